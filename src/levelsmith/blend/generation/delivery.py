"""Blends to order: at random, in a chosen mix, or between two segments."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from levelsmith.blend.game.files import legend_beside, read_level
from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.rules import course_of, play
from levelsmith.blend.game.verdict import PlayedLevel, rated, verify
from levelsmith.blend.generation.mending import mended
from levelsmith.blend.generation.request import LevelRequest, Mix, require_steps
from levelsmith.blend.model import sampling
from levelsmith.blend.model.splices import random_mix
from levelsmith.blend.model.storage import Model
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.core.difficulty import range_text
from levelsmith.core.errors import InputError, UnmetRequestError
from levelsmith.core.requests import each_level
from levelsmith.core.seeds import stream
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.players.outcome import Mask, Outcome
from levelsmith.tiles.game.rating import rate

MIX_TOLERANCE = 0.1
_A_ROUND, _ROUNDS = 8, 80
_ATTEMPTS, _NEAR = 400, 0.05  # of a difficulty
_FEWEST_TILES = 32  # that are not empty


def generate(
    model: Model,
    n: int = 1,
    *,
    mix: Mix | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
) -> list[PlayedLevel]:
    """Make `n` different segments, each finished by the agent of its main game, and none a copy.

    `mix` gives each game's share of the non-empty tiles, to within 0.1. With none, each segment
    draws its own. With `raw`, each is one decode, and with no `mix`, of a random vector.
    `difficulty` is the share of attempts that the main game's reference player loses, within 0.1.

    Raises `UnmetRequestError`, which holds the segments found so far, if one cannot be found.
    """
    return list(
        deliver(
            model,
            LevelRequest.parse(
                {"n": n, "mix": mix, "seed": seed, "raw": raw, "difficulty": difficulty}
            ),
        )
    )


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    asked, difficulty = request.shares(model.legend), request.difficulty
    taken: set[bytes] = set()

    def make(own_seed: int) -> PlayedLevel:
        rng = stream(own_seed)
        if request.raw:
            latents = (
                sampling.sample(model, 1, rng)
                if asked is None
                else sampling.mixed(model, asked, 1, rng)
            )
            played = _judged(model, model.outputs(latents)[0])
            return (
                played if difficulty is None else rated(played, model.legend, own_seed, difficulty)
            )
        return _find(model, asked, difficulty, taken, rng)

    return each_level("blend generate", request, make)


def around(
    model: Model, grid: Numbers, kept: Mask, difficulty: float | None, seed: int
) -> PlayedLevel:
    """A new segment in the same mix, with the `kept` cells of this one."""
    if not isinstance(model, WovenModel):
        raise InputError("this model keeps no cells; `levelsmith run blend` trains one that does")
    shares = model.legend.shares(grid) if grid.any() else None
    return _find(
        model, shares, difficulty, {grid.tobytes()}, stream(seed), np.where(kept, grid, -1)
    )


def _find(
    model: Model,
    asked: np.ndarray | None,
    difficulty: float | None,
    taken: set[bytes],
    rng: np.random.Generator,
    sketch: Numbers | None = None,
) -> PlayedLevel:
    legend, faults, tried = model.legend, Counter[str](), list[float]()
    for attempt in range(_ROUNDS):
        shares = random_mix(len(legend.games), rng) if asked is None else asked
        outputs, grids = _candidates(model, shares, rng, sketch)
        errors = np.abs(legend.shares(grids) - shares).max(axis=1)
        for at in np.argsort(errors.clip(MIX_TOLERANCE / 2), kind="stable"):
            grid = grids[at]
            if (
                errors[at] > MIX_TOLERANCE * (0.6 if attempt < 3 else 1)
                or np.count_nonzero(grid) < _FEWEST_TILES
            ):
                faults["missed the mix or were bare"] += 1
            elif grid.tobytes() in taken or model.is_copy(grid):
                faults["were copies"] += 1
            elif (outcome := play(grid, legend)) and not outcome.finished:
                faults["were not finished"] += 1
            elif difficulty is None or _is_near(grid, legend, outcome, difficulty, tried):
                played = _judged(model, outputs[at])
                if difficulty is not None:
                    played = rated(played, legend, int(rng.integers(2**62)), difficulty)
                if played.ok is not False:
                    taken.add(grid.tobytes())
                    return played
            else:
                faults["missed the difficulty"] += 1
    causes = ", ".join(f"{count} {fault}" for fault, count in faults.most_common())
    causes += f"; {range_text(tried)}" if tried else ""
    raise UnmetRequestError(
        f"found no segment to deliver; of those tried, {causes}. Try another mix."
    )


def _is_near(
    grid: Numbers, legend: Legend, outcome: Outcome | None, asked: float, tried: list[float]
) -> bool:
    """`tried` gains its difficulty."""
    course = course_of(grid, legend)
    if not (rating := course and rate(course, outcome, len(tried), _ATTEMPTS)):
        return False
    tried.append(rating.difficulty)
    return abs(rating.difficulty - asked) <= _NEAR


def _candidates(
    model: Model, shares: np.ndarray, rng: np.random.Generator, sketch: Numbers | None
) -> tuple[Floats, Numbers]:
    if not isinstance(model, WovenModel):
        outputs = model.outputs(sampling.mixed(model, shares, _A_ROUND, rng))
        return outputs, model.classes_of(outputs)
    latents = sampling.mixed(model, shares, 2 * _A_ROUND, rng)
    raw = model.decode(latents if sketch is None else model.holding(latents, sketch))
    grids = np.array([mended(one, model.legend) for one in raw])
    grids = grids if sketch is None else np.where(sketch >= 0, sketch, grids)
    return model.outputs_of(grids), grids


def _judged(model: Model, outputs: Floats, like: Numbers | None = None) -> PlayedLevel:
    grid, embeddings = model.classes_of(outputs[None])[0], model.embeddings_of(outputs)
    tiles = model.tiles_of(grid, embeddings, like)
    if not model.network.on_symbols:
        # The directions that the VAE never sees come from the real tile, or new ones are noise.
        embeddings += model.corpus.embeddings[tiles] - model.embeddings_of(model.inputs[tiles])
    return replace(verify(model.legend.level_of(grid, tiles), model.legend), embeddings=embeddings)


def between(
    model: Model,
    first: Level | Path | str,
    second: Level | Path | str,
    steps: int = 7,
    *,
    seed: int = 0,
) -> list[PlayedLevel]:
    """A strip of `steps` segments from one to the other, both included. Each is played only to
    report on it. A path names a segment file, in the blend's symbols or in one game's own."""
    require_steps(steps)
    tiles = np.array([_tiles(model, one) for one in (first, second)])
    ends, like = model.encode(tiles), model.corpus.classes[tiles]
    return [
        _judged(model, one, like)
        for one in model.outputs(sampling.between(model, ends, steps, stream(seed, "between")))
    ]


def _tiles(model: Model, segment: Level | Path | str) -> Numbers:
    if not isinstance(segment, Level):
        if isinstance(own := legend_beside(Path(segment)), JointGame):
            raise InputError("is a whole level; give a segment", segment)
        if own and own.classes != model.legend.classes:
            raise InputError(
                f"blends {' and '.join(own.games)}, and the model {model.corpus.name}", segment
            )
        segment = read_level(segment, model.legend)
    return model.usual_tiles(segment)
