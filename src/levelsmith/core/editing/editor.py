"""What the workbench needs of a game: to show, edit, remake and play one of its levels.

A level is shown in a plane whose unit is a cell, with x to the right and y downwards.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, Literal, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from pydantic import Field

from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.results import Place, Verdict

Level = TypeVar("Level")
Coordinate = Annotated[float, Field(ge=-100, le=20_000)]
Point = tuple[Coordinate, Coordinate]
Cell = tuple[int, int]  # row and column
Mask = NDArray[np.bool_]
Controls = Literal["keys", "steps", "swaps", "sling"]  # held, pressed, dragged, pulled back

PICTURE = "picture"  # the name of the sprite that is the whole level's picture
_REACHES = 1, 2, 4, 8, 16  # cells around a fault that are made anew, in turn
_KEPT_SHARES = 0.7, 0.4, 0.0  # of a level that is made harder or easier, in turn


class Item(NamedTuple):
    """A sprite, by its centre."""

    sprite: str
    x: float
    y: float
    width: float = 1
    height: float = 1
    turn: float = 0  # degrees clockwise

    @classmethod
    def in_cell(cls, sprite: str, row: int, column: int, width: int = 1, height: int = 1) -> "Item":
        return cls(sprite, column + width / 2, row + height / 2, width, height)


@dataclass(frozen=True)
class Frame:
    items: list[Item]
    caption: str = ""
    focus: tuple[float, float] | None = None  # where the view should stay


@dataclass(frozen=True)
class Brush:
    name: str
    label: str
    sprite: str


class Action(Settings):
    """What a designer does in play: `keys` among L, R, U, D, J and S; or a drag."""

    keys: str = Field("", pattern="^[LRUDJS]{0,6}$")
    drag: tuple[Point, Point] | None = None


class Player(Protocol):
    """One attempt by the designer."""

    controls: Controls
    ending: str  # empty while it goes on

    def look(self) -> Frame: ...

    def act(self, action: Action) -> list[Frame]: ...


@dataclass(frozen=True)
class Meanings:
    """What a folder's tiles are taken for, for the designer to correct."""

    game: str
    picture: Image.Image
    kinds: list[dict[str, Any]]  # each with its symbol, name, meaning and picture
    choices: dict[str, str]  # each meaning's colour
    movement: dict[str, Any] = field(default_factory=dict)
    verdict: str = ""


class Correction(Settings):
    """What a designer says of a game: each symbol's meaning, and how its player moves."""

    meanings: dict[str, str] = Field(default_factory=dict)
    kind: Literal["platformer", "ladders", "dungeon"] | None = None
    jump_height: float | None = Field(None, ge=0, le=16)
    jump_length: float | None = Field(None, ge=1, le=24)


