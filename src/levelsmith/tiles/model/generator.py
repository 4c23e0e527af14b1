"""One game's default generator: terrain first, then objects, then art."""

from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.augmentation import cutout, stretched
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import POINT_SIZE
from levelsmith.tiles.data.habits import LevelStandards
from levelsmith.tiles.data.objects import ObjectCatalogue
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.description import TERRAINS_FILE, Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import level_of
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.art import Artist
from levelsmith.tiles.model.circuits import circuit_for
from levelsmith.tiles.model.composing import compose
from levelsmith.tiles.model.filling import Guide, fill
from levelsmith.tiles.model.furnishing import Furnishing, usual_counts
from levelsmith.tiles.model.given import Given
from levelsmith.tiles.model.network import TerrainNetwork
from levelsmith.tiles.model.outline import EDGES, Outline, Shape
from levelsmith.tiles.model.patches import PatchAtlas
from levelsmith.tiles.model.patterns import patterns_of
from levelsmith.tiles.settings import SamplerTraining

_ENOUGH_CELLS = 60_000  # to train on; a game with far fewer gets stretched variants
_MOST_VARIANTS = 8  # of one level, counting the level itself
_STRETCHED = 0.4  # of the columns that repeat their neighbour, those that a variant may change
_FEW_LEVELS = 3  # the most that a game may have, for them to be taken as samples of a landscape
_CUTOUTS = 24  # that are taken from each such sample
_MANY_LEVELS = 20  # from which a game can spare those that its player does not finish
_ENOUGH_FINISHED = 0.6  # of those levels, for the others to be spared
_OFF_CIRCUIT = 30.0  # the cost of a start or a goal that is not in its place on the circuit
_STYLE_PULL = 3.0  # how strongly patches are taken from levels in the exemplar's style


