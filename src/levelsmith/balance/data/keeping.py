"""What a fix must keep: locked cells, a map's frame, and whatever all the designer's maps keep."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.balance.game import paths
from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.paths import Flags, Numbers
from levelsmith.balance.game.rules import walkable
from levelsmith.balance.settings import Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import Grid
from levelsmith.core.levels.regions import mask_of_regions, regions_in, regions_text
from levelsmith.maps.map import plain_name

FRAME, PLACES, SYMMETRY, NEIGHBOURS, REACH = KINDS = (
    "frame",
    "places",
    "symmetry",
    "neighbours",
    "reach",
)
MOST_EXAMPLES = 40  # maps, from which what they all keep is found
_CHANCE = 1e-4  # what would hold in random maps more often than this is not kept
_SEVERAL = 3  # maps, which tell of a habit where one does not
_MOSTLY = 0.8  # of a map's edge, for a frame with gates in it
_SHORTEST_SIDE = 7  # cells, for one walled side to be no accident
_SHORTEST_WALL = 12  # cells, for a wall round the players to be no accident
_WAYS_TO_GROW = 4  # about so many times more shapes there are of a group with one more cell
_OWNER = re.compile(r"( of)? ?player (\d)$")
_TURNS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "mirrored left to right": lambda cells: cells[:, ::-1],
    "mirrored top to bottom": lambda cells: cells[::-1],
    "the same after half a turn": lambda cells: cells[::-1, ::-1],
    "mirrored on a diagonal": lambda cells: cells.T,
    "mirrored on the other diagonal": lambda cells: cells[::-1, ::-1].T,
    "the same after a quarter turn": np.rot90,
}
_BESIDE = ndimage.generate_binary_structure(2, 1) ^ np.pad([[True]], 1)
_AROUND = ~np.pad([[True]], 1)


class Mirror(NamedTuple):
    """A symmetry. A cell's image holds a tile of the same sort, unless that sort is -1."""

    name: str
    images: Numbers  # by cell in reading order
    sorts: Numbers  # by tile

    def on(self, shape: tuple[int, ...]) -> "Mirror":
        """Return the same symmetry for a map of another shape. A diagonal needs a square one."""
        images = _TURNS[self.name](np.arange(shape[0] * shape[1]).reshape(shape))
        return self._replace(
            images=(images if images.shape == shape else np.sort(images, None)).ravel()
        )

    @property
    def orbit(self) -> Iterator[Numbers]:
        """The cells' images, and the images of those, until they come home."""
        images = self.images
        while (images != np.arange(len(images))).any():
            yield images
            images = self.images[images]

    def holds(self, grids: Grids) -> Flags:
        sorts = self.sorts.astype(np.int8)[grids.reshape(len(grids), -1)]
        return np.asarray((sorts == sorts[:, self.images]).all(axis=1))


class Company(NamedTuple):
    """Each `tile` has a `friend` in one of the cells of its `neighbourhood`."""

    tile: int
    friend: int
    neighbourhood: Flags

    def holds(self, grids: Grids, judged: Flags) -> Flags:
        return np.asarray(~self.alone(grids, judged).any(axis=(1, 2)))

    def alone(self, grids: Grids, judged: Flags) -> Flags:
        """Return those of the `judged` cells of each map in which the tile has no friend."""
        friends = np.pad(grids == self.friend, ((0, 0), (1, 1), (1, 1)))
        is_alone = (grids == self.tile) & judged
        height, width = judged.shape
        for row, column in np.argwhere(self.neighbourhood):
            is_alone &= ~friends[:, row : row + height, column : column + width]
        return np.asarray(is_alone)


@dataclass(frozen=True)
class Keeping:
    """What holds in a map's `start`, and must still hold after its fix."""

    game: Game
    start: Grid
    fixed: Flags  # the cells that may not change
    frame: Flags
    mirrors: tuple[Mirror, ...] = ()
    companies: tuple[Company, ...] = ()
    keeps_reach: bool = False  # nothing that can be walked on is shut away, but for bare ground
    kinds: tuple[str, ...] = ()  # those of `KINDS` that it keeps any of

    def holds(self, grids: Grids) -> Flags:
        """Tell which rearrangements of the map keep it all."""
        is_kept: Flags = (grids[:, self.fixed] == self.start[self.fixed]).all(axis=1)
        for mirror in self.mirrors:
            is_kept &= mirror.holds(grids)
        for company in self.companies:
            is_kept &= company.holds(grids, ~self.frame)
        return is_kept & _is_all_in_reach(grids, self.game) if self.keeps_reach else is_kept

    @property
    def sentences(self) -> list[str]:
        """What is kept, other than the locks, in words."""
        names = list(self.game.meanings.values())
        words = ["its frame"] * (FRAME in self.kinds)
        words += ["what all the maps have in the same place"] * (PLACES in self.kinds)
        mirrored = {
            _OWNER.sub("", names[tile]) or "spawn"
            for tile in np.unique(self.start[~self.frame])
            if any(mirror.sorts[tile] >= 0 for mirror in self.mirrors)
        }
        words += [f"the symmetry of each {' and '.join(sorted(mirrored))}"] * bool(mirrored)
        words += [f"each {names[one.tile]} beside a {names[one.friend]}" for one in self.companies]
        return words + ["everything within reach"] * self.keeps_reach


