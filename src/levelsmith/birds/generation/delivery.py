"""Levels to order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.growth import FEWEST_BLOCKS
from levelsmith.birds.game.catalogue import MATERIALS, TNT
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.game.rating import TOLERANCE, rate
from levelsmith.birds.game.rules import FLOCK
from levelsmith.birds.game.solving import solve
from levelsmith.birds.game.verdict import PlayedLevel, rated, verify
from levelsmith.birds.game.world import stands_firmly
from levelsmith.birds.generation.request import SHAPES, LevelRequest
from levelsmith.birds.generation.tuning import CONFIRMING, SCREENING, Tuner
from levelsmith.birds.model.checkpoint_metrics import is_substantial
from levelsmith.birds.model.storage import Model
from levelsmith.core.difficulty import miss_text, range_text
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.requests import each_level
from levelsmith.core.seeds import derive_seed, stream

_A_ROUND, _ROUNDS = 6, 30  # levels decoded at once, and how often for one delivery
_NEAR_SIZE, _ROUNDS_NEAR_SIZE = 0.3, 5
_MOST_RATED, _VERDICT_ATTEMPTS = 200, 100  # pairs of a level and a number of birds
_MISSED = "missed the difficulty"


def generate(
    model: Model,
    n: int = 1,
    *,
    pigs: int | str | tuple[int, int] | None = None,
    seed: int = 0,
    raw: bool = False,
    without: str | Sequence[str] | None = None,
    difficulty: float | None = None,
) -> list[PlayedLevel]:
    """Make `n` levels that stand, have a robust solution, and copy neither training nor each other.

    `pigs` is their number, or the least and the most. `without` names materials, shapes, or both as
    in `wood:Circle`. `difficulty` is the share of attempts that the agent loses with a shaky aim,
    and is met to within 0.1. With `raw`, each level is one decode, and may not be `ok`.
    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    asked = {"n": n, "pigs": pigs, "seed": seed, "raw": raw, "without": without}
    return list(deliver(model, LevelRequest.parse(asked | {"difficulty": difficulty})))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    taken = list[Level]()

    def make(seed: int) -> PlayedLevel:
        search = _Search(model, request, taken, seed)
        taken.append((played := search.raw() if request.raw else search.find()).level)
        return played

    return each_level("birds generate", request, make)


def _fault_of(model: Model, level: Level, taken: Sequence[Level]) -> str:
    if not is_substantial(level):
        return f"had no pig or under {FEWEST_BLOCKS} blocks"
    if model.is_copy(level) or Originals([blocks_of(one.pieces) for one in taken]).copied_by(
        level.pieces
    ):
        return "were copies"
    return "" if stands_firmly(level) else "did not stand firmly"


def solved(level: Level, seed: int, may_add_birds: bool) -> PlayedLevel | str:
    """The agent must win it too, or `check` would fail it."""
    solution = solve(replace(level, birds=FLOCK[: len(level.birds) + may_add_birds]), seed)
    if solution is None:
        return "had no robust solution"
    count = max(len(level.birds), len(solution.shots))
    spare = min(len(FLOCK), len(level.birds) + may_add_birds) - count
    if not (played := verify(replace(level, birds=FLOCK[:count]))).ok:
        return "were not won"
    return replace(
        played, outcome=replace(solution, birds_left=solution.birds_left - spare), is_robust=True
    )


def screen(model: Model, level: Level, taken: Sequence[Level]) -> PlayedLevel | str:
    """The level, played, or the first condition of delivery that it fails."""
    return _fault_of(model, level, taken) or solved(level, 0, may_add_birds=True)


