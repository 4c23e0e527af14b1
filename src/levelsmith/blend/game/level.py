"""A 16x16 segment, and the legend that gives each of several games' tiles its own symbol."""

import string
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_json
from levelsmith.tiles.game.description import (
    Description,
    Entry,
    Role,
    is_called,
    shipped_descriptions,
)
from levelsmith.tiles.game.level import Level, Numbers, Roles, Symbols

SIDE = 16
EMPTY = "."
LEGEND_FILE = "legend.json"
PAPER_GAMES = ("lode-runner", "zelda")
_SPARE_SYMBOLS = (
    string.ascii_letters
    + string.digits
    + "!$%&()*+,:;<=>?@[]^_{|}~"
    + "".join(map(chr, range(0x100, 0x800)))
)
ENDS = (
    Entry(name="start", affordances=("passable",), roles=("spawn",)),
    Entry(name="goal", affordances=("passable",), roles=("goal",)),
)


@dataclass(frozen=True)
class Legend:
    """The symbols of a blend, made from the descriptions of its `games`.

    Class 0 is every game's empty tile. Each other class is one symbol of one game.
    """

    games: Mapping[str, Description]

    @classmethod
    def of_paper(cls) -> Self:
        """Return the legend of the paper's games, Lode Runner and Zelda."""
        return cls({name: shipped_descriptions()[name] for name in PAPER_GAMES})

    @classmethod
    def of_model(cls, folder: Path) -> Self | None:
        """Return the legend in a model's folder, if any, without loading the model."""
        path = folder / LEGEND_FILE
        return cls.parse(read_json(path), path) if path.is_file() else None

    @classmethod
    def parse(cls, stored: Any, path: Path | None = None) -> Self:
        if not isinstance(stored, dict) or not isinstance(stored.get("games"), dict):
            raise InputError("names no games; restore it, or remove it", path)
        return cls({name: Description.parse(game, path) for name, game in stored["games"].items()})

    @property
    def stored(self) -> dict[str, Any]:
        """The legend as plain values, which `parse` reads."""
        games = {name: game.model_dump(exclude_defaults=True) for name, game in self.games.items()}
        symbols = {
            symbol: f"{game} {game_symbol}"
            for symbol, (game, game_symbol) in zip(self.symbols[1:], self.classes[1:], strict=True)
        }
        return {"symbols": symbols, "games": games}

    @cached_property
    def classes(self) -> list[tuple[str, str]]:
        """Each class's game, and its symbol in that game."""
        return [("", EMPTY)] + [
            (name, symbol)
            for name, description in self.games.items()
            for symbol, entry in description.legend.items()
            if not entry.role & (Role.EMPTY | Role.VOID)
        ]

    @cached_property
    def symbols(self) -> str:
        """Each class's symbol. A tile keeps its game's symbol unless an earlier game has it."""
        game_symbols = {symbol for _, symbol in self.classes}
        taken: list[str] = []
        for _, symbol in self.classes:
            if symbol in taken or symbol.isspace():
                in_use = game_symbols.union(taken)
                spares = symbol.swapcase() + _SPARE_SYMBOLS
                taken.append(next(spare for spare in spares if spare not in in_use))
            else:
                taken.append(symbol)
        return "".join(taken)

    @cached_property
    def entries(self) -> list[Entry]:
        empty = Entry(name="empty", affordances=("passable", "empty"))
        return [self.games[game].legend[symbol] if game else empty for game, symbol in self.classes]

    @cached_property
    def roles(self) -> Roles:
        return np.array([entry.role for entry in self.entries], np.int64)

    @cached_property
    def owners(self) -> Numbers:
        """The number of each class's game, which is -1 for the empty class."""
        return np.array([list(self.games).index(game) if game else -1 for game, _ in self.classes])

    def shares(self, grids: Numbers) -> np.ndarray:
        """Return each game's share of a segment's non-empty tiles, as (..., games)."""
        owners = self.owners[grids]
        counts = np.stack(
            [(owners == game).sum(axis=(-2, -1)) for game in range(len(self.games))], -1
        )
        return np.asarray(counts / np.maximum(1, counts.sum(axis=-1, keepdims=True)))

    def classes_of(self, symbols: Symbols, game: str) -> Numbers:
        """Return the classes of tiles that are in one game's own symbols."""
        grid = np.zeros(symbols.shape, np.int64)
        for label, (owner, symbol) in enumerate(self.classes):
            if owner == game:
                grid[symbols == symbol] = label
        return grid

    def pipes(self) -> list[tuple[str, ...]]:
        """Return the top and the body of each game's pipe, in the legend's symbols."""
        symbols = dict(zip(self.classes, self.symbols, strict=True))
        pipes = []
        for name, game in self.games.items():
            rows = []
            for pair in game.pipe:
                rows.append("".join(symbols.get((name, symbol), EMPTY) for symbol in pair))
            if rows:
                pipes.append(tuple(rows))
        return pipes

    def number_of(self, name: str) -> int:
        """Return the number of the game with this name, or raise an `InputError`."""
        for number, game in enumerate(self.games):
            if is_called(game, name):
                return number
        raise InputError(
            f"the model blends {', '.join(self.games)}, not {name.strip()!r}; "
            "for others, set blend.games and run again"
        )

    def level_of(self, grid: Numbers, tiles: Numbers | None = None) -> Level:
        return Level.from_symbols(np.array(list(self.symbols))[grid], tiles)

    def grid_of(self, level: Level) -> Numbers:
        return np.array([[self.symbols.index(symbol) for symbol in row] for row in level.rows])


def padded(grid: Numbers, blank: int = 0) -> Numbers:
    """Return a room in the middle of a segment, with any odd row on top, as in the paper."""
    spare_rows = SIDE - grid.shape[0]
    spare_columns = SIDE - grid.shape[1]
    rows = spare_rows - spare_rows // 2, spare_rows // 2
    columns = spare_columns // 2, spare_columns - spare_columns // 2
    return np.pad(grid, (rows, columns), constant_values=blank)
