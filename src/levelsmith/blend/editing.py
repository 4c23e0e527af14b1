"""Editing and playing a segment of a blend."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from levelsmith.blend.game.judges import panel_of
from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.verdict import PlayedLevel, rated, verify
from levelsmith.blend.generation.delivery import around
from levelsmith.blend.model.storage import Model
from levelsmith.blend.render import draw
from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import Brush, Frame, Mask, Player
from levelsmith.core.editing.rows import RowEditor
from levelsmith.core.levels.results import Verdict
from levelsmith.tiles.editing.editor import figure
from levelsmith.tiles.editing.playing import KeyboardPlayer, film_of
from levelsmith.tiles.game.level import Level


class SegmentEditor(RowEditor[Level]):
    frames_a_second = 24.0

    def __init__(self, model: Model) -> None:
        self._model = model
        self._legend = model.legend

    def level_of(self, rows: Sequence[str]) -> Level:
        return Level(tuple(rows))

    def store(self, level: Level) -> object:
        return {"rows": level.rows, "legend": self._legend.stored}

    def restore(self, stored: dict[str, list[str]]) -> Level:
        """Return a stored level in this model's symbols, as a later model may have other ones."""
        former = Legend.parse(stored["legend"])
        symbols = dict(zip(self._legend.classes, self._legend.symbols, strict=True))
        grid = former.grid_of(Level(tuple(stored["rows"])))
        rows = []
        lost_games = set()
        for labels in grid:
            classes = [former.classes[label] for label in labels]
            lost_games |= {game for game, symbol in classes if (game, symbol) not in symbols}
            rows.append(classes)
        if lost_games:
            raise InputError(
                f"the model no longer blends {min(lost_games)} as it was in this level"
            )
        return self.level_of(["".join(symbols[tile_class] for tile_class in row) for row in rows])

    def picture(self, level: Level) -> Image.Image:
        return draw(level, self._model)

    def sprite(self, name: str) -> Image.Image:
        if name.isdecimal():
            return Image.fromarray(self._model.corpus.art[int(name)])
        return figure(name)

    def brushes(self, level: Level) -> list[Brush]:
        legend = self._legend
        used_labels = np.union1d(self._model.corpus.grids, 0).tolist()
        names = [
            f"{game} {entry.name}".strip()
            for (game, _), entry in zip(legend.classes, legend.entries, strict=True)
        ]
        return [
            Brush(legend.symbols[label], names[label], str(self._model.usual[label]))
            for label in used_labels
        ]

    def verify(self, level: Level, is_thorough: bool = True) -> PlayedLevel:
        played = verify(level, self._legend)
        return rated(played, self._legend, 0) if is_thorough else played

    def film(self, level: Level) -> list[Frame]:
        frames = film_of(self.verify(level, False).outcome, level.size)
        return [frame for frame in frames for _ in range(3)]  # its agents move a cell at a time

    def play(self, level: Level, seed: int) -> Player:
        panel = panel_of(self._legend, level)
        if not panel.can("step"):
            raise InputError("this game has no rules that can be played here")
        return KeyboardPlayer(panel.step(level.map, seed), level.size)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        return around(self._model, self._legend.grid_of(level), kept, difficulty, seed)
