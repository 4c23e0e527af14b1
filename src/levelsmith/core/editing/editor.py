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
_MEND_RADII = 1, 2, 4, 8, 16  # the distances from a fault, in cells, that `mend` tries to remake
_KEPT_SHARES = 0.7, 0.4, 0.0  # the shares of a level's width that `retune` tries to keep


class Item(NamedTuple):
    """A sprite in a scene, placed by its centre."""

    sprite: str
    x: float
    y: float
    width: float = 1
    height: float = 1
    turn: float = 0  # degrees clockwise

    @classmethod
    def in_cell(cls, sprite: str, row: int, column: int, width: int = 1, height: int = 1) -> "Item":
        """Return an item whose top left corner is that of the given cell."""
        return cls(sprite, column + width / 2, row + height / 2, width, height)


@dataclass(frozen=True)
class Frame:
    """One picture of a level or of a game in play, as a list of sprites."""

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
    """One attempt by the designer to play a level."""

    controls: Controls
    ending: str  # empty while it goes on

    def look(self) -> Frame:
        """Return the game as it stands."""

    def act(self, action: Action) -> list[Frame]:
        """Take one action, and return the frames that follow from it."""


@dataclass(frozen=True)
class Meanings:
    """The meanings that were guessed for a folder's tiles, for the designer to correct."""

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
    """The editor of one game of one model. No method changes the level that it is given."""

    frames_a_second = 6.0
    can_steer = False

    @abstractmethod
    def store(self, level: Level) -> Any:
        """Return a level as plain values, which `restore` reads with any later model."""

    @abstractmethod
    def restore(self, stored: Any) -> Level: ...

    @abstractmethod
    def size(self, level: Level) -> tuple[float, float]:
        """Return a level's width and height in the plane."""

    @abstractmethod
    def picture(self, level: Level) -> Image.Image:
        """Return a picture of a level that is small enough for a page.

        Where a scene has the sprite `PICTURE`, this picture covers the plane exactly.
        """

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
        """Return the level's adjustable numbers by name, such as its move limit."""
        return {}

    def turn(self, level: Level, dial: str, value: int) -> Level:
        """Return the level with one of its `dials` set to `value`."""
        raise InputError(f"this level has no {dial}")

    @abstractmethod
    def verify(self, level: Level, is_thorough: bool = True) -> Verdict:
        """Judge a level.

        A thorough verdict has the difficulty. The other kind is quick enough to follow each edit.
        """

    def point_of(self, level: Level, place: Place) -> tuple[float, float]:
        """Return the x and y in the plane of a place that a verdict names."""
        return place[1] + 0.5, place[0] + 0.5

    @abstractmethod
    def film(self, level: Level) -> list[Frame]:
        """Return the frames of the game that the verdict rests on, or else of a typical attempt."""

    @abstractmethod
    def play(self, level: Level, seed: int) -> Player: ...

    @abstractmethod
    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        """Make a level that is ok, and that differs only in the cells that are not `kept`."""

    def retune(self, level: Level, locked: Mask, difficulty: float, seed: int) -> Verdict:
        """Remake a level at a difficulty, keeping as much of it as possible.

        An upright band near the middle is remade, and is widened until that succeeds.
        """
        across = np.broadcast_to(np.linspace(0, 1, locked.shape[1]), locked.shape)
        middle = stream(seed, "band").uniform(0.35, 0.65)

        def kept_mask(share: float) -> Mask:
            if share <= 0:
                return locked.copy()
            outside_band: Mask = abs(across - middle) > (1 - share) / 2
            return locked | outside_band

        return self._remake_with_first_fit(level, map(kept_mask, _KEPT_SHARES), difficulty, seed)

    def mend(self, level: Level, locked: Mask, seed: int) -> Verdict:
        """Repair a level by remaking ever more cells around its first fault, or a random place."""
        faults = self.verify(level, False).faults or self.verify(level).faults
        points = [self.point_of(level, place) for place in faults]
        rows, columns = np.indices(locked.shape) + 0.5
        x, y = points[0] if points else stream(seed, "fault").random(2) * locked.shape[::-1]
        distances = np.maximum(abs(rows - y), abs(columns - x))
        masks = (locked | (distances > reach) for reach in (*_MEND_RADII, max(locked.shape)))
        return self._remake_with_first_fit(level, masks, None, seed)

    def _remake_with_first_fit(
        self, level: Level, masks: Iterator[Mask], difficulty: float | None, seed: int
    ) -> Verdict:
        """Remake a level with each distinct mask of kept cells in turn, until one succeeds."""
        *narrower, widest = {mask.tobytes(): mask for mask in masks}.values()
        for attempt, kept in enumerate(narrower):
            with suppress(UnmetRequestError, InputError):
                return self.remake(level, kept, difficulty, derive_seed(seed, attempt) % 2**31)
        return self.remake(level, widest, difficulty, seed)

    def genes(self, played: Verdict) -> list[float] | None:
        """Return the numbers that `steer` needs of a level that the model made, or else None."""
        return None

    def steer(
        self,
        favourites: Sequence[Sequence[float]],
        others: Sequence[Sequence[float]],
        count: int,
        seed: int,
    ) -> Iterator[Verdict]:
        """Yield the next generation, from the `genes` of the favourites and of the others."""
        raise InputError("this game's levels cannot be steered")


def cells_at(points: Sequence[Point], size: tuple[float, float]) -> list[Cell]:
    """Return the cells under the points that lie on the level, each cell once."""
    inside = ((x, y) for x, y in points if 0 <= x < size[0] and 0 <= y < size[1])
    return list(dict.fromkeys((int(y), int(x)) for x, y in inside))


def dragged_pair(action: Action) -> tuple[Cell, Cell] | None:
    """Return the cell where a drag began, and its neighbour in the drag's direction."""
    if not action.drag:
        return None
    (x, y), (to_x, to_y) = action.drag
    across, down = to_x - x, to_y - y
    row, column = int(y), int(x)
    if abs(across) > abs(down):
        return (row, column), (row, column + int(np.sign(across)))
    return (row, column), (row + int(np.sign(down)), column)


def cross() -> Image.Image:
    """Draw a red cross, which is the sprite of a brush that erases."""
    picture = Image.new("RGBA", (32, 32))
    pen = ImageDraw.Draw(picture)
    pen.line((6, 6, 26, 26, 16, 16, 26, 6, 6, 26), "#ff5a5f", 4)
    return picture


def marker(colour: str) -> Image.Image:
    """Draw a round figure with eyes, as the sprite of a character that has no picture."""
    picture = Image.new("RGBA", (64, 64))
    pen = ImageDraw.Draw(picture)
    pen.rounded_rectangle((2, 2, 61, 61), 22, colour, "#14172a", 4)
    for left in 18, 37:
        pen.ellipse((left, 18, left + 9, 33), "#14172a")
    return picture
