"""Editing and playing a whole level."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import (
    Action,
    Brush,
    Controls,
    Editor,
    Frame,
    Item,
    Mask,
    Player,
    Point,
    cells_at,
    dragged_pair,
)
from levelsmith.core.levels.results import Verdict
from levelsmith.match3.editing.painting import clear, exchanged, painted, paints_of
from levelsmith.match3.game import attempts, json_levels
from levelsmith.match3.game.faults import unplayable
from levelsmith.match3.game.judge import best_move_limit
from levelsmith.match3.game.level import WholeLevel, require_whole
from levelsmith.match3.game.verdict import verify_whole
from levelsmith.match3.generation.delivery import generate_whole
from levelsmith.match3.generation.demands import game_in
from levelsmith.match3.model.storage import HasGames
from levelsmith.match3.render.boards import draw_whole, sprites_of
from levelsmith.match3.render.sprite_names import name_of, sprite_named
from levelsmith.match3.settings import CHECKING_GAMES

_QUICK_GAMES = 60  # for a verdict that need not be thorough
_LIMIT_GAMES = 400  # for choosing a move limit
_NEAR = 0.06  # how near to a difficulty a new move limit must bring a level


def _frame(frame: attempts.Frame, level: WholeLevel) -> Frame:
    placed = sprites_of(frame, level.rules)
    items = [
        Item.in_cell(name_of(sprite), y, x, sprite.width, sprite.height) for sprite, y, x in placed
    ]
    goals = (
        f"{name} {min(frame.collected[name], count)} of {count}" for name, count in level.goals
    )
    return Frame(items, f"{level.move_limit - frame.move} moves left; {', '.join(goals)}")


class WholeEditor(Editor[WholeLevel]):
    def __init__(self, model: HasGames, game: str) -> None:
        self._model = model
        self._name = game
        self._corpus = game_in(model.games, game).corpus
        self._paints = paints_of(self._corpus.rules, list(self._corpus.style.habits))

    def store(self, level: WholeLevel) -> Any:
        return json.loads(level.text)

    def restore(self, stored: Any) -> WholeLevel:
        return json_levels.level_of(stored, None)

    def size(self, level: WholeLevel) -> tuple[float, float]:
        return level.size

    def picture(self, level: WholeLevel) -> Image.Image:
        return draw_whole(level)

    def scene(self, level: WholeLevel) -> Frame:
        return _frame(attempts.Attempt(level).frames[0], level)

    def sprite(self, name: str) -> Image.Image:
        return Image.new("RGBA", (8, 8), "#14172a") if name == "hole" else sprite_named(name)

    def brushes(self, level: WholeLevel) -> list[Brush]:
        return [
            Brush(name, name, name if name == "hole" else name_of(paint.sprite))
            for name, paint in self._paints.items()
        ]

    def paint(self, level: WholeLevel, brush: str, points: Sequence[Point]) -> WholeLevel:
        if brush not in self._paints:
            raise InputError(f"there is no brush {brush!r}")
        return painted(level, self._paints[brush], cells_at(points, level.size))

    def move(self, level: WholeLevel, start: Point, end: Point) -> WholeLevel:
        cells = cells_at([start, end], level.size)
        return exchanged(level, *cells) if len(cells) == 2 else level

    def dials(self, level: WholeLevel) -> dict[str, int]:
        return {"moves": level.move_limit, **dict(level.goals)}

    def turn(self, level: WholeLevel, dial: str, value: int) -> WholeLevel:
        dials = self.dials(level) | {dial: value}
        limit = dials.pop("moves")
        return require_whole(replace(level, move_limit=limit, goals=tuple(dials.items())))

    def verify(self, level: WholeLevel, is_thorough: bool = True) -> Verdict:
        games = CHECKING_GAMES if is_thorough else _QUICK_GAMES
        return verify_whole([level], games=games, game=self._name, format=self._corpus.format)[0]

    def film(self, level: WholeLevel) -> list[Frame]:
        if unplayable(level):
            return []
        return [_frame(frame, level) for frame in attempts.typical_attempt(level).frames]

    def play(self, level: WholeLevel, seed: int) -> Player:
        if problems := unplayable(level):
            raise InputError(f"it cannot be played here, as {problems[0].reason}")
        return _Player(attempts.Attempt(level, seed))

    def remake(self, level: WholeLevel, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        layers = level.layers.copy()
        clear(layers, level.rules, ~kept)
        sketch = json.loads(replace(level, layers=layers).text)
        for row, column in np.argwhere(~kept).tolist():
            sketch["pieces"][row][column] = "?"
        options: dict[str, Any] = (
            {"keep": json.dumps(sketch, indent=1)} if kept.any() else {"size": level.size}
        )
        return generate_whole(self._model, self._name, difficulty=difficulty, seed=seed, **options)[
            0
        ]

    def retune(self, level: WholeLevel, locked: Mask, difficulty: float, seed: int) -> Verdict:
        by_limit = self._by_limit(level, difficulty, _NEAR)
        return by_limit or super().retune(level, locked, difficulty, seed)

    def mend(self, level: WholeLevel, locked: Mask, seed: int) -> Verdict:
        return self._by_limit(level, difficulty=0.5, near=0.4) or super().mend(level, locked, seed)

    def _by_limit(self, level: WholeLevel, difficulty: float, near: float) -> Verdict | None:
        """Return the verdict on the same board with another move limit, if that is enough.

        The limit may be up to half as long again as the longest of the game's own.
        """
        longest_limit = max(entry.level.move_limit for entry in self._corpus.entries)
        most = 3 * longest_limit // 2
        panel = self._corpus.panel()
        limit, miss = best_move_limit(level, panel, range(1, most + 1), difficulty, _LIMIT_GAMES, 1)
        if miss > near or limit == level.move_limit:
            return None
        played = self.verify(replace(level, move_limit=limit))
        return played if played.ok else None


class _Player:
    controls: Controls = "swaps"

    def __init__(self, attempt: attempts.Attempt) -> None:
        self._attempt = attempt
        self.ending = "No move is possible" if attempt.is_over else ""

    def look(self) -> Frame:
        return _frame(self._attempt.frames[-1], self._attempt.level)

    def act(self, action: Action) -> list[Frame]:
        attempt = self._attempt
        pair = dragged_pair(action)
        if not pair or tuple(sorted(pair)) not in attempt.legal_swaps:
            return []
        frames = [_frame(frame, attempt.level) for frame in attempt.swap(*pair)]
        if attempt.is_over:
            has_moves_left = attempt.moves < attempt.level.move_limit
            self.ending = (
                "You won" if attempt.won else "You lost" if has_moves_left else "Out of moves"
            )
        return frames
