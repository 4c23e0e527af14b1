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

_SIZE = 16


def starter_game(name: str, count: int, seed: int) -> Game:
    description = shipped_descriptions()[name].model_copy(update={"tile_size": _SIZE})
    texts, patches, rng = starter_levels(name, count, seed), Patches(_SIZE), stream(seed, name)
    seen = {
        f"{name}-{number:03d}": patches.add(
            alignment.cut(paint(name, one, rng), Fit(0, 0), _SIZE, one.shape)[0]
        )
        for number, one in enumerate(texts, 1)
    }
    return assemble(name, description, patches, seen, texts, {}, [f"{count} starter levels"])


def starter_levels(name: str, count: int, seed: int) -> list[Symbols]:
    dice, levels = Random(derive_seed(seed, "starter", name)), list[Symbols]()
    while len(levels) < count:
        level = {"meadow": _meadow, "mine": _mine, "crypt": _crypt}[name](dice)
        outcome = play(Level.from_symbols(level), shipped_descriptions()[name])
        levels += [level] if outcome and outcome.finished else []
    return levels


def _meadow(dice: Random) -> Symbols:
    """Set pieces one after another, on ground that rises and falls."""
    level, x, floor = np.full((12, 110), "-"), 5, 10
    level[floor:, :x] = "X"
    while x < 88:
        piece = dice.choice(["run", "gap", "stump", "crates", "bridge", "hill", "run"])
        length = dice.randint(5, 8)
        if piece in ("run", "gap"):
            floor = min(11, max(8, floor + dice.choice([-1, 0, 1])))
        level[floor:, x : x + length] = "X"
        if piece == "gap":
            level[:, x + 1 : x + dice.randint(3, 4)] = "-"
            level[floor - 3, x + 1 : x + 3] = dice.choice("o-")
        elif piece == "bridge":
            level[:, x + 1 : x + length - 1] = "-"
            level[floor - 2, x + 2 : x + length - 2] = "="
            level[floor - 3, x + 2 : x + length - 2] = dice.choice("oo-")
        elif piece == "stump":
            top = floor - dice.randint(2, 3)
            level[top, x + 2 : x + 4] = ("<", ">")
            level[top + 1 : floor, x + 2 : x + 4] = ("[", "]")
        elif piece == "crates":
            level[floor - 3, x + 1 : x + length - 1] = "S"
            level[floor - 4, x + 2 : x + length - 2] = dice.choice("oo-")
        elif piece == "hill":
            for step in range(1, length // 2):
                level[floor - step, x + step : x + length - step] = "X"
        if piece in ("run", "crates") and dice.random() < 0.7:
            level[floor - 1, x + dice.randint(2, length - 2)] = "E"
        x += length
    level[floor:, x:] = "X"
    level[9, 1], level[floor - 1, x + 2] = "@", "F"
    return level[:, : x + 4]


def _mine(dice: Random) -> Symbols:
    """Galleries of clay with gaps and ropes, joined by ladders."""
    level, rows = np.full((20, 32), "."), [19]
    level[19] = "B"
    while (row := rows[-1] - dice.randint(3, 4)) >= 2:
        x, ledges = dice.choice([0, 0, 3]), list[range]()
        while x < 29:
            end, gap = min(32, x + dice.randint(5, 12)), dice.randint(2, 5)
            level[row, x:end] = dice.choice("bbbB")
            level[row - 1, end : end + gap] = "-" if end + gap < 29 and dice.random() < 0.7 else "."
            ledges.append(range(x, end))
            x = end + gap
        for ledge in ledges:
            if footed := [at for at in ledge if level[rows[-1], at] in "bB"]:
                level[row : rows[-1], dice.choice(footed)] = "#"
        rows.append(row)
    standing = np.argwhere((level[:-1] == ".") & np.isin(level[1:], ("b", "B"))).tolist()
    things = "M" + "G" * dice.randint(7, 11) + "E" * dice.randint(2, 4)
    for thing, (row, column) in zip(things, dice.sample(standing, len(things)), strict=True):
        level[row, column] = thing
    return level


def _crypt(dice: Random) -> Symbols:
    """A row of rooms with doors between them, each furnished the same in its four quarters."""
    rooms = []
    for _ in range(dice.randint(2, 4)):
        quarter = np.full((6, 8), "F")
        for kind in dice.sample("BBP", dice.randint(1, 2)):
            top = dice.randint(2, 4)
            left = dice.randint(2, 6)
            tall = dice.randint(1, 2 + (kind == "P"))
            quarter[
                top : top + tall, left : left + (dice.randint(2, 3) if kind == "P" else 3 - tall)
            ] = kind
        quarter[0] = quarter[:, 0] = "W"
        quarter[5, 0] = "D"
        half = np.hstack([quarter, quarter[:, ::-1]])
        room = np.vstack([half, half[-2::-1]])
        things = "M" * dice.randint(1, 3) + "K" * dice.randint(0, 1)
        floor = (np.argwhere(room[2:-2, 2:-2] == "F") + 2).tolist()
        for thing, (row, column) in zip(things, dice.sample(floor, len(things)), strict=True):
            room[row, column] = thing
        rooms.append(room)
    level = np.hstack(rooms)
    level[5, [0, -1]] = "W"
    return level
