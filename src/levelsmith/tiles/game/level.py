"""A tile level as users are handed it: its map, shown as rows of the game's symbols."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.levels.layouts import Layout
from levelsmith.maps.context import KnownGame
from levelsmith.maps.grids.text import TextFormat
from levelsmith.maps.map import Cell, Document, Map, MapObject, Stack
from levelsmith.tiles.game.description import Description, Entry

Numbers = NDArray[np.int64]
Roles = NDArray[np.int64]  # (height, width) of `Role` flags
Symbols = NDArray[np.str_]  # (height, width)
Picture = NDArray[np.uint8]  # (height, width, 3)


@dataclass(frozen=True)
class Level(Layout):
    """A level as `rows` of its game's symbols and, if it was generated, its `tiles`.

    Judges and constraints are given its `map`, which holds all that the rows cannot show.
    """

    # For a generated level, each cell's number among its game's tiles, which says how to draw it.
    tiles: Numbers | None = field(default=None, compare=False, repr=False)
    # The objects of an editor's level. If this is None, the symbols say where the objects are.
    objects: tuple[MapObject, ...] | None = field(default=None, compare=False, repr=False)
    header: Document = field(default_factory=dict, compare=False, repr=False)
    # Cells that were kept from an editor's map, which may be none of its game's tiles.
    stacks: Mapping[Cell, Stack] = field(
        default_factory=dict, compare=False, repr=False, kw_only=True
    )
    # What its symbols stand for, where its game's legend lacks them.
    legend: dict[str, Entry] = field(default_factory=dict, compare=False, repr=False)
    # The map that it shows, if it was read or made as one.
    source: Map | None = field(default=None, compare=False, repr=False, kw_only=True)

    @classmethod
    def from_map(cls, source: Map) -> Self:
        """Return the level that shows a map, which must have its rows."""
        objects = tuple(source.objects) if source.project else None
        legend = {symbol: Entry.parse(entry) for symbol, entry in source.legend.items()}
        return cls(source.rows, source.art, objects, source.header, legend, source=source)

    @classmethod
    def from_text(
        cls, text: str, description: Description, path: Path | str | None = None, extra: str = ""
    ) -> Self:
        """Parse a level from rows of symbols.

        If the description has no legend, any symbol is accepted. `extra` lists further symbols to
        accept. `path` only names the file in an error.
        """
        return cls(TextFormat().parse(text, path, known_game(description, extra)).rows)

    @property
    def map(self) -> Map:
        """The map that the level came from, or a new map if it has none or its rows differ."""
        if self.source and self.source.rows == self.rows:
            return self.source
        level = Map.from_rows(self.rows, self.header)
        level.legend = {symbol: entry.model_dump() for symbol, entry in self.legend.items()}
        level.objects = list(self.objects or ())
        level.art = self.tiles
        return level

    @classmethod
    def from_symbols(cls, symbols: Symbols, tiles: Numbers | None = None) -> Self:
        return cls(tuple("".join(row) for row in symbols.tolist()), tiles)

    @property
    def symbols(self) -> Symbols:
        return np.array(["".join(self.rows)]).view("U1").reshape(len(self.rows), -1)

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height, in cells."""
        return len(self.rows[0]), len(self.rows)


def known_game(description: Description, extra: str = "") -> KnownGame:
    """Return what a format is told of a game. `extra` symbols mark cells that are left free."""
    names = {symbol: entry.name for symbol, entry in description.legend.items()}
    if not names:
        return KnownGame({})
    return KnownGame(names | dict.fromkeys(extra, "free"))


def described_with(level: Level, description: Description) -> Description:
    """Return the description, with the symbols that only this level has."""
    legend = level.legend | description.legend
    return description.model_copy(update={"legend": legend}) if level.legend else description


def roles_of(symbols: Symbols, description: Description) -> Roles:
    """Return each symbol's `Role` flags, which are 0 for a symbol that the legend lacks."""
    roles = np.zeros(symbols.shape, np.int64)
    for symbol, entry in description.legend.items():
        roles[symbols == symbol] = entry.role
    return roles


def to_lines(grid: NDArray[Any], description: Description) -> NDArray[Any]:
    """Turn a grid into lines of shape (length, breadth), in the order that they are played.

    A line is a column from the floor up or, in a game that is played upward, a row.
    """
    return grid[::-1] if description.direction == "up" else grid[::-1].T


def from_lines(lines: NDArray[Any], description: Description) -> NDArray[Any]:
    """Turn lines back into a grid, which undoes `to_lines`."""
    return lines[::-1] if description.direction == "up" else lines.T[::-1]


def pixels_of(art: Picture, tiles: Numbers) -> Picture:
    """Return the picture of a grid of tile numbers, given the picture of each tile."""
    return art[tiles].swapaxes(1, 2).reshape(len(tiles) * art.shape[1], -1, 3)
