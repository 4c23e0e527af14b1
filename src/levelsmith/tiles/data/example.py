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
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'


def example_maps() -> list[LevelFiles]:
    game = starter_game("meadow", _LEVELS, 1)
    art = np.array([Image.fromarray(one).convert("RGBA") for one in game.art])
    for tile in np.flatnonzero(np.isin(game.symbols, list(_OBJECTS))):
        art[tile][(art[tile] == art[tile, 0, 0]).all(axis=2)] = 0  # an object has no sky
    picture = Image.fromarray(np.concatenate(list(art), axis=1))
    assets: dict[str, str | bytes] = {"tiles.tsx": _tileset(game), "tiles.png": png_bytes(picture)}
    return [LevelFiles("level", {".tmx": _map(game, one)}, assets) for one in game.grids.values()]


def _tileset(game: Game) -> str:
    count, size = game.art.shape[:2]
    tiles = "".join(
        f' <tile id="{at}" type="{_CLASSES.get(symbol, "obstacle")}"/>\n'
        for at, symbol in enumerate(game.symbols)
    )
    return (
        f'{_HEAD}<tileset version="1.10" name="tiles" tilewidth="{size}" tileheight="{size}" '
        f'tilecount="{count}" columns="{count}">\n'
        f' <image source="tiles.png" width="{count * size}" height="{size}"/>\n{tiles}</tileset>\n'
    )


def _map(game: Game, tiles: Numbers) -> str:
    (height, width), size = tiles.shape, game.art.shape[1]
    is_object = np.isin(game.symbols[tiles], list(_OBJECTS))
    terrain = np.where(is_object, np.bincount(tiles.ravel()).argmax(), tiles) + 1  # the sky
    rows = ",\n".join(",".join(map(str, row)) for row in terrain)
    objects = [
        f'  <object id="{number}" gid="{tiles[y, x] + 1}" x="{x * size}" y="{(y + 1) * size}" '
        f'width="{size}" height="{size}"/>\n'
        for number, (y, x) in enumerate(np.argwhere(is_object), 1)
    ]
    return (
        f'{_HEAD}<map version="1.10" orientation="orthogonal" renderorder="right-down" '
        f'width="{width}" height="{height}" tilewidth="{size}" tileheight="{size}" infinite="0" '
        f'nextlayerid="3" nextobjectid="{len(objects) + 1}">\n'
        f' <tileset firstgid="1" source="tiles.tsx"/>\n'
        f' <layer id="1" name="Tiles" width="{width}" height="{height}">\n'
        f'  <data encoding="csv">\n{rows}\n</data>\n </layer>\n'
        f' <objectgroup id="2" name="Objects">\n{"".join(objects)} </objectgroup>\n</map>\n'
    )