class Editor(ABC, Generic[Level]):
    """For one game of one model. No method changes the level that it is given."""

    frames_a_second = 6.0
    can_steer = False

    @abstractmethod
    def store(self, level: Level) -> Any:
        """As plain values, which `restore` reads with any later model of the game."""

    @abstractmethod
    def restore(self, stored: Any) -> Level: ...

    @abstractmethod
    def size(self, level: Level) -> tuple[float, float]: ...

    @abstractmethod
    def picture(self, level: Level) -> Image.Image:
        """Small enough for a page. Where a scene has `PICTURE`, it covers the plane exactly."""

    def scene(self, level: Level) -> Frame:
        width, height = self.size(level)
        return Frame([Item(PICTURE, width / 2, height / 2, width, height)])

    @abstractmethod
    def sprite(self, name: str) -> Image.Image: ...

    @abstractmethod
    def brushes(self, level: Level) -> list[Brush]: ...

    @abstractmethod
    def paint(self, level: Level, brush: str, points: Sequence[Point]) -> Level: ...

    @abstractmethod
    def move(self, level: Level, start: Point, end: Point) -> Level: ...

    def dials(self, level: Level) -> dict[str, int]:
        """The level's own numbers, such as a move limit."""
        return {}

    def turn(self, level: Level, dial: str, value: int) -> Level:
        raise InputError(f"this level has no {dial}")

    @abstractmethod
    def verify(self, level: Level, is_thorough: bool = True) -> Verdict:
        """A thorough verdict has the difficulty. The other is quick enough to follow each edit."""

    def point_of(self, level: Level, place: Place) -> tuple[float, float]:
        """Where a verdict's place is in the plane."""
        return place[1] + 0.5, place[0] + 0.5

    @abstractmethod
    def film(self, level: Level) -> list[Frame]:
        """The proof, or else a typical attempt."""

    @abstractmethod
    def play(self, level: Level, seed: int) -> Player: ...

    @abstractmethod
    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        """A level that is ok, and differs only in the cells that are not `kept`."""

    def retune(self, level: Level, locked: Mask, difficulty: float, seed: int) -> Verdict:
        """At that difficulty, keeping as much as it can."""
        across = np.broadcast_to(np.linspace(0, 1, locked.shape[1]), locked.shape)
        middle = stream(seed, "band").uniform(0.35, 0.65)
        masks = (
            locked | (abs(across - middle) > (1 - share) / 2) & (share > 0)
            for share in _KEPT_SHARES
        )
        return self._first_of(level, masks, difficulty, seed)

    def mend(self, level: Level, locked: Mask, seed: int) -> Verdict:
        """With as few changes as it can find, beginning at the cells at fault."""
        faults = self.verify(level, False).faults or self.verify(level).faults
        points = [self.point_of(level, one) for one in faults]
        rows, columns = np.indices(locked.shape) + 0.5
        x, y = points[0] if points else stream(seed, "fault").random(2) * locked.shape[::-1]
        far = np.maximum(abs(rows - y), abs(columns - x))
        masks = (locked | (far > reach) for reach in (*_REACHES, max(locked.shape)))
        return self._first_of(level, masks, None, seed)

    def _first_of(
        self, level: Level, masks: Iterator[Mask], difficulty: float | None, seed: int
    ) -> Verdict:
        *narrower, widest = {one.tobytes(): one for one in masks}.values()
        for at, kept in enumerate(narrower):
            with suppress(UnmetRequestError, InputError):
                return self.remake(level, kept, difficulty, derive_seed(seed, at) % 2**31)
        return self.remake(level, widest, difficulty, seed)

    def genes(self, played: Verdict) -> list[float] | None:
        """What `steer` needs of a level that the model made."""
        return None

    def steer(
        self,
        favourites: Sequence[Sequence[float]],
        others: Sequence[Sequence[float]],
        count: int,
        seed: int,
    ) -> Iterator[Verdict]:
        """The next generation, from the `genes` of the favourites and of the others."""
        raise InputError("this game's levels cannot be steered")


def cells_at(points: Sequence[Point], size: tuple[float, float]) -> list[Cell]:
    """Those that lie on the level, each once."""
    inside = ((x, y) for x, y in points if 0 <= x < size[0] and 0 <= y < size[1])
    return list(dict.fromkeys((int(y), int(x)) for x, y in inside))


def dragged_pair(action: Action) -> tuple[Cell, Cell] | None:
    """The cell where a drag began, and its neighbour in the drag's direction."""
    if not action.drag:
        return None
    (x, y), (to_x, to_y) = action.drag
    across, down = to_x - x, to_y - y
    step = (0, int(np.sign(across))) if abs(across) > abs(down) else (int(np.sign(down)), 0)
    return (int(y), int(x)), (int(y) + step[0], int(x) + step[1])


def cross() -> Image.Image:
    """The sprite of a brush that removes things."""
    pen = ImageDraw.Draw(picture := Image.new("RGBA", (32, 32)))
    pen.line((6, 6, 26, 26, 16, 16, 26, 6, 6, 26), "#ff5a5f", 4)
    return picture


def marker(colour: str) -> Image.Image:
    """A sprite for whoever has no picture: a round figure with eyes."""
    picture = Image.new("RGBA", (64, 64))
    pen = ImageDraw.Draw(picture)
    pen.rounded_rectangle((2, 2, 61, 61), 22, colour, "#14172a", 4)
    for left in 18, 37:
        pen.ellipse((left, 18, left + 9, 33), "#14172a")
    return picture
