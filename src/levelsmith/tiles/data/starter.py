"""The three starter games' levels, made by rules and kept if the agent finishes them."""

from random import Random

import numpy as np

from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.tiles.data.ingest import alignment
from levelsmith.tiles.data.ingest.alignment import Fit
from levelsmith.tiles.data.ingest.assembly import Patches, assemble
from levelsmith.tiles.data.starter_art import paint
from levelsmith.tiles.game.description import shipped_descriptions
from levelsmith.tiles.game.level import Level, Symbols
from levelsmith.tiles.game.rules import play
from levelsmith.tiles.game.tile_game import Game

_TILE_SIZE = 16  # pixels


def starter_game(name: str, count: int, seed: int) -> Game:
    """Return a starter game of `count` levels, with its tiles cut from their painted pictures."""
    description = shipped_descriptions()[name].model_copy(update={"tile_size": _TILE_SIZE})
    levels = starter_levels(name, count, seed)
    patches = Patches(_TILE_SIZE)
    rng = stream(seed, name)
    grids = {}
    for number, symbols in enumerate(levels, 1):
        picture = paint(name, symbols, rng)
        squares, _ = alignment.cut(picture, Fit(0, 0), _TILE_SIZE, symbols.shape)
        grids[f"{name}-{number:03d}"] = patches.add(squares)
    return assemble(name, description, patches, grids, levels, {}, [f"{count} starter levels"])


def starter_levels(name: str, count: int, seed: int) -> list[Symbols]:
    """Return `count` random levels of a starter game, each of which the agent finishes."""
    rng = Random(derive_seed(seed, "starter", name))
    builders = {"meadow": _meadow, "mine": _mine, "crypt": _crypt}
    levels: list[Symbols] = []
    while len(levels) < count:
        level = builders[name](rng)
        outcome = play(Level.from_symbols(level), shipped_descriptions()[name])
        if outcome and outcome.finished:
            levels.append(level)
    return levels


def _meadow(rng: Random) -> Symbols:
    """Return a level of set pieces one after another, on ground that rises and falls."""
    level = np.full((12, 110), "-")
    x = 5  # the column of the next piece
    floor = 10  # the top row of the ground
    level[floor:, :x] = "X"
    while x < 88:
        piece = rng.choice(["run", "gap", "stump", "crates", "bridge", "hill", "run"])
        length = rng.randint(5, 8)
        if piece in ("run", "gap"):
            floor = min(11, max(8, floor + rng.choice([-1, 0, 1])))
        level[floor:, x : x + length] = "X"
        if piece == "gap":
            level[:, x + 1 : x + rng.randint(3, 4)] = "-"
            level[floor - 3, x + 1 : x + 3] = rng.choice("o-")
        elif piece == "bridge":
            level[:, x + 1 : x + length - 1] = "-"
            level[floor - 2, x + 2 : x + length - 2] = "="
            level[floor - 3, x + 2 : x + length - 2] = rng.choice("oo-")
        elif piece == "stump":
            top = floor - rng.randint(2, 3)
            level[top, x + 2 : x + 4] = ("<", ">")
            level[top + 1 : floor, x + 2 : x + 4] = ("[", "]")
        elif piece == "crates":
            level[floor - 3, x + 1 : x + length - 1] = "S"
            level[floor - 4, x + 2 : x + length - 2] = rng.choice("oo-")
        elif piece == "hill":
            for step in range(1, length // 2):
                level[floor - step, x + step : x + length - step] = "X"
        if piece in ("run", "crates") and rng.random() < 0.7:
            level[floor - 1, x + rng.randint(2, length - 2)] = "E"
        x += length
    level[floor:, x:] = "X"
    level[9, 1] = "@"
    level[floor - 1, x + 2] = "F"
    return level[:, : x + 4]


def _mine(rng: Random) -> Symbols:
    """Return a level of clay galleries with gaps and ropes, joined by ladders."""
    level = np.full((20, 32), ".")
    row_below = 19
    level[row_below] = "B"
    while (row := row_below - rng.randint(3, 4)) >= 2:
        x = rng.choice([0, 0, 3])
        ledges = []
        while x < 29:
            end = min(32, x + rng.randint(5, 12))
            gap = rng.randint(2, 5)
            level[row, x:end] = rng.choice("bbbB")
            has_rope = end + gap < 29 and rng.random() < 0.7
            level[row - 1, end : end + gap] = "-" if has_rope else "."
            ledges.append(range(x, end))
            x = end + gap
        for ledge in ledges:
            over_floor = [column for column in ledge if level[row_below, column] in "bB"]
            if over_floor:
                level[row:row_below, rng.choice(over_floor)] = "#"
        row_below = row
    standing = np.argwhere((level[:-1] == ".") & np.isin(level[1:], ("b", "B"))).tolist()
    objects = "M" + "G" * rng.randint(7, 11) + "E" * rng.randint(2, 4)
    for symbol, (row, column) in zip(objects, rng.sample(standing, len(objects)), strict=True):
        level[row, column] = symbol
    return level


def _crypt(rng: Random) -> Symbols:
    """Return a row of rooms with doors between them, each furnished the same in its quarters."""
    rooms = []
    for _ in range(rng.randint(2, 4)):
        quarter = np.full((6, 8), "F")
        for obstacle in rng.sample("BBP", rng.randint(1, 2)):
            top = rng.randint(2, 4)
            left = rng.randint(2, 6)
            if obstacle == "P":
                height = rng.randint(1, 3)
                width = rng.randint(2, 3)
            else:
                height = rng.randint(1, 2)
                width = 3 - height
            quarter[top : top + height, left : left + width] = obstacle
        quarter[0] = quarter[:, 0] = "W"
        quarter[5, 0] = "D"
        half = np.hstack([quarter, quarter[:, ::-1]])
        room = np.vstack([half, half[-2::-1]])
        objects = "M" * rng.randint(1, 3) + "K" * rng.randint(0, 1)
        floor = (np.argwhere(room[2:-2, 2:-2] == "F") + 2).tolist()
        for symbol, (row, column) in zip(objects, rng.sample(floor, len(objects)), strict=True):
            room[row, column] = symbol
        rooms.append(room)
    level = np.hstack(rooms)
    level[5, [0, -1]] = "W"
    return level
