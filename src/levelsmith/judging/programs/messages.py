"""The answers that an outside judge may give. Keys that are not named here are passed over."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    StrictInt,
    ValidationError,
    model_validator,
)

PROTOCOL_VERSION = 1

Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
Position = tuple[Number, Number]  # a row and a column from the top left; in birds, x and y
Words = Annotated[str | None, Field(max_length=100_000)]


class Answer(BaseModel):
    """Any answer at all, as to `save`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Hello(Answer):
    can: tuple[Literal["load", "solve", "play", "step"], ...] = Field(min_length=1)
    version: Any = None  # the judge's own
    files: tuple[str, ...] = ()  # of its code, and of the game's
    searches: StrictBool = False  # its solver takes `seconds` and `hasty`
    # The rest is for `step`.
    actions: tuple[str, ...] = ()
    frames_a_second: Annotated[Number, Field(gt=0, le=1000)] | None = None  # none if turn-based
    saves: StrictBool = False
    whole_state: StrictBool = False  # a position and a state tell all that the future depends on

    @model_validator(mode="after")
    def _has_actions(self) -> Self:
        if "step" in self.can and not self.actions:
            raise ValueError("a judge that can step must list its `actions`")
        return self


class Loaded(Answer):
    ok: StrictBool
    reason: Words = None
    cells: tuple[Position, ...] | None = None


class Solved(Answer):
    won: StrictBool
    path: tuple[Position, ...] | None = None
    reason: Words = None
    cells: tuple[Position, ...] | None = None
    progress: Annotated[Number, Field(ge=0, le=1)] | None = None
    presses: tuple[tuple[str, Annotated[StrictInt, Field(ge=1, le=10**5)]], ...] = ()
    gave_up: StrictBool = True  # only a solver that says otherwise has tried every way


class Game(Answer):
    won: StrictBool | None = None
    winner: Annotated[StrictInt, Field(ge=1, le=1000)] | None = None
    moves: Annotated[int, Field(ge=0, le=10**9)] | None = None
    end: Position | None = None

    @property
    def is_contest(self) -> bool:
        return "winner" in self.model_fields_set

    @model_validator(mode="after")
    def _has_a_result(self) -> Self:
        if self.won is None and not self.is_contest:
            raise ValueError("each game needs `won` or, in a contest, `winner`")
        return self


class Played(Answer):
    games: tuple[Game, ...]


class Sight(Answer):
    """What a game of steps reports after `reset`, `press` and `restore`."""

    won: StrictBool
    lost: StrictBool = False
    position: Position | None = None  # of the player's middle
    goal: Position | None = None  # that the player should make for now
    progress: Number = 0  # more is better
    health: Number | None = None  # the game is lost at 0
    state: Any = None  # whatever else matters, such as the keys that are held

    @property
    def is_over(self) -> bool:
        return self.won or self.lost


def fault_in_words(error: ValidationError) -> str:
    """Say what is first wrong with an answer."""
    fault = error.errors()[0]
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing":
        return f"it lacks `{key}`"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    return f"`{key}` {fault['msg'].removeprefix('Input ').removeprefix('Tuple ')}"
