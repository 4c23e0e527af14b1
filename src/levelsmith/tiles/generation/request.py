"""What a designer can ask of a tile game's generator."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.layouts import parse_size
from levelsmith.core.levels.requests import Cells, Request, SizeText, option
from levelsmith.maps.context import MAX_SIDE

Bounds = tuple[int, int]  # the least and the most
Region = tuple[int, int, int, int]  # column, row, width and height
SMALLEST, MANY = 3, 1_000_000
_COUNT = re.compile(r"\s*(.+?)\s*=\s*(\d{0,6})(\.\.|-)?(\d{0,6})\s*(?:,|$)")
_REGION = re.compile(r"(\d{1,5}),(\d{1,5}),([1-9]\d{0,4})[x,]([1-9]\d{0,4})")


def _counts_text(counts: object) -> object:
    if not isinstance(counts, Mapping):
        return counts
    return ",".join(
        f"{kind}={'..'.join(map(str, own)) if isinstance(own, list | tuple) else own}"
        for kind, own in counts.items()
    )


def _regions_text(regions: object) -> object:
    if not isinstance(regions, list | tuple):
        return regions
    listed = regions if regions and isinstance(regions[0], list | tuple) else [regions]
    return " ".join(",".join(map(str, one)) for one in listed)


class LevelRequest(Request):
    """Make new levels, as text and in the game's own art, each whole and finished by its player."""

    game: str | None = option(None, "By default, the first.", "NAME")
    size: SizeText = option(None, "In tiles. By default, one of the game's own.", "WxH")
    width: int | None = option(None, "In tiles.", ge=1, le=MAX_SIDE)
    height: int | None = option(None, "In tiles.", ge=1, le=MAX_SIDE)
    count: Annotated[str | None, BeforeValidator(_counts_text)] = option(
        None, "How many of a kind, as in enemy=2..4,gold=10.", "KIND=N"
    )
    keep: Cells = option(None, "A level in any format, whose empty or ? cells are filled.")
    region: Annotated[str | None, BeforeValidator(_regions_text)] = option(
        None, "Keep only this part, from column and row 0. Put spaces between several.", "X,Y,WxH"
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
        found, text, at = {}, self.count or "", 0
        while at < len(text):
            if not (own := _COUNT.match(text, at)) or not (own[2] or own[4]):
                raise InputError(f"count is {text!r}; write it as enemy=3, or gold=5..10,key=..2")
            least = int(own[2] or 0)
            found[own[1]], at = (least, int(own[4] or MANY) if own[3] else least), own.end()
            if least > found[own[1]][1]:
                raise InputError(f"count of {own[1]} runs backwards; put the least first")
        return found

    @property
    def regions(self) -> list[Region]:
        found = [_REGION.fullmatch(one) for one in re.split(r"[\s;]+", self.region or "") if one]
        if not all(found):
            raise InputError(f"region is {self.region!r}; write it as 0,4,10x8")
        if found and self.keep is None:
            raise InputError("a region is a part of the level to keep; give that too")
        return [(int(one[1]), int(one[2]), int(one[3]), int(one[4])) for one in found if one]
