"""A .hop file has a title on its first line, and then each column from the bottom up."""

from levelsmith import InputError
from levelsmith.extend import Format, LevelFiles, Map


class HopFormat(Format[Map]):
    suffixes = (".hop",)

    def read(self, path, game=None):
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
        if len(lines) < 2 or not lines[0].startswith("hop ") or not lines[1]:
            raise InputError("should begin with `hop` and a title, and then have columns", path)
        title, columns = lines[0].removeprefix("hop "), lines[1:]
        for number, column in enumerate(columns, 2):
            if len(column) != len(columns[0]):
                raise InputError(f"line {number} is not as long as line 2", path)
        rows = ["".join(row) for row in zip(*columns, strict=True)]
        return {"": Map.from_rows(rows[::-1], header={"title": title})}

    def write(self, level):
        title = level.header.get("title", "Untitled")
        columns = ["".join(column) for column in zip(*level.rows[::-1], strict=True)]
        return LevelFiles("level", {".hop": "\n".join([f"hop {title}", *columns, ""])})
