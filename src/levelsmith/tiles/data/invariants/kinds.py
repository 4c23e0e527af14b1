"""The kinds of invariant. Each is one sentence, which a designer can read, strike out or write."""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from levelsmith.maps.map import Cell
from levelsmith.tiles.data.grounds import WALLS
from levelsmith.tiles.data.invariants.inventory import Inventory, Thing
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Roles
from levelsmith.tiles.game.players.cells import (
    STEPS,
    Mask,
    cells_in,
    joined_to_edge,
    mask_of,
    shifted,
)

MOST_CHANCE = 0.05  # that an invariant holds in all the levels by accident
_OWN_WORDS = "bound", "side", "way"  # the fields that hold our words, and not the game's names
_MOST_WITNESSES = 3  # things of a level that count as evidence, since more come in rows
_CHANCE_OF_ENCLOSURE = 0.3


@dataclass(frozen=True)
class Invariant(ABC):
    """Something that holds in every level. Its fields fill the gaps of its `form`, in order."""

    form: ClassVar[str]

    def __str__(self) -> str:
        return self.form.format(*astuple(self))

    @classmethod
    def parse(cls, sentence: str) -> Self | None:
        """Return the invariant of this kind that a sentence states, or None."""
        is_number = [field.type is int for field in fields(cls)]
        pattern = re.escape(cls.form.removesuffix("."))
        for number_wanted in is_number:
            pattern = pattern.replace(r"\{\}", r"(\d{1,6})" if number_wanted else "(.+?)", 1)
        match = re.fullmatch(pattern + r"\.?", sentence.strip(), re.IGNORECASE)
        if not match:
            return None
        parts = zip(match.groups(), is_number, strict=True)
        parsed = cls(*(int(part) if number_wanted else part for part, number_wanted in parts))
        words = {key: getattr(parsed, key).lower() for key in _OWN_WORDS if hasattr(parsed, key)}
        parsed = replace(parsed, **words)
        return parsed if parsed.is_well_formed else None

    @property
    def is_well_formed(self) -> bool:
        return True

    @property
    def names(self) -> tuple[str, ...]:
        """The kinds of thing that it speaks of."""
        return tuple(getattr(self, key) for key in ("name", "other") if hasattr(self, key))

    @abstractmethod
    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        """Return None if it holds, and otherwise the cells at fault, of which there may be none."""

    @abstractmethod
    def chance(self, levels: Sequence[Inventory]) -> float:
        """Return the probability that it would hold in all of these levels by accident."""


@dataclass(frozen=True)
class Count(Invariant):
    form = "Every level has {} {} {}."
    BOUNDS: ClassVar = ("exactly", "at least", "at most")

    bound: str
    number: int
    name: str

    @property
    def is_well_formed(self) -> bool:
        return self.bound in self.BOUNDS

    def nearest(self, count: int) -> int:
        """Return the allowed count that is nearest to this one."""
        least = 0 if self.bound == "at most" else self.number
        return (
            max(count, least) if self.bound == "at least" else min(max(count, least), self.number)
        )

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        count = len(level.things[self.name])
        return None if count == self.nearest(count) else ()

    def chance(self, levels: Sequence[Inventory]) -> float:
        """Counts are taken to fall as a Poisson distribution with the levels' mean."""
        mean = float(np.mean([len(level.things[self.name]) for level in levels]))
        if self.bound != "exactly":
            return (1 - math.exp(-mean)) ** len(levels)
        log_chance = self.number * math.log(mean) - mean - math.lgamma(self.number + 1)
        return math.exp(log_chance * (len(levels) - 1))


@dataclass(frozen=True)
class EqualCounts(Invariant):
    form = "Every level has as many {} as {}."

    name: str
    other: str

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        return None if len(level.things[self.name]) == len(level.things[self.other]) else ()

    def chance(self, levels: Sequence[Inventory]) -> float:
        """That is the chance that one kind's counts, dealt out at random, match the other's."""
        counts = Counter(len(level.things[self.name]) for level in levels)
        matching_deals = sum(math.lgamma(times + 1) for times in counts.values())
        return math.exp(matching_deals - math.lgamma(len(levels) + 1))


@dataclass(frozen=True)
class Company(Invariant):
    form = "Every level that has {} has {}."

    name: str
    other: str

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        is_alone = level.things[self.name] and not level.things[self.other]
        return () if is_alone else None

    def chance(self, levels: Sequence[Inventory]) -> float:
        """That is the chance that levels which are drawn at random all have the other kind."""
        having, others = (sum(bool(level.things[name]) for level in levels) for name in self.names)
        return math.comb(others, having) / math.comb(len(levels), having)


@dataclass(frozen=True)
class _OnEveryThing(Invariant):
    """An invariant by which each thing of a kind has a cell in certain places."""

    name: str

    @abstractmethod
    def places(self, level: Inventory) -> Mask:
        """Return the cells in which a thing would keep to it."""

    def _room(self, level: Inventory) -> Mask:
        """Return the cells in which a thing might lie by accident."""
        return ~level.course.walls | level.mask_of(self.name)

    def _strays(self, level: Inventory) -> list[Thing]:
        things = level.things[self.name]
        if not things:
            return []
        places = self.places(level)
        return [thing for thing in things if not any(places[cell] for cell in thing)]

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        return [cell for thing in self._strays(level) for cell in thing] or None

    def chance(self, levels: Sequence[Inventory]) -> float:
        chance = 1.0
        for level in levels:
            if things := level.things[self.name][:_MOST_WITNESSES]:
                share = float(self.places(level)[self._room(level)].mean())
                chance *= math.prod(1 - (1 - share) ** len(thing) for thing in things)
        return chance


