"""A request for tile levels, in the terms of one game."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.requests import KEEP
from levelsmith.core.levels.results import share
from levelsmith.maps.map import Map, Stack
from levelsmith.tiles.data.grounds import bits_of
from levelsmith.tiles.data.invariants.kinds import (
    SolidEdge,
)
from levelsmith.tiles.data.needs import Deprivation
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.rectangles import Copy
from levelsmith.tiles.data.terrain import Sample
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import map_of
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.generation.counts import quotas_of
from levelsmith.tiles.generation.fit import require_rooms, require_size
from levelsmith.tiles.generation.kept import Sketch
from levelsmith.tiles.generation.openings import with_openings_on
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.generation.requirements import Requirements
from levelsmith.tiles.generation.rough import solids_of
from levelsmith.tiles.generation.settings import TileSearch
from levelsmith.tiles.model.generator import Generator
from levelsmith.tiles.model.given import Given
from levelsmith.tiles.model.plans import Plan
from levelsmith.tiles.model.storage import Model

# These are costs in nats, when an exemplar is picked.
_COST_OF_A_TRY = 1  # or those that never give a level would be left, as the others are used up
_COST_OF_A_USE = 1
_COST_OF_A_MISMATCH = 20.0
_USUAL_WALL = 0.1  # of an exemplar's walls; a sketch is not built of any rarer kind


class TileOrder:
    """An order to any model. It lasts for all the levels of one request."""

    def __init__(self, model: Model, request: LevelRequest) -> None:
        self.model = model
        self.request = request
        self.tile_game = model.corpus.game(request.game)
        self.columns, self.rows = request.sides
        self.sketch: Sketch | None = None
        self.solids: Mask | None = None  # those of a rough sketch, which is to be dressed
        self.settings = TileSearch().for_many_drafts()
        self.is_screened = True  # whether our own player may refuse a draft
        self.delivered: set[tuple[str, ...]] = set()  # the rows of the levels so far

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
        originals = set()
        for grid in game.grids.values():
            for box in game.boxes(grid):
                originals.add(Level.from_symbols(game.symbols[grid[box]]).rows)
        return originals

    @property
    def given(self) -> Given:
        return self.sketch.given if self.sketch else Given()

    @property
    def is_drawn(self) -> bool:
        """Whether the designer has drawn some of the level."""
        return self.request.keep is not None

    def free_in(self, shape: tuple[int, ...]) -> Mask:
        """Return the cells that are not kept."""
        return ~self.sketch.pinned if self.sketch else np.ones(shape, bool)


class TerrainOrder(TileOrder):
    """An order to the default model, which also takes kept cells, counts and any size."""

    def __init__(self, model: Model, request: LevelRequest, generator: Generator) -> None:
        super().__init__(model, request)
        self.generator = generator
        self.solids = solids_of(request, self.tile_game)
        if self.solids is not None:
            self.rows, self.columns = self.solids.shape
        elif sketch := Sketch.of(request, self.tile_game):
            self.rows = self.rows or len(sketch.symbols)
            self.columns = self.columns or sketch.symbols.shape[1]
            is_from_floor = generator.terrain.is_linear or not sketch.given.stacks
            self.sketch = sketch.grown((self.rows, self.columns), self.tile_game, is_from_floor)
        require_rooms(request, self.tile_game)
        require_size(self.columns, self.rows, self.tile_game)
        self.quotas = quotas_of(request.bounds, generator.catalogue)
        self._require_room_for_quotas()

        exemplars = generator.terrain.exemplars
        self.usual_cells = float(np.median([sample.kinds.size for sample in exemplars]))
        shapes = [self.shape_for(exemplar) for exemplar in range(len(exemplars))]
        cells = np.median([np.prod(shape) for shape in shapes])
        is_tuned = request.difficulty is not None or bool(request.needs)
        self.settings = TileSearch().for_level(int(cells), self.usual_cells, is_tuned)
        if generator.terrain.peeled.is_peeled and not self.is_unusual:
            self.settings = self.settings.for_bare_terrain()
        # For each exemplar, how often it has been tried, and how many levels it has given.
        self.tries = np.zeros(len(exemplars))
        self.uses = np.zeros(len(exemplars))
        self.defeats = np.zeros(len(exemplars))  # drafts that the judge has not won
        self.exemplar = 0  # that was picked last
        self.requirements = Requirements(generator, request, self.quotas)
        self.terrain_copies: dict[Hashable, Copy | None] = {}  # the cache of `NewTerrain`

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
        return not self.is_drawn and not any(quota.terrain for quota in self.quotas)

    @property
    def is_unusual(self) -> bool:
        """Whether the designer asks for what the game's invariants may not allow."""
        return (
            self.is_drawn
            or any(self.size)
            or bool(self.quotas or self.request.variant or self.request.opens)
        )

    def is_guided(self, starts: int) -> bool:
        """Tell whether our own player chooses among the drafts, after so many starts.

        One that differs from the game, and yet finishes most of its levels, still has the first
        turn. Its drafts cost far less than the game's own search does.
        """
        habits = self.generator.habits
        finishes_most = habits.cover > 0 and len(habits.good) > len(habits.doubtful)
        return self.is_screened or (finishes_most and starts < self.settings.guided_starts)

    @property
    def needs(self) -> list[Deprivation]:
        """What a level that takes after the latest exemplar should need."""
        if self.is_drawn or self.quotas or not self.is_screened:
            return self.requirements.asked_needs
        return self.requirements.needs_after(self.generator.terrain.exemplars[self.exemplar].name)

    @cached_property
    def tiles_by_stack(self) -> dict[Stack, int]:
        """The game's first tile with each stack of stamps."""
        stacks = self.tile_game.stacks
        return {stack: tile for tile, stack in reversed(list(enumerate(stacks)))}

    def shape_for(self, exemplar: int) -> tuple[int, int]:
        """Return the rows and columns of a level that takes after an exemplar."""
        rows, columns = self.generator.usual_shape(exemplar)
        return self.rows or rows, self.columns or columns

    @cached_property
    def kept_tiles(self) -> Numbers | None:
        """The game's tile in each kept cell, where it has one with those stamps, or else -1."""
        if not self.sketch:
            return None
        tiles = np.full(self.sketch.symbols.shape, -1)
        for cell, stack in self.given.stacks.items():
            tiles[cell] = self.tiles_by_stack.get(stack, -1)
        return tiles

    @cached_property
    def _sketch_tiles(self) -> Numbers:
        """The commonest tile for each symbol of the sketch, with an empty one in a free cell."""
        assert self.sketch
        terrain = self.generator.terrain
        game = terrain.game
        rarest_first = np.argsort(game.counts, kind="stable")
        commonest = {game.ground_symbols[tile]: tile for tile in rarest_first}
        commonest[""] = terrain.plain_tiles[~terrain.is_filled][0]
        rows = self.sketch.symbols.tolist()
        return np.array([[commonest[symbol] for symbol in row] for row in rows])

    @cached_property
    def _sketch_kinds(self) -> Numbers:
        """The kind of terrain in each cell of the sketch."""
        terrain = self.generator.terrain
        assert self.sketch
        objects = (*self.given.objects, *self.sketch.crossing)
        cells = terrain.cells_of(terrain.grounds[self._sketch_tiles], objects)
        return terrain.numbered(cells, self._sketch_tiles.shape)

    @cached_property
    def kept_objects(self) -> list[Placement]:
        """The loose objects that the designer has kept."""
        if not self.sketch:
            return []
        catalogue = self.generator.catalogue
        rows, columns = self._sketch_tiles.shape
        if self.generator.game.objects_by_meaning:
            return catalogue.of_objects(self.given.objects, (rows, columns))
        return catalogue.of_tiles(self._sketch_tiles)

    def pick_exemplar(self, rng: np.random.Generator) -> int:
        """Draw an exemplar that suits the order. One that has been tried is less likely."""
        costs = self._mismatch_costs + _COST_OF_A_TRY * self.tries + _COST_OF_A_USE * self.uses
        cells = np.array([sample.kinds.size for sample in self.generator.terrain.exemplars])
        costs += self.settings.cost_of_size * np.log2(np.maximum(1, cells / self.usual_cells))
        costs += self.settings.cost_of_a_defeat * self.defeats
        self.exemplar = self.generator.pick(rng, self.rows, self.columns, costs)
        return self.exemplar

    def plan(self, exemplar: int, rng: np.random.Generator) -> Plan:
        """Return the generator's plan for a level, narrowed by what is counted and kept."""
        shape = self.shape_for(exemplar)
        plan = self.generator.plan(exemplar, shape, rng, self.leaves_terrain_free)
        domains = plan.domains
        if edges := self.request.open_edges:
            domains = with_openings_on(edges, domains, self.generator.terrain, rng)
        shares = plan.guide.shares.copy()
        for quota in self.quotas:
            if not quota.terrain:
                continue
            counted = list(quota.terrain)
            bits = bits_of(np.array(quota.terrain))
            if not quota.most:
                domains = np.where(domains & ~bits, domains & ~bits, domains)
            elif quota.least:
                domains[1:-1, 1:-1] |= bits
            if not quota.is_stretched:
                count = np.clip(shares[counted].sum() * domains.size, quota.least, quota.most)
                weights = shares[counted] + 1e-9
                shares[counted] = weights / weights.sum() * count / domains.size
        domains = self._with_walls(domains, exemplar)
        if self.sketch:
            domains[1:-1, 1:-1] |= bits_of(self._sketch_kinds)
            kept = self.generator.terrain.with_or_without_padding[self._sketch_kinds]
            domains = np.where(self.sketch.pinned, kept, domains)
        guide = plan.guide._replace(shares=shares)
        fixtures = list(filter(self.requirements.may_fix, plan.fixtures))
        plan = plan._replace(guide=guide, domains=domains, fixtures=fixtures)
        if not self.leaves_terrain_free:
            return plan
        plan = self.generator.with_layout(plan, rng)
        if plan.borrowed is None:
            return plan
        return plan._replace(borrowed=list(filter(self.requirements.may_borrow, plan.borrowed)))

    def _with_walls(self, domains: Numbers, exemplar: int) -> Numbers:
        """Return the domains with walls where an invariant or a rough sketch has them."""
        terrain = self.generator.terrain
        walls = bits_of(np.flatnonzero(terrain.is_wall))
        if self.solids is not None:
            kinds = terrain.exemplars[exemplar].kinds
            counts = np.bincount(kinds.ravel(), minlength=len(terrain.kinds)) * terrain.is_wall
            usual_walls = bits_of(np.flatnonzero(counts > _USUAL_WALL * counts.sum()))
            if not walls:
                raise InputError(f"{self.tile_game.name} has no tile to build walls of", KEEP)
            return np.where(self.solids, usual_walls or walls, bits_of(kinds) & ~walls)
        for invariant in self.requirements.invariants:
            if isinstance(invariant, SolidEdge) and walls:
                edge = SolidEdge.LINES[invariant.side]
                domains[edge] = np.where(
                    domains[edge] & walls, domains[edge] & walls, domains[edge]
                )
        return domains

    @cached_property
    def _mismatch_costs(self) -> np.ndarray:
        """The cost of each exemplar, for how badly it suits what is counted and kept."""
        exemplars = self.generator.terrain.exemplars
        return np.array([_COST_OF_A_MISMATCH * self._mismatch(sample) for sample in exemplars])

    def _mismatch(self, sample: Sample) -> float:
        """Add up the ways in which an exemplar does not suit the order, each from 0 to 1."""
        mismatches = []
        for quota in self.quotas:
            is_required = bool(quota.least)
            is_forbidden = not quota.most
            if quota.terrain and (is_required or is_forbidden):
                is_present = np.isin(quota.terrain, sample.kinds).any()
                mismatches.append(float(is_present != is_required))
        mismatches += self.requirements.lacks_in(sample.name)
        if self.solids is not None:
            own_share = self.generator.terrain.is_wall[sample.kinds].mean()
            mismatches.append(abs(own_share - self.solids.mean()) / 2)
        if self.sketch:
            is_missing = np.isin(np.unique(self._sketch_kinds), sample.kinds, invert=True)
            mismatches.append(is_missing.mean())
        if self.given.stacks:
            game = self.tile_game
            stacks = {game.stacks[tile] for tile in np.unique(game.grids[sample.name])}
            mismatches.append(share(stack not in stacks for stack in self.given.stacks.values()))
        return sum(mismatches)
