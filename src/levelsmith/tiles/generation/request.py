"""What a designer can ask of a tile game's generator."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.layouts import parse_size
from levelsmith.core.levels.regions import Region, regions_in, regions_text
from levelsmith.core.levels.requests import Cells, Request, SizeText, option, with_commas
from levelsmith.maps.context import MAX_SIDE
from levelsmith.tiles.game.description import EDGES

Bounds = tuple[int, int]  # the least and the most
SMALLEST = 3  # tiles on a side
MANY = 1_000_000  # the most of a count whose range is left open
_COUNT = re.compile(r"\s*(.+?)\s*=\s*(\d{0,6})(\.\.|-)?(\d{0,6})\s*(?:,|$)")


def _counts_text(counts: object) -> object:
    """Write a mapping of counts as the command line's text. Leave any other value as it is."""
    if not isinstance(counts, Mapping):
        return counts
    parts = []
    for kind, count in counts.items():
        amount = "..".join(map(str, count)) if isinstance(count, list | tuple) else count
        parts.append(f"{kind}={amount}")
    return ",".join(parts)


class LevelRequest(Request):
    """Make new levels, as text and in the game's own art, each whole and finished by its player."""

    game: str | None = option(None, "By default, the first.", "NAME")
    size: SizeText = option(None, "In tiles. By default, one of the game's own.", "WxH")
    width: int | None = option(None, "In tiles.", ge=1, le=MAX_SIDE)
    height: int | None = option(None, "In tiles.", ge=1, le=MAX_SIDE)
    count: Annotated[str | None, BeforeValidator(_counts_text)] = option(
        None, "How many of a kind, as in enemy=2..4,gold=10.", "KIND=N"
    )
    keep: Cells = option(None, "A level whose empty or ? cells are filled, or a sketch of solids.")
    region: Annotated[str | None, BeforeValidator(regions_text)] = option(
        None, "Keep only this part, from column and row 0. Put spaces between several.", "X,Y,WxH"
    )
    like: str | None = option(None, "One of the game's levels, to take after.", "LEVEL")
    needs: Annotated[str | None, BeforeValidator(with_commas)] = option(
        None, "What it cannot be finished without, such as wall_jump or ladder.", "MOVE_OR_KIND"
    )
    opens: Annotated[str | None, BeforeValidator(with_commas)] = option(
        None, "The edges at which a room of a joined world opens, as in left,right.", "EDGES"
    )

    @staticmethod
    def read_kept(path: Path) -> str:
        from levelsmith.tiles.generation.kept_files import kept_text

        return kept_text(path)

    @property
    def sides(self) -> tuple[int | None, int | None]:
        """The width and the height, where they are asked for."""
        if self.size is None:
            for name, side in ("width", self.width), ("height", self.height):
                require_range(name, side or SMALLEST, SMALLEST, MAX_SIDE)
            return self.width, self.height
        if self.width or self.height:
            raise InputError("give either the size, or the width and the height")
        return parse_size(self.size, (SMALLEST, SMALLEST), (MAX_SIDE, MAX_SIDE))

    @property
    def bounds(self) -> dict[str, Bounds]:
        """The least and the most that `count` asks for, by name."""
        text = self.count or ""
        bounds = {}
        position = 0
        while position < len(text):
            match = _COUNT.match(text, position)
            name, least_text, range_mark, most_text = match.groups() if match else ("", "", "", "")
            if not match or not (least_text or most_text):
                raise InputError(f"count is {text!r}; write it as enemy=3, or gold=5..10,key=..2")
            least = int(least_text or 0)
            most = int(most_text or MANY) if range_mark else least
            if least > most:
                raise InputError(f"count of {name} runs backwards; put the least first")
            bounds[name] = least, most
            position = match.end()
        return bounds

    @property
    def open_edges(self) -> list[str]:
        edges = [edge.strip() for edge in (self.opens or "").split(",") if edge.strip()]
        if unknown := set(edges) - set(EDGES):
            raise InputError(f"{min(unknown)!r} is no edge; use {', '.join(EDGES)}")
        return edges

    @property
    def regions(self) -> list[Region]:
        """The parts of the kept level that `region` names."""
        regions = regions_in(self.region)
        if regions and self.keep is None:
            raise InputError("a region is a part of the level to keep; give that too")
        return regions
