"""The maps of microRTS, a small real-time strategy game, as a format.

Each unit is an object, and a symbol in its cell. A player's first base is their spawn or, if they
have none, their first unit.
"""

from collections.abc import Iterator
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, SubElement, fromstring, indent, tostring

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.map import Document, Map, MapObject

_ROOT, _UNIT = "rts.PhysicalGameState", "rts.units.Unit"
_FREE, _WALL, _RESOURCE = ".#$"
_SPAWNS = "12"
_NOBODY = -1
_RESOURCES_A_PILE, _RESOURCES_A_PLAYER = 20, 5  # in a map that has come from no file


class _Kind(NamedTuple):
    symbol: str  # of the first player's; the second's is in upper case
    hit_points: int


_KINDS = {
    "Base": _Kind("b", 10),
    "Barracks": _Kind("k", 4),
    "Worker": _Kind("w", 1),
    "Light": _Kind("l", 4),
    "Heavy": _Kind("h", 4),
    "Ranged": _Kind("r", 1),
}


def _legend() -> dict[str, Document]:
    """Only walls part the players, since all else can be mined or destroyed."""
    legend: dict[str, Document] = {
        _FREE: {"name": "free", "share": 90, "walkable": True, "colour": "#d9dcc8"},
        _WALL: {"name": "wall", "share": 5, "walkable": False, "colour": "#4c5a4a"},
        _RESOURCE: {"name": "resource", "share": 3, "walkable": True, "colour": "#58c26a"},
    }
    for name in _KINDS:
        for player, colour in enumerate(("#f0918a", "#b39ae8")):
            entry = {"name": f"{name.lower()} of player {player + 1}", "colour": colour}
            legend[_symbol_of(name, player)] = entry | {"share": 0, "walkable": True}
    return legend


def _symbol_of(kind: str, player: int) -> str:
    if kind not in _KINDS:
        return _RESOURCE
    return _KINDS[kind].symbol.upper() if player else _KINDS[kind].symbol


class MicroRtsFormat(Format[Map]):
    suffixes = (".xml",)
    legend = MappingProxyType(_legend())

    def holds_levels(self, path: Path) -> bool:
        with path.open("rb") as file:
            return _ROOT.encode() in file.read(4096)

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        try:
            root = fromstring(read_text(path))
        except ParseError as error:
            raise InputError(f"is not XML: {error}", path) from None
        if root.tag != _ROOT:
            raise InputError(f"is no map of microRTS, which begins with <{_ROOT}>", path)
        width, height = _number(root, "width", path), _number(root, "height", path)
        most = (game or KnownGame()).max_side
        if not 0 < min(width, height) <= max(width, height) <= most:
            raise InputError(f"is {width}x{height}; the limit is {most}x{most}", path)
        cells = _terrain_of(root.findtext("terrain", "").strip(), width * height, path)
        units = list(_units_in(root, path))
        for unit, symbol in zip(units, _symbols_of(units), strict=True):
            place = int(unit.y * width + unit.x)
            if not (0 <= unit.x < width and 0 <= unit.y < height) or cells[place] != _FREE:
                where = f"x={unit.x:g}, y={unit.y:g}"
                raise InputError(f"the {unit.kind} at {where} is not on a free cell", path)
            cells[place] = symbol
        rows = tuple("".join(cells[top : top + width]) for top in range(0, len(cells), width))
        for child in root:
            if child.tag in ("terrain", "units"):
                child.clear()
        header = {"microrts": tostring(root, "unicode")}
        legend = {symbol: dict(entry) for symbol, entry in self.legend.items()}
        return {"": Map((height, width), objects=units, header=header, rows=rows, legend=legend)}

    def write(self, level: Map) -> LevelFiles:
        """The rows say what stands where. An object in the same cell gives a unit its numbers."""
        root = fromstring(level.header.get("microrts") or _blank_map())
        root.set("width", str(level.shape[1]))
        root.set("height", str(level.shape[0]))
        terrain, units = (_child_of(root, tag) for tag in ("terrain", "units"))
        terrain.text = "".join("01"[symbol == _WALL] for symbol in "".join(level.rows))
        for attributes in _units_of(level):
            SubElement(units, _UNIT, attributes)
        indent(root)
        return LevelFiles("map", {".xml": tostring(root, "unicode") + "\n"})


