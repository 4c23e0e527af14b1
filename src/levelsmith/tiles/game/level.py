"""A tile level and its text format: a row a line, in the symbols of the game's legend."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.layouts import Layout, parse_rows
from levelsmith.tiles.game.description import Description, Entry
from levelsmith.tiles.game.editors.maps import Cell, Document, MapObject, Stack

Numbers = NDArray[np.int64]
Roles = NDArray[np.int64]  # (height, width) of `Role` flags
Symbols = NDArray[np.str_]  # (height, width)

SUFFIXES, EDITOR_SUFFIXES = (".txt", ".csv"), (".tmx", ".tmj", ".json", ".ldtk")
FORMATS = ("text", "csv", "tiled", "ldtk")
MAX_SIDE = 10_000


Picture = NDArray[np.uint8]  # (height, width, 3)


@dataclass(frozen=True)
class Level(Layout):
    """A level as `rows` of its game's symbols and, if it was generated, its `tiles`."""

    # For a generated level, each cell's number among its game's tiles, which says how to draw it.
    tiles: Numbers | None = field(default=None, compare=False, repr=False)
    # Of a level in an editor's terms. With None, its symbols say where its objects are.
    objects: tuple[MapObject, ...] | None = field(default=None, compare=False, repr=False)
    header: Document = field(default_factory=dict, compare=False, repr=False)
    # Cells that were kept from an editor's map, which may be none of its game's tiles.
    stacks: Mapping[Cell, Stack] = field(
        default_factory=dict, compare=False, repr=False, kw_only=True
    )
    # What its symbols stand for, where its game's legend lacks them.
    legend: dict[str, Entry] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def from_text(
        cls, text: str, description: Description, path: Path | str | None = None, extra: str = ""
    ) -> Self:
        """With no legend, any symbol will do. `path` is only for naming the file in an error."""
        meanings = {symbol: entry.name for symbol, entry in description.legend.items()}
        inside = {symbol for line in text.splitlines() for symbol in line.rstrip()} - {"\t"}
        meanings = meanings or dict.fromkeys(sorted(inside), "")
        return cls(parse_rows(text, meanings | dict.fromkeys(extra, "free"), MAX_SIDE, path))

    @classmethod
    def from_symbols(cls, symbols: Symbols, tiles: Numbers | None = None) -> Self:
        return cls(tuple("".join(row) for row in symbols.tolist()), tiles)

    @property
    def symbols(self) -> Symbols:
        return np.array(["".join(self.rows)]).view("U1").reshape(len(self.rows), -1)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return len(self.rows[0]), len(self.rows)


def described_with(level: Level, description: Description) -> Description:
    """The description, with the symbols that only this level has."""
    legend = level.legend | description.legend
    return description.model_copy(update={"legend": legend}) if level.legend else description


def roles_of(symbols: Symbols, description: Description) -> Roles:
    roles = np.zeros(symbols.shape, np.int64)
    for symbol, entry in description.legend.items():
        roles[symbols == symbol] = entry.role
    return roles


def to_lines(grid: NDArray[Any], description: Description) -> NDArray[Any]:
    """(length, breadth): a level's lines in the order that they are played, each from the floor."""
    return grid[::-1] if description.direction == "up" else grid[::-1].T


def from_lines(lines: NDArray[Any], description: Description) -> NDArray[Any]:
    return lines[::-1] if description.direction == "up" else lines.T[::-1]


def pixels_of(art: Picture, tiles: Numbers) -> Picture:
    return art[tiles].swapaxes(1, 2).reshape(len(tiles) * art.shape[1], -1, 3)
