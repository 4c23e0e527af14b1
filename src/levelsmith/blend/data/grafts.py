"""Grafts: segments of one game with structures of another worked in.

No corpus holds a blend, so these show the default model how two games' tiles may meet.
"""

import numpy as np
from scipy import ndimage

from levelsmith.blend.data.corpus import TRAINING, Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.game.sense import Kind, boxes_of, has_footing, kinds_of, settle, weave
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask

_KEEPS_FLOOR = 0.75  # the least share at which a game's own floor is the background
_IN_RUNS = 0.4  # the least share of a plain class's cells that have their like beside them
_CLEARED = 0.7  # the chance to clear a structure of the host, times the other games' share
_PLANTED = 1.5  # the chance to plant a structure of another game, times that game's share
_ALONE = 0.3  # what scales that chance, for a structure that would be far from any other
_WEAVE = 0.6  # the `weave` that is aimed at, in an even mix
_MOST_RESTYLED = 60  # stretches of one graft
_LARGEST_PIECE = 36  # cells; a larger structure is planted on every fourth row only
_THIRD_GAME = 0.25  # the chance that a random graft has a third game


class Grafter:
    """A maker of grafts from the segments of a corpus."""

    def __init__(self, corpus: Corpus, points: np.ndarray) -> None:
        """Study the corpus's classes.

        `points` place the classes in the embedding, which says which may stand for which.
        """
        self._corpus = corpus
        self._legend = corpus.legend
        self._kinds = kinds_of(corpus.legend)
        self._owners = corpus.legend.owners
        training_grids = corpus.grids[corpus.of_part(TRAINING)]
        count = len(self._kinds)
        uses = np.bincount(training_grids.ravel(), minlength=count)
        repeats_across = training_grids[:, :, 1:] == training_grids[:, :, :-1]
        in_rows = np.bincount(training_grids[:, :, 1:][repeats_across], minlength=count)
        # The other solids are parts of something larger, as of a pipe, and move together.
        is_special = corpus.legend.roles & Role.INTERESTING > 0
        self._is_part = (self._kinds == Kind.SOLID) & (is_special | (in_rows < _IN_RUNS * uses))
        self._is_floor = (self._kinds == Kind.OPEN) & (self._owners >= 0)
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        repeats_down = training_grids[:, 1:] == training_grids[:, :-1]
        in_columns = np.bincount(training_grids[:, 1:][repeats_down], minlength=count)
        is_stair = (self._kinds == Kind.LADDER) & (in_columns < _IN_RUNS * uses)
        self._is_floor |= is_stair  # seen from above, it is walked over
        is_free = ~self._is_part & ~self._is_floor & (self._owners >= 0)
        same_kind = self._kinds[:, None] == self._kinds
        closeness = np.exp(-3 * distances / (distances.mean() + 1e-9))
        # (classes, classes): the weight with which the column's class may replace the row's.
        self._likeness = same_kind * np.outer(is_free, is_free) * np.sqrt(uses) * closeness

    def graft(self, shares: np.ndarray, rng: np.random.Generator, part: int = TRAINING) -> Numbers:
        """Return one segment of classes, with the games near these `shares`."""
        host_weights = shares * np.bincount(self._corpus.games)
        host = int(rng.choice(len(shares), p=host_weights / host_weights.sum()))
        grid = self._random_segment(host, part, rng)
        floors = grid[self._is_floor[grid]]
        ground = 0
        if len(floors) and shares[host] >= _KEEPS_FLOOR:
            ground = int(np.bincount(floors).argmax())
        grid[self._is_floor[grid]] = ground
        inside = np.ones(grid.shape, bool)
        if len(floors):  # a room, which has nothing outside its walls
            inside = np.asarray(ndimage.binary_fill_holes(grid > 0))
        for piece in sorted(self._pieces(grid), key=np.sum)[:-1]:  # the largest always stays
            is_cleared = rng.random() < _CLEARED * (1 - shares[host])
            if is_cleared and self._kinds[grid[piece][0]] != Kind.DOOR:
                grid[piece] = ground
        for game in np.flatnonzero(shares).tolist():
            if game != host:
                donor = self._random_segment(game, part, rng)
                near = ndimage.maximum_filter(grid > 0, 7)
                for piece in self._pieces(donor):
                    chance = _PLANTED * shares[game]
                    if not (piece & near).any():
                        chance *= _ALONE
                    if rng.random() < chance:
                        self._plant(grid, donor * piece, inside, rng)
        grid = settle(grid, self._kinds, ground)
        self._restyle(grid, shares, rng)
        return grid

    def random_graft(self, rng: np.random.Generator, part: int = TRAINING) -> Numbers:
        """Return a graft in a random mix of two games, or sometimes three."""
        shares = np.zeros(len(self._legend.games))
        order = rng.permutation(len(shares))
        games = order[:3] if rng.random() < _THIRD_GAME else order[:2]
        shares[games] = rng.dirichlet(np.full(len(games), 2))
        return self.graft(shares, rng, part)

    def _random_segment(self, game: int, part: int, rng: np.random.Generator) -> Numbers:
        """Return a copy of a random segment of a game, which is mirrored half of the time."""
        grid = self._corpus.grids[rng.choice(self._corpus.of_part(part, game))]
        return np.array(grid[:, :: rng.choice([-1, 1])])

    def _pieces(self, grid: Numbers) -> list[Mask]:
        """Return a mask of each structure, with the ladders last, as they join the others."""
        groups = np.where(self._is_part[grid], -1, grid * ~self._is_floor[grid])

        def is_ladder(group: int) -> bool:
            return bool(group > 0 and self._kinds[group] == Kind.LADDER)

        pieces = []
        for group in sorted(set(groups.ravel().tolist()) - {0}, key=is_ladder):
            labels, count = ndimage.label(groups == group)
            pieces += [labels == number for number in range(1, count + 1)]
        return pieces

    def _plant(self, grid: Numbers, piece: Numbers, inside: Mask, rng: np.random.Generator) -> None:
        """Work one structure into the grid where it fits. `piece` is a segment with only it."""
        cells = piece > 0
        kinds = self._kinds[grid]
        label = int(piece[cells][0])
        is_open = (kinds == Kind.OPEN) & inside
        kind = self._kinds[label]
        (box,) = boxes_of(cells)
        is_tall = cells.any(axis=1).sum() > 1
        if kind == Kind.DOOR:
            self._hang_door(grid, piece[box], rng)
        elif kind == Kind.LADDER:
            if is_tall and is_open[cells].mean() > 0.4:
                grid[cells & inside & ~self._is_part[grid] & (kinds != Kind.DOOR)] = label
        elif kind == Kind.PIT or (self._is_part[label] and is_tall):
            # It rests on a floor, at the height nearest to its own.
            footing = has_footing(kinds)
            base = box[0].stop - 1
            rows = range(base - box[0].start, SIDE - 1)
            for row in sorted(rows, key=lambda other: abs(other - base)):
                moved = np.roll(piece, row - base, axis=0)
                if is_open[moved > 0].all() and footing[row, moved[row] > 0].all():
                    grid[moved > 0] = moved[moved > 0]
                    break
        else:
            if kind in (Kind.SOLID, Kind.PLATFORM, Kind.ROPE):  # it leaves a way over and under
                taken = np.pad(~is_open, ((1, 1), (0, 0)))
                is_open &= ~taken[:-2] & ~taken[2:]
            if cells.sum() > _LARGEST_PIECE:
                cells &= np.arange(SIDE)[:, None] % 4 == rng.integers(4)
            fits = cells & is_open
            if cells.sum() > 2:  # and no crumbs of it
                fits &= np.roll(fits, 1, axis=1) | np.roll(fits, -1, axis=1)
            grid[fits] = piece[fits]

    def _hang_door(self, grid: Numbers, door: Numbers, rng: np.random.Generator) -> None:
        """Put a door upright in a wall, over its floor, with open space at one side."""
        if len(door) < door.shape[1]:
            door = door.T
        height = len(door)
        kinds = self._kinds[grid]
        walls = (kinds == Kind.SOLID) & ~self._is_part[grid]
        if height + 2 > SIDE:
            return
        tall = np.lib.stride_tricks.sliding_window_view(walls, height + 2, axis=0).all(axis=2)
        sides = np.pad(kinds == Kind.OPEN, ((0, 0), (1, 1)))[height:-1]
        places = np.argwhere(tall & (sides[:, :-2] | sides[:, 2:]))
        if len(places):
            row, column = places[rng.choice(len(places))]
            grid[row + 1 : row + 1 + height, column] = door.max()

    def _restyle(self, grid: Numbers, shares: np.ndarray, rng: np.random.Generator) -> None:
        """Turn stretches of a game that has too much into their likes in one with too little.

        It goes on until the mix is right and the games meet in enough places.
        """
        replacements: dict[tuple[int, int], int] = {}
        wanted_weave = _WEAVE * min(1, 2 * (1 - shares.max()))
        for attempt in range(_MOST_RESTYLED):
            counts = np.bincount(self._owners[grid[grid > 0]], minlength=len(shares))
            excess = counts - shares * counts.sum() + 1e-3 * rng.random(len(shares))
            is_near_mix = excess.max() < 2 + counts.sum() / 50
            is_late = 2 * attempt > _MOST_RESTYLED
            if is_near_mix and (is_late or weave(grid[None], self._legend) >= wanted_weave):
                return
            excess = np.where(shares > 0, excess, excess.max() - 1e-6)
            game = int(excess.argmin())
            chances = self._likeness * (self._owners == game)
            is_replaceable = chances.any(axis=1)[grid]
            cells = np.argwhere((self._owners[grid] == excess.argmax()) & is_replaceable)
            if not len(cells):
                return
            row, column = cells[rng.integers(len(cells))]
            label = int(grid[row, column])
            if (label, game) not in replacements:
                weights = chances[label] / chances[label].sum()
                replacements[label, game] = rng.choice(len(chances), p=weights)
            reach = int(min(rng.integers(1, 3), max(excess.max() // 2, 1)))
            self._replace_stretch(grid, row, column, reach, replacements[label, game])

    def _replace_stretch(
        self, grid: Numbers, row: int, column: int, reach: int, replacement: int
    ) -> None:
        """Replace the run of one class through a cell, or of a long solid the part in `reach`."""
        label = int(grid[row, column])
        kind = self._kinds[label]
        runs_across = (grid[row, max(0, column - 1) : column + 2] == label).all()
        runs_down = (grid[max(0, row - 1) : row + 2, column] == label).all()
        is_upright = kind in (Kind.LADDER, Kind.DOOR) or (runs_down and not runs_across)
        line, position = (grid[:, column], row) if is_upright else (grid[row], column)
        runs = np.cumsum(np.diff(line, prepend=-1) != 0)
        stretch = runs == runs[position]
        if kind == Kind.SOLID and stretch.sum() >= 2 * reach + 3:
            stretch &= abs(np.arange(SIDE) - position) <= reach
        line[stretch] = replacement