def _number(element: Element, name: str, path: Path) -> int:
    try:
        return int(element.attrib[name])
    except (KeyError, ValueError):
        raise InputError(f"<{element.tag}> needs a whole number as its {name}", path) from None


def _terrain_of(text: str, count: int, path: Path) -> list[str]:
    if len(text) != count or not set(text) <= set("01"):
        raise InputError(f"its terrain should be {count} digits, each 0 or 1", path)
    return [_WALL if digit == "1" else _FREE for digit in text]


def _units_in(root: Element, path: Path) -> Iterator[MapObject]:
    for unit in root.iterfind(f"units/{_UNIT}"):
        kind, player = unit.get("type", ""), _number(unit, "player", path)
        is_known = player in (0, 1) if kind in _KINDS else kind == "Resource"
        if not is_known:
            known = f"give a Resource, or one of {', '.join(_KINDS)} of player 0 or 1"
            raise InputError(f"has a {kind!r} of player {player}; {known}", path)
        x, y = _number(unit, "x", path), _number(unit, "y", path)
        numbers = {name: value for name, value in unit.items() if name not in ("x", "y", "ID")}
        identity = unit.get("ID", "")
        yield MapObject("units", identity, (kind,), x, y, (0, 0, 1, 1), properties=numbers)


def _symbols_of(units: list[MapObject]) -> list[str]:
    symbols = [_symbol_of(unit.kind, int(unit.properties["player"])) for unit in units]
    for player, spawn in enumerate(_SPAWNS):
        own = [n for n, unit in enumerate(units) if int(unit.properties["player"]) == player]
        if own:
            symbols[min(own, key=lambda number: units[number].kind != "Base")] = spawn
    return symbols


def _units_of(level: Map) -> Iterator[dict[str, str]]:
    """Yield each unit's attributes, in the order of the file, on which the game's turns depend."""
    new = {
        (x, y): symbol
        for y, row in enumerate(level.rows)
        for x, symbol in enumerate(row)
        if symbol not in (_FREE, _WALL)
    }
    for unit, symbol in zip(level.objects, _symbols_of(level.objects), strict=True):
        x, y = int(unit.x), int(unit.y)
        if new.get((x, y)) == symbol:
            del new[x, y]
            yield {**unit.properties, "ID": unit.identity, "x": str(x), "y": str(y)}
    identities = (unit.identity for unit in level.objects)
    first = 1 + max(map(int, filter(str.isdecimal, identities)), default=len(_SPAWNS))
    spawns_first = sorted(new.items(), key=lambda item: item[1] not in _SPAWNS)
    for identity, ((x, y), symbol) in enumerate(spawns_first, first):
        yield _new_unit(symbol) | {"ID": str(identity), "x": str(x), "y": str(y)}


def _new_unit(symbol: str) -> dict[str, str]:
    numbers: tuple[object, ...] = "Resource", _NOBODY, _RESOURCES_A_PILE, 1
    if symbol in _SPAWNS:
        symbol = _symbol_of("Base", _SPAWNS.index(symbol))
    kinds = [name for name, kind in _KINDS.items() if kind.symbol == symbol.lower()]
    if kinds:
        numbers = kinds[0], int(symbol.isupper()), 0, _KINDS[kinds[0]].hit_points
    elif symbol != _RESOURCE:
        raise InputError(f"microRTS has nothing that {symbol!r} could stand for")
    return dict(zip(("type", "player", "resources", "hitpoints"), map(str, numbers), strict=True))


def _blank_map() -> str:
    players = "".join(f'<rts.Player ID="{n}" resources="{_RESOURCES_A_PLAYER}"/>' for n in (0, 1))
    return f"<{_ROOT}><terrain/><players>{players}</players><units/></{_ROOT}>"


def _child_of(root: Element, tag: str) -> Element:
    child = root.find(tag)
    return SubElement(root, tag) if child is None else child
