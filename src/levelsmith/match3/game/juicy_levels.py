"""Juicy Match's level.xml, in and out. Each layer is one string of letters, row by row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import parse_json
from levelsmith.match3.game import board
from levelsmith.match3.game.board import HITS, PIECE, Layers, place
from levelsmith.match3.game.faults import crashes
from levelsmith.match3.game.json_levels import with_mechanics_for
from levelsmith.match3.game.level import WholeLevel, require_board
from levelsmith.match3.game.protocol.base import layer_count
from levelsmith.match3.game.rules import JUICY_MATCH, Rules, built_in

_NOTHING = "e"
_PART = "0"  # a large blocker's letter stands in its last cell, and this in the rest
# The art of a cell, by its outer edges: top 1, bottom 2, left 4 and right 8.
_EDGES = "nudhlqazrwsxvtbo"
_ART_LAYERS = {"ices": board.ICE, "hone": board.HONEY, "sand": board.SAND}  # 2 is upper case
_MARK_LAYERS = {
    "lock": (board.LOCK, "X"),
    "entr": (board.EXIT, "A"),
    "gene": (board.GENERATOR, "RCME"),
}
_SHELLS = {"V": (1, 3), "H": (3, 1), "M": (2, 2), "L": (3, 3)}  # width and height
_TAGS = {layer: f"<{tag}>" for tag, layer in (_ART_LAYERS | {"tile": PIECE}).items()}
_TAGS |= {board.SHELL: "<shel>"}
_TAGS |= {layer: f"<{tag}>" for tag, (layer, _) in _MARK_LAYERS.items()}
_SKETCH_DEFAULTS = {"move": "0", "fruit_count": "0", "target_type": "", "target_count": ""}
_NO_SAND = "it has <shel> and no <sand>, so the game never builds its shells; `convert` adds one"
_RULES_MARK = "Levelsmith rules:"
_HEAD = ("row", "column", "move", "fruit_count", "target_type", "target_count")


def level_elements(text: str) -> list[ElementTree.Element]:
    """Parse a level.xml, and return the element of each level in it."""
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which a level has no use for; remove them")
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*(<\?xml[^>]*>)?", _line_ends, text))
    except ElementTree.ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"line {error.position[0]}: not valid XML: {cause}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    elements = [root] if root.find("tile") is not None else list(root)
    if not any(element.find("tile") is not None for element in elements):
        raise InputError("is not a level.xml, in which <level> holds <level1> with its <tile>")
    return elements


def rules_in(text: str) -> Rules:
    """Return the rules that a level.xml holds, or else Juicy Match's.

    Other games' rules are written in a comment, which an engine passes over.
    """
    comment = re.search(rf"<!-- {_RULES_MARK} (.*?) -->", text)
    return Rules.parse(parse_json(comment[1], None)) if comment else built_in(JUICY_MATCH)


def _line_ends(declaration: re.Match[str]) -> str:
    """Return only the line ends of an XML declaration, so that lines keep their numbers.

    The text is decoded already, so the declaration itself must go.
    """
    return "\n" * declaration[0].count("\n")


def level_of(element: ElementTree.Element, rules: Rules, is_sketch: bool) -> WholeLevel:
    texts = {child.tag: (child.text or "").strip() for child in element}
    if len(texts) < len(element):
        tags = [child.tag for child in element]
        raise InputError(f"has <{max(tags, key=tags.count)}> twice; keep one")
    if is_sketch:
        texts = _SKETCH_DEFAULTS | texts
    if missing := [tag for tag in (*_HEAD, "tile") if tag not in texts]:
        raise InputError(f"has no <{'>, <'.join(missing)}>")
    height, width, limit, colours = (_number(tag, texts[tag]) for tag in _HEAD[:4])
    board.require_size(width, height)
    names, counts = texts["target_type"].split(), texts["target_count"].split()
    if len(names) != len(counts):
        raise InputError(f"has {len(names)} words in <target_type>, and {len(counts)} counts")
    goals = tuple(zip(names, (_number("target_count", count) for count in counts), strict=True))

    def cells(tag: str, known: str) -> Iterator[tuple[int, int, str]]:
        """Yield the row, column and letter of each cell that a tag fills."""
        letters = "".join(texts.get(tag, "").split())
        if (letters or tag == "tile") and len(letters) != width * height:
            raise InputError(f"<{tag}> has {len(letters)} letters, not {width}x{height}")
        for index, letter in enumerate(letters):
            if letter not in known + _NOTHING:
                cause = f"unknown letter {letter!r}; use one of {_NOTHING}{known}"
                raise InputError(f"<{tag}>, {place(*divmod(index, width))}: {cause}")
            if letter != _NOTHING:
                yield *divmod(index, width), letter

    rules = with_mechanics_for(rules, (), names)
    layers = np.zeros((layer_count(rules), height, width), np.uint8)
    pieces = _piece_letters(rules) | {"?": (board.FREE, 0)}
    _read_pieces(list(cells("tile", "".join(pieces) + _PART)), pieces, rules, layers)
    for tag, layer in _ART_LAYERS.items():
        for row, column, letter in cells(tag, _EDGES + _EDGES.upper()):
            layers[layer, row, column] = 2 if letter.isupper() else 1
    for tag, (layer, letters) in _MARK_LAYERS.items():
        for row, column, letter in cells(tag, letters):
            layers[layer, row, column] = 1 + letters.index(letter)
    for row, column, letter in cells("shel", "".join(_SHELLS)):
        board.lay_box(layers[board.SHELL], (row, column, *_SHELLS[letter]), "<shel>")
    require_board(layers, rules, _TAGS)
    level = WholeLevel(rules, layers, limit, colours, goals, element.tag)
    # A tutorial, and art that is not what the board implies, are kept for writing it back.
    implied = _art(layers)
    played_tags = {*_HEAD, "tile", "shel", *_MARK_LAYERS}
    extras = {
        tag: text
        for tag, text in texts.items()
        if tag not in played_tags and text != implied.get(tag)
    }
    lacks_sand = layers[board.SHELL].any() and "sand" not in texts
    return replace(level, extras=extras, file_fault=_NO_SAND if lacks_sand else "")


def _number(tag: str, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(f"<{tag}> has {text[:20]!r}; give a whole number")
    return int(text)


def _piece_letters(rules: Rules) -> dict[str, tuple[int, int]]:
    """Return the code and the hits of the piece that each letter of <tile> stands for."""
    letters = {letter: (code, 0) for code, letter in enumerate("pwnRCEIx", board.PIPE)}
    colours = enumerate(rules.colour_letters[: len(rules.colours)], board.FIRST_COLOUR)
    letters |= {letter: (code, 0) for code, letter in colours}
    for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER):
        first = blocker.hits if len(blocker.letters) == 1 else 1
        letters |= {letter: (code, hits) for hits, letter in enumerate(blocker.letters, first)}
    return letters


def _read_pieces(
    cells: list[tuple[int, int, str]],
    pieces: dict[str, tuple[int, int]],
    rules: Rules,
    layers: Layers,
) -> None:
    parts = {(row, column) for row, column, letter in cells if letter == _PART}
    for row, column, letter in cells:
        if letter == _PART:
            continue
        code, hits = pieces[letter]
        size = rules.blockers[code - board.FIRST_BLOCKER].size if hits else 1
        others = {(row - up, column - left) for up, left in np.ndindex(size, size) if up or left}
        if not others <= parts:
            cause = f"{letter!r} needs {_PART!r} in the rest of its {size}x{size}, above and left"
            raise InputError(f"<tile>, {place(row, column)}: {cause}")
        parts -= others
        for cell in (row, column), *others:
            layers[PIECE][cell], layers[HITS][cell] = code, hits
    if parts:
        raise InputError(f"<tile>, {place(*min(parts))}: {_PART!r} is part of no large blocker")


def _art(layers: Layers) -> dict[str, str]:
    """Return the texts of the art tags that the board implies."""
    inside = layers[PIECE] > board.PIPE
    outside = np.pad(~inside, 1, constant_values=True)
    edges = (
        outside[:-2, 1:-1] + 2 * outside[2:, 1:-1] + 4 * outside[1:-1, :-2] + 8 * outside[1:-1, 2:]
    )

    def letters(depths: Layers) -> str:
        text = ""
        for sides, depth in zip(edges.ravel().tolist(), depths.ravel().tolist(), strict=True):
            by_depth = _NOTHING, _EDGES[sides], _EDGES[sides].upper()
            text += by_depth[depth]
        return text

    art = {tag: letters(layers[layer]) for tag, layer in _ART_LAYERS.items() if layers[layer].any()}
    if layers[board.SHELL].any():  # which the game builds only with sand
        art["sand"] = letters(layers[board.SAND])
    return {"grid": letters(inside.astype(np.uint8))} | art


def require_letters(rules: Rules) -> None:
    """Raise an `InputError` if one of a game's blockers has no letter in level.xml."""
    if lacking := [blocker.name for blocker in rules.blockers if not blocker.letters]:
        raise InputError(
            f"level.xml has no letter for the {lacking[0]} of {rules.name}; use the format json"
        )


