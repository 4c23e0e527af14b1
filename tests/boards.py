"""Hand-made whole levels, in the letters of level.xml."""

import re
from itertools import count

from levelsmith import match3
from levelsmith.match3.game.formats import parse_level

_OTHER_SPECIAL = r"(strawberry|lemon|coconut) "


def level_xml(tile, goals="cherry 99", moves=20, number=1, colours=4, **layers):
    """A dot in `tile` is one of three colours in diagonal stripes, which never give a move."""
    rows, words = tile.split(), goals.split()
    letters = [
        "slo"[(y + x) % 3] if letter == "." else letter
        for y, row in enumerate(rows)
        for x, letter in enumerate(row)
    ]
    parts = {"row": len(rows), "column": len(rows[0]), "move": moves, "fruit_count": colours}
    parts |= {"target_type": " ".join(words[::2]), "target_count": " ".join(words[1::2])}
    parts |= {"tile": "".join(letters)}
    parts |= {tag: "".join(text.split()).replace(".", "e") for tag, text in layers.items()}
    inner = "".join(f"<{tag}>{text}</{tag}>" for tag, text in parts.items())
    return f"<level{number}>{inner}</level{number}>"


def level(tile, goals="cherry 99", rules=None, **others):
    return parse_level(f"<level>{level_xml(tile, goals, **others)}</level>", rules)


def attempt(tile, goals="cherry 99", first_seed=0, **others):
    """A game in which every stripe and bomb was dealt as a cherry."""
    made = level(tile, goals, **others)
    games = (match3.Attempt(made, seed) for seed in count(first_seed))
    game = next(one for one in games if not re.search(_OTHER_SPECIAL, str(one.pieces)))
    assert [frame.event for frame in game.frames] == ["dealt"]
    return game


def cells(picture):
    """Those marked with #."""
    rows = picture.split()
    return {(y, x) for y, row in enumerate(rows) for x, one in enumerate(row) if one == "#"}
