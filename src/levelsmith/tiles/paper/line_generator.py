"""One game's two-step generator: its clusters, a sampler of them, and the translator."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from levelsmith.core.learning.store import Card
from levelsmith.core.levels.results import share
from levelsmith.judging.results import Solution
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import CopyDetector
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import POINT_SIZE, Clusters
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers, Symbols, from_lines, roles_of
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course, rules_of
from levelsmith.tiles.game.tile_game import CENTRE, Game, Stretch
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.storage import Model, load_with
from levelsmith.tiles.paper.translator import Theme, Translator, add_scenery, translate
from levelsmith.tiles.settings import Training

FREE = -1  # in a sketch, a cell that is left to the sampler

_AT_ONCE = 100  # levels
_CLEAN = 0.9  # of a level's foreground, the share in tiles that other levels have too


def cells_by_symbol(game: Game, labels: Numbers) -> np.ndarray:
    """Return how many cells have each cluster and symbol, as (clusters, symbols).

    `labels` gives the cluster of each of the game's contexts.
    """
    known, codes = np.unique(game.symbols, return_inverse=True)
    cells = np.zeros((labels.max() + 1, len(known)))
    np.add.at(cells, (labels, codes[game.contexts[:, CENTRE]]), game.context_counts + 1e-3)
    return cells


class LineGenerator(GameGenerator):
    """A generator that samples a level's clusters, and then translates them into tiles."""

    proposer = "lines"
    stored_file = "clusters.json"

    labels: Tensor
    points: Tensor
    by_embedding = False  # whether the art owes nothing to symbols

    def __init__(self, game: Game, clusters: int, settings: Training, variant: str) -> None:
        super().__init__()
        self.game = game
        self.count = clusters
        self.register_buffer("labels", torch.zeros(len(game.contexts), dtype=torch.int64))
        self.register_buffer(
            "points", torch.zeros(len(game.contexts), POINT_SIZE, dtype=torch.float16)
        )
        self.translator = Translator(clusters, settings.translator.width)
        self.sampler = self._new_sampler(settings, variant)

    def _new_sampler(self, settings: Training, variant: str) -> Any:
        raise NotImplementedError

    @classmethod
    def load(cls, folder: Path, card: Card, settings: Training) -> Model:
        """Load a model whose generators are of this class."""
        return load_with(
            folder,
            card,
            cls.stored_file,
            lambda game, count: cls(game, count, settings, card.variant),
        )

    @property
    def stored(self) -> object:
        return self.count

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters(self.labels.cpu().numpy(), self.points.cpu().float().numpy())

    @cached_property
    def symbols(self) -> Symbols:
        """The commonest symbol of each cluster."""
        return np.asarray(np.unique(self.game.symbols)[self.cells_by_symbol.argmax(axis=1)])

    @cached_property
    def cells_by_symbol(self) -> np.ndarray:
        return cells_by_symbol(self.game, self.clusters.labels)

    @cached_property
    def usual(self) -> dict[str, int]:
        """Each symbol's commonest cluster."""
        symbols = np.unique(self.game.symbols)
        labels = self.cells_by_symbol.argmax(axis=0)
        return dict(zip(symbols.tolist(), labels.tolist(), strict=True))

    @cached_property
    def exemplars(self) -> list[Stretch]:
        """The training stretches. A new level takes its style and its art from one of them."""
        return self.game.stretches_of(0)

    def lines_of(self, stretch: Stretch) -> Numbers:
        """Return a stretch's clusters, cut or padded at the far side to a new level's breadth."""
        lines = self.clusters.labels[stretch.contexts][:, : self.game.breadth]
        return np.pad(
            lines,
            ((0, 0), (0, self.game.breadth - lines.shape[1])),
            constant_values=self.usual[self.game.background],
        )

    def symbols_of(self, lines: Numbers) -> Symbols:
        return from_lines(self.symbols[lines], self.game.description)

    def play(self, lines: Numbers) -> Solution | None:
        level = Level.from_symbols(self.symbols_of(lines))
        return play_course(Course.of(level, self.game.description), is_hasty=True)

    def metrics_of(self, lines: Numbers) -> np.ndarray:
        """Return a level's measures of style, and last its whole pipes for each line.

        The pipes count because having none would be the easy way to break none.
        """
        symbols = self.symbols_of(lines)
        description = self.game.description
        whole = measures.pipes(symbols, description)[1] if description.pipe else 0
        return np.array([*measures.measure(symbols, description).values(), whole / len(lines)])

    @cached_property
    def known_metrics(self) -> np.ndarray:
        """The metrics of each exemplar."""
        return np.array([self.metrics_of(self.lines_of(exemplar)) for exemplar in self.exemplars])

    def _measures(self, stretch: Stretch) -> list[float]:
        """Return the numbers of a stretch's style, before they are standardised."""
        description = self.game.description
        lines = self.lines_of(stretch)
        roles = roles_of(self.symbols, description)[lines]
        outcome = self.play(lines)
        shares = [
            measures.share_of(roles, role)
            for role in (measures.STANDABLE, Role.ENEMY, Role.REWARD, Role.INTERESTING)
        ]
        shares += [
            measures.share_of(roles[:, 0], measures.STANDABLE),
            measures.measure(self.symbols_of(lines), description)["linearity"],
        ]
        return [*np.sqrt(shares), outcome is None or outcome.finished]

    @cached_property
    def _exemplar_measures(self) -> np.ndarray:
        return np.array([self._measures(exemplar) for exemplar in self.exemplars])

    def style_of(self, stretch: Stretch) -> Floats:
        """Return six standardised measures of a stretch, and last whether the agent finishes it."""
        known = self._exemplar_measures
        style = np.array(self._measures(stretch))
        style[:-1] = (style - known.mean(axis=0))[:-1] / (known.std(axis=0)[:-1] + 1e-3)
        return style.clip(-3, 3).astype(np.float32)

    @cached_property
    def styles(self) -> Floats:
        return np.array([self.style_of(exemplar) for exemplar in self.exemplars])

    def sample(
        self,
        sketches: Numbers,
        exemplars: Numbers,
        rng: np.random.Generator,
        span: slice | None = None,
        temperature_scale: float = 1,
    ) -> Numbers:
        """Fill sketches of (levels, length, breadth). Any free cells lie within `span`."""
        raise NotImplementedError

    def draft(self, count: int, rng: np.random.Generator, has_art: bool = True) -> list[Level]:
        """Return raw levels, each from one sample."""
        exemplars = np.resize(rng.permutation(len(self.exemplars)), count)
        blank = np.full((count, self.game.length, self.game.breadth), FREE)
        batches = np.array_split(np.arange(count), math.ceil(count / _AT_ONCE))
        levels = np.concatenate(
            [self.sample(blank[batch], exemplars[batch], rng) for batch in batches]
        )
        if not (has_art or self.by_embedding):
            return [Level.from_symbols(self.symbols_of(lines)) for lines in levels]
        return [self.level_of(*pair) for pair in zip(levels, exemplars.tolist(), strict=True)]

    @cached_property
    def copying(self) -> CopyDetector:
        known = [
            self.symbols_of(self.clusters.labels[stretch.contexts])
            for stretch in self.game.stretches
        ]
        return CopyDetector(known, self.game.description, self.game.breadth)

    def leave_one_spawn(self, lines: Numbers, sketch: Numbers, rng: np.random.Generator) -> None:
        """Remove a level's spare starts, or add a missing one, changing only free cells.

        A sampler that sees a few lines at a time cannot count them. This applies only to games
        whose player tours several goals.
        """
        if not rules_of(self.game.description).tours_goals:
            return
        cluster_roles = roles_of(self.symbols, self.game.description)
        roles = cluster_roles[lines]
        is_free = sketch == FREE
        spawns = np.argwhere(roles & Role.SPAWN).tolist()
        kept_first = sorted(spawns, key=lambda spawn: is_free[spawn[0], spawn[1]])
        for line, cell in kept_first[1:]:
            if is_free[line, cell]:
                lines[line, cell] = self.usual[self.game.background]
        is_empty_above = roles[:, 1:] & Role.EMPTY > 0
        is_solid = roles[:, :-1] & Role.SOLID > 0
        floors = np.argwhere(is_empty_above & is_solid & is_free[:, 1:])
        spawn_clusters = np.flatnonzero(cluster_roles & Role.SPAWN)
        if not spawns and len(floors) and len(spawn_clusters):
            line, cell = floors[rng.choice(len(floors))]
            lines[line, cell + 1] = spawn_clusters[0]

    @cached_property
    def _art_exemplars(self) -> Numbers:
        """For each exemplar, the one whose art a new level takes.

        Where a game's levels share their art, one with tiles of its own is likely cut badly. The
        level most like it lends its art instead.
        """
        game = self.game
        tiles_by_level = [np.unique(grid) for grid in game.grids.values()]
        levels_with_tile = np.bincount(np.concatenate(tiles_by_level))
        grids = [exemplar.tiles for exemplar in self.exemplars]
        if self.by_embedding:  # so that the symbols have no say
            foregrounds = [grid[grid != np.bincount(grid.ravel()).argmax()] for grid in grids]
            cluster_counts = [
                np.bincount(self.lines_of(exemplar).ravel(), minlength=self.count)
                for exemplar in self.exemplars
            ]
            styles = np.sqrt([counts / counts.sum() for counts in cluster_counts])
        else:
            foregrounds = [grid[game.symbols[grid] != game.background] for grid in grids]
            styles = self.styles
        is_clean = [share(levels_with_tile[tiles] > 1) >= _CLEAN for tiles in foregrounds]
        clean = np.flatnonzero(is_clean)
        if 3 * len(clean) < len(self.exemplars):  # the levels do not share their art
            return np.arange(len(self.exemplars))
        distances = np.linalg.norm(styles[:, None] - styles[clean], axis=2)
        return np.asarray(clean[distances.argmin(axis=1)])

    def level_of(self, lines: Numbers, exemplar: int) -> Level:
        """Return the level that these clusters make, in art that suits the exemplar."""
        game = self.game
        art_exemplar = self._art_exemplars[exemplar]
        tiles = self.drawn(lines, Theme.of(game, self.clusters, self.exemplars[art_exemplar]))
        return game.level_of(from_lines(tiles, game.description))

    def drawn(
        self, lines: Numbers, theme: Theme, truth: tuple[Numbers, Floats] | None = None
    ) -> Numbers:
        """Return the tiles for clusters. With `truth`, each line follows the real one before it."""
        tiles = translate(self.translator, self.game, theme, lines, truth, self.by_embedding)
        if truth or self.by_embedding:
            return tiles
        return add_scenery(self.game, theme.exemplar, tiles)
