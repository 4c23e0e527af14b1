"""Editing and playing a map of a contest."""

from collections.abc import Mapping, Sequence

import numpy as np
from PIL import Image

from levelsmith.balance.game import replays
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.shares import target_for
from levelsmith.balance.game.verdict import verify
from levelsmith.balance.generation.delivery import Held, find_map
from levelsmith.balance.generation.fixing import fix_level
from levelsmith.balance.generation.proposer import MapOrder
from levelsmith.balance.generation.request import LevelRequest
from levelsmith.balance.model.storage import Model
from levelsmith.balance.render import draw
from levelsmith.balance.settings import FORAGE, PLAYER_COLOURS, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import (
    Action,
    Brush,
    Cell,
    Controls,
    Frame,
    Item,
    Mask,
    Player,
    marker,
)
from levelsmith.core.editing.rows import RowEditor, rows_with
from levelsmith.core.levels.results import Verdict

_STEP_KEYS = "UDLR"  # in the order of the simulator's steps
_STAY = len(_STEP_KEYS)


def _frame(level: Level, game: Game, tick: replays.Frame | None = None) -> Frame:
    """Return the editor's view of a map, as it is after a `tick` of a game if one is given."""
    bare: list[list[int]] = []  # the cells that show only the ground
    if tick:
        bare += tick.scrub
        for y, row in enumerate(level.rows):
            bare += [[y, x] for x, symbol in enumerate(row) if symbol in game.spawns]
    items = [
        Item.in_cell(game.terrain[0].symbol if [y, x] in bare else symbol, y, x)
        for y, row in enumerate(level.rows)
        for x, symbol in enumerate(row)
    ]
    captions = []
    players = tick.players if tick else []
    for seat, (y, x, health, food, water, score) in enumerate(players):
        items.append(Item(PLAYER_COLOURS[seat], x + 0.42 + 0.16 * (seat % 2), y + 0.5, 0.66, 0.66))
        captions.append(
            f"Player {seat + 1}: {score} eaten, health {health}, food {food}, water {water}"
        )
    return Frame(items, ". ".join(captions))


class MapEditor(RowEditor[Level]):
    frames_a_second = 3.0

    def __init__(self, model: Model) -> None:
        self._model = model
        self._game = model.game

    def level_of(self, rows: Sequence[str]) -> Level:
        return Level.from_text("\n".join(rows), game=self._game)

    def picture(self, level: Level) -> Image.Image:
        return draw(level, game=self._game)

    def scene(self, level: Level) -> Frame:
        return _frame(level, self._game)

    def sprite(self, name: str) -> Image.Image:
        return marker(name) if name in PLAYER_COLOURS else draw(Level((name,)), 96, game=self._game)

    def brushes(self, level: Level) -> list[Brush]:
        return [Brush(symbol, name, symbol) for symbol, name in self._game.meanings.items()]

    def changed(self, level: Level, changes: Mapping[Cell, str]) -> Level:
        """Return the map with the changes. A player's start can be moved, but not painted over."""
        rows = rows_with(level.rows, changes)
        for spawn in self._game.spawns:
            places = [
                (y, x)
                for y, row in enumerate(rows)
                for x, symbol in enumerate(row)
                if symbol == spawn
            ]
            painted = [place for place in places if place in changes]
            former = divmod("".join(level.rows).index(spawn), level.size[0])
            if painted:
                start = painted[-1]
            elif places:
                start = places[0]
            else:
                start = former
            cleared = dict.fromkeys(places, self._game.terrain[0].symbol)
            rows = rows_with(rows, cleared | {start: spawn})
        return self.level_of(rows)

    def verify(self, level: Level, is_thorough: bool = True) -> Verdict:
        """Judge a map with its own win rate as the target.

        The designer may favour either player, so only draws and a missing path are faults.
        """
        played = verify(level, game=self._game)
        return verify(level, game=self._game, target=played.statistics.side_rates)

    def film(self, level: Level) -> list[Frame]:
        ticks = replays.typical_game(level, self._game)["frames"]
        return [_frame(level, self._game, replays.Frame(**tick)) for tick in ticks]

    def play(self, level: Level, seed: int) -> Player:
        if self._game.function != FORAGE:
            raise InputError("a game that your own function plays cannot be played here")
        return _Player(level, self._game, seed)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        request = LevelRequest(difficulty=difficulty)
        order = MapOrder(self._model, request, level.size[::-1])
        return find_map(order, {level}, seed, Held(level, kept))

    def retune(self, level: Level, locked: Mask, difficulty: float, seed: int) -> Verdict:
        played = self._fixed(level, locked, difficulty, seed)
        return played if played.ok else self.remake(level, locked, difficulty, seed)

    def mend(self, level: Level, locked: Mask, seed: int) -> Verdict:
        return self.retune(level, locked, 1 - 1 / (max(self._game.sides) + 1), seed)

    def _fixed(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        """Balance a map by the fewest swaps that are found among the cells that are not kept."""
        target = None if difficulty is None else target_for(difficulty)
        locks = [(column, row, 1, 1) for row, column in np.argwhere(kept).tolist()]
        return fix_level(level, self._model, target=target, seed=seed, lock=locks)


class _Player:
    """A game in which the designer is player 1. It is replayed from its start at each step."""

    controls: Controls = "steps"

    def __init__(self, level: Level, game: Game, seed: int) -> None:
        self._level = level
        self._game = game
        self._seed = seed
        self._steps: list[int] = []
        self.ending = ""

    def look(self) -> Frame:
        ticks, outcome = replays.replay(self._level, self._game, self._seed, self._steps)
        last_tick = len(ticks) - 1
        self.ending = (
            replays.ending_of(outcome, self._game) if len(self._steps) >= last_tick else ""
        )
        return _frame(self._level, self._game, ticks[min(len(self._steps), last_tick)])

    def act(self, action: Action) -> list[Frame]:
        pressed = (step for step, key in enumerate(_STEP_KEYS) if key in action.keys)
        self._steps.append(next(pressed, _STAY))
        return [self.look()]
