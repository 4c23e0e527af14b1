"""What a pipeline tells an outside judge about its levels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from levelsmith.core.extensions.formats import Formats
from levelsmith.core.files.writing import LevelFiles
from levelsmith.judging.stepping.guide import Chart

Level = TypeVar("Level")


@dataclass(frozen=True)
class Bridge(Generic[Level]):
    """The way from a level in memory to the file that its game loads."""

    write: Callable[[Level, str], LevelFiles]  # in the format of this name
    formats: Formats[Any]
    format: str  # the game's own
    players: int = 1
    has_cells: bool = True  # if not, places are x and y
    move_limit: Callable[[Level], int] | None = None  # a win that takes more moves is a loss
    chart: Callable[[Level], Chart] | None = None  # which guides the search of steps
