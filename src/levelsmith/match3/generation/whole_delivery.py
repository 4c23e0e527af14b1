"""Whole levels to order: decodes race on more and more games, until one is shown to be right."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from levelsmith.core.difficulty import range_text
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.requests import each_level
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.match3.data.whole.stencils import pick
from levelsmith.match3.game.rules import game_seeds
from levelsmith.match3.game.whole import level as board
from levelsmith.match3.game.whole.faults import faults
from levelsmith.match3.game.whole.level import WholeLevel
from levelsmith.match3.game.whole.playing import play_seeds, play_whole
from levelsmith.match3.game.whole.simulator import bots
from levelsmith.match3.game.whole.symmetry import COPY, Originals, cell_codes, pattern_codes
from levelsmith.match3.game.whole.verdict import PlayedWholeLevel, verify_whole
from levelsmith.match3.generation.request import LevelRequest
from levelsmith.match3.generation.whole_orders import WholeOrder
from levelsmith.match3.model.designer import Designer

_DECODES = 150
_HEATS = (40, 160, 800, 3000)  # games
# With the noise of 1,000 games added, a level this near is within 0.05 nearly every time.
_NEAR, _NEAR_IF_UNASKED = 0.018, 0.1
_MOST_SHUFFLES = 1.0  # a game, on average
_LIKE_AN_ORIGINAL = 0.75  # well short of a copy, and whatever the hits and depths
_CORRECTION, _MOST_CORRECTION = 0.15, 0.25  # of the aim, by each decode's miss, and in all


def deliver_whole(designer: Designer, request: LevelRequest) -> Iterator[PlayedWholeLevel]:
    order, taken = WholeOrder.of(request, designer.corpus), list[WholeLevel]()

    def make(seed: int) -> PlayedWholeLevel:
        if request.raw:
            return _verdict(decode(designer, order, stream(seed, "composing"))[0], order, seed)
        taken.append((played := fulfil_whole(designer, order, taken, seed)).level)
        return played

    return each_level("match3 generate", request, make)


def decode(designer: Designer, order: WholeOrder, rng: np.random.Generator) -> list[WholeLevel]:
    limit = order.move_limit or pick(designer.corpus.entries, rng).level.move_limit
    return designer.sample(order.brief, limit, order.difficulty, rng)


def fulfil_whole(
    designer: Designer, order: WholeOrder, taken: Sequence[WholeLevel], seed: int
) -> PlayedWholeLevel:
    rng, correction = stream(seed, "composing"), 0.0
    asked = designer.usual_difficulty(rng) if order.difficulty is None else order.difficulty
    delivered = Originals(cell_codes(level.layers) for level in taken)
    measured: dict[WholeLevel, float] = {}
    for attempt in range(_DECODES):
        own_seed, near = derive_seed(seed, attempt), _NEAR
        if order.difficulty is None:
            near = _NEAR_IF_UNASKED * (1 + attempt / 10)
        levels = [
            level if order.move_limit else _with_best_limit(level, designer, asked, own_seed)
            for level in decode(designer, replace(order, difficulty=asked + correction), rng)
            if level not in measured and order.is_drawn_by(level) and not faults(level)
            if is_new(level, designer, order, delivered)
        ]
        difficulties, finalists = _race(levels, asked, near, own_seed)
        for level in finalists:
            played = _verdict(level, order, own_seed)
            # It must pass the games of `check` too.
            if played.ok and verify_whole([level], difficulty=played.asked)[0].ok:
                return played
        if difficulties:
            correction += _CORRECTION * (asked - float(np.median(list(difficulties.values()))))
            correction = min(max(correction, -_MOST_CORRECTION), _MOST_CORRECTION)
        measured |= difficulties
    raise UnmetRequestError(_shortfall(order, asked, list(measured.values())))


def is_new(level: WholeLevel, designer: Designer, order: WholeOrder, delivered: Originals) -> bool:
    codes, pattern, sketch = (
        cell_codes(level.layers),
        pattern_codes(level.layers),
        order.brief.sketch,
    )
    if sketch and 2 * np.count_nonzero(codes[~sketch.free]) > np.count_nonzero(codes):
        # Most of it is the designer's, and may well come from one of the game's levels.
        return not designer.originals.has(pattern) and not delivered.has(codes)
    furnishing = pattern * (level.layers[board.PIECE] != board.HOLE)
    return (
        designer.originals.overlap(pattern) < _LIKE_AN_ORIGINAL
        and designer.originals.overlap(furnishing) < COPY
        and max(designer.known_drafts.overlap(codes), delivered.overlap(codes)) < COPY
    )


def _with_best_limit(level: WholeLevel, designer: Designer, asked: float, seed: int) -> WholeLevel:
    """Within the range of the game's own."""
    own = [entry.level.move_limit for entry in designer.corpus.entries]
    limits, seeds = np.arange(min(own), max(own) + 1), game_seeds(derive_seed(seed, "limit"), 100)
    moves = play_seeds(level, seeds, bots.DEFAULT, max(own))[:, bots.MOVES]
    misses = abs((moves[:, None] > limits).mean(axis=0) - asked)
    return replace(level, move_limit=int(limits[misses.argmin()]))


def _race(
    levels: Sequence[WholeLevel], asked: float, near: float, seed: int
) -> tuple[dict[WholeLevel, float], list[WholeLevel]]:
    """Each level's difficulty, as far as it was measured, and any one that is near enough."""
    running, losses, games = list(dict.fromkeys(levels)), dict.fromkeys(levels, 0.0), 0
    found: dict[WholeLevel, float] = {}
    for heat in _HEATS if near == _NEAR else _HEATS[:2]:
        if heat == _HEATS[-1]:
            running = running[:1]
        played, games = play_whole(running, heat, derive_seed(seed, "heat", heat)), games + heat
        for level, own in zip(running, played, strict=True):
            losses[level] += heat * (1 - own.win_rate)
            found[level] = losses[level] / games
        noise = 0 if heat == _HEATS[-1] else 1.3 * np.sqrt(max(0.04, asked * (1 - asked)) / games)
        running = [
            level
            for level, own in zip(running, played, strict=True)
            if abs(found[level] - asked) <= near + noise
            if not own.stuck_rate and own.reshuffles <= _MOST_SHUFFLES
        ]
        running.sort(key=lambda level: abs(found[level] - asked))
    return found, running[:1]


def _verdict(level: WholeLevel, order: WholeOrder, seed: int) -> PlayedWholeLevel:
    """On games that had no part in choosing it."""
    named = replace(level, name=f"level-{hashlib.sha256(level.text.encode()).hexdigest()[:8]}")
    own_seed = derive_seed(seed, "verdict")
    return verify_whole([named], seed=own_seed, difficulty=order.difficulty)[0]


def _shortfall(order: WholeOrder, asked: float, difficulties: Sequence[float]) -> str:
    remedy = "Free more cells" if order.brief.sketch else "Try a larger size or other mechanics"
    if not difficulties:
        return f"found no {order} that is whole and not a copy. {remedy}."
    least, most = min(difficulties), max(difficulties)
    if order.move_limit and not least <= asked <= most:
        remedy += f", or {'more' if asked < least else 'fewer'} moves"
    wanted = "plays well" if order.difficulty is None else f"has a difficulty of {asked:g}"
    return f"found no new {order} that {wanted}; {range_text(difficulties)}. {remedy}."
