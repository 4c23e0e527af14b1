"""A request for tile levels, in the terms of one game."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.results import share
from levelsmith.maps.map import Map
from levelsmith.search.proposer import Order
from levelsmith.tiles.data.objects import Placement
from levelsmith.tiles.data.rectangles import Copy
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import map_of
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.generation.counts import quotas_of
from levelsmith.tiles.generation.fit import require_size
from levelsmith.tiles.generation.kept import Sketch
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.generation.settings import TileSearch
from levelsmith.tiles.model.filling import bits_of
from levelsmith.tiles.model.generator import Generator, Plan
from levelsmith.tiles.model.given import Given
from levelsmith.tiles.model.storage import Model

_COST_OF_A_REPEAT, _COST_OF_A_LACK = 2, 20.0  # in nats, when an exemplar is picked


class TileOrder(Order[Map]):
    """An order to any model. It lasts for all the levels of one request."""

    def __init__(self, model: Model, request: LevelRequest) -> None:
        self._model = model
        self._request = request
        self.tile_game = model.corpus.game(request.game)
        self.columns, self.rows = request.sides
        self.sketch: Sketch | None = None
        self.settings = TileSearch().for_many_drafts()
        self.delivered: set[tuple[str, ...]] = set()  # the rows of the levels so far

    @property
    def model(self) -> Model:
        return self._model

    @property
    def request(self) -> LevelRequest:
        return self._request

    @property
    def game(self) -> Description:
        return self.tile_game.description

    @cached_property
    def examples(self) -> list[Map]:
        game = self.tile_game
        names = [name for name, part in zip(game.grids, game.parts, strict=True) if not part]
        return [map_of(game.level(name), game) for name in names]

    @property
    def size(self) -> tuple[int | None, int | None]:
        return self.columns, self.rows

    @cached_property
    def original_rows(self) -> set[tuple[str, ...]]:
        """The rows of the game's own levels or, in a game of rooms, of each row of rooms."""
        game = self.tile_game
        pieces = (grid[box] for grid in game.grids.values() for box in game.boxes(grid))
        return {Level.from_symbols(game.symbols[tiles]).rows for tiles in pieces}

    @property
    def given(self) -> Given:
        return self.sketch.given if self.sketch else Given()

    def free_in(self, shape: tuple[int, ...]) -> Mask:
        """Return the cells that are not kept."""
        return ~self.sketch.pinned if self.sketch else np.ones(shape, bool)


