"""One game's two-step generator: its clusters, a sampler of them, and the translator."""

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
from levelsmith.tiles.data.copies import Copying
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
    """(clusters, symbols): how many cells have each pair. `labels` are the contexts'."""
    known, codes = np.unique(game.symbols, return_inverse=True)
    cells = np.zeros((labels.max() + 1, len(known)))
    np.add.at(cells, (labels, codes[game.contexts[:, CENTRE]]), game.context_counts + 1e-3)
    return cells


class LineGenerator(GameGenerator):
    proposer = "lines"
    stored_file = "clusters.json"

    labels: Tensor
    points: Tensor
    by_embedding = False  # whether the art owes nothing to symbols

    def __init__(self, game: Game, clusters: int, settings: Training, variant: str) -> None:
        super().__init__()
        self.game, self.count = game, clusters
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
        """The commonest of each cluster."""
        return np.asarray(np.unique(self.game.symbols)[self.cells_by_symbol.argmax(axis=1)])

    @cached_property
    def cells_by_symbol(self) -> np.ndarray:
        return cells_by_symbol(self.game, self.clusters.labels)

    @cached_property
    def usual(self) -> dict[str, int]:
        """Each symbol's commonest cluster."""
        symbols, labels = np.unique(self.game.symbols), self.cells_by_symbol.argmax(axis=0)
        return dict(zip(symbols.tolist(), labels.tolist(), strict=True))

    @cached_property
    def exemplars(self) -> list[Stretch]:
        """The training stretches. A new level takes its style and its art from one of them."""
        return self.game.stretches_of(0)

    def lines_of(self, stretch: Stretch) -> Numbers:
        """Its clusters, cut or filled out at the far side to the breadth of new levels."""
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
        """With whole pipes a line, since having none would be the easy way to break none."""
        symbols, description = self.symbols_of(lines), self.game.description
        whole = measures.pipes(symbols, description)[1] if description.pipe else 0
        return np.array([*measures.measure(symbols, description).values(), whole / len(lines)])

    @cached_property
    def known_metrics(self) -> np.ndarray:
        """Of each exemplar."""
        return np.array([self.metrics_of(self.lines_of(exemplar)) for exemplar in self.exemplars])

    def _measures(self, stretch: Stretch) -> list[float]:
        lines, description = self.lines_of(stretch), self.game.description
        roles, outcome = roles_of(self.symbols, description)[lines], self.play(lines)
        shares = [
            measures.share_of(roles, role)
            for role in (measures.BEARING, Role.ENEMY, Role.REWARD, Role.INTERESTING)
        ]
        shares += [
            measures.share_of(roles[:, 0], measures.BEARING),
            measures.measure(self.symbols_of(lines), description)["linearity"],
        ]
        return [*np.sqrt(shares), outcome is None or outcome.finished]

    @cached_property
    def _exemplar_measures(self) -> np.ndarray:
        return np.array([self._measures(one) for one in self.exemplars])

    def style_of(self, stretch: Stretch) -> Floats:
        """Six standardised measures, and last whether the agent finishes it."""
        known, own = self._exemplar_measures, np.array(self._measures(stretch))
        own[:-1] = (own - known.mean(axis=0))[:-1] / (known.std(axis=0)[:-1] + 1e-3)
        return own.clip(-3, 3).astype(np.float32)

    @cached_property
    def styles(self) -> Floats:
        return np.array([self.style_of(one) for one in self.exemplars])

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
        """Raw levels: one sample each."""
        exemplars = np.resize(rng.permutation(len(self.exemplars)), count)
        blank = np.full((count, self.game.length, self.game.breadth), FREE)
        lots = np.array_split(np.arange(count), -(-count // _AT_ONCE))
        levels = np.concatenate([self.sample(blank[lot], exemplars[lot], rng) for lot in lots])
        if not (has_art or self.by_embedding):
            return [Level.from_symbols(self.symbols_of(lines)) for lines in levels]
        return [self.level_of(*pair) for pair in zip(levels, exemplars.tolist(), strict=True)]

    @cached_property
    def copying(self) -> Copying:
        known = [self.symbols_of(self.clusters.labels[one.contexts]) for one in self.game.stretches]
        return Copying(known, self.game.description, self.game.breadth)

    def leave_one_spawn(self, lines: Numbers, sketch: Numbers, rng: np.random.Generator) -> None:
        """A sampler that sees a few lines at a time cannot count them."""
        if not rules_of(self.game.description).tours_goals:
            return
        of_clusters = roles_of(self.symbols, self.game.description)
        roles = of_clusters[lines]
        spawns = np.argwhere(roles & Role.SPAWN)
        for line, cell in sorted(spawns.tolist(), key=lambda at: sketch[at[0], at[1]] == FREE)[1:]:
            if sketch[line, cell] == FREE:
                lines[line, cell] = self.usual[self.game.background]
        places = np.argwhere(
            (roles[:, 1:] & Role.EMPTY > 0)
            & (roles[:, :-1] & Role.SOLID > 0)
            & (sketch[:, 1:] == FREE)
        )
        kinds = np.flatnonzero(of_clusters & Role.SPAWN)
        if not len(spawns) and len(places) and len(kinds):
            line, cell = places[rng.choice(len(places))]
            lines[line, cell + 1] = kinds[0]

    @cached_property
    def _art_exemplars(self) -> Numbers:
        """Where a game's levels share their art, one with tiles of its own is likely cut badly.
        The level most like it lends its art instead."""
        game = self.game
        users = np.bincount(np.concatenate([np.unique(grid) for grid in game.grids.values()]))
        grids = [one.tiles for one in self.exemplars]
        if self.by_embedding:  # so that the symbols have no say
            fronts = [one[one != np.bincount(one.ravel()).argmax()] for one in grids]
            counts = [
                np.bincount(self.lines_of(one).ravel(), None, self.count) for one in self.exemplars
            ]
            styles = np.sqrt([one / one.sum() for one in counts])
        else:
            fronts = [one[game.symbols[one] != game.background] for one in grids]
            styles = self.styles
        clean = np.flatnonzero([share(users[front] > 1) >= _CLEAN for front in fronts])
        if 3 * len(clean) < len(self.exemplars):
            return np.arange(len(self.exemplars))
        return np.asarray(
            clean[np.linalg.norm(styles[:, None] - styles[clean], axis=2).argmin(axis=1)]
        )

    def level_of(self, lines: Numbers, exemplar: int) -> Level:
        game = self.game
        lender = self._art_exemplars[exemplar]
        tiles = self.drawn(lines, Theme.of(game, self.clusters, self.exemplars[lender]))
        return game.level_of(from_lines(tiles, game.description))

    def drawn(
        self, lines: Numbers, theme: Theme, truth: tuple[Numbers, Floats] | None = None
    ) -> Numbers:
        """The tiles for clusters. With `truth`, each line follows the real one before it."""
        tiles = translate(self.translator, self.game, theme, lines, truth, self.by_embedding)
        return (
            tiles if truth or self.by_embedding else add_scenery(self.game, theme.exemplar, tiles)
        )
