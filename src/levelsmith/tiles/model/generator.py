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
from levelsmith.tiles.data.habits import Habits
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
from levelsmith.tiles.model.patches import Stock
from levelsmith.tiles.model.patterns import patterns_of
from levelsmith.tiles.settings import SamplerTraining

_ENOUGH_CELLS, _MOST_VARIANTS, _STRETCHED = 60_000, 8, 0.4
_FEW, _MANY, _CUTOUTS = 3, 20, 24
_OFF_CIRCUIT = 30.0
_KINSHIP = 3.0  # how strongly patches are taken from levels in the exemplar's style


class Plan(NamedTuple):
    """A level to sample, which takes its style, its edges, its objects and its art from one."""

    exemplar: int
    guide: Guide
    domains: Numbers  # the kinds that each cell may be
    steps: Numbers | None  # of its circuit, if it has one

    def costs_for(self, role: Role) -> np.ndarray | float:
        """Of each cell, for an object that belongs on the circuit."""
        if self.steps is None or not role & (Role.SPAWN | Role.GOAL):
            return 0.0
        return _OFF_CIRCUIT * (self.steps != 0 if role & Role.SPAWN else self.steps < 0)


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
    proposer = "default"
    stored_file = TERRAINS_FILE

    looks: Tensor  # each tile's embedding

    def __init__(self, terrain: Terrain, habits: Habits, settings: SamplerTraining) -> None:
        super().__init__()
        self.terrain, self.game, self.habits = terrain, terrain.game, habits
        self.things, self._temperature = ObjectCatalogue(terrain), settings.temperature
        kinds, room = len(terrain.kinds), self.game.description.room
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
    def _views(self) -> list[Numbers]:
        """The exemplars, also mirrored and rolled round where that gives levels of the game. A game
        with many can spare those that its player does not finish."""
        terrain, description = self.terrain, self.game.description
        is_choosy = len(terrain.exemplars) >= _MANY and len(self.habits.good) >= 0.6 * len(
            terrain.exemplars
        )
        levels = [
            one.kinds
            for at, one in enumerate(terrain.exemplars)
            if at in self.habits.good or not is_choosy
        ]
        is_directed = terrain.is_linear and description.direction == "right"
        if terrain.mirror is not None and not is_directed:
            levels += [terrain.mirrored(one) for one in levels]
        if description.movement and description.movement.wraps:
            levels += [np.roll(one, one.shape[1] // 2, axis=1) for one in levels]
        levels += [own for one in levels if (own := terrain.without_surround(one)).size < one.size]
        if self._is_cutout:
            rng = stream(0, "cutouts")
            levels += [cutout(one, rng) for one in levels for _ in range(_CUTOUTS)]
        return levels

    @cached_property
    def _is_cutout(self) -> bool:
        """Whether its levels are a few samples of a landscape that goes on beyond their edges."""
        samples = self.terrain.exemplars
        mixed = np.mean([len(np.unique(one.kinds[edge])) > 1 for one in samples for edge in EDGES])
        is_unplayed = not self.game.description.movement and not self.terrain.is_linear
        return bool(is_unplayed and len(samples) <= _FEW and mixed >= 0.5)

    @cached_property
    def training_levels(self) -> list[Numbers]:
        """What it learns from. A small game's levels come in several stretched variants."""
        levels, rng = list(self._views), stream(0, "variants")
        count = min(_MOST_VARIANTS, _ENOUGH_CELLS // sum(one.size for one in levels))
        for level in self._views * (0 if self.game.description.room else count - 1):
            level = stretched(level, _STRETCHED, rng)
            levels.append(
                level if self.terrain.is_linear else stretched(level.T, _STRETCHED, rng).T
            )
        return levels

    def style_of(self, kinds: Numbers) -> Floats:
        """The root of each kind's share, and how much of each edge is wall."""
        shares = np.bincount(kinds.ravel(), minlength=len(self.terrain.kinds)) / kinds.size
        walls = [self.terrain.is_wall[kinds[edge]].mean() for edge in EDGES]
        return np.array([*np.sqrt(shares), *walls], np.float32)

    @cached_property
    def styles(self) -> Floats:
        """Of the training_levels."""
        return np.array([self.style_of(one) for one in self.training_levels])

    @cached_property
    def _patterns(self) -> Numbers:
        return patterns_of(self._views, self.terrain.outside)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """(2, kinds, kinds): whether the game has the second right of the first; and below it."""
        found = np.zeros((2, self.terrain.outside, self.terrain.outside), bool)
        for level in self._views:
            found[0, level[:, :-1], level[:, 1:]] = found[1, level[:-1], level[1:]] = True
        return found

    def pick(
        self,
        rng: np.random.Generator,
        rows: int | None = None,
        columns: int | None = None,
        costs: np.ndarray | None = None,
    ) -> int:
        """An exemplar, most likely of about the proportions that are asked for."""
        good = np.array(self.habits.good)
        shapes = np.log([self.terrain.exemplars[at].kinds.shape for at in good])
        apart = np.zeros(len(good)) if costs is None else costs[good]
        if rows and columns and not self.terrain.is_linear:
            apart += 3 * np.abs(shapes[:, 1] - shapes[:, 0] - np.log(columns / rows))
        return int(good[np.argmax(rng.gumbel(size=len(good)) - apart)])

    def usual_shape(self, exemplar: int) -> Shape:
        game = self.game
        if self.terrain.is_linear or game.description.room or not game.project:
            is_upward = game.description.direction == "up"
            return (game.length, game.breadth) if is_upward else (game.breadth, game.length)
        rows, columns = self.terrain.exemplars[exemplar].kinds.shape
        return rows, columns

    def plan(
        self, exemplar: int, shape: Shape, rng: np.random.Generator, is_free: bool = True
    ) -> Plan:
        """A level that is not free, as a designer settles some of it, borrows no circuit."""
        terrain, own = self.terrain, self.terrain.exemplars[exemplar].kinds
        is_directed = terrain.is_linear or self.game.description.has_role(Role.SPAWN)
        if terrain.mirror is not None and not is_directed and rng.random() < 0.5:
            own = terrain.mirrored(own)
        style = self.style_of(own)
        apart = np.linalg.norm(self.styles - style, axis=1)
        weights = np.exp(-_KINSHIP * (apart / (np.median(apart) + 1e-6)).clip(0, 5))
        shares = style[: len(terrain.kinds)] ** 2
        if self._outline.is_taller(own, shape):
            shares *= len(own) / shape[0]
            shares[np.bincount(own[0]).argmax()] += 1 - shares.sum()
        guide = Guide(
            self.network,
            self._patterns,
            Stock.of(self.training_levels, weights, terrain.outside, rng),
            self.game.description.room,
            style,
            shares,
            self._temperature,
        )
        domains = self._outline.domains(terrain.exemplars[exemplar], own, shape, rng)
        circuit = circuit_for(terrain.exemplars[exemplar], terrain, shape, rng) if is_free else None
        if circuit:
            domains = np.where(circuit.kinds < 0, domains, 1 << circuit.kinds.clip(0))
        return Plan(exemplar, guide, domains, circuit.steps if circuit else None)

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.terrain, self._views, has_edges=not self._is_cutout)

    def draft(self, count: int, rng: np.random.Generator, has_art: bool = True) -> list[Level]:
        """Raw levels: one sample each, with no player's help."""
        levels, artist = [], self.artist
        for _ in range(count):
            plan = self.plan(exemplar := self.pick(rng), self.usual_shape(exemplar), rng)
            kinds, sample = fill(plan.guide, plan.domains, rng)[0], self.terrain.exemplars[exemplar]
            furnishing = Furnishing(self.things, exemplar, kinds, np.ones(kinds.shape, bool))
            for kind, wanted in usual_counts(self.things, exemplar, kinds).items():
                furnishing.place(kind, wanted, rng, costs=plan.costs_for(self.things.role_of(kind)))
            classes = artist.classes_of(kinds, furnishing.placed)
            tiles = artist.dress(classes, sample, rng) if has_art else artist.plainly(classes)
            drawn = compose(self.terrain, sample, kinds, tiles, furnishing.placed, Given())
            if drawn.project:
                drawn = with_known_rows(drawn, self.game.description)
            levels.append(level_of(drawn, self.game))
        return levels
