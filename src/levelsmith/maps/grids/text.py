"""Maps as plain text, with a row of symbols on each line."""

from pathlib import Path

from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.layouts import parse_rows
from levelsmith.maps.context import KnownGame
from levelsmith.maps.map import Map

MAX_BYTES = 2**21
FIRST_LINE = "first_line"  # in a header: where the rows begin in their file, for errors to name


class TextFormat(Format[Map]):
    suffixes: tuple[str, ...] = (".txt",)

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        return {"": self.parse(read_text(path, MAX_BYTES), path, game or KnownGame())}

    def parse(self, text: str, path: Path | str | None, game: KnownGame) -> Map:
        """Return the map in a file's text. `path` is only for naming the file in an error."""
        text = self.lines_in(text, path)
        lines = text.splitlines()
        symbols = game.symbols or _symbols_in(lines)
        rows = parse_rows(text, symbols, game.max_side, path)
        first_line = next(
            number for number, line in enumerate(lines, 1) if line.startswith(rows[0])
        )
        return Map.from_rows(rows, {FIRST_LINE: first_line} if first_line > 1 else None)

    def lines_in(self, text: str, path: Path | str | None) -> str:
        """Return a file's symbols with a row on each line, before anything is asked of them."""
        return text

    def write(self, level: Map) -> LevelFiles:
        return LevelFiles("level", {".txt": "\n".join(level.rows) + "\n"})

    def losses(self, level: Map) -> list[str]:
        if level.project is None:
            return []
        return ["the art, the layers, and the objects' shapes and properties"]


def _symbols_in(lines: list[str]) -> dict[str, str]:
    symbols = {symbol for line in lines for symbol in line.rstrip()} - {"\t"}
    return dict.fromkeys(sorted(symbols), "")
