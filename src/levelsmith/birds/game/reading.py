"""Reading level files as they really are. Most are not valid XML, so an HTML parser reads them."""

import math
from collections.abc import Iterable
from html.parser import HTMLParser
from pathlib import Path

from levelsmith.birds.game.catalogue import BIRDS, KINDS, MATERIALS, PLATFORM, TNT
from levelsmith.birds.game.level import Level, Piece
from levelsmith.core.base.errors import InputError

MAX_PIECES = 2000
MAX_BIRDS = 100
_LARGEST_NUMBER = 1000
_LARGEST_ROTATION = 1e6  # degrees
_PIECE_TAGS = ("Block", "Pig", "TNT", "Platform")


def parse_level(text: str, path: Path | str | None = None) -> Level:
    """Return the level in a file's text. `path` only names the file in an error."""
    reader = _Reader(path)
    if "<!ENTITY" in text or text.count("<") > 4 * MAX_PIECES:
        raise InputError(
            f"declares XML entities, or has over the limit of {MAX_PIECES:,} objects", path
        )
    try:
        reader.feed(text)
        reader.close()
    except AssertionError:  # how the parser refuses a damaged declaration
        raise InputError(
            f"line {reader.getpos()[0]}: a damaged declaration; remove it", path
        ) from None
    if "level" not in reader.opened:
        raise InputError("has no <Level>; give a Science Birds level", path)
    if "gameobjects" not in reader.closed:
        cause = (
            "ends before </GameObjects>"
            if "gameobjects" in reader.opened
            else "has no <GameObjects>"
        )
        raise InputError(f"{cause}; the file may be cut short", path)
    for name, items, limit in (
        ("objects", reader.pieces, MAX_PIECES),
        ("birds", reader.birds, MAX_BIRDS),
    ):
        if len(items) > limit:
            raise InputError(f"has {len(items):,} {name}; the limit is {limit:,}", path)
    return Level(
        tuple(reader.pieces), tuple(reader.birds), reader.slingshot, reader.camera, reader.width
    )


class _Reader(HTMLParser):
    """A parser that collects a level. It gets the names of tags and attributes in lower case."""

    def __init__(self, path: Path | str | None) -> None:
        super().__init__()
        self._path = path
        self._tag = ""  # of the element that is being read
        self._values: dict[str, str] = {}  # that element's attributes
        self.opened: set[str] = set()
        self.closed: set[str] = set()
        self.pieces: list[Piece] = []
        self.birds: list[str] = []
        self.slingshot = Level.slingshot
        self.camera = Level.camera
        self.width = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._values = {name: (value or "").strip() for name, value in attrs}
        self._tag = next((known for known in _PIECE_TAGS if known.lower() == tag), tag.title())
        if len(self._values) < len(attrs):
            raise self._error("has an attribute twice; keep one")
        if tag in ("level", "gameobjects") and tag in self.opened:
            raise self._error("comes twice; a file holds one level")
        if "gameobjects" in self.opened - self.closed:
            self.pieces.append(self._piece())
        elif self._tag in _PIECE_TAGS:
            raise self._error("lies outside <GameObjects>, where the game ignores it; move it in")
        elif tag == "bird":
            self.birds.append(self._choice("type", BIRDS))
        elif tag == "slingshot":
            self.slingshot = self._number("x"), self._number("y")
        elif tag == "camera":
            x, y, least, most = map(self._number, ("x", "y", "minWidth", "maxWidth"), Level.camera)
            self.camera = x, y, least, most
        elif tag == "level":
            self.width = max(1, round(self._number("width", 1)))
        self.opened.add(tag)

    def handle_endtag(self, tag: str) -> None:
        self.closed.add(tag)

    def handle_data(self, data: str) -> None:
        if data.strip() and "gameobjects" in self.opened - self.closed:
            leading_space = data[: len(data) - len(data.lstrip())]
            line = self.getpos()[0] + leading_space.count("\n")
            raise InputError(f"line {line}: {data.strip()[:30]!r} is not an object", self._path)

    def _piece(self) -> Piece:
        if self._tag not in _PIECE_TAGS:
            raise self._error(f"is not an object that we can play; use {', '.join(_PIECE_TAGS)}")
        place = self._number("x"), self._number("y"), self._number("rotation", 0)
        if self._tag == TNT:
            return Piece(TNT, *place)
        if self._tag == PLATFORM:
            scale = self._number("scaleX", 1), self._number("scaleY", 1)
            if min(map(abs, scale)) < 0.01:
                raise self._error("is scaled to nothing; remove it, or give it a size")
            return Piece(PLATFORM, *place, scale=scale)
        types = [name for name in KINDS if KINDS[name].tag == self._tag]
        piece_type = self._choice("type", types)
        material = self._choice("material", MATERIALS) if self._tag == "Block" else ""
        return Piece(piece_type, *place, material)

    def _choice(self, name: str, known: Iterable[str]) -> str:
        """Return the `known` value that the attribute `name` holds, in whatever case."""
        written = self._values.get(name, "")
        spellings = {value.lower(): value for value in known}
        if written.lower() not in spellings:
            raise self._error(f"has the {name} {written!r}; use one of {', '.join(known)}")
        return spellings[written.lower()]

    def _number(self, name: str, default: float | None = None) -> float:
        written = self._values.get(name.lower(), "")
        if not written and default is not None:
            return default
        try:
            value = float(written)
        except ValueError:
            value = math.nan
        limit = _LARGEST_ROTATION if name == "rotation" else _LARGEST_NUMBER
        if math.isnan(value) or abs(value) > limit:
            cause = f"has {name}={written!r}" if written else f"has no {name}"
            remedy = f"give a number within {_LARGEST_NUMBER:,}, with a decimal point"
            raise self._error(f"{cause}; {remedy}")
        return value

    def _error(self, cause: str) -> InputError:
        return InputError(f"line {self.getpos()[0]}: <{self._tag}> {cause}", self._path)