class Plan(NamedTuple):
    """A level to sample, which takes its style, edges, objects and art from one exemplar."""

    exemplar: int
    guide: Guide
    domains: Numbers  # the kinds that each cell may be
    steps: Numbers | None  # of its circuit, if it has one

    def costs_for(self, role: Role) -> np.ndarray | float:
        """Return each cell's cost for an object, to keep a start or a goal on the circuit."""
        if self.steps is None or not role & (Role.SPAWN | Role.GOAL):
            return 0.0
        is_misplaced = self.steps != 0 if role & Role.SPAWN else self.steps < 0
        return np.asarray(_OFF_CIRCUIT * is_misplaced)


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
    """The default generator of one game, which grows terrain from patches of its levels."""

    proposer = "default"
    stored_file = TERRAINS_FILE

    looks: Tensor  # each tile's embedding

    def __init__(self, terrain: Terrain, habits: LevelStandards, settings: SamplerTraining) -> None:
        super().__init__()
        self.terrain = terrain
        self.game = terrain.game
        self.habits = habits
        self.catalogue = ObjectCatalogue(terrain)
        self._temperature = settings.temperature
        kinds = len(terrain.kinds)
        room = self.game.description.room
        self.register_buffer("looks", torch.zeros(len(self.game.art), POINT_SIZE))
        self.network = TerrainNetwork(kinds, kinds + len(EDGES), room, settings.width)

    @property
    def stored(self) -> object:
        return {"grounds": self.terrain.grounds.tolist(), "habits": self.habits.model_dump()}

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
        levels = [self.artist.bare[sample.tiles] for sample in self.terrain.samples]
        return [*levels, *(tiles[:, ::-1] for tiles in levels)]

    @cached_property
    def artist(self) -> Artist:
        return Artist(self.terrain, self.looks.cpu().numpy())

    @cached_property
    def _source_levels(self) -> list[Numbers]:
        """The exemplars' terrain, also mirrored, rolled and cropped where that suits the game.

        A game with many exemplars leaves out those that its player does not finish.
        """
        terrain = self.terrain
        description = self.game.description
        levels = [sample.kinds for sample in terrain.exemplars]
        good = self.habits.good
        if len(levels) >= _MANY_LEVELS and len(good) >= _ENOUGH_FINISHED * len(levels):
            levels = [level for number, level in enumerate(levels) if number in good]
        is_directed = terrain.is_linear and description.direction == "right"
        if terrain.mirror is not None and not is_directed:
            levels += [terrain.mirrored(level) for level in levels]
        if description.movement and description.movement.wraps:
            levels += [np.roll(level, level.shape[1] // 2, axis=1) for level in levels]
        for level in list(levels):
            cropped = terrain.without_surround(level)
            if cropped.size < level.size:
                levels.append(cropped)
        if self._is_cutout:
            rng = stream(0, "cutouts")
            for level in list(levels):
                levels += [cutout(level, rng) for _ in range(_CUTOUTS)]
        return levels

    @cached_property
    def _is_cutout(self) -> bool:
        """Whether its levels are a few samples of a landscape that goes on beyond their edges."""
        samples = self.terrain.exemplars
        edges = [sample.kinds[edge] for sample in samples for edge in EDGES]
        mixed_share = np.mean([len(np.unique(edge)) > 1 for edge in edges])
        is_unplayed = not self.game.description.movement and not self.terrain.is_linear
        return bool(is_unplayed and len(samples) <= _FEW_LEVELS and mixed_share >= 0.5)

    @cached_property
    def training_levels(self) -> list[Numbers]:
        """The terrain that it learns from. A small game's comes in several stretched variants."""
        levels = list(self._source_levels)
        if self.game.description.room:
            return levels
        rng = stream(0, "variants")
        variants = min(_MOST_VARIANTS, _ENOUGH_CELLS // sum(level.size for level in levels))
        for _ in range(variants - 1):
            for level in self._source_levels:
                variant = stretched(level, _STRETCHED, rng)
                if not self.terrain.is_linear:
                    variant = stretched(variant.T, _STRETCHED, rng).T
                levels.append(variant)
        return levels

    def style_of(self, kinds: Numbers) -> Floats:
        """Return the square root of each kind's share, and then how much of each edge is wall."""
        shares = np.bincount(kinds.ravel(), minlength=len(self.terrain.kinds)) / kinds.size
        walls = [self.terrain.is_wall[kinds[edge]].mean() for edge in EDGES]
        return np.array([*np.sqrt(shares), *walls], np.float32)

    @cached_property
    def styles(self) -> Floats:
        """The style of each of the `training_levels`."""
        return np.array([self.style_of(level) for level in self.training_levels])

    @cached_property
    def _patterns(self) -> Numbers:
        return patterns_of(self._source_levels, self.terrain.outside)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs of kinds that the game has next to each other, as a mask of (2, kinds, kinds).

        In its first half, the second kind is to the right of the first. In the other, it is below.
        """
        seen = np.zeros((2, self.terrain.outside, self.terrain.outside), bool)
        for level in self._source_levels:
            seen[0, level[:, :-1], level[:, 1:]] = True
            seen[1, level[:-1], level[1:]] = True
        return seen

    def pick(
        self,
        rng: np.random.Generator,
        rows: int | None = None,
        columns: int | None = None,
        costs: np.ndarray | None = None,
    ) -> int:
        """Draw an exemplar, most likely one of low cost and of about the asked proportions."""
        good = np.array(self.habits.good)
        log_shapes = np.log([self.terrain.exemplars[number].kinds.shape for number in good])
        total_costs = np.zeros(len(good)) if costs is None else costs[good]
        if rows and columns and not self.terrain.is_linear:
            total_costs += 3 * np.abs(log_shapes[:, 1] - log_shapes[:, 0] - np.log(columns / rows))
        return int(good[np.argmax(rng.gumbel(size=len(good)) - total_costs)])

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

        A level that is not free, as a designer settles some of it, borrows no circuit.
        """
        terrain = self.terrain
        sample = terrain.exemplars[exemplar]
        kinds = sample.kinds
        is_directed = terrain.is_linear or self.game.description.has_role(Role.SPAWN)
        if terrain.mirror is not None and not is_directed and rng.random() < 0.5:
            kinds = terrain.mirrored(kinds)
        style = self.style_of(kinds)
        distances = np.linalg.norm(self.styles - style, axis=1)
        relative_distances = distances / (np.median(distances) + 1e-6)
        weights = np.exp(-_STYLE_PULL * relative_distances.clip(0, 5))
        shares = style[: len(terrain.kinds)] ** 2
        if self._outline.is_taller(kinds, shape):
            shares *= len(kinds) / shape[0]
            commonest_on_top = np.bincount(kinds[0]).argmax()
            shares[commonest_on_top] += 1 - shares.sum()
        guide = Guide(
            self.network,
            self._patterns,
            PatchAtlas.of(self.training_levels, weights, terrain.outside, rng),
            self.game.description.room,
            style,
            shares,
            self._temperature,
        )
        domains = self._outline.domains(sample, kinds, shape, rng)
        circuit = circuit_for(sample, terrain, shape, rng) if is_free else None
        if circuit is None:
            return Plan(exemplar, guide, domains, None)
        domains = np.where(circuit.kinds < 0, domains, 1 << circuit.kinds.clip(0))
        return Plan(exemplar, guide, domains, circuit.steps)

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.terrain, self._source_levels, has_edges=not self._is_cutout)

    def draft(self, count: int, rng: np.random.Generator, has_art: bool = True) -> list[Level]:
        """Return raw levels, each from one sample and with no help from the player."""
        artist = self.artist
        levels = []
        for _ in range(count):
            exemplar = self.pick(rng)
            sample = self.terrain.exemplars[exemplar]
            plan = self.plan(exemplar, self.usual_shape(exemplar), rng)
            kinds, _ = fill(plan.guide, plan.domains, rng)
            furnishing = Furnishing(self.catalogue, exemplar, kinds, np.ones(kinds.shape, bool))
            for kind, wanted in usual_counts(self.catalogue, exemplar, kinds).items():
                furnishing.place(
                    kind, wanted, rng, costs=plan.costs_for(self.catalogue.role_of(kind))
                )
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
