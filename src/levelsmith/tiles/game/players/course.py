"""A level as its player meets it: the roles of its cells, its starts, and its goals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levelsmith.judging.results import Solution
from levelsmith.maps.map import Map, Point
from levelsmith.maps.shapes import Shape
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, Numbers, Roles
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players.cells import STEPS, Barriers, Mask, cells_in, place_text
from levelsmith.tiles.game.players.controller import with_frames
from levelsmith.tiles.game.players.key_search import FAR, distances_to
from levelsmith.tiles.game.reading.cells import kinds_in
from levelsmith.tiles.game.reading.meanings import AND
from levelsmith.tiles.game.reading.words import words_in

_NEAR_THE_START = 2  # cells, within which a gap in the edge is the way in
_SMALLEST_SPACE = 6  # cells, for a sealed space to count as part of a room


@dataclass(frozen=True)
class Course:
    """A level reduced to what matters in play: the roles of its cells, and its game's rules."""

    roles: Roles
    description: Description
    level: Map | None = None  # its properties say what the player starts with
    # A number for each cell and the meaning of each number, which tell what its keys fit.
    kinds: tuple[Numbers, Sequence[Entry]] | None = None
    partial_walls: Sequence[Shape] = ()  # solid shapes that are no whole cells
    barred: Barriers | None = None  # in a game seen from above, if any step is

    @classmethod
    def of(cls, level: Map | Level, description: Description) -> "Course":
        """Return what a map's tiles and objects, or else its symbols, are to the player."""
        source = level.map if isinstance(level, Level) else level
        (numbers, _, partial_walls, marks), entries = kinds_in(source, description)
        roles = np.array([entry.role for entry in entries], np.int64)[numbers]
        course = cls(roles, description, source, (numbers, entries), partial_walls)
        has_sides = any(entry.sides for entry in entries)
        if description.view == "above" and (partial_walls or has_sides):
            course = course._with_barriers(marks)
        if description.movement and description.movement.leaves:
            course = replace(course, roles=course.roles | course._ways_out() * int(Role.GOAL))
        return course

    def _with_barriers(self, marks: Sequence[Point]) -> "Course":
        """Return the course with its partial walls and blocking sides as a walker meets them."""
        from levelsmith.tiles.game.players import barriers  # SciPy is slow to import

        assert self.kinds
        numbers, entries = self.kinds
        has_sides = np.array([bool(entry.sides) for entry in entries])[numbers]
        roles = np.where(has_sides, self.roles & ~int(Role.SOLID), self.roles)
        barred = barriers.barriers_of_sides(numbers, entries)
        if self.partial_walls and self.level and self.level.project:
            size = self.level.project.size
            walls = roles & int(Role.SOLID | Role.VOID) > 0
            full, shut = barriers.barriers_of_shapes(self.partial_walls, walls, size, marks)
            roles = roles | (full & ~walls) * int(Role.SOLID)
            barred |= shut
        return replace(self, roles=roles, barred=barred, partial_walls=())

    def _ways_out(self) -> Mask:
        """Return the open cells at the edges, but for those by which the player came in."""
        edges = ~self.walls
        edges[1:-1, 1:-1] = False
        if self.description.view == "side":  # a player who leaves by the top or the bottom falls
            edges[:, 1:-1] &= np.logical_or.reduce([np.zeros_like(edges), *self.openings])[:, 1:-1]
            edges[-1] = False
        for start in cells_in(self.where(Role.SPAWN))[:1]:
            distances = np.abs(np.indices(edges.shape).T - start).max(axis=2).T
            way_in = edges & (distances <= _NEAR_THE_START)
            edges &= distances_to(way_in, edges & (distances <= 2 * _NEAR_THE_START), False) == FAR
        return edges

    @property
    def barriers(self) -> Barriers:
        if self.barred is None:
            return np.zeros((len(STEPS), *self.roles.shape), bool)
        return self.barred

    @property
    def notes(self) -> tuple[str, ...]:
        """What a verdict should say of the rules that it rests on."""
        notes = []
        if support := self.description.guessed and self.description.support:
            note = f"The rules were guessed, and finish {support.finished} of {support.levels} "
            note += "of the game's own levels."
            if support.questions:
                note += " `levelsmith tiles describe` has questions that would make them surer."
            notes.append(note)
        has_odd_sides = self.kinds and any(
            entry.sides and entry.role & Role.SOLID for entry in self.kinds[1]
        )
        if self.description.view == "side" and (self._has_slopes or has_odd_sides):
            notes.append("Slopes, and tiles that block in part, were played as whole cells.")
        return tuple(notes)

    @property
    def _has_slopes(self) -> bool:
        return any(not shape.is_box for shape in self.partial_walls)

    def needed_in_turn(self) -> list[Mask]:
        """Return the cells that must be collected or defeated, as a mask for each turn."""
        needed = self.where(Role.NEEDED)
        turns = np.zeros(needed.shape, np.int64)
        if self.kinds and needed.any():
            turns = np.array([entry.turn for entry in self.kinds[1]])[self.kinds[0]]
        return [needed & (turns == turn) for turn in np.unique(turns[needed])]

    @property
    def movement(self) -> Movement:
        assert self.description.movement
        return self.description.movement

    def with_frames(self) -> "Course":
        """Return a platformer's course with rules by which it can be played frame by frame."""
        if self.movement.has_frames:
            return self
        changes = {"movement": with_frames(self.movement)}
        return replace(self, description=self.description.model_copy(update=changes))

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
            and np.array_equal(self.barriers, other.barriers)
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

    def doubt(self) -> Solution | None:
        """Return why the level is not played, if it holds what only its game knows."""
        cells = cells_in(self.where(Role.OWN))
        if not cells:
            return None
        names = self.kinds[1][self.kinds[0][cells[0]]].name if self.kinds else ""
        own = [entry.name for entry in self.description.legend.values() if entry.role & Role.OWN]
        name = next((part for part in names.split(AND) if part in own), names)
        what = repr(name) if name else "the tile"
        reason = f"only the game knows what {what} does, at {place_text(cells[0])}; "
        reason += "give it roles in game.yaml, or see `levelsmith judge new`"
        return replace(Solution.refusal(reason, cells), unplayed=True)

    def fault_of_ends(self) -> Solution | None:
        """Return a refusal if the level has several starts, or lacks its start or its goal.

        A room of a joined world needs neither a start nor a goal of its own.
        """
        if doubt := self.doubt():
            return doubt
        description = self.description
        starts = cells_in(self.where(Role.SPAWN))
        if len(starts) > 1 and not self.movement.several_starts:
            return Solution.refusal(f"has {len(starts)} starts, not one", starts)
        if self.movement.start and not self.where(Role.SPAWN | Role.GOAL).any():
            return None  # it is played from that cell to the far end
        if self.movement.openings:
            return None
        if not starts and description.has_role(Role.SPAWN):
            return Solution.refusal("has no start")
        has_exits = self.movement.leaves or description.has_role(Role.GOAL)
        if description.has_goal and not self.where(Role.GOAL if has_exits else Role.NEEDED).any():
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
        wraps = bool(self.description.movement and self.movement.wraps)
        return np.asarray(distances_to(sources, ~self.walls, wraps) < FAR)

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
