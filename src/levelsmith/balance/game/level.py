"""A map of a contest, and its text: a row a line, with the spawns as `1`, `2` and so on."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from levelsmith.balance.settings import FORAGE, MAX_SIDE, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import Grid, Layout, decode, encode, parse_rows
from levelsmith.maps.map import Map

Grids = Grid  # (maps, height, width)
Shape = tuple[int, int]  # height, width
Cell = tuple[int, int]  # row and column, from 0


@dataclass(frozen=True)
class Source:
    """What a file held beyond its symbols, which goes back into the file of a fix."""

    map: Map
    format: str
    rows: tuple[str, ...]  # as they were read
    game: Game | None = None  # if the format is that of one game, whose tiles it knows
    notes: tuple[str, ...] = ()  # on what was assumed in reading it


@dataclass(frozen=True)
class Level(Layout):
    """A map as `rows` of its game's symbols, with the spawns as `1`, `2` and so on."""

    source: Source | None = field(default=None, compare=False, repr=False, kw_only=True)

    @classmethod
    def from_text(
        cls, text: str, path: Path | str | None = None, *, game: Game | None = None
    ) -> Self:
        """Read map text. `path` is only for naming the file in an error."""
        game = game or Game()
        marked = [number for number, spawn in enumerate(game.all_spawns, 1) if spawn in text]
        spawns = game.all_spawns[: max([2, *marked])]
        meanings = game.meanings | {spawn: f"player {spawn}" for spawn in spawns}
        rows = parse_rows(text, meanings, MAX_SIDE, path)
        for spawn in spawns:
            if spawn not in text:
                raise InputError(f"has no player {spawn}; mark their start with {spawn!r}", path)
            if text.count(spawn) > 1:
                first, second, *_ = _places_of(spawn, text)
                raise InputError(f"{second}: player {spawn} is at {first} too; keep one", path)
        return cls(rows)

    @classmethod
    def from_grid(cls, grid: Grid, game: Game) -> Self:
        return cls(decode(grid, game.symbols))

    def grid(self, game: Game) -> Grid:
        """Return the map as indices into the game's symbols.

        It is checked like a file, as it may have been made in code or for another game.
        """
        cells = "".join(self.rows)
        is_plain = len(set(map(len, self.rows))) == 1 and max(self.size) <= MAX_SIDE
        has_spawns = all(cells.count(spawn) == 1 for spawn in game.spawns)
        if is_plain and has_spawns and set(cells) <= set(game.symbols):
            return encode(self.rows, game.symbols)
        rows = self.from_text(self.text, game=game).rows
        if (count := self.players_in(game)) != len(game.players):
            raise InputError(f"has {count} players, and its game has {len(game.players)}")
        return encode(rows, game.symbols)

    def with_grid(self, grid: Grid, game: Game) -> Self:
        """Return a rearrangement of this map, which goes into the same kind of file."""
        return replace(self, rows=decode(grid, game.symbols))

    def is_of(self, game: Game) -> bool:
        """Tell whether this map has just a game's symbols, and a spawn for each of its players."""
        return set(game.spawns) <= set("".join(self.rows)) <= set(game.symbols)

    def players_in(self, game: Game) -> int:
        return max(2, sum(spawn in self.line for spawn in game.all_spawns))

    def game_by(self, game: Game | None) -> Game:
        """Return the game by which this map is played: `game`, with a player for each spawn."""
        game = game or Game()
        if self.source and self.source.game and game.function == FORAGE:
            return self.source.game
        return game.with_seats(self.players_in(game))

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height, in cells."""
        return len(self.rows[0]), len(self.rows)


def _places_of(symbol: str, text: str) -> list[str]:
    return [
        f"line {line}, column {column}"
        for line, row in enumerate(text.split("\n"), 1)
        for column, other in enumerate(row, 1)
        if other == symbol
    ]
