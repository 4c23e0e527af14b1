"""Editing and playing a two-player map."""

from collections.abc import Mapping, Sequence

import numpy as np
from PIL import Image

from levelsmith.balance.game import replays
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.tallies import Rates
from levelsmith.balance.game.verdict import verify
from levelsmith.balance.generation.fixing import by_search, one_thread
from levelsmith.balance.model.storage import Model
from levelsmith.balance.render import PLAYER_COLOURS, draw
from levelsmith.balance.settings import FORAGE, SPAWNS, Game
from levelsmith.core.editing import Action, Brush, Cell, Controls, Frame, Item, Mask, Player, marker
from levelsmith.core.errors import InputError, UnmetRequestError
from levelsmith.core.results import Verdict
from levelsmith.core.row_editing import RowEditor, rows_with

_MAPS = 12  # that are tried for one remaking
_STEPS = "UDLR"


def _frame(level: Level, game: Game, tick: replays.Frame | None = None) -> Frame:
    bare = (
        [
            *tick.scrub,
            *(
                [y, x]
                for y, row in enumerate(level.rows)
                for x, one in enumerate(row)
                if one in SPAWNS
            ),
        ]
        if tick
        else []
    )
    items = [
        Item.in_cell(game.terrain[0].symbol if [y, x] in bare else one, y, x)
        for y, row in enumerate(level.rows)
        for x, one in enumerate(row)
    ]
    told = []
    for at, (row, column, health, food, water, score) in enumerate(tick.players if tick else ()):
        items.append(Item(PLAYER_COLOURS[at], column + 0.42 + 0.16 * at, row + 0.5, 0.66, 0.66))
        told.append(f"Player {at + 1}: {score} eaten, health {health}, food {food}, water {water}")
    return Frame(items, ". ".join(told))


class MapEditor(RowEditor[Level]):
    frames_a_second = 3.0

    def __init__(self, model: Model) -> None:
        self._model, self._game = model, model.game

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
        """Each player has one start, which can be moved but not painted over."""
        rows = rows_with(level.rows, changes)
        for spawn in SPAWNS:
            places = [
                (y, x) for y, row in enumerate(rows) for x, one in enumerate(row) if one == spawn
            ]
            new = [one for one in places if one in changes][-1:] or places
            former = divmod("".join(level.rows).index(spawn), level.size[0])
            plain = dict.fromkeys(places, self._game.terrain[0].symbol)
            rows = rows_with(rows, plain | {(new or [former])[0]: spawn})
        return self.level_of(rows)

    def verify(self, level: Level, is_thorough: bool = True) -> Verdict:
        """Any lean is the designer's to choose, so only draws and a missing path are faults."""
        played = verify(level, game=self._game)
        return verify(level, game=self._game, target=played.statistics.win_rate)

    def film(self, level: Level) -> list[Frame]:
        ticks = replays.typical_game(level, self._game)["frames"]
        return [_frame(level, self._game, replays.Frame(**one)) for one in ticks]

    def play(self, level: Level, seed: int) -> Player:
        if self._game.function != FORAGE:
            raise InputError("a game that your own function plays cannot be played here")
        return _Player(level, self._game, seed)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        own, game = level.grid(self._game), self._game
        spawns = [game.symbols.index(one) for one in SPAWNS]
        for grid in self._model.playable_maps(_MAPS, (len(own), own.shape[1]), seed):
            held = kept | np.isin(
                own, [one for one in spawns if one in own[kept] or one in grid[kept]]
            )
            mixed = np.where(
                held, own, np.where(np.isin(grid, own[held][np.isin(own[held], spawns)]), 0, grid)
            )
            if np.isin(spawns, mixed).all():
                played = self._fixed(
                    Level.from_grid(mixed.astype(own.dtype), game), kept, difficulty, seed
                )
                if played.ok and played.level != level:
                    return played
        raise UnmetRequestError("found no balanced map around the locked cells; unlock some")

    def retune(self, level: Level, locked: Mask, difficulty: float, seed: int) -> Verdict:
        played = self._fixed(level, locked, difficulty, seed)
        return played if played.ok else self.remake(level, locked, difficulty, seed)

    def mend(self, level: Level, locked: Mask, seed: int) -> Verdict:
        return self.retune(level, locked, 0.5, seed)

    def _fixed(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        """By the fewest swaps among the cells that are not kept."""
        own, guide = level.grid(self._game), self._model.guide

        def allowed(grids: Grids, target: float, count: int) -> tuple[Numbers, Rates]:
            fitting = np.flatnonzero((grids[:, kept] == own[kept]).all(axis=1))
            if not guide or not len(fitting):
                return fitting, np.full(len(fitting), 0.1)
            chosen, hopes = guide(grids[fitting], target, count)
            return fitting[chosen], hopes

        with one_thread(self._model):
            return by_search(
                level, self._game, 0.5 if difficulty is None else 1 - difficulty, allowed, seed
            )


class _Player:
    """The designer is player 1. The game is played again from its start at each step."""

    controls: Controls = "steps"

    def __init__(self, level: Level, game: Game, seed: int) -> None:
        self._level, self._game, self._seed, self._steps, self.ending = (
            level,
            game,
            seed,
            list[int](),
            "",
        )

    def look(self) -> Frame:
        ticks, outcome = replays.replay(self._level, self._game, self._seed, self._steps)
        self.ending = replays.ENDINGS[outcome] * (len(self._steps) >= len(ticks) - 1)
        return _frame(self._level, self._game, ticks[min(len(self._steps), len(ticks) - 1)])

    def act(self, action: Action) -> list[Frame]:
        self._steps.append(
            next((at for at, key in enumerate(_STEPS) if key in action.keys), len(_STEPS))
        )
        return [self.look()]
