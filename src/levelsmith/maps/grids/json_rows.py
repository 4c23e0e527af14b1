"""Maps as JSON for a game engine, with each cell's name beside its symbol."""

import json
import re
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import parse_json, read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.grids.text import MAX_BYTES, TextFormat
from levelsmith.maps.map import Map


class JsonFormat(TextFormat):
    suffixes = (".json",)

    def holds_levels(self, path: Path) -> bool:
        try:
            text = read_text(path, MAX_BYTES)
        except InputError:
            return False
        return bool(re.search(r'"rows"\s*:\s*\[\s*"', text)) and '"cells"' in text

    def lines_in(self, text: str, path: Path | str | None) -> str:
        stored = parse_json(text, path)
        rows = stored.get("rows") if isinstance(stored, dict) else None
        if not isinstance(rows, list) or not all(isinstance(row, str) for row in rows):
            raise InputError('has no "rows" of symbols', path)
        return "\n".join(rows)

    def spans_in(self, lines: list[str], game: KnownGame, path: Path | str | None) -> list[range]:
        return [range(len(lines))]

    def write(self, level: Map) -> LevelFiles:
        names = {symbol: entry.get("name") or symbol for symbol, entry in level.legend.items()}
        stored = {
            "width": level.shape[1],
            "height": level.shape[0],
            "legend": names,
            "rows": level.rows,
            "cells": [[names.get(symbol, symbol) for symbol in row] for row in level.rows],
        }
        return LevelFiles("level", {".json": json.dumps(stored) + "\n"})
