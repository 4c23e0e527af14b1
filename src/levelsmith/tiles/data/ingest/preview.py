"""Showing a designer what we take their levels to mean."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from levelsmith.core.files.pictures import BACKGROUND
from levelsmith.tiles.game.description import Entry, Role
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.render import draw

# A cell is shown by the first of its roles that is here.
SHOWN = {
    Role.SPAWN: ("start", "#2ecc40"),
    Role.GOAL: ("goal", "#ffdc00"),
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
_WIDEST, _LINE = 1600, 20  # pixels


def shown_as(entry: Entry) -> tuple[str, str]:
    return next((shown for role, shown in SHOWN.items() if entry.role & role), PLAIN)


def kinds_by_meaning(game: Game) -> dict[str, list[str]]:
    """The game's kinds of tile and object, by what each is taken for."""
    kinds: dict[str, list[str]] = {word: [] for word, _ in (*SHOWN.values(), PLAIN)}
    for symbol, entry in game.description.legend.items():
        if " + " not in entry.name or not all(map(game.has_meaning, entry.name.split(" + "))):
            kinds[shown_as(entry)[0]].append(entry.name or repr(symbol))
    return {word: names for word, names in kinds.items() if names}


def coloured_level(game: Game) -> tuple[Image.Image, Image.Image, list[tuple[str, str]]]:
    """The level that shows most meanings: in its own art, then coloured by them, and their key."""
    shown = {symbol: shown_as(entry) for symbol, entry in game.description.legend.items()}
    levels = [game.level(name) for name in game.grids]
    level = max(levels, key=lambda one: len({shown[symbol] for symbol in set("".join(one.rows))}))
    art = draw(level, game)
    scale = min(_WIDEST / max(art.size), max(1, 32 / game.art.shape[1]))
    art = art.resize(
        (max(1, round(art.width * scale)), max(1, round(art.height * scale))), Image.Resampling.BOX
    )
    used, places = np.unique(level.symbols, return_inverse=True)
    colours = np.array([list(bytes.fromhex(shown[one][1][1:])) for one in used.tolist()], np.uint8)
    flat = Image.fromarray(colours[places]).resize(art.size, Image.Resampling.NEAREST)
    return (
        art,
        Image.blend(art, flat, 0.7),
        list(dict.fromkeys(shown[one] for one in used.tolist())),
    )


def preview(game: Game) -> Image.Image:
    art, coloured, key = coloured_level(game)
    page = Image.new(
        "RGB", (max(art.width, 400), 2 * art.height + _LINE * (len(key) + 1)), BACKGROUND
    )
    page.paste(art)
    page.paste(coloured, (0, art.height + _LINE // 4))
    pen, font, kinds = ImageDraw.Draw(page), ImageFont.load_default(13), kinds_by_meaning(game)
    for at, (word, colour) in enumerate(key):
        y = 2 * art.height + _LINE * at + _LINE // 2
        pen.rectangle((6, y + 3, 20, y + 17), colour, "white")
        pen.text((28, y + 2), f"{word}: {', '.join(kinds.get(word, []))}"[:240], "white", font)
    return page
