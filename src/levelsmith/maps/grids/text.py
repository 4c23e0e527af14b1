"""Maps as plain text, with a row of symbols on each line."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from levelsmith.core.extensions.formats import Format, only_level
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.layouts import parse_rows
from levelsmith.maps.context import KnownGame
from levelsmith.maps.grids.collections import level_spans
from levelsmith.maps.map import Map

MAX_BYTES = 2**21
FIRST_LINE = "first_line"  # in a header: where the rows begin in their file, for errors to name


class TextFormat(Format[Map]):
    suffixes: tuple[str, ...] = (".txt",)

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        """Read a level. Those in a file of several are named by their numbers, from 1."""
        levels = self.parse_all(read_text(path, MAX_BYTES), path, game or KnownGame())
        if len(levels) == 1:
            return {"": levels[0]}
        return {str(number): level for number, level in enumerate(levels, 1)}

    def parse_all(self, text: str, path: Path | str | None, game: KnownGame) -> list[Map]:
        """Return the maps in a file's text. `path` is only for naming the file in an error."""
        lines = self.lines_in(text, path).splitlines()
        spans = self.spans_in(lines, game, path)
        symbols = game.symbols or _symbols_in(lines[row] for span in spans for row in span)
        return [_map_of(lines, span, symbols, game.max_side, path) for span in spans]

    def parse(self, text: str, path: Path | str | None, game: KnownGame) -> Map:
        """Return the map in a text that must hold just one."""
        levels = self.parse_all(text, path, game)
        return only_level({str(index): level for index, level in enumerate(levels)}, path)

    def spans_in(self, lines: list[str], game: KnownGame, path: Path | str | None) -> list[range]:
        """Return the indices of each level's lines."""
        return level_spans(lines, game.symbols, path)

    def lines_in(self, text: str, path: Path | str | None) -> str:
        """Return a file's symbols with a row on each line, before anything is asked of them."""
        return text

    def write(self, level: Map) -> LevelFiles:
        return LevelFiles("level", {".txt": "\n".join(level.rows) + "\n"})

    def losses(self, level: Map) -> list[str]:
        if level.project is None:
            return []
        return ["the art, the layers, and the objects' shapes and properties"]


def _map_of(
    lines: list[str],
    span: range,
    symbols: Mapping[str, str],
    max_side: int,
    path: Path | str | None,
) -> Map:
    text = "\n".join(lines[span.start : span.stop])
    rows = parse_rows(text, symbols, max_side, path, span.start + 1)
    first = next(index for index in span if lines[index].startswith(rows[0].rstrip()))
    return Map.from_rows(rows, {FIRST_LINE: first + 1} if first else None)


def _symbols_in(lines: Iterable[str]) -> dict[str, str]:
    symbols = {symbol for line in lines for symbol in line.rstrip()} - {"\t"}
    return dict.fromkeys(sorted(symbols), "")