def keeping_of(
    grid: Grid,
    game: Game,
    others: Sequence[Grid] = (),
    locked: Flags | None = None,
    free: Collection[str] = (),
) -> Keeping:
    """Find what a map and the designer's `others` all keep, but for the kinds that are `free`."""
    if unknown := sorted(set(free) - {*KINDS, "all"}):
        raise InputError(f"cannot free {unknown[0]!r}; give all, or some of {', '.join(KINDS)}")
    grids = [
        grid,
        *{one.tobytes(): one for one in others if not np.array_equal(one, grid)}.values(),
    ]
    sought = set() if "all" in free else set(KINDS) - set(free)
    nowhere = np.zeros(grid.shape, bool)
    frame = frame_of(grid, game)
    shared = _shared_cells(grids, frame) if PLACES in sought else nowhere
    mirrors = tuple(_mirrors(grids, game)) if SYMMETRY in sought else ()
    companies = tuple(_companies(grids, game)) if NEIGHBOURS in sought else ()
    is_designed = frame.any() or len(grids) >= _SEVERAL
    keeps_reach = REACH in sought and is_designed
    keeps_reach = keeps_reach and all(_is_all_in_reach(one[None], game)[0] for one in grids)
    framed = frame if FRAME in sought else nowhere
    fixed = framed | shared | (nowhere if locked is None else locked)
    # What holds only of fixed cells needs no keeping, and would only be more to read.
    movable = set(grid[~fixed].tolist())
    mirrors = tuple(one for one in mirrors if any(one.sorts[tile] >= 0 for tile in movable))
    companies = tuple(
        one for one in companies if one.tile in movable or _needs_a_free_friend(one, grid, fixed)
    )
    found = framed.any(), shared.any(), mirrors, companies, keeps_reach
    kinds = tuple(kind for kind, is_found in zip(KINDS, found, strict=True) if is_found)
    return Keeping(game, grid, fixed, frame, mirrors, companies, bool(keeps_reach), kinds)


def _needs_a_free_friend(company: Company, grid: Grid, fixed: Flags) -> bool:
    return not company.holds(np.where(fixed, grid, 0)[None], fixed)[0]


def locked_cells(lock: object, grid: Grid, game: Game) -> Flags:
    """Return the cells in some regions, or that hold a kind of tile. `spawns` is one kind.

    A player's tiles are locked with their spawn, which may stand for one of them.
    """
    tiles = {plain_name(name): [number] for number, name in enumerate(game.meanings.values())}
    tiles["spawns"] = list(range(len(game.terrain), len(game.symbols)))
    is_a_region = isinstance(lock, list | tuple) and not all(isinstance(one, str) for one in lock)
    parts = [str(regions_text(lock))] if is_a_region else [lock] if isinstance(lock, str) else lock
    locked = np.zeros(grid.shape, bool)
    for part in parts or ():  # type: ignore[attr-defined]
        if plain_name(part) in tiles:
            locked |= np.isin(grid, tiles[plain_name(part)])
            if owner := _OWNER.search(part):
                locked |= grid == len(game.terrain) + int(owner[2]) - 1
        elif part[:1].isalpha():
            names = ", ".join(tile.name for tile in game.terrain)
            raise InputError(f"cannot lock {part!r}; give X,Y,WxH, spawns, or one of {names}")
        else:
            locked |= mask_of_regions(regions_in(part), grid.shape)
    return locked


def frame_of(grid: Grid, game: Game) -> Flags:
    """Return a map's outer ring if it is mostly wall, with any whole walls within that.

    Failing a ring, return any other wall round the players, and each long side that is all wall.
    """
    is_wall = ~walkable(game)[grid]
    rows, columns = np.meshgrid(*map(np.arange, grid.shape), indexing="ij")
    sides = [rows, columns, rows[::-1], columns[:, ::-1]]
    depths = np.minimum.reduce(sides)
    frame = np.zeros(grid.shape, bool)
    for depth in range(int(depths.max())):
        if is_wall[depths == depth].mean() < (1 if depth else _MOSTLY):
            break
        frame |= depths == depth
    if not frame.any():
        frame = _beyond_the_arena(grid, game, depths == 0)
    for side in sides:
        if is_wall[side == 0].all() and np.count_nonzero(side == 0) >= _SHORTEST_SIDE:
            frame |= side == 0
    return frame


