"""How a game's player moves, as its description gives it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import is_confined

Offset = Annotated[int, Field(ge=-64, le=64)]
Share = Annotated[float, Field(ge=0, le=1)]
Pixels = Annotated[float, Field(gt=0, le=512)]
BodySide = Annotated[float, Field(ge=0.2, le=4)]
View = Literal["side", "above"]

_VIEWS: dict[str, View] = {"platformer": "side", "ladders": "side", "dungeon": "above"}


class Engine(Settings):
    """A platformer's exact constants, in pixels and frames."""

    tile: Pixels = 16
    reach: Pixels  # half of the body's width
    height: Pixels
    walk: Pixels  # added to the speed in each frame
    run: Pixels | None = None  # the same, with the run key
    stops_below: float = Field(0, ge=0, le=512)
    drag: Share  # the speed is multiplied by it after each frame
    jump_speed: Pixels  # upward, for each frame that is left of the jump
    jump_frames: int = Field(1, ge=1, le=60)
    gravity: Pixels
    fall_drag: Share = 1
    open_sky: bool = False  # the player can pass over a wall that reaches the top row
    starts_in_niches: bool = False  # it starts on the first floor, even if that is sealed in


class Enemies(Settings):
    """How enemies behave. Speeds are in tiles per frame; a jump takes about 17 frames."""

    walk: float = Field(1.75 / 16, gt=0, le=0.5)
    bullet: float = Field(0.25, gt=0, le=0.5)
    reload: int = Field(100, ge=10, le=10_000)  # frames between two shots
    stomp: bool = True  # a fall onto a walker or a bullet kills it
    leave_ledges: bool = True  # if not, a walker turns at a ledge


class Movement(Settings):
    kind: Literal["platformer", "ladders", "dungeon", "boxes", "function"]  # our judge's name
    # In a world of joined rooms: whether all of a room's openings must be joined, or any two.
    openings: Literal["all", "any"] | None = None
    leaves: bool = False  # a level is won by leaving it at an edge
    from_exits: bool = False  # seen from above, the player comes in by one of the goals
    several_starts: bool = False  # a level may mark more than one, and is played from the first
    function: str | None = Field(None, pattern=r"^.+\.py:[A-Za-z_]\w*$")
    # The rest is the platformer's. Lengths are in tiles.
    jump_height: float | None = Field(None, ge=0, le=16)  # the highest wall that it can climb
    jump_length: float | None = Field(None, ge=1, le=24)  # the widest gap that it can clear
    body: tuple[BodySide, BodySide] = (0.6, 0.9)  # width and height
    air_jumps: int = Field(0, ge=0, le=3)
    wall_jumps: bool = False
    drops: bool = False  # the down key takes it through a platform
    engine: Engine | None = None  # in place of the jump's height and length, and the body
    enemies: Enemies = Enemies()
    jumps: tuple[
        Annotated[tuple[tuple[Offset, Offset], ...], Field(min_length=1, max_length=32)], ...
    ] = Field((), max_length=16)  # arcs from cell to cell
    start: tuple[int, int] | None = None  # column and row; by default, the first place to stand
    goal_within: int = Field(1, ge=1)  # columns, or rows, of the level's end
    wraps: bool = False  # the left and right edges meet

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.kind == "platformer" and not (self.jumps or self.has_frames):
            raise ValueError("a platformer needs jumps: give jump_height and jump_length, in tiles")
        if (self.jump_height is None) != (self.jump_length is None):
            raise ValueError("give both jump_height and jump_length")
        if self.function and is_confined():
            raise ValueError("it names code to run; bring such a game with `levelsmith data add`")
        if (self.kind == "function") != bool(self.function):
            raise ValueError(
                "the kind `function` goes with a function, as in games/tiles/a.py:play"
            )
        return self

    @property
    def view(self) -> View | None:
        """How the game is seen, if that is known. In a side view, objects fall."""
        return _VIEWS.get(self.kind)

    @property
    def has_frames(self) -> bool:
        """Whether the game can be played frame by frame."""
        return self.engine is not None or self.jump_height is not None
