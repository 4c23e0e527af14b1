"""A level as its player meets it: the roles of its cells, its starts, and its goals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levelsmith.judging.results import Solution
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, Numbers, Roles
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players.cells import Mask, cells_in, place_text
from levelsmith.tiles.game.players.key_search import FAR, distances_to
from levelsmith.tiles.game.reading.cells import kinds_in
from levelsmith.tiles.game.reading.words import words_in

_SMALLEST_SPACE = 6  # cells, for a sealed space to count as part of a room


@dataclass(frozen=True)
class Course:
    roles: Roles
    description: Description
    level: Map | None = None  # which tells what the player brings
    # A number for each cell and the meaning of each number, which tell what its keys fit.
    kinds: tuple[Numbers, Sequence[Entry]] | None = None

    @classmethod
    def of(cls, level: Map | Level, description: Description) -> "Course":
        """Return what a map's tiles and objects, or else its symbols, are to the player."""
        source = level.map if isinstance(level, Level) else level
        numbers, entries = kinds_in(source, description)
        roles = np.array([entry.role for entry in entries], np.int64)[numbers]
        return cls(roles, description, source, (numbers, entries))

    @property
    def movement(self) -> Movement:
        assert self.description.movement
        return self.description.movement

    def where(self, role: Role) -> Mask:
        return np.asarray(self.roles & int(role) > 0)

    @cached_property
    def walls(self) -> Mask:
        """A start or a goal that was put in a wall is sealed in."""
        return self.where(Role.SOLID | Role.VOID)

    @cached_property
    def key_numbers(self) -> Numbers:
        """For each key and lock, a number that those share which fit each other."""
        if self.kinds is None or not self.where(Role.KEY | Role.LOCK).any():
            return np.zeros(self.roles.shape, np.int64)
        numbers, entries = self.kinds
        known = [*self.description.legend.values(), *entries]
        names = ["", *sorted({entry.key for entry in known if entry.role & Role.LOCK} - {""})]
        keys = [names.index(entry.key) if entry.key in names else 0 for entry in entries]
        return np.array(keys, np.int64)[numbers]

    def plays_like(self, other: "Course") -> bool:
        """Tell whether two courses have the same cells, keys and things brought."""
        return (
            np.array_equal(self.roles, other.roles)
            and np.array_equal(self.key_numbers, other.key_numbers)
            and all(self.brought(thing) == other.brought(thing) for thing in ("key", "switch"))
        )

    def brought(self, word: str) -> int:
        """How many of a thing the level's own properties hand the player, as in `items: key`."""
        told = self.level.header.get("properties", {}) if self.level else {}
        lists = [
            str(one) for name, one in told.items() if {"item", "inventory"} & set(words_in(name))
        ]
        return sum(words_in(one)[:1] == [word] for text in lists for one in text.split(","))

    def fault_of_ends(self) -> Solution | None:
        """A room of a joined world needs neither a start nor a goal of its own."""
        starts, is_room = cells_in(self.where(Role.SPAWN)), bool(self.movement.openings)
        if len(starts) > 1:
            return Solution.refusal(f"has {len(starts)} starts, not one", starts)
        if self.movement.start and not self.where(Role.SPAWN | Role.GOAL).any():
            return None  # it is played from that cell to the far end
        if not is_room and not starts and self.description.has_role(Role.SPAWN):
            return Solution.refusal("has no start")
        if not is_room and self.description.has_role(Role.GOAL) and not self.where(Role.GOAL).any():
            return Solution.refusal("has no goal")
        return None

    @cached_property
    def openings(self) -> list[Mask]:
        """The gaps in its edges that have a wall at each end."""
        found = []
        for edge in np.s_[:, 0], np.s_[0], np.s_[:, -1], np.s_[-1]:
            steps = np.diff(self.walls[edge].astype(np.int8))
            for first in np.flatnonzero(steps < 0).tolist():
                if len(later := np.flatnonzero(steps[first:] > 0)):
                    found.append(np.zeros(self.roles.shape, bool))
                    found[-1][edge][first + 1 : first + later[0] + 1] = True
        return found

    def flood(self, sources: Mask) -> Mask:
        return np.asarray(distances_to(sources, ~self.walls, self.movement.wraps) < FAR)

    def fault_of_room(self) -> Solution | None:
        """What lies outside a room's walls reaches a corner, and is no part of it."""
        ways = np.logical_or.reduce([*self.openings, self.where(Role.SPAWN | Role.TELEPORT)])
        if not ways.any():
            return Solution.refusal("has no opening in its edges, and no start")
        if self.movement.openings == "all":
            corners = np.zeros_like(ways)
            corners[np.ix_([0, -1], [0, -1])] = True
            sealed = ~self.walls & ~self.flood(ways | corners & ~self.walls)
            things = sealed & self.where(Role.REWARD | Role.ENEMY | Role.KEY | Role.LADDER)
            if sealed.sum() >= _SMALLEST_SPACE or things.any():
                places = cells_in(sealed)
                return Solution.refusal(
                    f"a part of it is sealed off, at {place_text(places[0])}", places
                )
        return None

    def errands(self) -> Iterator[tuple[Mask, list[Mask]]]:
        """In a room of a joined world: each place to begin, with all that it must then reach."""
        spawn, goal = self.where(Role.SPAWN), self.where(Role.GOAL)
        ways = self.openings or [self.where(Role.TELEPORT)]
        ways = [one for one in ways if one.any()]
        for start in [spawn] if spawn.any() else ways:
            others = [one for one in ways if one is not start]
            if others and self.movement.openings == "any":
                others = [np.logical_or.reduce(others)]
            goals = [*others, *[goal] * bool(goal.any())]
            yield start, goals or [self._far_end(start)]

    def _far_end(self, start: Mask) -> Mask:
        """Of a room with one way in: its pickups, or else the furthest third of it."""
        far = distances_to(start, ~self.walls, self.movement.wraps)
        far, prizes = np.where(far < FAR, far, 0), self.where(Role.REWARD | Role.KEY)
        return prizes if prizes.any() else np.asarray(3 * far >= 2 * max(1, far.max()))