def _beyond_the_arena(grid: Grid, game: Game, edge: Flags) -> Flags:
    """Return a wall of one kind that shuts all the players in, with all that lies outside it."""
    for wall in np.flatnonzero(~walkable(game)):
        rooms, _ = ndimage.label(grid != wall)
        arena = np.isin(rooms, rooms[grid >= len(game.terrain)])
        if arena.any() and not arena[edge].any():
            arena = ndimage.binary_fill_holes(arena)
            if np.count_nonzero(ndimage.binary_dilation(arena) & ~arena) >= _SHORTEST_WALL:
                return np.asarray(~arena)
    return np.zeros(grid.shape, bool)


def _is_all_in_reach(grids: Grids, game: Game) -> Flags:
    can_walk = walkable(game)
    reached = paths.reach(np.ascontiguousarray(grids), can_walk, len(game.terrain))
    return np.asarray(~(can_walk[grids] & (grids > 0) & ~reached).any(axis=(1, 2)))


def _inner_shares(grids: Sequence[Grid], game: Game) -> np.ndarray:
    """Return each tile's share of the cells that lie within the frames."""
    cells = np.concatenate([grid[~frame_of(grid, game)] for grid in grids])
    return np.bincount(cells, minlength=len(game.symbols)) / max(1, len(cells))


def _shared_cells(grids: Sequence[Grid], frame: Flags) -> Flags:
    """Return the cells within the frame in which all the maps of this size have the same thing.

    Maps that are nearly the same are versions of one, and tell nothing.
    """
    grid = grids[0]
    alike = np.array([one for one in grids if one.shape == grid.shape])
    is_shared = (alike == grid).all(axis=0) & (grid > 0) & ~frame
    if len(alike) < _SEVERAL or 2 * is_shared.sum() > np.count_nonzero(grid[~frame]):
        return np.zeros(grid.shape, bool)
    inner = alike[:, ~frame].ravel()
    shares = np.bincount(inner, minlength=grid.max() + 1) / max(1, len(inner))
    chances = shares[grid] ** (len(alike) - 1)
    # A common tile may be shared by chance, but a whole wall of them is not.
    groups, _ = ndimage.label(is_shared)
    logs = np.log(np.where(is_shared, _WAYS_TO_GROW * chances, 1))
    is_no_accident = np.bincount(groups.ravel(), logs.ravel()) < np.log(_CHANCE / grid.size)
    return np.asarray(is_shared & ((chances < _CHANCE) | is_no_accident[groups]))


def _sorts_of(game: Game) -> Numbers:
    """Number the tiles so that those which differ only in their owner are alike."""
    names = [_OWNER.sub("", name) for name in game.meanings.values()]
    return np.array([names.index(name) for name in names])


def _mirrors(grids: Sequence[Grid], game: Game) -> Iterator[Mirror]:
    """Yield each symmetry of all the maps, for the sorts of tile that have it.

    One map alone tells only of its walls, or of its whole terrain.
    """
    sorts, shares = _sorts_of(game), _inner_shares(grids, game)
    is_wall = ~walkable(game)[: len(sorts)]
    is_square = all(grid.shape[0] == grid.shape[1] for grid in grids)
    inner = sum(np.count_nonzero(~frame_of(grid, game)) for grid in grids)
    for number, (name, turn) in enumerate(_TURNS.items()):
        if number >= 3 and not is_square:
            break
        broken = np.concatenate([sorts[one][sorts[one] != turn(sorts[one])] for one in grids])
        is_kept = ~np.isin(sorts, broken) & (sorts > 0)
        terrain = np.arange(1, len(game.terrain))
        if len(grids) < _SEVERAL and not is_kept[terrain].all():
            is_kept &= is_wall
        # Half of a sort's cells would have to fall on just the right places.
        seen = shares[is_kept & (shares > 0)]
        if float(np.sum(inner * seen / 2 * np.log(seen))) < np.log(_CHANCE):
            cells = np.arange(grids[0].size).reshape(grids[0].shape)
            yield Mirror(name, turn(cells).ravel(), np.where(is_kept, sorts, -1))


def _companies(grids: Sequence[Grid], game: Game) -> Iterator[Company]:
    """Yield the pairs of tiles of which the first never stands without the second."""
    shares = _inner_shares(grids, game)
    judged = [~frame_of(grid, game) for grid in grids]
    inner = sum(map(np.count_nonzero, judged))
    present = [tile for tile in np.unique(grids[0][judged[0]]).tolist() if tile]
    for tile, friend in ((tile, friend) for tile in present for friend in present):
        sightings = inner * shares[tile] / (2 if tile == friend else 1)
        for neighbourhood in _BESIDE, _AROUND:
            company = Company(tile, friend, neighbourhood)
            by_chance = (1 - (1 - shares[friend]) ** neighbourhood.sum()) ** sightings
            pairs = zip(grids, judged, strict=True)
            if by_chance < _CHANCE and all(company.holds(one[None], own)[0] for one, own in pairs):
                yield company
                break