def levels_xml(levels: Sequence[WholeLevel]) -> str:
    """Return the level.xml of one game's levels, in which they are numbered from 1."""
    root = ElementTree.Element("level")
    rules = levels[0].rules
    if any(level.rules != rules for level in levels):
        raise InputError("these levels have different rules; write each game to its own level.xml")
    if rules != built_in(JUICY_MATCH):
        described = rules.model_dump_json(exclude_defaults=True).replace("--", "-\\u002d")
        root.append(ElementTree.Comment(f" {_RULES_MARK} {described} "))
    for number, level in enumerate(levels, 1):
        element = ElementTree.SubElement(root, f"level{number}")
        for tag, text in _texts(level).items():
            ElementTree.SubElement(element, tag).text = text
    ElementTree.indent(root, "    ")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _texts(level: WholeLevel) -> dict[str, str]:
    """Return the text of each of a level's tags."""
    layers = level.layers
    width, height = level.size
    name = level.name or "the level"
    require_letters(level.rules)
    if faults := crashes(level):
        raise InputError(f"{name} is not written, as {faults[0].reason}")
    if layers[[board.ICE, board.SAND]].max() > 2:
        raise InputError(f"{name} has a layer deeper than the two that level.xml can hold")
    is_beyond_the_game = level.rules.name == JUICY_MATCH and level.rules.mechanics
    if layers[board.LOCK].max() > 1 or layers[board.LAYERS :].any() or is_beyond_the_game:
        raise InputError(f"{name} has a mechanic that level.xml cannot hold; use the format json")
    names, counts = (" ".join(map(str, part)) for part in zip(*level.goals, strict=True))
    head = height, width, level.move_limit, level.colours, names, counts
    texts = dict(zip(_HEAD, map(str, head), strict=True)) | _art(layers)
    texts["tile"] = _tile_letters(level, name)
    for tag, (layer, letters) in _MARK_LAYERS.items():
        if layers[layer].any():
            texts[tag] = "".join((_NOTHING + letters)[code] for code in layers[layer].ravel())
    if layers[[board.SAND, board.SHELL]].any():
        cells = np.full((height, width), _NOTHING)
        shell_letters = {sides: letter for letter, sides in _SHELLS.items()}
        for row, column, *sides in board.boxes_in(layers[board.SHELL]):
            if (sides[0], sides[1]) not in shell_letters:
                raise InputError("{} has a {}x{} shell, which level.xml lacks".format(name, *sides))
            cells[row, column] = shell_letters[sides[0], sides[1]]
        texts["shel"] = "".join(cells.ravel())
    kept = {tag: text for tag, text in level.extras.items() if _still_fits(tag, text, texts)}
    return texts | kept


