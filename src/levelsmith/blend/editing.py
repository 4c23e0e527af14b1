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
        self._model, self._legend = model, model.legend

    def level_of(self, rows: Sequence[str]) -> Level:
        return Level(tuple(rows))

    def store(self, level: Level) -> object:
        return {"rows": level.rows, "legend": self._legend.stored}

    def restore(self, stored: dict[str, list[str]]) -> Level:
        """A later model may give its games' tiles other symbols."""
        former, symbols = (
            Legend.parse(stored["legend"]),
            dict(zip(self._legend.classes, self._legend.symbols, strict=True)),
        )
        classes = [
            [former.classes[one] for one in row]
            for row in former.grid_of(Level(tuple(stored["rows"])))
        ]
        if gone := {one[0] for row in classes for one in row if one not in symbols}:
            raise InputError(f"the model no longer blends {min(gone)} as it was in this level")
        return self.level_of(["".join(symbols[one] for one in row) for row in classes])

    def picture(self, level: Level) -> Image.Image:
        return draw(level, self._model)

    def sprite(self, name: str) -> Image.Image:
        return (
            Image.fromarray(self._model.corpus.art[int(name)]) if name.isdecimal() else figure(name)
        )

    def brushes(self, level: Level) -> list[Brush]:
        legend, known = self._legend, np.union1d(self._model.corpus.grids, 0).tolist()
        labels = [
            f"{game} {entry.name}".strip()
            for (game, _), entry in zip(legend.classes, legend.entries, strict=True)
        ]
        return [Brush(legend.symbols[at], labels[at], str(self._model.usual[at])) for at in known]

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
