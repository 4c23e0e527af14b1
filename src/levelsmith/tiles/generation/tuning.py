"""Bringing a level to a difficulty: more or fewer enemies, and other terrain where it counts."""

import numpy as np

from levelsmith.core.difficulty import Rating, log_odds, range_text
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.outcome import Mask
from levelsmith.tiles.game.rating import rate
from levelsmith.tiles.game.verdict import PlayedLevel, verify
from levelsmith.tiles.generation.faults import around
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.generation.search import Search

_STARTS, _PATIENCE, _ATTEMPTS = 10, 5, 500  # levels; changes of one that bring it no nearer
_NEAR, _NEAR_AT_LAST = 0.05, 0.08
_GAIN, _PERILS = 0.45, (0.05, 12.0)  # of the peril, by a miss in log odds; its limits
_HOLE = 4  # cells each way


def tuned(order: Order, asked: float, taken: dict[Level, int], seed: int) -> PlayedLevel:
    """Its rating is from attempts that had no part in choosing it."""
    rng, description = stream(seed), order.generator.game.description
    tried, peril = list[float](), 1.0
    for start in range(_STARTS):
        search = Search(order, own := dict(taken), rng)
        search.peril, best, failures = peril, None, 0
        level: Level | None = search.find()
        while failures < _PATIENCE:
            failures += 1
            if level and search.found:
                played, course = verify(level, description), Course.of(level, description)
                rating = rate(course, played.outcome, derive_seed(seed, len(tried)), _ATTEMPTS)
                assert rating
                tried.append(rating.difficulty)
                miss = abs(rating.difficulty - asked)
                if miss <= (_NEAR if 2 * start < _STARTS else _NEAR_AT_LAST):
                    played = played.rated(course, derive_seed(seed, "verdict"), asked)
                    if played.ok:
                        taken[level] = list(own.values())[-1]
                        return played
                if best is None or miss < abs(best[0].difficulty - asked):
                    best, failures = (rating, *search.found), 0
                step = _GAIN * (log_odds(asked) - log_odds(rating.difficulty))
                search.peril = float(np.clip(search.peril * np.exp(step), *_PERILS))
            assert best
            level = search.vary(*best[1:], _hole(best[0], asked, best[2].shape, rng))
        peril = search.peril**0.7
    remedy = (
        "a larger size"
        if asked > max(tried)
        else "a smaller size"
        if asked < min(tried)
        else "another seed"
    )
    raise UnmetRequestError(
        f"found no level with a difficulty of {asked:g}; {range_text(tried)}. Try {remedy}."
    )


def _hole(rating: Rating, asked: float, shape: tuple[int, ...], rng: np.random.Generator) -> Mask:
    """Where too many attempts end, or else anywhere; and now and then nowhere."""
    if rng.random() < 0.4:
        return np.zeros(shape, bool)
    if rating.difficulty > asked and rating.ends:
        counts = np.array([count for _, count in rating.ends])
        row, column = rating.ends[rng.choice(len(counts), p=counts / counts.sum())][0]
        return around([(int(row), int(column))], shape, _HOLE + 1)
    row, column = rng.integers(shape)
    return around([(int(row), int(column))], shape, _HOLE + max(shape) // 20)
