"""The starter games' pixel art. A sprite is 8x8 letters, drawn at twice that size."""

import numpy as np
from PIL import ImageColor

from levelsmith.tiles.game.level import Picture, Symbols

_PALETTE = {
    "k": "#221c2b", "w": "#fdf8ec", "g": "#62b946", "G": "#3d8a38", "e": "#9a6236", "E": "#7b4a28",
    "t": "#dba55c", "T": "#a9732f", "y": "#ffd23f", "Y": "#d99a14", "r": "#d6453d", "p": "#f2b59b",
    "s": "#8d93a8", "S": "#5f6478", "b": "#3f87d9", "B": "#8cc5f5", "v": "#4a4162", "V": "#6a5f88",
}  # fmt: skip
_BACKDROPS = {
    "meadow": ("#9fdcf7", "#f7c998"),
    "mine": ("#1d1826",),
    "realm": ("#b5cf7a",),
    "crypt": ("#2f2a40", "#243a3a"),
}
_SPRITES = {
    "meadow": {
        "X": "eeeeeeee eEeeeeee eeeeeEee eeeeeeee eeEeeeee eeeeeeEe eeeeeeee Eeeeeeee",
        "X top": "gggggggg gggggggg GgGGggGg eGeeGGeG eeeeeeee eeEeeeee eeeeeEee eeeeeeee",
        "S": "TTTTTTTT TTttttTT TtTttTtT TttTTttT TttTTttT TtTttTtT TTttttTT TTTTTTTT",
        "=": "tttttttt tTtttTtt TTTTTTTT .T....T. ........ ........ ........ ........",
        "o": "...E.... ..EEEE.. .EEEEEE. .yyyyyY. .ywyyyY. ..yyyY.. ...yY... ........",
        "E": "........ ........ ...rrr.. ..rkrrr. kkrrrkrr wkrkrrrr kkrrrrr. .k.k.k..",
        "<": ".ttttttt ttTTTTTt .ttttttt .EEEEEEE .EeeEeee .EeeEeee .Eeeeeee .EeeEeee",
        ">": "ttttttt. tTTTTTtt ttttttt. EEEEEEE. eeEeeEE. eeEeeEE. eeeeeEE. eeEeeEE.",
        "[": ".EeeEeee .EeeEeee .Eeeeeee .EeEeeee .EeEeeEe .EeeeeEe .Eeeeeee .EeeEeee",
        "]": "eeEeeEE. eeEeeEE. eeeeeEE. eEeeeEE. eEeeEEE. eeeeEEE. eeeeeEE. eeEeeEE.",
        "@": "..GGGG.. .GGGGGG. ..pkpk.. ..pppp.. .bbbbbb. p.bbbb.p ..b..b.. .EE..EE.",
        "F": ".Trrrrr. .Trwrr.. .Trrrrr. .T...... .T...... .T...... .T...... TTT.....",
        "cloud left": "........ .....www ...wwwww ..wwwwww .wwwwwww .wwwwwww ..wwwwww ........",
        "cloud right": "........ w....... ww.ww... wwwwww.. wwwwwww. wwwwwww. wwwwww.. ........",
        "flower": "........ ........ ........ ...w.... ..wyw... ...w.... ...G.G.. ...GG...",
    },
    "mine": {
        "B": "sssssssS sSssssSS ssssSssS sssssssS ssSssssS sssssSsS sssssssS SSSSSSSS",
        "b": "eeeEeeee eeeEeeee eeeEeeee EEEEEEEE eeeeeeeE eeeeeeeE eeeeeeeE EEEEEEEE",
        "-": "........ tTttTttT ........ ........ ........ ........ ........ ........",
        "#": ".t....t. .tttttt. .t....t. .t....t. .t....t. .tttttt. .t....t. .t....t.",
        "G": "........ ........ ........ ...yy... ..ywyY.. .yyyyyY. yywyyYYY YYYYYYYY",
        "E": "........ ..VVVV.. .VVVVVV. .VwVVwV. .VVppVV. pVVVVVVp .VVVVVV. .pp..pp.",
        "M": "..yyyy.. .yyyyww. ..pkpk.. ..pppp.. .bbbbbb. p.bbbb.p ..b..b.. .EE..EE.",
    },
    "realm": {
        ".": "........ ..g..... ........ ........ ........ ......g. ........ ........",
        "f": "...G.... ..GGG... ..GGG.G. .GGGGGGG .GGGGGGG ...E.GGG ...E..E. ........",
        "~": "bbbbbbbb bBBbbbbb bbbbbbbb bbbbbbbb bbbbbBBb bbbbbbbb bbbbbbbb bbbbbbbb",
        "=": "bEbbbbEb tttttttt TtTtTtTt TtTtTtTt TtTtTtTt tttttttt bEbbbbEb bbbbbbbb",
        "(": ".......w ......ww .....sww ....ssss ...ssSss ..ssssss .ssSssss ssssssSs",
        ")": "w....... ww...... wSS..... SSSS.... SsSSS... SSSSSS.. SSSsSSS. SSSSSSSS",
        "t": "........ ...rr... ..rrrr.. .rrrrrr. ..wwww.. ..wkww.. ..wkww.. ........",
        "[": ".s.s.s.. .sssss.. .sSsss.. .sssssss .sssssss .sSssssk .ssssskk .ssssskk",
        "]": "..s.s.s. ..sssss. ..sssSs. sssssss. sssssss. kssssSs. kksssss. kksssss.",
    },
    "crypt": {
        "F": ".......v ........ ........ ........ ........ ........ ........ v......v",
        "W": "sssSssss sssSssss sssSssss SSSSSSSS sssssssS sssssssS sssssssS SSSSSSSS",
        "B": ".wwwwww. .ssssss. ..swsS.. ..swsS.. ..swsS.. ..swsS.. .ssssss. .SSSSSS.",
        "P": "bbbbbbbb bBBbbbbb bbbBbbbb bbbbbbbb bbbbbbbb bbbbBBbb bbbbbbBb bbbbbbbb",
        "M": "..wwww.. .wwwwww. .wkwwkw. .wkwwkw. .wwwwww. .wwwwww. .wwwwww. .w.ww.w.",
        "K": "........ .yyy.... .y.yyyyy .yyy..Yy ......Y. ........ ........ ........",
        "D": "ETTTTTTE ETtTTtTE ETtTTtTE ETtTTtTE ETtTTyTE ETtTTtTE ETtTTtTE ETTTTTTE",
    },
}