class _Search:
    def __init__(
        self, model: Model, request: LevelRequest, taken: Sequence[Level], seed: int
    ) -> None:
        self._model, self._request, self._taken, self._seed = model, request, taken, seed
        self._rng, self._bans, self._pigs = stream(seed), request.bans, request.pig_counts
        self._tried: list[float] = []  # difficulties
        self._latents: dict[Level, tuple[float, ...]] = {}  # of the latest sample

    def raw(self) -> PlayedLevel:
        played, asked = verify(self._sample(1)[0]), self._request.difficulty
        played = played if asked is None else rated(played, self._seed)
        missed = miss_text(played.difficulty or 0, asked, TOLERANCE)
        return replace(played, reason=played.reason or self._unasked(played.level) or missed)

    def find(self) -> PlayedLevel:
        # Small levels are likelier to be copies and large ones to fall, so the size is drawn first.
        sizes = [level.count("Block") for level in self._model.corpus.training]
        size, faults = float(max(FEWEST_BLOCKS, int(self._rng.choice(sizes)))), Counter[str]()
        if self._request.difficulty is not None:  # the largest take too long to rate
            size = min(size, max(FEWEST_BLOCKS, float(np.median(sizes))))
        for attempt in range(_ROUNDS):
            for level in sorted(
                self._sample(_A_ROUND), key=lambda one: abs(one.count("Block") - size)
            ):
                if (
                    attempt < _ROUNDS_NEAR_SIZE
                    and abs(level.count("Block") / size - 1) > _NEAR_SIZE
                ):
                    break
                fault = self._unasked(level) or _fault_of(self._model, level, self._taken)
                if not isinstance(verdict := fault or self._played(level), str):
                    return replace(verdict, latent=self._latents[level])
                faults[verdict] += 1
            if len(self._tried) > _MOST_RATED:
                break
        causes = ", ".join(f"{count} {fault}" for fault, count in faults.most_common())
        causes += f"; {range_text(self._tried)}" if self._tried else ""
        is_narrow = self._pigs or self._bans or self._tried
        remedy = (
            "Ask for fewer pigs, or for less"
            if is_narrow
            else "Use the default model, or train it for longer"
        )
        raise UnmetRequestError(f"found no level to deliver; of those tried, {causes}. {remedy}.")

    def _sample(self, count: int) -> list[Level]:
        allowed = {
            one: [own for own in MATERIALS if (one, own) not in self._bans] for one in SHAPES
        }
        without = [one for one in SHAPES if not allowed[one]] + [TNT] * ((TNT, "") in self._bans)
        latents = self._rng.standard_normal((count, self._model.latent_size))
        pigs = int(self._rng.choice(self._pigs)) if self._pigs else None

        def repainted(piece: Piece) -> Piece:
            if (piece.type, piece.material) not in self._bans or not allowed.get(piece.type):
                return piece
            own = allowed[piece.type]
            return replace(
                piece, material=own[(self._seed + MATERIALS.index(piece.material)) % len(own)]
            )

        levels = self._model.decode(latents, pigs=pigs, without=without)
        levels = [replace(one, pieces=tuple(map(repainted, one.pieces))) for one in levels]
        self._latents = dict(zip(levels, map(tuple, latents.tolist()), strict=True))
        return levels

    def _unasked(self, level: Level) -> str:
        if self._pigs and level.count("Pig") not in self._pigs:
            return f"did not have {str(self._request.pigs).replace(':', ' to ')} pigs"
        return (
            "had what is forbidden"
            if any((one.type, one.material) in self._bans for one in level.pieces)
            else ""
        )

    def _played(self, level: Level) -> PlayedLevel | str:
        seed, asked = int(self._rng.integers(2**62)), self._request.difficulty
        if asked is None:
            return solved(level, seed, may_add_birds=True)
        tuner = Tuner(level, asked, seed)
        tuned = tuner.race(SCREENING)
        self._tried += tuner.difficulties.tolist()[: len(level.birds) + 1]
        if not tuned:
            return _MISSED
        if isinstance(played := solved(tuned, seed, may_add_birds=False), str):
            return played
        if tuner.race(CONFIRMING) != tuned:
            return _MISSED
        rating = rate(tuned, derive_seed(seed, "verdict"), _VERDICT_ATTEMPTS)
        return (
            _MISSED
            if miss_text(rating.difficulty, asked, TOLERANCE)
            else replace(played, rating=rating)
        )
