"""New maps like the designer's: drawn by the tile games' generator, and made to conform."""

import numpy as np

from levelsmith.balance.data.keeping import MOST_EXAMPLES, Keeping, Mirror, keeping_of
from levelsmith.balance.game.level import Shape
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.rules import joined
from levelsmith.balance.model.storage import Model
from levelsmith.balance.settings import Game
from levelsmith.core.base.seeds import draw_seed
from levelsmith.core.levels.layouts import Grid, encode


class Designer:
    """A source of maps of one `shape`, by a model that has learnt the designer's own."""

    def __init__(self, model: Model, shape: Shape) -> None:
        self._model = model
        self._game = model.game
        self._shape = shape
        self._examples = [level.grid(model.game) for level in model.corpus.levels[:MOST_EXAMPLES]]

    def raw(self, rng: np.random.Generator) -> Grid:
        """Return one sample of the generator, which may lack a spawn or have too many."""
        from levelsmith.tiles.generation.delivery import generate  # which is slow to import

        assert self._model.terrain
        (played,) = generate(
            self._model.terrain, size=self._shape[::-1], seed=draw_seed(rng), raw=True
        )
        return encode(played.level.rows, self._game.symbols).copy()

    def draft(self, rng: np.random.Generator) -> Grid | None:
        """Return a map that keeps what all of the designer's do, if this sample can be made to."""
        game = self._game
        alike = [grid for grid in self._examples if grid.shape == self._shape] or self._examples
        example = alike[int(rng.integers(len(alike)))]
        usual = keeping_of(example, game, self._examples)
        grid = self.raw(rng)
        if example.shape == grid.shape:
            spawns = example[usual.fixed & (example >= len(game.terrain))]
            grid = np.where(usual.fixed, example, np.where(np.isin(grid, spawns), 0, grid))
        else:
            grid = _with_the_edge_of(example, usual.frame, grid)
        grid = _with_each_spawn_once(grid.astype(np.uint8), example, game)
        for mirror in usual.mirrors:
            grid = _mirrored(grid, example, mirror)
        inner = ~keeping_of(grid, game, free=["all"]).frame
        for company in usual.companies:
            grid[company.alone(grid[None], inner)[0] & (grid < len(game.terrain))] = 0
        return grid if self._conforms(grid, usual) else None

    def _conforms(self, grid: Grid, usual: Keeping) -> bool:
        game = self._game
        if not joined(grid[None], game)[0]:
            return False
        has_all = set.intersection(*(set(one.flat) for one in self._examples)) <= set(grid.flat)
        own = keeping_of(grid, game, self._examples)
        is_symmetrical = all(mirror.on(grid.shape).holds(grid[None])[0] for mirror in usual.mirrors)
        is_sound = own.keeps_reach >= usual.keeps_reach and own.frame.any() >= usual.frame.any()
        has_company = all(one.holds(grid[None], ~own.frame)[0] for one in usual.companies)
        return bool(has_all and is_symmetrical and is_sound and has_company)


def _with_the_edge_of(example: Grid, frame: Flags, grid: Grid) -> Grid:
    """Stretch as much of an example's edge as is its frame round a map of another size."""
    sides = zip(example.shape, grid.shape, strict=True)
    stretch = np.ix_(*(np.linspace(0, old - 1, new).round().astype(int) for old, new in sides))
    is_copied = frame[stretch]
    is_copied[1:-1, 1:-1] = False
    return np.where(is_copied, example[stretch], grid)


def _with_each_spawn_once(grid: Grid, example: Grid, game: Game) -> Grid:
    """Keep, or put on bare ground, the spawn that is nearest to where the example has it."""
    for spawn in range(len(game.terrain), len(game.symbols)):
        usual = (np.argwhere(example == spawn)[0] + 0.5) / example.shape * grid.shape - 0.5
        cells = np.argwhere(grid == (spawn if spawn in grid else 0))
        grid[grid == spawn] = 0
        if len(cells):
            grid[tuple(cells[abs(cells - usual).sum(axis=1).argmin()])] = spawn
    return grid


def _mirrored(grid: Grid, example: Grid, mirror: Mirror) -> Grid:
    """Copy each cell onto its later images, with its owner changed as the example does it."""
    counterparts = np.arange(len(mirror.sorts), dtype=np.uint8)
    is_kept = mirror.sorts >= 0
    kept = np.flatnonzero(is_kept[example.ravel()])
    counterparts[example.flat[kept]] = example.flat[mirror.images[kept]]
    images = mirror.on(grid.shape).images
    cells = grid.ravel().copy()
    is_done = np.zeros(len(cells), bool)
    for first in range(len(cells)):
        cell = first
        while not is_done[cell]:
            is_done[cell] = True
            image = images[cell]
            if not is_done[image] and (is_kept[cells[cell]] or is_kept[cells[image]]):
                cells[image] = counterparts[cells[cell]] if is_kept[cells[cell]] else 0
            cell = image
    return cells.reshape(grid.shape)
