"""A two-player map and its text format: a row a line, with the spawns as `1` and `2`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from levelsmith.balance.settings import MAX_SIDE, SPAWNS, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import Grid, Layout, decode, encode, parse_rows
from levelsmith.maps.formats import read_rows

Grids = Grid  # (maps, height, width)
Shape = tuple[int, int]  # height, width


@dataclass(frozen=True)
class Level(Layout):
    """A map as `rows` of its game's symbols, with the spawns as `1` and `2`."""

    @classmethod
    def from_text(
        cls, text: str, path: Path | str | None = None, *, game: Game | None = None
    ) -> Self:
        """Read map text. `path` is only for naming the file in an error."""
        rows = parse_rows(text, (game or Game()).meanings, MAX_SIDE, path)
        for spawn in SPAWNS:
            places = [
                f"line {line}, column {column}"
                for line, row in enumerate(text.split("\n"), 1)
                for column, symbol in enumerate(row, 1)
                if symbol == spawn
            ]
            if not places:
                raise InputError(f"has no player {spawn}; mark their start with {spawn!r}", path)
            if len(places) > 1:
                raise InputError(
                    f"{places[1]}: player {spawn} is at {places[0]} too; keep one", path
                )
        return cls(rows)

    @classmethod
    def from_grid(cls, grid: Grid, game: Game) -> Self:
        return cls(decode(grid, game.symbols))

    def grid(self, game: Game) -> Grid:
        """Return the map as indices into the game's symbols.

        It is checked like a file, as it may have been made in code or for another game.
        """
        return encode(self.from_text(self.text, game=game).rows, game.symbols)

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height, in cells."""
        return len(self.rows[0]), len(self.rows)


def read_level(path: Path | str, *, game: Game | None = None) -> Level:
    """Return the map in a file of any grid format, in the symbols of `game` or the forage game."""
    text = read_rows(Path(path), (game or Game()).meanings, MAX_SIDE)
    return Level.from_text(text, path, game=game)
