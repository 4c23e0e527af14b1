"""One game's default generator: a layout, then terrain, then prefabs and objects, then art."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.tiles.data.embedding.clustering import POINT_SIZE
from levelsmith.tiles.data.fixtures import Fixtures
from levelsmith.tiles.data.grounds import WALLS
from levelsmith.tiles.data.habits import LevelStandards
from levelsmith.tiles.data.in_place import Originals
from levelsmith.tiles.data.invariants.kinds import Invariant, invariant_of
from levelsmith.tiles.data.objects import Group, ObjectCatalogue
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.scenery import SceneryCatalogue
from levelsmith.tiles.data.series import Series
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.description import TERRAINS_FILE, Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import level_of
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.art import Artist
from levelsmith.tiles.model.borrowing import Lender
from levelsmith.tiles.model.circuits import circuit_for
from levelsmith.tiles.model.composing import compose
from levelsmith.tiles.model.filling import Guide, fill
from levelsmith.tiles.model.furnishing import Furnishing, usual_counts
from levelsmith.tiles.model.given import Given
from levelsmith.tiles.model.layouts import Layout, parts_of
from levelsmith.tiles.model.network import TerrainNetwork
from levelsmith.tiles.model.outline import EDGES, Outline, Shape
from levelsmith.tiles.model.patches import PatchAtlas
from levelsmith.tiles.model.placing import PlacingNetwork
from levelsmith.tiles.model.plans import Plan
from levelsmith.tiles.model.prefab_placing import Scenery
from levelsmith.tiles.model.sources import Sources
from levelsmith.tiles.settings import SamplerTraining

_COST_OF_A_DOUBT = 0.7  # for an exemplar that our player does not finish
_COST_OF_BARENESS = 10.0
_MOST_FOR_BARENESS = 3.5  # so that an exemplar which keeps failing is given up in time
_THEME_PULL = 6.0  # how strongly parts are taken from levels with the exemplar's tiles
_LEAST_OF_THE_USUAL = 0.6  # of the exemplar's count, for a kind that comes with a layout
_LEAST_WITH_SCENERY = 0.3
_FEWEST_PARTS = 3  # of a level that has a layout
_MOST_SOURCES = 12  # levels that one layout takes from
_STYLE_PULL = 3.0  # how strongly patches are taken from levels in the exemplar's style


class GameGenerator(nn.Module):
    """What a model of any variant holds for each of its games."""

    game: Game
    proposer: ClassVar[str]  # the name of the one that makes its levels
    stored_file: ClassVar[str]  # of a saved model, which holds what `stored` gives

    @property
    def stored(self) -> object:
        """What must be kept beside its weights, as plain values."""
        raise NotImplementedError

    def draft(self, count: int, rng: np.random.Generator, has_art: bool = True) -> list[Level]:
        """Return raw levels, each from one sample."""
        raise NotImplementedError


class Generator(GameGenerator):
    """The default generator of one game, with one network for terrain and one for placing."""

    proposer = "default"
    stored_file = TERRAINS_FILE

    looks: Tensor  # each tile's embedding

    def __init__(
        self,
        terrain: Terrain,
        habits: LevelStandards,
        settings: SamplerTraining,
        kinds_to_place: Sequence[str] = (),
    ) -> None:
        """With no `kinds_to_place`, it has no placing network."""
        super().__init__()
        self.terrain = terrain
        self.game = terrain.peeled.whole
        self.habits = habits
        self.sources = Sources(terrain, habits.good)
        self.catalogue = ObjectCatalogue(terrain)
        self._scenery = SceneryCatalogue(self.catalogue)
        self.series = Series(self.catalogue)
        self._fixtures = Fixtures(self.catalogue)
        self.lender = Lender(self.catalogue, self._scenery)
        self._settings = settings
        kinds = len(terrain.kinds)
        room = self.game.description.room
        self.register_buffer("looks", torch.zeros(len(self.game.art), POINT_SIZE))
        self.network = TerrainNetwork(kinds, kinds + len(EDGES), room, settings.width)
        self.placer: PlacingNetwork | None = None
        if kinds_to_place:
            self.placer = PlacingNetwork(kinds, kinds_to_place, settings.width // 2)

    @property
    def stored(self) -> object:
        return {
            "grounds": self.terrain.grounds.tolist(),
            "has_padding": self.terrain.has_padding,
            "peeled": self.terrain.peeled.stored,
            "kinds_to_place": list(self.placer.numbers) if self.placer else [],
            "habits": self.habits.model_dump(),
        }

    def taking_after(self, level: str) -> "Generator":
        """Return a generator with the same networks, whose new levels all take after one level."""
        terrain = replace(self.terrain, favourite=level)
        good = [number for number, sample in enumerate(terrain.exemplars) if sample.name == level]
        habits = self.habits.model_copy(update={"good": tuple(good), "doubtful": ()})
        with torch.random.fork_rng():  # for the weights of a network that is replaced at once
            generator = Generator(terrain, habits, self._settings)
        generator.looks, generator.network, generator.placer = self.looks, self.network, self.placer
        return generator

    @cached_property
    def invariants(self) -> list[Invariant]:
        return list(filter(None, map(invariant_of, self.habits.invariants)))

    @cached_property
    def originals(self) -> Originals:
        game = self.game
        return Originals([game.roles[grid] for grid in game.grids.values()])

    @cached_property
    def known_terrains(self) -> list[Numbers]:
        """The terrain of the game's levels, in each way that a copy might show it."""
        levels = [sample.kinds for sample in self.terrain.samples]
        movement = self.game.description.movement
        if movement and movement.wraps:
            levels = [np.tile(kinds, 2) for kinds in levels]
        return [*levels, *map(self.terrain.mirrored, levels)]

    @cached_property
    def known_tiles(self) -> list[Numbers]:
        """The tiles of the game's levels without their objects, as they are and mirrored."""
        grids = self.game.grids
        samples = self.terrain.samples
        levels = [self.artist.bare[grids[sample.name][sample.box]] for sample in samples]
        return [*levels, *(tiles[:, ::-1] for tiles in levels)]

    @cached_property
    def artist(self) -> Artist:
        return Artist(self.terrain, self.looks.cpu().numpy()[self.terrain.peeled.stand_ins])

    def pick(
        self,
        rng: np.random.Generator,
        rows: int | None = None,
        columns: int | None = None,
        costs: np.ndarray | None = None,
    ) -> int:
        """Draw an exemplar, most likely one of low cost and of about the asked proportions."""
        good = np.array([*self.habits.good, *self.habits.doubtful])
        log_shapes = np.log([self.terrain.exemplars[number].kinds.shape for number in good])
        total_costs = np.zeros(len(good)) if costs is None else costs[good]
        total_costs[len(self.habits.good) :] += _COST_OF_A_DOUBT
        total_costs += np.minimum(_COST_OF_BARENESS * self._bareness[good], _MOST_FOR_BARENESS)
        if rows and columns and not self.terrain.is_linear:
            total_costs += 3 * np.abs(log_shapes[:, 1] - log_shapes[:, 0] - np.log(columns / rows))
        return int(good[np.argmax(rng.gumbel(size=len(good)) - total_costs)])

    @cached_property
    def _bareness(self) -> np.ndarray:
        """How far short each exemplar falls of the usual number of kinds in play, from 0 to 1.

        A bare one soon gives a level, so without a cost for this most levels would be bare.
        """
        game = self.game
        is_in_play = game.roles & ~int(Role.EMPTY | Role.INTERESTING | WALLS) > 0
        grids = (game.grids[sample.name][sample.box] for sample in self.terrain.exemplars)
        counts = np.array([len(np.unique(game.symbols[grid][is_in_play[grid]])) for grid in grids])
        return np.asarray((1 - counts / max(1, np.median(counts))).clip(0) * bool(game.project))

    def usual_shape(self, exemplar: int) -> Shape:
        """Return the rows and columns of a level for which no size is asked."""
        game = self.game
        if self.terrain.is_linear or game.description.room or not game.project:
            is_upward = game.description.direction == "up"
            return (game.length, game.breadth) if is_upward else (game.breadth, game.length)
        rows, columns = self.terrain.exemplars[exemplar].kinds.shape
        return rows, columns

    def plan(
        self, exemplar: int, shape: Shape, rng: np.random.Generator, is_free: bool = True
    ) -> Plan:
        """Return the plan for a level of this shape that takes after an exemplar.

        A level that is not free, as a designer settles some of it, has no circuit and no fixtures.
        """
        terrain = self.terrain
        sample = terrain.exemplars[exemplar]
        kinds = sample.kinds
        is_directed = terrain.is_linear or self.game.description.has_role(Role.SPAWN)
        if terrain.mirror is not None and not is_directed and rng.random() < 0.5:
            kinds = terrain.mirrored(kinds)
        style = self.sources.style_of(kinds)
        distances = np.linalg.norm(self.sources.styles - style, axis=1)
        relative_distances = distances / (np.median(distances) + 1e-6)
        weights = np.exp(-_STYLE_PULL * relative_distances.clip(0, 5))
        shares = style[: len(terrain.kinds)] ** 2
        if self._outline.is_taller(kinds, shape):
            shares *= len(kinds) / shape[0]
            commonest_on_top = np.bincount(kinds[0]).argmax()
            shares[commonest_on_top] += 1 - shares.sum()
        guide = Guide(
            self.network,
            self.sources.patterns,
            PatchAtlas.of(self.sources.training_levels, weights, terrain.outside, rng),
            self.game.description.room,
            style,
            shares,
            self._settings.temperature,
        )
        domains = self._outline.domains(sample, kinds, self._fixtures.kinds_for(shape), rng)
        circuit = circuit_for(sample, terrain, shape, rng) if is_free else None
        if circuit is not None:
            domains = np.where(circuit.kinds < 0, domains, 1 << circuit.kinds.clip(0))
            return Plan(exemplar, guide, domains, circuit.steps, kinds)
        if not is_free:
            return Plan(exemplar, guide, domains, None, kinds)
        domains = self._fixtures.narrowed(domains, exemplar)
        fixtures = self._fixtures.things_of(exemplar, shape)
        return Plan(exemplar, guide, domains, None, kinds, fixtures=fixtures)

    def with_layout(self, plan: Plan, rng: np.random.Generator) -> Plan:
        """Return a plan with its coarse layout, unless it has a circuit or rooms, or is tiny."""
        description = self.game.description
        parts = parts_of(plan.domains.shape, description.view == "side", rng)
        if description.room or plan.steps is not None or len(parts) < _FEWEST_PARTS:
            return plan
        origins = self.sources.origins
        distances = np.linalg.norm(self.sources.styles[: len(origins)] - plan.guide.style, axis=1)
        costs = _STYLE_PULL * (distances / (np.median(distances) + 1e-6)).clip(0, 5)
        costs += _THEME_PULL * self._strangeness(plan.exemplar)[[one.exemplar for one in origins]]
        sources = np.argsort(costs - rng.gumbel(size=len(costs)))[:_MOST_SOURCES]
        levels = [self.sources.levels[number] for number in sources]
        layout = Layout(plan.guide, plan.domains, plan.model, levels, np.exp(-costs[sources] / 2))
        planned = layout.planned(parts, rng)
        if not self.terrain.is_wall[plan.model].any():  # its prefabs are all its structure
            return plan._replace(layout=planned)
        borrowed = [
            thing
            for part, (source, *shift) in layout.taken
            for thing in self.lender.things_in(part, shift, origins[sources[source]], planned.shape)
        ]
        return plan._replace(layout=planned, borrowed=borrowed)

    def _strangeness(self, exemplar: int) -> np.ndarray:
        """Return, for each exemplar, the share of its walls whose tiles this one lacks."""
        terrain = self.terrain
        bare = self.artist.bare
        is_own = np.bincount(bare[terrain.exemplars[exemplar].tiles].flat, minlength=len(bare)) > 0
        walls = (bare[one.tiles][terrain.is_wall[one.kinds]] for one in terrain.exemplars)
        return np.array([np.sum(~is_own[tiles]) / max(1, len(tiles)) for tiles in walls])

    def furnishing(
        self, exemplar: int, kinds: Numbers, free: Mask, kept: Sequence[Placement] = ()
    ) -> Furnishing:
        return Furnishing(self.catalogue, self.placer, exemplar, kinds, free, kept)

    def scenery(self, plan: Plan) -> Scenery:
        """Return a level's scenery: what comes with its layout, and the rest of its exemplar's."""
        groups = self._scenery.groups_in(plan.exemplar)
        borrowed = [one for one in plan.borrowed or () if one.thing.is_scenery]
        own: list[Group] = []
        spare: list[Group] = []
        for group in groups:
            is_lent = plan.borrowed is not None and self.lender.lends_scenery(group.members[0])
            (spare if is_lent else own).append(group)
        return Scenery(self._scenery, self.terrain, plan.exemplar, own, borrowed, spare)

    def usual_counts(self, plan: Plan, kinds: Numbers) -> dict[str, int]:
        """Return how many of each kind a level should have at least, with what it has borrowed."""
        counts = usual_counts(self.catalogue, plan.exemplar, kinds)
        # An object that is added alone lacks whatever scenery goes with it, such as its markers.
        share = (
            _LEAST_WITH_SCENERY if self._scenery.groups_in(plan.exemplar) else _LEAST_OF_THE_USUAL
        )
        for kind in filter(self.lender.lends, counts) if plan.borrowed is not None else ():
            is_everywhere = bool(self.catalogue.counts[kind].min())
            counts[kind] = max(int(is_everywhere), round(share * counts[kind]))
        return counts

    def furnish_unaided(
        self,
        plan: Plan,
        furnishing: Furnishing,
        counts: Mapping[str, int],
        rng: np.random.Generator,
    ) -> None:
        """Place a raw level's scenery and objects, with no help from the player."""
        for thing in plan.fixtures:
            furnishing.lay(thing)
        scenery = self.scenery(plan)
        scenery.build(furnishing, rng)
        for borrowed in plan.borrowed or ():
            if not borrowed.thing.is_scenery:
                furnishing.borrow(borrowed)
        for kind, count in counts.items():
            furnishing.place(kind, count, rng, costs=plan.costs_for(self.catalogue.role_of(kind)))
        scenery.trim(furnishing, rng)

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.terrain, self.sources.levels, has_edges=not self.sources.is_cutout)

    def draft(self, count: int, rng: np.random.Generator, has_art: bool = True) -> list[Level]:
        """Return raw levels, each from one sample and with no help from the player."""
        artist = self.artist
        levels = []
        for _ in range(count):
            exemplar = self.pick(rng)
            sample = self.terrain.exemplars[exemplar]
            plan = self.with_layout(self.plan(exemplar, self.usual_shape(exemplar), rng), rng)
            kinds = fill(plan.guide, plan.first_domains, rng)
            furnishing = self.furnishing(exemplar, kinds, np.ones(kinds.shape, bool))
            self.furnish_unaided(plan, furnishing, self.usual_counts(plan, kinds), rng)
            classes = artist.classes_of(kinds, furnishing.placed)
            if has_art:
                tiles = artist.dress(classes, sample, rng)
            else:
                tiles = artist.commonest_tiles(classes)
            drawn = compose(self.terrain, sample, kinds, tiles, furnishing.placed, Given())
            if drawn.project:
                drawn = with_known_rows(drawn, self.game.description)
            levels.append(level_of(drawn, self.game))
        return levels
