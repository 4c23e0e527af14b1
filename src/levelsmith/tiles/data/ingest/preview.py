"""Showing a designer what we take their levels to mean."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from levelsmith.core.files.pictures import BACKGROUND
from levelsmith.tiles.game.description import Entry, Role
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.render import draw

# A cell is shown by the first of its roles that is here.
SHOWN = {
    Role.SPAWN: ("start", "#2ecc40"),
    Role.GOAL: ("goal", "#ffdc00"),
    Role.NEEDED: ("needed to win", "#ffb347"),
    Role.OWN: ("rules of its own", "#aaaaaa"),
    Role.KEY: ("key", "#fff3a0"),
    Role.SWITCH: ("switch", "#f012be"),
    Role.LOCK: ("locked door", "#b8860b"),
    Role.GATE | Role.OPEN_GATE: ("switched door", "#b10dc9"),
    Role.DOOR: ("door", "#c49a6c"),
    Role.TELEPORT: ("teleport", "#7fdbff"),
    Role.DEADLY: ("deadly", "#ff4136"),
    Role.ENEMY: ("enemy", "#ff851b"),
    Role.SOLID: ("solid", "#f0f0f0"),
    Role.PLATFORM: ("one-way platform", "#39cccc"),
    Role.LADDER | Role.ROPE: ("ladder or rope", "#9acd32"),
    Role.REWARD: ("pickup", "#ff9ff3"),
    Role.WATER | Role.PIT: ("water or pit", "#0074d9"),
}
PLAIN = "passable", "#101018"
_LONGEST_SIDE = 1600  # pixels
_LINE_HEIGHT = 20  # pixels


def shown_as(entry: Entry) -> tuple[str, str]:
    """Return the word and the colour by which an entry of a legend is shown."""
    return next((shown for role, shown in SHOWN.items() if entry.role & role), PLAIN)


def kinds_by_meaning(game: Game) -> dict[str, list[str]]:
    """Return the names of the game's kinds of tile and object, by what each is taken for."""
    kinds: dict[str, list[str]] = {word: [] for word, _ in (*SHOWN.values(), PLAIN)}
    for symbol, entry in game.description.legend.items():
        parts = entry.name.split(" + ")
        is_mix_of_others = len(parts) > 1 and all(map(game.has_meaning, parts))
        if not is_mix_of_others:
            word, _ = shown_as(entry)
            kinds[word].append(entry.name or repr(symbol))
    return {word: names for word, names in kinds.items() if names}


def coloured_level(game: Game) -> tuple[Image.Image, Image.Image, list[tuple[str, str]]]:
    """Return the level with the most meanings in its own art, and coloured by those meanings.

    The third value is the key, with a word and a colour for each meaning.
    """
    shown = {symbol: shown_as(entry) for symbol, entry in game.description.legend.items()}

    def meaning_count(level: Level) -> int:
        return len({shown[symbol] for symbol in set("".join(level.rows))})

    level = max((game.level(name) for name in game.grids), key=meaning_count)
    art = draw(level, game)
    scale = min(_LONGEST_SIDE / max(art.size), max(1, 32 / game.art.shape[1]))
    size = max(1, round(art.width * scale)), max(1, round(art.height * scale))
    art = art.resize(size, Image.Resampling.BOX)
    symbols, codes = np.unique(level.symbols, return_inverse=True)
    meanings = [shown[symbol] for symbol in symbols.tolist()]
    colours = np.array([list(bytes.fromhex(colour[1:])) for _, colour in meanings], np.uint8)
    flat = Image.fromarray(colours[codes]).resize(art.size, Image.Resampling.NEAREST)
    return art, Image.blend(art, flat, 0.7), list(dict.fromkeys(meanings))


def preview(game: Game) -> Image.Image:
    """Return one picture of a level, the same level coloured by its meanings, and their key."""
    art, coloured, key = coloured_level(game)
    page = Image.new(
        "RGB", (max(art.width, 400), 2 * art.height + _LINE_HEIGHT * (len(key) + 1)), BACKGROUND
    )
    page.paste(art)
    page.paste(coloured, (0, art.height + _LINE_HEIGHT // 4))
    pen = ImageDraw.Draw(page)
    font = ImageFont.load_default(13)
    kinds = kinds_by_meaning(game)
    for line, (word, colour) in enumerate(key):
        y = 2 * art.height + _LINE_HEIGHT * line + _LINE_HEIGHT // 2
        pen.rectangle((6, y + 3, 20, y + 17), colour, "white")
        pen.text((28, y + 2), f"{word}: {', '.join(kinds.get(word, []))}"[:240], "white", font)
    return page
