"""New levels in a game's style, each with the lengths of a few games by the bot."""

import io
import json
import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.progress import in_batches
from levelsmith.core.base.seeds import derive_seed, draw_seed, stream
from levelsmith.core.compute.parallel import lot_size, map_with_progress, parallel_map
from levelsmith.match3.data.composing import BeamWidth, compose
from levelsmith.match3.data.parts import Draft
from levelsmith.match3.data.plans import BoardSpec
from levelsmith.match3.data.stencils import Style
from levelsmith.match3.game.board import MAX_SIDE, MIN_NEW_SIDE
from levelsmith.match3.game.judge import panel_of
from levelsmith.match3.game.level import MOST_MOVES
from levelsmith.match3.game.playing import play_seeds
from levelsmith.match3.game.protocol.laying import pick
from levelsmith.match3.game.simulator import bots
from levelsmith.match3.game.statistics import game_seeds
from levelsmith.match3.game.symmetry import SYMMETRIES

_BREADTH = BeamWidth(kept=1, proposals=5)
_DRAFTS_A_SHARD = 250
_JUDGED_A_SHARD = 100
_LEVELS_SAMPLED = 5  # to find whether a judge counts moves
_UNUSUAL_CHANCE = 0.15  # the chance of each kind of request that the game's own levels do not show
_HORIZON_FACTOR = 2  # games go on to so many times the game's longest move limit


@dataclass(frozen=True)
class Labelled:
    """Drafts, with the length of each of the bot's games on them."""

    drafts: Sequence[Draft]
    # (drafts, games); a lost game counts as `horizon` + 1, and a win of unknown length as 0.
    moves: NDArray[np.int16]
    horizon: int

    def to_bytes(self) -> bytes:
        heads = [[draft.layers.shape, draft.colours, draft.goals] for draft in self.drafts]
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            heads=np.frombuffer(json.dumps(heads).encode(), np.uint8),
            cells=np.concatenate([draft.layers.ravel() for draft in self.drafts]),
            moves=self.moves,
            horizon=self.horizon,
        )
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        stored = np.load(io.BytesIO(content))
        heads = json.loads(stored["heads"].tobytes())
        sizes = [np.prod(shape) for shape, _, _ in heads]
        parts = np.split(stored["cells"], np.cumsum(sizes)[:-1])
        drafts = [
            Draft(cells.reshape(shape), colours, tuple(map(tuple, goals)))
            for cells, (shape, colours, goals) in zip(parts, heads, strict=True)
        ]
        return cls(drafts, stored["moves"], int(stored["horizon"]))


def label_drafts(name: str, style: Style, count: int, games: int, seed: int) -> Labelled:
    """Compose `count` drafts in a style, and let the bot play so many `games` on each."""
    horizon = _HORIZON_FACTOR * max(level.move_limit for level in style.levels)
    shards = [
        (derive_seed(seed, "drafts", start), min(_DRAFTS_A_SHARD, count - start))
        for start in range(0, count, _DRAFTS_A_SHARD)
    ]
    work = partial(_label_shard, style, games, horizon)
    done = map_with_progress(f"match3 draft {name}", work, shards, 3, holds_gil=True)
    drafts, moves = zip(*(pair for shard in done for pair in shard), strict=True)
    return Labelled(drafts, np.array(moves, np.int16), horizon)


def _label_shard(
    style: Style, games: int, horizon: int, shard: tuple[int, int]
) -> list[tuple[Draft, NDArray[np.int64]]]:
    seed, count = shard
    rng = stream(seed, "composing")
    labelled = []
    for seeds in game_seeds(seed, count * games).reshape(count, games):
        (draft,) = compose(_any_brief(style, rng), style, _BREADTH, rng)
        played = play_seeds(draft.level(style.rules, horizon), seeds, bots.DEFAULT)
        labelled.append((draft, np.minimum(played[:, bots.MOVES], horizon + 1)))
    return labelled


def label_by_judge(
    name: str, style: Style, format: str, count: int, games: int, seed: int
) -> Labelled:
    """Let the chosen judge label drafts: `count` of them, or as many as its budget allows.

    A judge that counts no moves plays them all at the game's usual limit.
    """
    panel = panel_of(style.rules, name, format=format)
    limits = [level.move_limit for level in style.levels]
    samples = panel.play_all(style.levels[:_LEVELS_SAMPLED], games, seed)
    horizon = min(_HORIZON_FACTOR * max(limits), MOST_MOVES)
    if any(played.moves is None for played in samples):
        horizon = round(float(np.median(limits)))
    shards = [
        (derive_seed(seed, "drafts", start), min(_JUDGED_A_SHARD, count - start))
        for start in range(0, count, _JUDGED_A_SHARD)
    ]
    work = partial(_judge_shard, name, style, format, games, horizon)
    budget = panel.outside.settings.training_budget if panel.outside else math.inf
    deadline = time.monotonic() + budget
    labelled = []
    for lot in in_batches(f"match3 draft {name}", shards, lot_size(1)):
        for shard in parallel_map(work, lot, holds_gil=True):
            labelled += shard
        if time.monotonic() > deadline and len(labelled) < count:
            cause = f"In its training_budget of {budget:g} s, the judge labelled"
            print(f"  {cause} {len(labelled):,} of {count:,} drafts.", file=sys.stderr, flush=True)
            break
    drafts, moves = zip(*labelled, strict=True)
    return Labelled(drafts, np.array(moves, np.int16), horizon)


def _judge_shard(
    name: str, style: Style, format: str, games: int, horizon: int, shard: tuple[int, int]
) -> list[tuple[Draft, NDArray[np.int64]]]:
    seed, count = shard
    rng = stream(seed, "composing")
    panel = panel_of(style.rules, name, format=format)
    labelled = []
    for _ in range(count):
        (draft,) = compose(_any_brief(style, rng), style, _BREADTH, rng)
        played = panel.play(draft.level(style.rules, horizon), games, draw_seed(rng))
        if played.moves is None:
            moves = np.repeat([0, horizon + 1], [played.wins[0], played.unwon])
        else:
            moves = np.clip(played.moves, 1, horizon + 1)
        labelled.append((draft, moves))
    return labelled


def _any_brief(style: Style, rng: np.random.Generator) -> BoardSpec:
    """Draw a brief. Most ask for nothing; some ask for an unusual size, symmetry or mechanics."""
    growth = rng.integers(-2, 3, 2) + pick((0, 0, 0, 4), rng)
    sides = np.clip(pick(style.levels, rng).size + growth, MIN_NEW_SIDE, MAX_SIDE)
    shuffled = rng.permutation(list(style.habits))
    mechanic_count = pick((1, 2, 2, 3), rng)
    mechanics = tuple(shuffled[:mechanic_count].tolist())
    fits = len(style.rules.needed_goals(mechanics)) <= style.rules.most_goals
    asks_size, asks_symmetry, asks_mechanics = rng.random(3) < _UNUSUAL_CHANCE
    return BoardSpec(
        (int(sides[0]), int(sides[1])) if asks_size else None,
        pick(SYMMETRIES, rng) if asks_symmetry else None,
        mechanics if asks_mechanics and fits else None,
    )
