"""Find a level that is shown to meet a request: sample, filter, and race the rest by play."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from levelsmith.core.seeds import derive_seed, stream
from levelsmith.match3.data.edits import edit, flip
from levelsmith.match3.game.level import FREE, PLAYFIELD, Grid, Level, crop
from levelsmith.match3.game.rules import Statistics, game_lengths, open_board_moves, play_grids
from levelsmith.match3.game.symmetry import mirror
from levelsmith.match3.generation.orders import opened
from levelsmith.match3.model.conditions import Condition
from levelsmith.match3.model.storage import Model

CONFIRMING_GAMES = 1000
# A median is inside its window when half the games end on the right side of each edge. Asking
# for this much more than half, some two standard errors, makes that hold on other games too.
_SURE_MARGIN = 0.045
_NEAR = 0.016  # to an asked difficulty
_RACE = ((16, 32), (8, 120), (3, 400))  # how many layouts play how many games
_SAMPLES, _EDITS = 48, 120  # a round
# For each round, how many patterns that the game never uses a layout may have. Small boards have
# few layouts in style, and training has used most of them.
_LENIENCY = (0, 0, 0, 2, 4, 4, 8, 8, 12, 16, 24, 32, 48, 99, 99, 99)
_ROUNDS_BEFORE_SETTLING = 6  # for a level whose median is right, but close to an edge
_UNSOUND = 1000
_DULL = 4  # the open board is handed over only when nothing else in style will do


@dataclass(frozen=True)
class _Entry:
    grid: Grid
    lengths: np.ndarray  # of its games so far
    flaws: int


class Search:
    def __init__(
        self,
        model: Model,
        request: Condition,
        window: tuple[float, float],
        taken: Collection[Level],
        seed: int,
    ) -> None:
        """`window` holds the fewest and most moves that the median may be."""
        self._model, self._request, self._window = model, request, window
        self._game, self._taken, self._seed = model.corpus.game, taken, seed
        self._rng, self._dice = stream(seed, "sampling"), Random(derive_seed(seed, "edits"))
        self._aim = float(request.moves)
        self._flaws: dict[bytes, tuple[Grid, int]] = {}  # of layouts that have not played yet
        self._seen: set[bytes] = set()
        self._entries: list[_Entry] = []
        self._forced_flaws = 0  # those that the designer's own cells bring
        blank = np.full((request.height, request.width), FREE, np.uint8)
        self._keep = blank if request.keep is None else request.keep
        self._box = crop(opened(self._keep)).shape
        self.medians: list[float] = []  # of every layout that was played
        self.is_sure = False  # that the level found has its median well inside the window

    def run(self) -> Level | None:
        fallback: tuple[float, Grid] | None = None
        for round_number, leniency in enumerate(_LENIENCY):
            self._consider(self._samples(round_number))
            if round_number:
                self._consider(self._neighbours(leniency))
            if self._request.keep is not None and not self._entries and self._flaws:
                self._forced_flaws = min(flaws for _, flaws in self._flaws.values())
            for entry in self._race(leniency + self._forced_flaws, round_number):
                seed = derive_seed(self._seed, "confirm", round_number)
                margin = self._margin(
                    game_lengths([entry.grid], self._game, CONFIRMING_GAMES, seed)[0]
                )
                if margin >= _SURE_MARGIN:
                    self.is_sure = True
                    return Level.from_grid(entry.grid)
                if margin > (fallback[0] if fallback else 0):
                    fallback = margin, entry.grid
            if fallback and round_number >= _ROUNDS_BEFORE_SETTLING + 4 * (fallback[0] < 0.02):
                break
        return Level.from_grid(fallback[1]) if fallback else None

    def _samples(self, round_number: int) -> list[Grid]:
        spread = 1 + 0.02 * round_number * self._rng.standard_normal(_SAMPLES)
        requests = [replace(self._request, moves=max(1.0, self._aim * factor)) for factor in spread]
        return self._model.sample(requests, self._rng, temperature_scale=1.2 + 0.15 * round_number)

    def _neighbours(self, leniency: int) -> list[Grid]:
        """Edits of the layouts that came nearest, and of the open board."""
        nearest = sorted(self._entries, key=self._distance)[:6]
        parents = [entry.grid for entry in nearest] + [opened(self._keep)]
        originals, dice, grids = self._model.style.originals, self._dice, []
        for _ in range(_EDITS):
            grid = dice.choice(parents).copy()
            if leniency and dice.random() < 0.5:
                for _ in range(dice.randint(1, 2)):
                    grid.flat[dice.randrange(grid.size)] = dice.choice(
                        (PLAYFIELD, dice.randrange(3))
                    )
            else:
                grid = edit(grid, flip(dice.choice(originals), dice), dice)
            grids.append(
                np.where(self._keep == FREE, mirror(grid, self._request.symmetry), self._keep)
            )
        return grids

    def _consider(self, grids: Sequence[Grid]) -> None:
        style = self._model.style
        for grid in grids:
            if grid.shape != self._keep.shape or grid.tobytes() in self._seen:
                continue
            self._seen.add(grid.tobytes())
            box = np.ascontiguousarray(crop(grid))
            if box.shape != self._box:
                continue
            level = Level.from_grid(box)
            if level not in self._model.known_levels and level not in self._taken:
                flaws = style.strangeness(box) + _UNSOUND * (not style.is_sound(box))
                self._flaws[grid.tobytes()] = grid, flaws + _DULL * (not box.any())

    def _race(self, most_flaws: int, round_number: int) -> list[_Entry]:
        """Play what is admitted, spending games on the nearest. Returns those worth confirming."""
        admitted = [key for key, (_, flaws) in self._flaws.items() if flaws <= most_flaws]
        costs = self._model.style.costs([self._flaws[key][0] for key in admitted])
        typical_first = np.argsort(costs, kind="stable")[: _RACE[0][0] * (2 if round_number else 1)]
        admitted = [admitted[index] for index in typical_first]
        no_games = np.zeros(0, np.int64)
        field = [_Entry(grid, no_games, flaws) for grid, flaws in map(self._flaws.pop, admitted)]
        for heat, (places, games) in enumerate(_RACE):
            if heat:
                # Noise hides little from the mean of this many games.
                field = [one for one in field if self._distance(one) <= self._reach(one)]
                field = sorted(field, key=self._distance)[:places]
            seed = derive_seed(self._seed, "race", round_number, heat)
            played = game_lengths([entry.grid for entry in field], self._game, games, seed)
            field = [
                replace(entry, lengths=np.concatenate([entry.lengths, lengths]))
                for entry, lengths in zip(field, played, strict=True)
            ]
            if not heat:
                self._learn_from(field, steer=round_number < 2)
        finalists = [entry for entry in field if self._margin(entry.lengths) > 0]
        return sorted(
            finalists,
            key=lambda one: (self._margin(one.lengths) < _SURE_MARGIN, self._distance(one)),
        )

    def _learn_from(self, field: Sequence[_Entry], steer: bool) -> None:
        """Remember the layouts as parents, and aim against the model's bias on this request."""
        medians = [float(np.median(entry.lengths)) for entry in field]
        self._entries += field
        self.medians += medians
        if steer and len(field) >= 4:
            self._aim *= (self._request.moves / float(np.median(medians))) ** 0.7
            fewest = open_board_moves(*self._request.size, self._game)
            self._aim = min(max(self._aim, fewest - 1), self._game.max_moves + 1)

    def _distance(self, entry: _Entry) -> float:
        return abs(float(np.quantile(entry.lengths, (0.4, 0.5, 0.6)).mean()) - self._request.moves)

    def _reach(self, entry: _Entry) -> float:
        """The distance beyond which more games would not bring the median into its window."""
        fewest, most = self._window
        room = max(self._request.moves - fewest, most - self._request.moves)
        return room + 0.3 + 2 * float(entry.lengths.std() / np.sqrt(len(entry.lengths)))

    def _margin(self, lengths: np.ndarray) -> float:
        fewest, most = self._window
        return min(float(np.mean(lengths >= fewest)), float(np.mean(lengths <= most))) - 0.5