class TerrainOrder(TileOrder):
    """An order to the default model, which also takes kept cells, counts and any size."""

    def __init__(self, model: Model, request: LevelRequest, generator: Generator) -> None:
        super().__init__(model, request)
        self.generator = generator
        if sketch := Sketch.of(request, self.tile_game):
            self.rows = self.rows or len(sketch.symbols)
            self.columns = self.columns or sketch.symbols.shape[1]
            is_from_floor = generator.terrain.is_linear or not sketch.given.stacks
            self.sketch = sketch.grown((self.rows, self.columns), self.tile_game, is_from_floor)
        require_size(self.columns, self.rows, self.tile_game)
        self.quotas = quotas_of(request.bounds, generator.things)
        self._require_room_for_quotas()

        exemplars = generator.terrain.exemplars
        self.usual_cells = float(np.median([sample.kinds.size for sample in exemplars]))
        cells = np.median([np.prod(self.shape_for(number)) for number in range(len(exemplars))])
        has_difficulty = request.difficulty is not None
        self.settings = TileSearch().for_level(int(cells), self.usual_cells, has_difficulty)
        self.exemplars_used: list[int] = []  # by the levels so far
        self.terrain_copies: dict[Hashable, Copy | None] = {}

    def _require_room_for_quotas(self) -> None:
        shapes = (sample.kinds.shape for sample in self.generator.terrain.exemplars)
        cells = max((self.rows or rows) * (self.columns or columns) for rows, columns in shapes)
        for quota in self.quotas:
            if quota.least > cells:
                raise InputError(
                    f"{quota.least} of {quota.name} do not fit in {cells} cells; ask for fewer"
                )

    @property
    def leaves_terrain_free(self) -> bool:
        """Whether the designer has neither kept any terrain nor counted it."""
        return not self.sketch and not any(quota.terrain for quota in self.quotas)

    def shape_for(self, exemplar: int) -> tuple[int, int]:
        """Return the rows and columns of a level that takes after an exemplar."""
        rows, columns = self.generator.usual_shape(exemplar)
        return self.rows or rows, self.columns or columns

    @cached_property
    def tiles(self) -> Numbers | None:
        """The game's tile in each kept cell, where it has one with those stamps; or -1."""
        if not self.sketch:
            return None
        numbers = {stack: at for at, stack in reversed(list(enumerate(self.generator.game.stacks)))}
        tiles = np.full(self.sketch.symbols.shape, -1)
        for cell, stack in self.given.stacks.items():
            tiles[cell] = numbers.get(stack, -1)
        return tiles

    @cached_property
    def _plain(self) -> Numbers:
        """A tile for each cell's symbol."""
        assert self.sketch
        game = self.generator.game
        usual = {game.ground_symbols[one]: one for one in np.argsort(game.counts, kind="stable")}
        usual[""] = self.generator.terrain.plain_tiles[~self.generator.terrain.is_filled][0]
        return np.array([[usual[one] for one in row] for row in self.sketch.symbols.tolist()])

    @cached_property
    def _kinds(self) -> Numbers:
        terrain = self.generator.terrain
        assert self.sketch
        cells = terrain.cells_of(
            terrain.grounds[self._plain], (*self.given.objects, *self.sketch.crossing)
        )
        return terrain.numbered(cells, self._plain.shape)

    @cached_property
    def things(self) -> list[Placement]:
        """Those that are kept."""
        if not self.sketch:
            return []
        things, (rows, columns) = self.generator.things, self._plain.shape
        if self.generator.game.objects_by_meaning:
            return things.of_objects(self.given.objects, (rows, columns))
        return things.of_tiles(self._plain)

    def pick_exemplar(self, rng: np.random.Generator) -> int:
        """Return one that suits the order, and less likely one that has been used."""
        repeats = np.bincount(np.array(self.exemplars_used, np.int64), minlength=len(self._lacks))
        costs = self._lacks + _COST_OF_A_REPEAT * repeats
        return self.generator.pick(rng, self.rows, self.columns, costs)

    def plan(self, exemplar: int, rng: np.random.Generator) -> Plan:
        """Return the generator's plan for a level, narrowed by what is counted and kept."""
        shape = self.shape_for(exemplar)
        plan = self.generator.plan(exemplar, shape, rng, self.leaves_terrain_free)
        domains, shares = plan.domains, plan.guide.shares.copy()
        for quota in [one for one in self.quotas if one.terrain]:
            own, bits = list(quota.terrain), bits_of(np.array(quota.terrain))
            if not quota.most:
                domains = np.where(domains & ~bits, domains & ~bits, domains)
            elif quota.least:
                domains[1:-1, 1:-1] |= bits
            if not quota.is_stretched:
                count = np.clip(shares[own].sum() * domains.size, quota.least, quota.most)
                shares[own] = (
                    (shares[own] + 1e-9) / (shares[own] + 1e-9).sum() * count / domains.size
                )
        if self.sketch:
            domains[1:-1, 1:-1] |= bits_of(self._kinds)
            domains = np.where(self.sketch.pinned, 1 << self._kinds, domains)
        return plan._replace(guide=plan.guide._replace(shares=shares), domains=domains)

    @cached_property
    def _lacks(self) -> np.ndarray:
        """For each exemplar, how little it has of what is kept, and of what is to be counted."""
        terrain, found = self.generator.terrain, []
        for sample in terrain.exemplars:
            lacks = [
                float(np.isin(one.terrain, sample.kinds).any() != bool(one.least))
                for one in self.quotas
                if one.terrain and (one.least or not one.most)
            ]
            if self.sketch and self.tiles is not None:
                lacks.append(np.isin(np.unique(self._kinds), sample.kinds, invert=True).mean())
                stacks = {
                    terrain.game.stacks[one] for one in np.unique(sample.tiles) if self.given.stacks
                }
                lacks.append(
                    share(one not in stacks for one in self.given.stacks.values()) if stacks else 0
                )
            found.append(_COST_OF_A_LACK * sum(lacks))
        return np.array(found)
