"""The places that a search has reached, and its choice of which to go on from."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from levelsmith.judging.programs.messages import Sight
from levelsmith.judging.stepping.game import Bookmark, SteppedGame
from levelsmith.judging.stepping.guide import Guide

_SPOTS_A_CELL = 2  # each way
_LEVEL = 0.02  # cells; a player who rises or falls by less is taken to stand
_STALE_PICKS = 4  # after which a spot takes any arrival, as the world may have moved on
_SHARE_OF_STANDING = 0.6  # of the picks; such spots are few, and every jump begins at one
# The costs by which a spot is picked, in nats.
_COST_OF_A_FALL = 1.0
_COST_OF_A_HURT = 0.7  # for each unit of health
_COST_OF_PICKS = 1.5  # times the logarithm of the spot's own
_COST_OF_VISITS = 0.7  # times the logarithm of those of its cell, in its state and in any
_COST_OF_DISTANCE = 0.0, 0.15, 0.4, 1.0  # for each cell from the goal; each pick draws one of these
_CELLS_OF_PROGRESS = 40  # what all the progress so far is worth

_ROW = np.dtype(
    [(name, float) for name in ("distance", "progress", "cost", "picks")]
    + [("is_standing", bool), ("cell", int), ("cell_in_state", int)]
)


@dataclass
class Spot:
    """The best way that is known to one place and state."""

    index: int
    bookmark: Bookmark
    frames: int  # from the start
    stale_picks: int = 0  # since it took that way


class Archive:
    """A bookmark for each spot, as in Go-Explore.

    It favours spots that have seldom been seen and, some of the time, those near the goal.
    """

    def __init__(self, game: SteppedGame, guide: Guide) -> None:
        self._game = game
        self._guide = guide
        self._by_key: dict[Hashable, Spot] = {}
        self.spots: list[Spot] = []
        self._table = np.zeros(256, _ROW)  # a row for each spot
        self._regions: dict[Hashable, int] = {}  # cells, and cells in a state, by their keys
        self._visits = np.zeros(256)  # of each region
        self.effort_at_last_gain = game.effort  # when a new cell of the level was last reached

    def arrive(self, before: Sight, sight: Sight, frames: int) -> bool:
        """Note where the game is now, after so many `frames`, and tell whether that is new."""
        heading = 0 if is_level(before, sight) else int(np.sign(_drop(before, sight)))
        state = repr(sight.state)
        position = sight.position or (sight.progress,)
        cell = tuple(map(math.floor, position))
        regions = self._visit(cell), self._visit((cell, state))
        key = tuple(math.floor(value * _SPOTS_A_CELL) for value in position), heading, state
        spot = self._by_key.get(key)
        is_new = spot is None
        if spot is None:
            spot = self._by_key[key] = Spot(len(self.spots), self._game.bookmark(sight), frames)
            self.spots.append(spot)
            self._table = _with_room(self._table, spot.index)
        elif self._is_better(sight, frames, spot):
            spot.bookmark = self._game.bookmark(sight, replacing=spot.bookmark)
            spot.frames = frames
            spot.stale_picks = 0
        else:
            return False
        straying = self._guide.straying(sight)
        cost = straying + (_COST_OF_A_FALL if heading > 0 else 0)
        cost -= _COST_OF_A_HURT * (sight.health or 0)
        if not straying and self._visits[regions[0]] == 1:
            self.effort_at_last_gain = self._game.effort
        picks = self._table["picks"][spot.index]
        distance = self._guide.distance(sight)
        self._table[spot.index] = distance, sight.progress, cost, picks, not heading, *regions
        return is_new and not straying

    def pick(self, rng: np.random.Generator) -> Spot:
        """Draw a spot to go on from."""
        table = self._table[: len(self.spots)]
        familiarity = np.log(self._visits[table["cell"]] * self._visits[table["cell_in_state"]])
        costs = table["cost"] + _COST_OF_PICKS * np.log1p(table["picks"])
        costs += _COST_OF_VISITS * familiarity
        costs += rng.choice(_COST_OF_DISTANCE) * self._remoteness()
        is_wanted = table["is_standing"] == (rng.random() < _SHARE_OF_STANDING)
        if is_wanted.any():
            costs[~is_wanted] = math.inf
        spot = self.spots[int(np.argmin(costs - rng.gumbel(size=len(costs))))]
        spot.stale_picks += 1
        row = table[spot.index]
        row["picks"] += 1
        self._visits[[row["cell"], row["cell_in_state"]]] += 1
        return spot

    def furthest(self) -> Spot:
        """Return the spot that seems nearest to winning, or else the last that was found."""
        costs = self._remoteness() + self._table["cost"][: len(self.spots)]
        return self.spots[-1 - int(np.argmin(costs[::-1]))]

    def _visit(self, key: Hashable) -> int:
        """Count a visit to a region, and return its number."""
        number = self._regions.setdefault(key, len(self._regions))
        self._visits = _with_room(self._visits, number)
        self._visits[number] += 1
        return number

    def _remoteness(self) -> NDArray[np.float64]:
        """Return how far each spot is from winning, in cells, by its distance and its progress."""
        table = self._table[: len(self.spots)]
        span = np.ptp(table["progress"]) or math.inf
        return np.asarray(table["distance"] - _CELLS_OF_PROGRESS * table["progress"] / span)

    def _is_better(self, sight: Sight, frames: int, spot: Spot) -> bool:
        """Tell whether an arrival has more health or progress than a spot's own, or is sooner."""
        known = spot.bookmark.sight
        merit = sight.health or 0, sight.progress
        known_merit = known.health or 0, known.progress
        if merit != known_merit:
            return merit > known_merit
        return frames < spot.frames or spot.stale_picks >= _STALE_PICKS


def is_level(before: Sight, after: Sight) -> bool:
    """Tell whether the player has kept its height, as one that stands or walks does."""
    return abs(_drop(before, after)) < _LEVEL


def _drop(before: Sight, after: Sight) -> float:
    if before.position is None or after.position is None:
        return 0.0
    return after.position[0] - before.position[0]


def _with_room(array: np.ndarray, index: int) -> np.ndarray:
    """Return the array, made twice as long if it has no such index."""
    return array if index < len(array) else np.concatenate([array, np.zeros_like(array)])
