"""The starter platformer as a designer would keep it in Tiled: a tileset, layers and objects."""

import numpy as np
from PIL import Image

from levelsmith.core.files.pictures import png_bytes
from levelsmith.core.files.writing import LevelFiles
from levelsmith.tiles.data.starter import starter_game
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game

_LEVELS = 12
_OBJECTS = {"@": "player", "F": "flag", "o": "coin", "E": "enemy"}
_CLASSES = {"-": "background", "X": "ground", "S": "crate", "=": "platform"} | _OBJECTS
_XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def example_maps() -> list[LevelFiles]:
    """Return the example's levels as Tiled maps, each with the tileset that they share."""
    game = starter_game("meadow", _LEVELS, 1)
    art = np.array([Image.fromarray(square).convert("RGBA") for square in game.art])
    for tile in np.flatnonzero(np.isin(game.symbols, list(_OBJECTS))):
        is_sky = (art[tile] == art[tile, 0, 0]).all(axis=2)
        art[tile][is_sky] = 0  # transparent, as an object has no sky
    picture = Image.fromarray(np.concatenate(list(art), axis=1))
    assets: dict[str, str | bytes] = {"tiles.tsx": _tileset(game), "tiles.png": png_bytes(picture)}
    return [LevelFiles("level", {".tmx": _map(game, grid)}, assets) for grid in game.grids.values()]


def _tileset(game: Game) -> str:
    """Return the text of a TSX file for a game's tiles, whose picture has them in one row."""
    count, size = game.art.shape[:2]
    tiles = "".join(
        f' <tile id="{tile}" type="{_CLASSES.get(symbol, "obstacle")}"/>\n'
        for tile, symbol in enumerate(game.symbols)
    )
    return (
        f'{_XML_DECLARATION}<tileset version="1.10" name="tiles" '
        f'tilewidth="{size}" tileheight="{size}" tilecount="{count}" columns="{count}">\n'
        f' <image source="tiles.png" width="{count * size}" height="{size}"/>\n{tiles}</tileset>\n'
    )


def _map(game: Game, tiles: Numbers) -> str:
    """Return the text of a TMX file for a level, with its objects on a layer of their own."""
    height, width = tiles.shape
    size = game.art.shape[1]
    is_object = np.isin(game.symbols[tiles], list(_OBJECTS))
    sky = np.bincount(tiles.ravel()).argmax()
    terrain = np.where(is_object, sky, tiles) + 1  # Tiled numbers tiles from 1
    rows = ",\n".join(",".join(map(str, row)) for row in terrain)
    objects = [
        f'  <object id="{number}" gid="{tiles[y, x] + 1}" x="{x * size}" y="{(y + 1) * size}" '
        f'width="{size}" height="{size}"/>\n'
        for number, (y, x) in enumerate(np.argwhere(is_object), 1)
    ]
    return (
        f'{_XML_DECLARATION}<map version="1.10" orientation="orthogonal" renderorder="right-down" '
        f'width="{width}" height="{height}" tilewidth="{size}" tileheight="{size}" infinite="0" '
        f'nextlayerid="3" nextobjectid="{len(objects) + 1}">\n'
        f' <tileset firstgid="1" source="tiles.tsx"/>\n'
        f' <layer id="1" name="Tiles" width="{width}" height="{height}">\n'
        f'  <data encoding="csv">\n{rows}\n</data>\n </layer>\n'
        f' <objectgroup id="2" name="Objects">\n{"".join(objects)} </objectgroup>\n</map>\n'
    )