def measure(level: Level, model: Model, seed: int) -> Statistics:
    """Statistics from games that had no part in choosing the level."""
    seed = derive_seed(seed, "measure")
    return play_grids([level.grid], model.corpus.game, CONFIRMING_GAMES, seed)[0]


class DifficultySearch(Search):
    """For a share of games that are lost to the move limit, in place of a median."""

    def __init__(
        self, model: Model, request: Condition, asked: float, taken: Collection[Level], seed: int
    ) -> None:
        super().__init__(model, request, (request.moves, request.moves), taken, seed)
        self._asked = asked

    @property
    def difficulties(self) -> list[float]:
        return [self._lost(entry.lengths) for entry in self._entries]

    def _lost(self, lengths: np.ndarray) -> float:
        return float(np.mean(lengths > self._game.move_limit))

    def _distance(self, entry: _Entry) -> float:
        return abs(self._lost(entry.lengths) - self._asked)

    def _reach(self, entry: _Entry) -> float:
        return _NEAR + 0.8 / float(np.sqrt(len(entry.lengths)))

    def _margin(self, lengths: np.ndarray) -> float:
        """Sure within `_NEAR`, and none at twice that."""
        return _SURE_MARGIN * (2 - abs(self._lost(lengths) - self._asked) / _NEAR)
