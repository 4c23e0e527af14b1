"""Editing and playing an outline."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from levelsmith.core.editing.editor import (
    Action,
    Brush,
    Controls,
    Frame,
    Item,
    Mask,
    Player,
    dragged_pair,
)
from levelsmith.core.editing.rows import RowEditor, sketch_of
from levelsmith.core.levels.results import Verdict
from levelsmith.match3.game.outline import MEANINGS, Level
from levelsmith.match3.game.protocol.art import Sprite
from levelsmith.match3.paper.drawing import draw_outline
from levelsmith.match3.paper.game.attempts import OutlineAttempt
from levelsmith.match3.paper.game.replays import typical_game
from levelsmith.match3.paper.game.verdict import verify
from levelsmith.match3.paper.generation.delivery import generate
from levelsmith.match3.paper.model.storage import Model
from levelsmith.match3.render.sprite_names import name_of, sprite_named

_CELL = 64  # pixels


def _frame(level: Level, colours: np.ndarray | None = None, caption: str = "") -> Frame:
    items = []
    for y, row in enumerate(level.rows):
        items += [Item.in_cell(symbol, y, x) for x, symbol in enumerate(row)]
    if colours is not None:
        for (y, x), colour in np.ndenumerate(colours):
            if level.rows[y][x] == ".":
                items.append(Item.in_cell(name_of(Sprite("gem", int(colour))), y, x))
    return Frame(items, caption)


class OutlineEditor(RowEditor[Level]):
    def __init__(self, model: Model) -> None:
        self._model = model
        self._game = model.corpus.game

    def level_of(self, rows: Sequence[str]) -> Level:
        return Level.from_text("\n".join(rows))

    def picture(self, level: Level) -> Image.Image:
        return draw_outline(level)

    def scene(self, level: Level) -> Frame:
        return _frame(level)

    def sprite(self, name: str) -> Image.Image:
        if name not in MEANINGS:
            return sprite_named(name)
        margin = _CELL // 4
        return draw_outline(Level((name,)), _CELL).crop(
            (margin + 1, margin + 1, margin + _CELL - 1, margin + _CELL - 1)
        )

    def brushes(self, level: Level) -> list[Brush]:
        return [Brush(symbol, name, symbol) for symbol, name in MEANINGS.items()]

    def verify(self, level: Level, is_thorough: bool = True) -> Verdict:
        return verify(level, game=self._game)

    def film(self, level: Level) -> list[Frame]:
        frames = []
        for event in typical_game(level, self._game)["frames"]:
            colours = np.array([list(row) for row in event["colours"]], int)
            caption = f"Move {event['move']}: {event['cleared']} of {self._game.goal} cleared"
            frames.append(_frame(level, colours, caption))
        return frames

    def play(self, level: Level, seed: int) -> Player:
        attempt = OutlineAttempt(level, self._game, seed)
        return _Player(level, attempt, self._game.move_limit, self._game.goal)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        sketch = sketch_of(level.rows, kept)
        return generate(self._model, keep=sketch, difficulty=difficulty, seed=seed)[0]


class _Player:
    controls: Controls = "swaps"

    def __init__(self, level: Level, attempt: OutlineAttempt, limit: int, goal: int) -> None:
        self._level = level
        self._attempt = attempt
        self._limit = limit
        self._goal = goal
        self.ending = "No move is possible" if attempt.is_over else ""

    def look(self, colours: np.ndarray | None = None) -> Frame:
        attempt = self._attempt
        left = self._limit - attempt.moves
        caption = f"{left} moves left; {attempt.cleared} of {self._goal} red cleared"
        return _frame(self._level, attempt.colours if colours is None else colours, caption)

    def act(self, action: Action) -> list[Frame]:
        pair = dragged_pair(action)
        steps = self._attempt.swap(*pair) if pair and pair[0] != pair[1] else []
        if self._attempt.is_over:
            self.ending = "You won" if self._attempt.won else "Out of moves"
        return list(map(self.look, steps))