def paint(game: str, symbols: Symbols, rng: np.random.Generator) -> Picture:
    """Return a level's screenshot, with one of its game's backdrops and any scenery."""
    names = _meadow_sprite_names(symbols, rng) if game == "meadow" else symbols
    backdrop = str(rng.choice(_BACKDROPS[game]))
    used_names, numbers = np.unique(names, return_inverse=True)
    colours = []
    for name in used_names:
        letters = _SPRITES[game].get(name, "." * 64).replace(" ", "")
        colours.append([ImageColor.getrgb(_PALETTE.get(letter, backdrop)) for letter in letters])
    sprites = np.array(colours, np.uint8).reshape(-1, 8, 8, 3).repeat(2, axis=1).repeat(2, axis=2)
    return np.asarray(sprites[numbers].swapaxes(1, 2).reshape(16 * len(symbols), -1, 3))


def _meadow_sprite_names(symbols: Symbols, rng: np.random.Generator) -> Symbols:
    """Return the name of each cell's sprite, with grass, flowers and clouds added."""
    names = symbols.astype("U12")
    is_surface = (symbols[1:] == "X") & (symbols[:-1] != "X")
    names[1:][is_surface] = "X top"
    may_have_flower = is_surface & (symbols[:-1] == "-")
    has_flower = may_have_flower & (rng.random(is_surface.shape) < 0.1)
    names[:-1][has_flower] = "flower"
    first_cloud = int(rng.integers(2, 8))
    for column in range(first_cloud, symbols.shape[1] - 2, 9):
        row = rng.integers(3)
        if (symbols[row, column : column + 2] == "-").all():
            names[row, column : column + 2] = "cloud left", "cloud right"
    return names
