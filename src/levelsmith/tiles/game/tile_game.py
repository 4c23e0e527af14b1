"""A game as it was extracted: its tiles, each a picture with a symbol, and its levels in them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median_high, median_low

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.base.seeds import stream
from levelsmith.maps.map import Document, MapObject, Stack
from levelsmith.maps.project import Project
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, Numbers, Picture, Roles, Symbols, roles_of, to_lines

CENTRE = 4  # of a context's nine tiles
_HELD_OUT_SHARE = 0.1  # for validation, and as many for the test
_FEWEST_TO_SPLIT = 5


@dataclass(frozen=True)
class Stretch:
    """What a model learns from: a level or, in a game of rooms, a row of rooms side by side."""

    level: int
    tiles: Numbers  # (length, breadth), as lines
    contexts: Numbers


@dataclass(frozen=True, eq=False)
class Game:
    """One game: its description, the `art` and symbol of each tile, and its levels as `grids`."""

    name: str
    description: Description  # with what was found filled in
    art: Picture  # (tiles, size, size, 3)
    symbols: Symbols  # (tiles,)
    grids: dict[str, Numbers]  # each level's tiles, by name
    findings: tuple[str, ...]
    project: Project | None = None  # of a game that came from an editor, with each tile's stamps
    stacks: tuple[Stack, ...] = ()
    objects: dict[str, tuple[MapObject, ...]] = field(default_factory=dict)  # by level
    headers: dict[str, Document] = field(default_factory=dict)  # by level: its editor's record
    grounds: Symbols | None = None  # each tile's symbol without its objects
    format: str = "text"  # that its own levels came in, as `write_level` names it

    @property
    def ground_symbols(self) -> Symbols:
        return self.symbols if self.grounds is None else self.grounds

    @cached_property
    def objects_by_meaning(self) -> dict[str, list[MapObject]]:
        found: dict[str, list[MapObject]] = {}
        for thing in (one for things in self.objects.values() for one in things if one.meaning):
            found.setdefault(thing.meaning, []).append(thing)
        return found

    @cached_property
    def link_slots(self) -> dict[str, list[set[str]]]:
        """By an object's meaning, those of the objects that each of its references leads to."""
        found: dict[str, list[set[str]]] = {}
        for things in self.objects.values():
            meanings = {one.identity: one.meaning for one in things}
            for thing in things:
                slots = found.setdefault(thing.meaning, [])
                slots += [set() for _ in thing.links[len(slots) :]]
                for slot, link in zip(slots, thing.links, strict=False):
                    slot |= {meanings[link]} if link in meanings else set()
        return found

    def link_meanings(self, meaning: str) -> list[str]:
        return sorted(set[str]().union(*self.link_slots.get(meaning, [])))

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        return {entry.name: entry for entry in self.description.legend.values()}

    def has_meaning(self, name: str) -> bool:
        return name in self._entries

    def role_of(self, meaning: str) -> Role:
        return self._entries[meaning].role

    @cached_property
    def roles(self) -> Roles:
        return roles_of(self.symbols, self.description)

    @cached_property
    def counts(self) -> Numbers:
        return np.bincount(
            np.concatenate([grid.ravel() for grid in self.grids.values()]), minlength=len(self.art)
        )

    @cached_property
    def background(self) -> str:
        """The commonest symbol, of those that are inside a level."""
        totals = {
            one: self.counts[(self.symbols == one) & (self.roles & Role.VOID == 0)].sum()
            for one in self.symbols.tolist()
        }
        return str(max(totals, key=totals.__getitem__))

    def level_of(self, tiles: Numbers) -> Level:
        """If the tiles are one of the game's own levels, it has that level's objects."""
        level = Level.from_symbols(self.symbols[tiles], tiles)
        own = next((name for name in self.headers if self.grids[name] is tiles), None)
        own = own or next(
            (name for name in self.headers if np.array_equal(self.grids[name], tiles)), None
        )
        return replace(level, objects=self.objects[own], header=self.headers[own]) if own else level

    def level(self, name: str) -> Level:
        return self.level_of(self.grids[name])

    @cached_property
    def parts(self) -> Numbers:
        """For each level: 0 trains, 1 validates, 2 tests. A very small game holds none out,
        and no game holds out a symbol's last level."""
        count = len(self.grids)
        held = max(1, round(count * _HELD_OUT_SHARE)) if count >= _FEWEST_TO_SPLIT else 0
        drawn = stream(0, "split", count).permutation([1, 2] * held + [0] * (count - 2 * held))
        symbols = [set(self.symbols[np.unique(grid)].tolist()) for grid in self.grids.values()]
        users, parts = Counter(one for own in symbols for one in own), np.zeros(count, np.int64)
        for part in 1, 2:
            for level in [*np.flatnonzero(drawn == part), *np.flatnonzero(drawn == 0)]:
                is_spare = not parts[level] and all(users[one] > 1 for one in symbols[level])
                if is_spare and (parts == part).sum() < held:
                    parts[level] = part
                    users.subtract(symbols[level])
        return parts

    @cached_property
    def _contexts(self) -> tuple[Numbers, list[Numbers]]:
        windows = [
            sliding_window_view(np.pad(grid, 1, "edge"), (3, 3)).reshape(-1, 9)
            for grid in self.grids.values()
        ]
        every = np.concatenate(windows)
        numbers = every[:, 0]
        for place in range(1, 9):  # numbers the rows in sorted order, much faster than by axis
            _, firsts, numbers = np.unique(
                numbers * len(self.art) + every[:, place], return_index=True, return_inverse=True
            )
        pieces = np.split(numbers, np.cumsum([len(one) for one in windows])[:-1])
        return every[firsts], [
            one.reshape(grid.shape) for one, grid in zip(pieces, self.grids.values(), strict=True)
        ]

    @property
    def contexts(self) -> Numbers:
        """(contexts, 9): each different 3x3 patch of tiles, once."""
        return self._contexts[0]

    @property
    def context_grids(self) -> list[Numbers]:
        return self._contexts[1]

    @cached_property
    def context_counts(self) -> Numbers:
        """In the training levels."""
        trained = [
            grid.ravel()
            for grid, part in zip(self.context_grids, self.parts, strict=True)
            if not part
        ]
        return np.bincount(np.concatenate(trained), minlength=len(self.contexts))

    def boxes(self, grid: Numbers) -> list[tuple[slice, slice]]:
        """A level's stretches."""
        if not self.description.room:
            return [(slice(None), slice(None))]
        (width, height), boxes = self.description.room, []
        for top in range(0, len(grid) - height + 1, height):
            inside = (self.roles[grid[top : top + height]] & Role.VOID == 0).mean(axis=0)
            rooms = [
                inside[left : left + width].mean() > 0.5
                for left in range(0, len(inside) - width + 1, width)
            ]
            edges = np.flatnonzero(np.diff([0, *rooms, 0])).reshape(-1, 2) * width
            boxes += [
                (slice(top, top + height), slice(left, right)) for left, right in edges.tolist()
            ]
        return boxes

    @cached_property
    def stretches(self) -> list[Stretch]:
        return [
            Stretch(
                at,
                *(to_lines(one[box], self.description) for one in (grid, self.context_grids[at])),
            )
            for at, grid in enumerate(self.grids.values())
            for box in self.boxes(grid)
        ]

    def stretches_of(self, part: int) -> list[Stretch]:
        """With none held out, the training ones stand in."""
        wanted = part if part in self.parts else 0
        return [one for one in self.stretches if self.parts[one.level] == wanted]

    @cached_property
    def breadth(self) -> int:
        """Of new levels: the median stretch's."""
        return median_low(len(one.tiles[0]) for one in self.stretches)

    @cached_property
    def period(self) -> int:
        """New levels are a whole number of these lines long."""
        room = self.description.room
        return room[self.description.direction == "up"] if room else 1

    @cached_property
    def length(self) -> int:
        """Of new levels, by default."""
        return min(
            150 // self.period * self.period or self.period,
            median_high(len(one.tiles) for one in self.stretches),
        )
