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
EMPTY, LEGEND_FILE = ".", "legend.json"
PAPER_GAMES = ("lode-runner", "zelda")
_SPARE = (
    string.ascii_letters
    + string.digits
    + "!$%&()*+,:;<=>?@[]^_{|}~"
    + "".join(map(chr, range(0x100, 0x800)))
)


@dataclass(frozen=True)
class Legend:
    """The symbols of a blend, made from the descriptions of its `games`.

    Class 0 is every game's empty tile. Each other class is one symbol of one game.
    """

    games: Mapping[str, Description]

    @classmethod
    def of_paper(cls) -> Self:
        return cls({name: shipped_descriptions()[name] for name in PAPER_GAMES})

    @classmethod
    def of_model(cls, folder: Path) -> Self | None:
        """Without loading the model. None if there is none."""
        path = folder / LEGEND_FILE
        return cls.parse(read_json(path), path) if path.is_file() else None

    @classmethod
    def parse(cls, stored: Any, path: Path | None = None) -> Self:
        if not isinstance(stored, dict) or not isinstance(stored.get("games"), dict):
            raise InputError("names no games; restore it, or remove it", path)
        return cls({name: Description.parse(one, path) for name, one in stored["games"].items()})

    @property
    def stored(self) -> dict[str, Any]:
        games = {name: one.model_dump(exclude_defaults=True) for name, one in self.games.items()}
        return {
            "symbols": {
                s: f"{g} {own}"
                for s, (g, own) in zip(self.symbols[1:], self.classes[1:], strict=True)
            },
            "games": games,
        }

    @cached_property
    def classes(self) -> list[tuple[str, str]]:
        """Each one's game, and its symbol there."""
        return [("", EMPTY)] + [
            (name, symbol)
            for name, description in self.games.items()
            for symbol, entry in description.legend.items()
            if not entry.role & (Role.EMPTY | Role.VOID)
        ]

    @cached_property
    def symbols(self) -> str:
        """A tile keeps its own unless an earlier game has it."""
        own, taken = {symbol for _, symbol in self.classes}, list[str]()
        for _, symbol in self.classes:
            spare = (
                one for one in symbol.swapcase() + _SPARE if one not in own and one not in taken
            )
            taken.append(next(spare) if symbol in taken or symbol.isspace() else symbol)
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
        """Each class's game, by number; -1 for empty."""
        return np.array([list(self.games).index(game) if game else -1 for game, _ in self.classes])

    def shares(self, grids: Numbers) -> np.ndarray:
        """(..., games): each one's share of a segment's non-empty tiles."""
        counts = np.stack(
            [(self.owners[grids] == at).sum(axis=(-2, -1)) for at in range(len(self.games))], -1
        )
        return np.asarray(counts / np.maximum(1, counts.sum(axis=-1, keepdims=True)))

    def classes_of(self, symbols: Symbols, game: str) -> Numbers:
        """For tiles in one game's own symbols."""
        grid = np.zeros(symbols.shape, np.int64)
        for at, (owner, symbol) in enumerate(self.classes):
            grid[(symbols == symbol) & (owner == game)] = at
        return grid

    def pipes(self) -> list[tuple[str, ...]]:
        """Those of its games, in its own symbols."""
        symbols = dict(zip(self.classes, self.symbols, strict=True))
        return [
            tuple("".join(symbols.get((name, one), EMPTY) for one in pair) for pair in game.pipe)
            for name, game in self.games.items()
            if game.pipe
        ]

    def number_of(self, name: str) -> int:
        """Of the game that is called so."""
        for at, one in enumerate(self.games):
            if is_called(one, name):
                return at
        raise InputError(
            f"the model blends {', '.join(self.games)}, not {name.strip()!r}; "
            "for others, set blend.games and run again"
        )

    def level_of(self, grid: Numbers, tiles: Numbers | None = None) -> Level:
        return Level.from_symbols(np.array(list(self.symbols))[grid], tiles)

    def grid_of(self, level: Level) -> Numbers:
        return np.array([[self.symbols.index(symbol) for symbol in row] for row in level.rows])


def padded(grid: Numbers, blank: int = 0) -> Numbers:
    """A room in the middle of a segment, with the odd row on top, as in the paper."""
    tall, wide = SIDE - grid.shape[0], SIDE - grid.shape[1]
    return np.pad(
        grid, ((tall - tall // 2, tall // 2), (wide // 2, wide - wide // 2)), constant_values=blank
    )
