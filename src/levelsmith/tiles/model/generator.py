"""One game's two-step generator: its clusters, a sampler of them, and the translator."""

from functools import cached_property

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn

from levelsmith.core.results import share
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import POINT_SIZE, Clusters
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers, Symbols, from_lines, roles_of
from levelsmith.tiles.game.rules import Outcome, play_roles
from levelsmith.tiles.game.tile_game import CENTRE, Game, Stretch
from levelsmith.tiles.model.sampler import FREE, Lesson, Writer
from levelsmith.tiles.model.translator import Theme, Translator, add_scenery, translate
from levelsmith.tiles.paper.lstm import HISTORY, PaperLstm
from levelsmith.tiles.settings import Training, WriterTraining

CONTINUOUS = ("cte", "original")
_ENEMIES = 1  # their place in a style
_PACE = 17  # lines, over which enemies count as near
_FEWEST_ENEMIES = -0.5  # that a new level is asked for, in corpus deviations from the mean
_CLEAN = 0.9  # of a level's foreground, the share in tiles that other levels have too


class Maker(nn.Module):
    labels: Tensor
    points: Tensor

    def __init__(self, game: Game, clusters: int, settings: Training, variant: str) -> None:
        super().__init__()
        self.game, self.count, own = game, clusters, settings.writer
        self.register_buffer("labels", torch.zeros(len(game.contexts), dtype=torch.int64))
        self.register_buffer(
            "points", torch.zeros(len(game.contexts), POINT_SIZE, dtype=torch.float16)
        )
        self.translator = Translator(clusters, settings.translator.width)
        self.sampler: Writer | PaperLstm
        if isinstance(own, WriterTraining):
            self.sampler = Writer(clusters, game.breadth, game.period, own.width, own.temperature)
        else:
            self.sampler = PaperLstm(clusters, own, variant in CONTINUOUS)

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters(self.labels.cpu().numpy(), self.points.cpu().float().numpy())

    @cached_property
    def symbols(self) -> Symbols:
        """Of each cluster."""
        symbols = np.full(self.count, self.game.background)
        symbols[self.clusters.labels] = self.game.symbols[self.game.contexts[:, CENTRE]]
        return symbols

    @cached_property
    def usual(self) -> dict[str, int]:
        """Each symbol's commonest cluster."""
        sizes = np.bincount(self.clusters.labels, self.game.context_counts, self.count)
        return {str(self.symbols[label]): int(label) for label in np.argsort(sizes, kind="stable")}

    @cached_property
    def homes(self) -> list[Stretch]:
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

    def play(self, lines: Numbers) -> Outcome | None:
        description = self.game.description
        return play_roles(
            from_lines(roles_of(self.symbols, description)[lines], description), description
        )

    def metrics_of(self, lines: Numbers) -> np.ndarray:
        """With whole pipes a line, since having none would be the easy way to break none."""
        symbols, description = self.symbols_of(lines), self.game.description
        whole = measures.pipes(symbols, description)[1] if description.pipe else 0
        return np.array([*measures.measure(symbols, description).values(), whole / len(lines)])

    @cached_property
    def known_metrics(self) -> np.ndarray:
        """Of each home."""
        return np.array([self.metrics_of(self.lines_of(home)) for home in self.homes])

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
    def _home_measures(self) -> np.ndarray:
        return np.array([self._measures(one) for one in self.homes])

    def style_of(self, stretch: Stretch) -> Floats:
        """Six standardised measures, and last whether the agent finishes it."""
        known, own = self._home_measures, np.array(self._measures(stretch))
        own[:-1] = (own - known.mean(axis=0))[:-1] / (known.std(axis=0)[:-1] + 1e-3)
        return own.clip(-3, 3).astype(np.float32)

    def paced(self, styles: Floats, windows: Numbers) -> Floats:
        """A style for each line, with the enemies near it in place of its level's. Taught so, a
        writer keeps the pace that it is asked for; otherwise it writes a crowd, and then none."""
        is_cell, known = windows != FREE, self._home_measures[:, _ENEMIES]
        is_enemy = roles_of(self.symbols, self.game.description)[windows] & Role.ENEMY > 0
        enemies, cells = (
            ndimage.convolve1d(one.sum(axis=2), np.ones(_PACE), mode="constant")
            for one in (is_enemy & is_cell, is_cell)
        )
        pace = (np.sqrt(enemies / cells.clip(1)) - known.mean()) / (known.std() + 1e-3)
        styles = styles[:, None].repeat(windows.shape[1], axis=1)
        styles[..., _ENEMIES] = pace.clip(-3, 3)
        return styles

    @cached_property
    def styles(self) -> Floats:
        return np.array([self.style_of(one) for one in self.homes])

    def asked_styles(self, homes: Numbers) -> Floats:
        """Theirs, but finished by the agent if any level is, and not bare of enemies."""
        styles: Floats = self.styles[homes]
        styles[:, _ENEMIES] = styles[:, _ENEMIES].clip(_FEWEST_ENEMIES)
        styles[:, -1] = self.styles[:, -1].max()
        return styles

    def sample(
        self,
        sketches: Numbers,
        homes: Numbers,
        rng: np.random.Generator,
        span: slice | None = None,
        daring: float = 1,
    ) -> Numbers:
        """Fill sketches of (levels, length, breadth). Any free cells lie within `span`.

        `daring` multiplies the default writer's temperature.
        """
        count, length, breadth = sketches.shape
        if isinstance(self.sampler, PaperLstm):
            openings = np.array(
                [
                    np.resize(
                        self.in_paper_order(
                            np.resize(self.lines_of(self.homes[at]), (length, breadth))
                        ),
                        HISTORY,
                    )
                    for at in homes
                ]
            )
            flat = self.sampler.extend(openings, length * breadth, rng)
            is_upward = self.game.description.direction == "up"
            return (
                flat.reshape(count, length, breadth)
                if is_upward
                else flat.reshape(count, breadth, length).swapaxes(1, 2)
            )
        start, stop, _ = (span or slice(None)).indices(length)
        first, lines = max(0, start - 24), sketches.copy()
        window, styles = sketches[:, first : stop + 2], self.asked_styles(homes)[:, None]
        lesson = Lesson(window, window, styles, np.full(count, first), np.full(count, length))
        lines[:, first : stop + 2] = self.sampler.sample(lesson, start - first, rng, daring)
        return lines

    def in_paper_order(self, lines: Numbers) -> Numbers:
        return (lines if self.game.description.direction == "up" else lines.T).ravel()

    @cached_property
    def _art_homes(self) -> Numbers:
        """Where a game's levels share their art, one with tiles of its own is likely cut badly.
        The level most like it lends its art instead."""
        game = self.game
        users = np.bincount(np.concatenate([np.unique(grid) for grid in game.grids.values()]))
        fronts = [one.tiles[game.symbols[one.tiles] != game.background] for one in self.homes]
        clean = np.flatnonzero([share(users[front] > 1) >= _CLEAN for front in fronts])
        if 3 * len(clean) < len(self.homes):
            return np.arange(len(self.homes))
        return np.asarray(
            clean[np.linalg.norm(self.styles[:, None] - self.styles[clean], axis=2).argmin(axis=1)]
        )

    def level_of(self, lines: Numbers, home: int) -> Level:
        game = self.game
        theme = Theme.of(self.game, self.clusters, self.homes[self._art_homes[home]])
        tiles = add_scenery(game, theme.home, translate(self.translator, game, theme, lines))
        return game.level_of(from_lines(tiles, game.description))