def _still_fits(tag: str, text: str, texts: dict[str, str]) -> bool:
    """Tell whether a tag that was kept from the original file can be written back.

    The file's own art serves only while it shows the same cells, as deep, as the board has.
    """

    if tag == "grid" or tag in _ART_LAYERS:
        drawn, implied = text, texts.get(tag, "")
        return list(map(_depth_of, drawn)) == list(map(_depth_of, implied))
    return tag not in texts


def _depth_of(letter: str) -> int:
    if letter == _NOTHING:
        return 0
    return 2 if letter.isupper() else 1


def _tile_letters(level: WholeLevel, name: str) -> str:
    letters = {piece: letter for letter, piece in _piece_letters(level.rules).items()}
    letters[board.HOLE, 0] = _NOTHING
    cells = np.full(level.layers.shape[1:], _PART)
    for (row, column), code in np.ndenumerate(level.layers[PIECE]):
        piece = int(code), int(level.layers[HITS, row, column])
        if piece not in letters:
            raise InputError(
                f"{name}, {place(row, column)}: level.xml has no letter for this piece"
            )
        cells[row, column] = letters[piece]
    for code, blocker in enumerate(level.rules.blockers, board.FIRST_BLOCKER):
        size = blocker.size
        for row, column in board.boxes(level.layers[PIECE] == code, size, size):
            cells[row : row + size, column : column + size].flat[:-1] = _PART
    return "".join(cells.ravel())