def _bearing(roles: Roles) -> Mask:
    return np.asarray(roles & int(Role.SOLID | Role.PLATFORM) > 0)


def _walls(roles: Roles) -> Mask:
    return np.asarray(roles & int(WALLS) > 0)


def _beside(mask: Mask) -> Mask:
    return np.asarray(np.logical_or.reduce([shifted(mask, *step) for step in STEPS]))


def _between_walls(roles: Roles) -> Mask:
    left, right, above, below = (shifted(_walls(roles), *step, outside=True) for step in STEPS)
    return left & right | above & below


def _over_a_gap(roles: Roles) -> Mask:
    return ~shifted(_bearing(roles), 1, 0) & shifted(_bearing(roles), 2, 0)


# Each of these gives the cells of which its words are true. The earlier say more.
SIDE_SETTINGS: dict[str, Callable[[Roles], Mask]] = {
    "stands on the ground": lambda roles: shifted(_bearing(roles), 1, 0),
    "is one cell above the ground": _over_a_gap,
    "hangs from a ceiling": lambda roles: shifted(_walls(roles), -1, 0),
}
SETTINGS: dict[str, Callable[[Roles], Mask]] = {
    **SIDE_SETTINGS,
    "lies between two walls": _between_walls,
    "touches a wall": lambda roles: _beside(_walls(roles)),
}


@dataclass(frozen=True)
class Setting(_OnEveryThing):
    form = "Every {} {}."

    words: str

    @classmethod
    def parse(cls, sentence: str) -> Self | None:
        pattern = rf"Every (.+) ({'|'.join(SETTINGS)})\.?"
        match = re.fullmatch(pattern, sentence.strip(), re.IGNORECASE)
        return cls(match[1], match[2].lower()) if match else None

    def places_among(self, roles: Roles) -> Mask:
        return SETTINGS[self.words](roles)

    def places(self, level: Inventory) -> Mask:
        return self.places_among(level.course.roles)


@dataclass(frozen=True)
class Touching(_OnEveryThing):
    form = "Every {} touches {}."

    other: str

    def places(self, level: Inventory) -> Mask:
        others = level.mask_of(self.other)
        return others | _beside(others)


@dataclass(frozen=True)
class Reachable(_OnEveryThing):
    form = "Every {} can be reached."

    def places(self, level: Inventory) -> Mask:
        if level.reach is None:
            return np.ones(level.course.roles.shape, bool)
        return level.reach | _beside(level.reach)

    def _room(self, level: Inventory) -> Mask:
        return np.ones(level.course.roles.shape, bool)


@dataclass(frozen=True)
class Enclosure(Invariant):
    form = "Walls enclose the player."

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        walls = level.course.walls
        if level.start is None or not joined_to_edge(~walls)[level.start]:
            return None
        inside = level.course.flood(mask_of(level.start, walls.shape))
        inside[1:-1, 1:-1] = False
        return cells_in(inside)

    def chance(self, levels: Sequence[Inventory]) -> float:
        return _CHANCE_OF_ENCLOSURE ** sum(level.start is not None for level in levels)


@dataclass(frozen=True)
class SolidEdge(Invariant):
    form = "The {} edge is solid."
    LINES: ClassVar[dict[str, Any]] = {
        "left": np.s_[:, 0],
        "right": np.s_[:, -1],
        "top": 0,
        "bottom": -1,
    }

    side: str

    @property
    def is_well_formed(self) -> bool:
        return self.side in self.LINES

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        gaps = np.zeros_like(level.course.walls)
        gaps[self.LINES[self.side]] = True
        return cells_in(gaps & ~level.course.walls) or None

    def chance(self, levels: Sequence[Inventory]) -> float:
        """Walls come in runs, so a whole edge counts as only a few cells."""
        return math.prod(float(level.course.walls.mean()) ** _MOST_WITNESSES for level in levels)


@dataclass(frozen=True)
class Symmetry(Invariant):
    form = "The walls are symmetrical from {}."
    AXES: ClassVar = {"left to right": 1, "top to bottom": 0}

    way: str

    @property
    def is_well_formed(self) -> bool:
        return self.way in self.AXES

    @property
    def axis(self) -> int:
        return int(self.AXES[self.way])

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        walls = level.course.walls
        return cells_in(walls != np.flip(walls, self.axis)) or None

    def chance(self, levels: Sequence[Inventory]) -> float:
        """A level with no walls inside its frame is symmetrical anyway."""
        return math.prod(0.2 for level in levels if level.course.walls[1:-1, 1:-1].any())


@dataclass(frozen=True)
class Need(Invariant):
    """A move or a kind without which levels cannot be finished. Only play can test that."""

    form = "Levels need {}."

    what: str

    def breach(self, level: Inventory) -> Sequence[Cell] | None:
        return None

    def chance(self, levels: Sequence[Inventory]) -> float:
        return 1.0


# A sentence is read as the first of these that fits it.
KINDS: tuple[type[Invariant], ...] = (
    Company, EqualCounts, Count, Setting, Reachable, Touching, Enclosure, SolidEdge, Symmetry,
    Need,
)  # fmt: skip


def invariant_of(sentence: str) -> Invariant | None:
    """Return the invariant that a sentence states, or None if it has none of the known forms."""
    return next(filter(None, (kind.parse(sentence) for kind in KINDS)), None)
