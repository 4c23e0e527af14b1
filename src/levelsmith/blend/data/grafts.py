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
_IN_RUNS = 0.4  # of a plain class's cells, those with their like beside them
_CLEARED, _PLANTED = 0.7, 1.5  # the chances of a structure, for each share of the other games
_ALONE = 0.3  # times that, for one that would be far from any other
_WEAVE, _RESTYLED = 0.6, 60  # the aim, in an even mix; stretches, at the most
_LARGEST_PIECE, _THIRD_GAME = 36, 0.25  # cells; the chance of one


class Grafter:
    def __init__(self, corpus: Corpus, points: np.ndarray) -> None:
        """`points` place the classes in the embedding, which says which may stand for which."""
        self._corpus, self._legend = corpus, corpus.legend
        self._kinds, self._owners = kinds_of(corpus.legend), corpus.legend.owners
        known, count = corpus.grids[corpus.of_part(TRAINING)], len(self._kinds)
        uses = np.bincount(known.ravel(), minlength=count)
        runs = np.bincount(known[:, :, 1:][known[:, :, 1:] == known[:, :, :-1]], minlength=count)
        # The other solids are parts of something larger, as of a pipe, and move together.
        is_special = corpus.legend.roles & Role.INTERESTING > 0
        self._is_part = (self._kinds == Kind.SOLID) & (is_special | (runs < _IN_RUNS * uses))
        self._is_floor = (self._kinds == Kind.OPEN) & (self._owners >= 0)
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        climbs = np.bincount(known[:, 1:][known[:, 1:] == known[:, :-1]], minlength=count)
        is_stair = (self._kinds == Kind.LADDER) & (climbs < _IN_RUNS * uses)
        self._is_floor |= is_stair  # seen from above, it is walked over
        is_free = ~self._is_part & ~self._is_floor & (self._owners >= 0)
        self._likeness = (
            (self._kinds[:, None] == self._kinds) * np.outer(is_free, is_free)
            * np.sqrt(uses) * np.exp(-3 * apart / (apart.mean() + 1e-9))
        )  # fmt: skip

    def graft(self, shares: np.ndarray, rng: np.random.Generator, part: int = TRAINING) -> Numbers:
        """One segment of classes, near that mix."""
        hosts = shares * np.bincount(self._corpus.games)
        host = int(rng.choice(len(shares), p=hosts / hosts.sum()))
        grid = self._segment(host, part, rng)
        floors = grid[self._is_floor[grid]]
        ground = (
            int(np.bincount(floors).argmax()) if len(floors) and shares[host] >= _KEEPS_FLOOR else 0
        )
        grid[self._is_floor[grid]] = ground
        inside = np.ones(grid.shape, bool)
        if len(floors):  # a room, which has nothing outside its walls
            inside = np.asarray(ndimage.binary_fill_holes(grid > 0))
        for piece in sorted(self._pieces(grid), key=np.sum)[:-1]:
            if (
                rng.random() < _CLEARED * (1 - shares[host])
                and self._kinds[grid[piece][0]] != Kind.DOOR
            ):
                grid[piece] = ground
        for game in np.flatnonzero(shares).tolist():
            if game != host:
                donor, near = self._segment(game, part, rng), ndimage.maximum_filter(grid > 0, 7)
                for piece in self._pieces(donor):
                    is_alone = not (piece & near).any()
                    if rng.random() < _PLANTED * shares[game] * (_ALONE if is_alone else 1):
                        self._plant(grid, donor * piece, inside, rng)
        grid = settle(grid, self._kinds, ground)
        self._restyle(grid, shares, rng)
        return grid

    def random_graft(self, rng: np.random.Generator, part: int = TRAINING) -> Numbers:
        shares = np.zeros(len(self._legend.games))
        games = rng.permutation(len(shares))[: 2 + (rng.random() < _THIRD_GAME)]
        shares[games] = rng.dirichlet(np.full(len(games), 2))
        return self.graft(shares, rng, part)

    def _segment(self, game: int, part: int, rng: np.random.Generator) -> Numbers:
        grid = self._corpus.grids[rng.choice(self._corpus.of_part(part, game))]
        return np.array(grid[:, :: rng.choice([-1, 1])])

    def _pieces(self, grid: Numbers) -> list[Mask]:
        """Its structures, with the ladders last, as they join the others."""
        groups = np.where(self._is_part[grid], -1, grid * ~self._is_floor[grid])
        pieces = []
        for group in sorted(
            set(groups.ravel().tolist()) - {0},
            key=lambda one: one > 0 and self._kinds[one] == Kind.LADDER,
        ):
            labels, count = ndimage.label(groups == group)
            pieces += [labels == at + 1 for at in range(count)]
        return pieces

    def _plant(self, grid: Numbers, piece: Numbers, inside: Mask, rng: np.random.Generator) -> None:
        """`piece` is a segment that is empty but for one structure."""
        cells, kinds = piece > 0, self._kinds[grid]
        label, is_open = int(piece[cells][0]), (kinds == Kind.OPEN) & inside
        kind, (box,) = self._kinds[label], boxes_of(cells)
        if kind == Kind.DOOR:
            self._hang_door(grid, piece[box], rng)
        elif kind == Kind.LADDER:
            if cells.any(axis=1).sum() > 1 and is_open[cells].mean() > 0.4:
                grid[cells & inside & ~self._is_part[grid] & (kinds != Kind.DOOR)] = label
        elif kind == Kind.PIT or (self._is_part[label] and cells.any(axis=1).sum() > 1):
            # It rests on a floor, at the height nearest to its own.
            footing, base = has_footing(kinds), box[0].stop - 1
            for row in sorted(range(base - box[0].start, SIDE - 1), key=lambda at: abs(at - base)):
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
        """Upright in a wall, over its floor, with open space at one side."""
        door = door if len(door) >= door.shape[1] else door.T
        height, kinds = len(door), self._kinds[grid]
        walls = (kinds == Kind.SOLID) & ~self._is_part[grid]
        if height + 2 > SIDE:
            return
        tall = np.lib.stride_tricks.sliding_window_view(walls, height + 2, axis=0).all(axis=2)
        sides = np.pad(kinds == Kind.OPEN, ((0, 0), (1, 1)))[height:-1]
        if len(places := np.argwhere(tall & (sides[:, :-2] | sides[:, 2:]))):
            row, column = places[rng.choice(len(places))]
            grid[row + 1 : row + 1 + height, column] = door.max()

    def _restyle(self, grid: Numbers, shares: np.ndarray, rng: np.random.Generator) -> None:
        """Stretches of a game that has too much become their likes in one that has too little,
        until the mix is right and the games meet in enough places."""
        likes: dict[tuple[int, int], int] = {}
        wanted = _WEAVE * min(1, 2 * (1 - shares.max()))
        for attempt in range(_RESTYLED):
            counts = np.bincount(self._owners[grid[grid > 0]], minlength=len(shares))
            excess = counts - shares * counts.sum() + 1e-3 * rng.random(len(shares))
            is_near = excess.max() < 2 + counts.sum() / 50
            if is_near and (2 * attempt > _RESTYLED or weave(grid[None], self._legend) >= wanted):
                return
            excess = np.where(shares > 0, excess, excess.max() - 1e-6)
            game = int(excess.argmin())
            chances = self._likeness * (self._owners == game)
            cells = np.argwhere((self._owners[grid] == excess.argmax()) & chances.any(axis=1)[grid])
            if not len(cells):
                return
            row, column = cells[rng.integers(len(cells))]
            label = int(grid[row, column])
            if (label, game) not in likes:
                likes[label, game] = rng.choice(
                    len(chances), p=chances[label] / chances[label].sum()
                )
            reach = int(min(rng.integers(1, 3), max(excess.max() // 2, 1)))
            upright = self._kinds[label] in (Kind.LADDER, Kind.DOOR) or (
                not (grid[row, max(0, column - 1) : column + 2] == label).all()
                and (grid[max(0, row - 1) : row + 2, column] == label).all()
            )
            line, at = (grid[:, column], row) if upright else (grid[row], column)
            runs = np.cumsum(np.diff(line, prepend=-1) != 0)
            is_whole = self._kinds[label] != Kind.SOLID or (runs == runs[at]).sum() < 2 * reach + 3
            line[(runs == runs[at]) & (is_whole | (abs(np.arange(SIDE) - at) <= reach))] = likes[
                label, game
            ]
