"""A judge that calls your own loader and your own bot. Keep whichever methods you can offer."""

import random
from pathlib import Path

from levelsmith_judge import serve


def read_level(path):
    """Stand in for your game's loader."""
    rows = Path(path).read_text().split()
    cells = {(y, x): symbol for y, row in enumerate(rows) for x, symbol in enumerate(row)}
    if list(cells.values()).count("@") != 1:
        raise ValueError("a level needs one start")
    return cells


def play_once(cells, rng):
    """Stand in for your bot. It wanders, prefers new ground, and seldom steps on a spike."""
    (place,) = [cell for cell, symbol in cells.items() if symbol == "@"]
    visits = {cell: 3 * (symbol == "^") for cell, symbol in cells.items() if symbol != "#"}
    for move in range(1, len(cells)):
        visits[place] += 1
        y, x = place
        ways = [cell for cell in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)) if cell in visits]
        place = min(ways or [place], key=lambda cell: visits[cell] + rng.random())
        if cells[place] in "F^":
            return {"won": cells[place] == "F", "moves": move, "end": place}
    return {"won": False, "end": place}


class Judge:
    version = "1"  # raise it when the game changes in a way that its Python files do not show

    def load(self, path):
        """Refuse a level by raising an error, or by returning a reason or (reason, cells)."""
        read_level(path)

    def play(self, path, games, seed):
        """Return each game's result. A contest gives {"winner": 1}, or None for a draw."""
        cells = read_level(path)
        rng = random.Random(seed)
        return [play_once(cells, rng) for _ in range(games)]


serve(Judge())
