"""What a designer can ask of the Science Birds generator."""

import re
from itertools import product
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from levelsmith.birds.game.catalogue import KINDS, MATERIALS, TNT
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.requests import Request, option, with_commas

MOST_PIGS = 30
SHAPES = tuple(name for name, kind in KINDS.items() if kind.tag == "Block")
Ban = tuple[str, str]  # a type and a material, which TNT lacks
# This matches 3, 2:5, 2..5 and 2-5.
_PIG_RANGE = re.compile(r"\s*(-?\d{1,9})(?:\s*(?::|\.\.|-)\s*(\d{1,9}))?\s*")


def _pigs_text(pigs: object) -> object:
    return ":".join(map(str, pigs)) if isinstance(pigs, list | tuple) else pigs


class LevelRequest(Request):
    """Make new levels, each shown to stand, and with a solution that is robust."""

    pigs: Annotated[str | int | None, BeforeValidator(_pigs_text)] = option(
        None, "How many, or a range.", "N|MIN:MAX"
    )
    without: Annotated[str | None, BeforeValidator(with_commas)] = option(
        None, "Materials, shapes or both, as in ice,Circle,wood:RectBig,TNT.", "NAME,..."
    )

    @model_validator(mode="after")
    def _parts_are_known(self) -> Self:
        _ = self.pig_counts, self.bans  # each raises its own error
        return self

    @property
    def pig_counts(self) -> range | None:
        if self.pigs is None:
            return None
        match = _PIG_RANGE.fullmatch(str(self.pigs))
        if not match:
            raise InputError(f"pigs is {self.pigs!r}; give a number, or a range such as 2:5")
        least, most = int(match[1]), int(match[2] or match[1])
        require_range("pigs", least, 1, MOST_PIGS)
        require_range("the most pigs", most, least, MOST_PIGS)
        return range(least, most + 1)

    @property
    def bans(self) -> frozenset[Ban]:
        """Each pair of a type and a material that `without` forbids."""
        known = {name.casefold(): name for name in (*MATERIALS, *SHAPES, TNT)}
        bans: set[Ban] = set()
        for entry in filter(str.strip, (self.without or "").split(",")):
            words = [known.get(word.casefold()) for word in re.split(r"[\s:]+", entry.strip())]
            shapes = [shape for shape in SHAPES if shape in words]
            materials = [material for material in MATERIALS if material in words]
            if words == [TNT]:
                bans.add((TNT, ""))
            elif len(shapes) > 1 or len(materials) > 1 or len(shapes + materials) < len(words):
                raise InputError(f"without has {entry.strip()!r}; use {', '.join(known.values())}")
            else:
                bans.update(product(shapes or SHAPES, materials or MATERIALS))
        if len(bans - {(TNT, "")}) == len(SHAPES) * len(MATERIALS):
            raise InputError("without forbids every block; leave a material and a shape")
        return frozenset(bans)
