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
    """A level reduced to what matters in play: the roles of its cells, and its game's rules."""

    roles: Roles
    description: Description
    level: Map | None = None  # its properties say what the player starts with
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
        """Return a mask of the cells that have any of these roles."""
        return np.asarray(self.roles & int(role) > 0)

    @cached_property
    def walls(self) -> Mask:
        """The cells that block the player. A start or a goal that was put in one is sealed in."""
        return self.where(Role.SOLID | Role.VOID)

    @cached_property
    def key_numbers(self) -> Numbers:
        """A number for each cell, which is the same for a key and the locks that it fits."""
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
            and all(self.brought(item) == other.brought(item) for item in ("key", "switch"))
        )

    def brought(self, word: str) -> int:
        """Count the items called `word` that the level's properties give, as in `items: key`."""
        properties = self.level.header.get("properties", {}) if self.level else {}
        count = 0
        for name, value in properties.items():
            if {"item", "inventory"} & set(words_in(name)):
                count += sum(words_in(listed)[:1] == [word] for listed in str(value).split(","))
        return count

    def fault_of_ends(self) -> Solution | None:
        """Return a refusal if the level has several starts, or lacks its start or its goal.

        A room of a joined world needs neither a start nor a goal of its own.
        """
        starts = cells_in(self.where(Role.SPAWN))
        is_room = bool(self.movement.openings)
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
        """The gaps in the level's edges that have a wall at each end."""
        openings = []
        for edge in np.s_[:, 0], np.s_[0], np.s_[:, -1], np.s_[-1]:
            steps = np.diff(self.walls[edge].astype(np.int8))  # -1 where a wall ends, 1 before one
            for wall_end in np.flatnonzero(steps < 0).tolist():
                to_next_walls = np.flatnonzero(steps[wall_end:] > 0)
                if len(to_next_walls):
                    opening = np.zeros(self.roles.shape, bool)
                    opening[edge][wall_end + 1 : wall_end + to_next_walls[0] + 1] = True
                    openings.append(opening)
        return openings

    def flood(self, sources: Mask) -> Mask:
        """Return the cells that no wall separates from the `sources`."""
        return np.asarray(distances_to(sources, ~self.walls, self.movement.wraps) < FAR)

    def fault_of_room(self) -> Solution | None:
        """Return a refusal if a room has no way in, or must be all joined and has a sealed part.

        Space that reaches a corner lies outside the room's walls, and is no part of it.
        """
        entrances = np.logical_or.reduce([*self.openings, self.where(Role.SPAWN | Role.TELEPORT)])
        if not entrances.any():
            return Solution.refusal("has no opening in its edges, and no start")
        if self.movement.openings == "all":
            corners = np.zeros_like(entrances)
            corners[np.ix_([0, -1], [0, -1])] = True
            sealed = ~self.walls & ~self.flood(entrances | corners & ~self.walls)
            sealed_objects = sealed & self.where(Role.REWARD | Role.ENEMY | Role.KEY | Role.LADDER)
            if sealed.sum() >= _SMALLEST_SPACE or sealed_objects.any():
                places = cells_in(sealed)
                return Solution.refusal(
                    f"a part of it is sealed off, at {place_text(places[0])}", places
                )
        return None

    def errands(self) -> Iterator[tuple[Mask, list[Mask]]]:
        """Yield each place to begin in a room of a joined world, with all that it must lead to."""
        spawn = self.where(Role.SPAWN)
        goal = self.where(Role.GOAL)
        entrances = self.openings or [self.where(Role.TELEPORT)]
        entrances = [entrance for entrance in entrances if entrance.any()]
        starts = [spawn] if spawn.any() else entrances
        for start in starts:
            goals = [entrance for entrance in entrances if entrance is not start]
            if goals and self.movement.openings == "any":
                goals = [np.logical_or.reduce(goals)]
            if goal.any():
                goals.append(goal)
            yield start, goals or [self._far_end(start)]

    def _far_end(self, start: Mask) -> Mask:
        """Return the goal of a room with one way in: its pickups, or else its furthest third."""
        pickups = self.where(Role.REWARD | Role.KEY)
        if pickups.any():
            return pickups
        distances = distances_to(start, ~self.walls, self.movement.wraps)
        distances = np.where(distances < FAR, distances, 0)
        return np.asarray(3 * distances >= 2 * max(1, distances.max()))
