"""Gem Hop's pixel art. A sprite is 8x8 letters, drawn at twice that size."""

from PIL import Image, ImageColor

SIZE = 16  # of a tile, in pixels

_SIDE = 8
_PALETTE = {
    "k": "#221c2b", "w": "#fdf8ec", "g": "#6cc551", "G": "#3d8a38", "e": "#9a6236", "E": "#7b4a28",
    "d": "#54321c", "t": "#dba55c", "T": "#a9732f", "y": "#ffd23f", "r": "#e2504a", "R": "#a5303a",
    "s": "#c3c9d9", "S": "#5f6478", "b": "#3f87d9", "B": "#c8ecff", "v": "#9b5de5", "V": "#663bab",
    "o": "#ff9b42", "O": "#d96c1e", "c": "#35d6c4", "C": "#178f96",
}  # fmt: skip
_EARTH = "eeeeeeee eeeeeeee eeEeeeee eeeeeeee eeeeeEee eeeeeeee eEeeeeee eeeeeeee"
_TURF = "gggggggg gGggggGg GEGGEGEG"
SPRITES = {
    "player": ".o....o. .oooooo. .owkowk. .oooooo. ..OwwO.. .oowwoo. ..oooo.. ..k..k..",
    "slime": "........ ........ ...vv... ..vvvv.. .vwkvwk. vvvvvvvv vvvvvvvv .VVVVVV.",
    "gem": "........ ..cccc.. .cwwccC. .cwcccC. ..cccC.. ...cC... ........ ........",
    "spikes": "........ ........ ........ ........ .w...w.. .sS..sS. ssSSssSS SSSSSSSS",
    "exit": "..SSSS.. .SkkkkS. SkyyyykS SkywwykS SkywwykS SkywwykS SkyyyykS SkyyyykS",
    "button": "........ ........ ........ ........ ........ ..rrrr.. ..RRRR.. .SSSSSS.",
    "gate": ".RRRRRR. .r.rr.r. .r.rr.r. .r.rr.r. .RRRRRR. .r.rr.r. .r.rr.r. .r.rr.r.",
}
# The tiles that are no part of the ground's terrain, by their symbols in the levels.
OTHER_TILES = {
    "=": "tttttttt tTtttTtt TTTTTTTT .T....T. ........ ........ ........ ........",
    "~": "wwwwwwww BBBBBBBB BBwBBBBb BwBBBBBb BBBBBwBb BBBBwBBb BBBBBBBb bbbbbbbb",
    ",": "........ ........ ........ ........ ........ .g...g.. .G.g.G.. .GGG.GG.",
    "f": "........ ........ ........ ...w.... ..wyw... ...w.... ...G.G.. ...GG...",
    "(": "........ .....www ...wwwww ..wwwwww .wwwwwww .wwwwwww ..BBBBBB ........",
    ")": "........ w....... ww.ww... wwwwww.. wwwwwww. wwwwwww. BBBBBB.. ........",
}
# A tile of ground has one of these bits for each side on which more ground lies.
RIGHT, BOTTOM, LEFT, TOP = 1, 2, 4, 8
GROUND_TILES = 16
COLUMNS = 4  # of the atlas


def sprite(letters: str) -> Image.Image:
    """Return the picture of a sprite. A dot is transparent."""
    picture = Image.new("RGBA", (_SIDE, _SIDE))
    for y, row in enumerate(letters.split()):
        for x, letter in enumerate(row):
            if letter in _PALETTE:
                picture.putpixel((x, y), ImageColor.getrgb(_PALETTE[letter]))
    return picture.resize((SIZE, SIZE), Image.Resampling.NEAREST)


def atlas() -> Image.Image:
    """Return the tileset's picture, with the ground first and then the other tiles."""
    tiles = [*map(_ground, range(GROUND_TILES)), *OTHER_TILES.values()]
    picture = Image.new("RGBA", (COLUMNS * SIZE, -(-len(tiles) // COLUMNS) * SIZE))
    for number, letters in enumerate(tiles):
        row, column = divmod(number, COLUMNS)
        picture.paste(sprite(letters), (column * SIZE, row * SIZE))
    return picture


def _ground(sides: int) -> str:
    """Return a tile of earth, with turf on an open top and a dark rim on the other open sides."""
    rows = _EARTH.split()
    if not sides & LEFT:
        rows = [f"d{row[1:]}" for row in rows]
    if not sides & RIGHT:
        rows = [f"{row[:-1]}d" for row in rows]
    if not sides & BOTTOM:
        rows[-1] = "d" * _SIDE
    if not sides & TOP:
        turf = _TURF.split()
        rows[: len(turf)] = turf
    return " ".join(rows)
