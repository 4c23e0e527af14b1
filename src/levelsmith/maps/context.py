"""What a format may be told of a game, when it reads one of that game's maps."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from levelsmith.maps.layer_matching import Contents
from levelsmith.maps.project import Project

MAX_SIDE = 10_000  # cells


@dataclass(frozen=True)
class KnownGame:
    """What is already known of a game when a format reads one of its maps.

    A format need use none of this. With it, a format can say just where a file is at fault.
    """

    # The name of each symbol that is allowed. If it is empty, any symbol is allowed.
    symbols: Mapping[str, str] = field(default_factory=dict)
    max_side: int = MAX_SIDE
    project: Project | None = None  # of the game's maps so far, which is never changed
    layer_contents: Contents | None = None  # of those maps; reading a map adds its contents
    needs_art: bool = True  # if not, a map may have numbers for its tiles and no tileset
