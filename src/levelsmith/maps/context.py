"""What a format may be told of a game, when it reads one of that game's maps."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from levelsmith.maps.layer_matching import Contents
from levelsmith.maps.project import Project

MAX_SIDE = 10_000  # cells


@dataclass(frozen=True)
class KnownGame:
    """A format need use none of this. With it, a format can say just where a file is at fault."""

    symbols: Mapping[str, str] = field(default_factory=dict)  # each one's name; with none, any
    max_side: int = MAX_SIDE
    project: Project | None = None  # of the game's maps so far, which is never changed
    layer_contents: Contents | None = None  # of those maps, which gains this map's
