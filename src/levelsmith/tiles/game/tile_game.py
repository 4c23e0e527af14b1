"""A game as it was extracted: its tiles, each a picture with a symbol, and its levels in them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from statistics import median_high, median_low

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.questions import Question
from levelsmith.maps.map import Document, MapObject, Stack
from levelsmith.maps.project import Project
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, Numbers, Picture, Roles, Symbols, roles_of, to_lines

CENTRE = 4  # the index of the middle one among a context's nine tiles
_HELD_OUT_SHARE = 0.1  # of the levels, for validation; as many are held out for the test
_FEWEST_TO_SPLIT = 5  # levels; a game with fewer holds none out
_TRAINING, _VALIDATION, _TEST = range(3)  # the values of `Game.parts`
_LONGEST_DEFAULT = 150  # lines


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
    description: Description  # completed with what was found in the levels
    art: Picture  # (tiles, size, size, 3)
    symbols: Symbols  # (tiles,)
    grids: dict[str, Numbers]  # each level's tiles, by name
    findings: tuple[str, ...]
    project: Project | None = None  # only for a game that came from an editor
    stacks: tuple[Stack, ...] = ()  # each tile's stamps in that project
    objects: dict[str, tuple[MapObject, ...]] = field(default_factory=dict)  # by level
    headers: dict[str, Document] = field(default_factory=dict)  # by level: its editor's record
    grounds: Symbols | None = None  # each tile's symbol without its objects
    format: str = "text"  # the format of its own levels, as `write_level` names it
    questions: tuple[Question, ...] = field(default=(), kw_only=True)  # that its levels leave open

    @property
    def ground_symbols(self) -> Symbols:
        return self.symbols if self.grounds is None else self.grounds

    @cached_property
    def objects_by_meaning(self) -> dict[str, list[MapObject]]:
        by_meaning: dict[str, list[MapObject]] = {}
        for level_objects in self.objects.values():
            for map_object in level_objects:
                if map_object.meaning:
                    by_meaning.setdefault(map_object.meaning, []).append(map_object)
        return by_meaning

    @cached_property
    def link_slots(self) -> dict[str, list[set[str]]]:
        """For each meaning of an object, the meanings that each of its references may lead to."""
        slots_by_meaning: dict[str, list[set[str]]] = {}
        for level_objects in self.objects.values():
            meanings = {map_object.identity: map_object.meaning for map_object in level_objects}
            for map_object in level_objects:
                slots = slots_by_meaning.setdefault(map_object.meaning, [])
                slots += [set() for _ in map_object.links[len(slots) :]]
                for slot, link in zip(slots, map_object.links, strict=False):
                    if link in meanings:
                        slot.add(meanings[link])
        return slots_by_meaning

    def link_meanings(self, meaning: str) -> list[str]:
        """Return the meanings of the objects that an object of this meaning may refer to."""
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
        """How often each tile occurs in all of the levels."""
        return np.bincount(
            np.concatenate([grid.ravel() for grid in self.grids.values()]), minlength=len(self.art)
        )

    @cached_property
    def background(self) -> str:
        """The commonest symbol, not counting cells that are outside a level."""
        is_inside = self.roles & Role.VOID == 0
        totals = {
            symbol: self.counts[(self.symbols == symbol) & is_inside].sum()
            for symbol in self.symbols.tolist()
        }
        return str(max(totals, key=totals.__getitem__))

    def level_of(self, tiles: Numbers) -> Level:
        """Return a grid of tiles as a level.

        If the grid is one of the game's own levels, the result has that level's objects and header.
        """
        level = Level.from_symbols(self.symbols[tiles], tiles)
        identical = (name for name in self.headers if self.grids[name] is tiles)
        equal = (name for name in self.headers if np.array_equal(self.grids[name], tiles))
        match = next(identical, None) or next(equal, None)
        if not match:
            return level
        return replace(level, objects=self.objects[match], header=self.headers[match])

    def level(self, name: str) -> Level:
        return self.level_of(self.grids[name])

    @cached_property
    def parts(self) -> Numbers:
        """The part of the split that each level is in: 0 for training, 1 validation and 2 test.

        A very small game holds no level out, and no game holds out a symbol's last level.
        """
        count = len(self.grids)
        held_out = max(1, round(count * _HELD_OUT_SHARE)) if count >= _FEWEST_TO_SPLIT else 0
        labels = [_VALIDATION, _TEST] * held_out + [_TRAINING] * (count - 2 * held_out)
        drawn = stream(0, "split", count).permutation(labels)
        symbols = [set(self.symbols[np.unique(grid)].tolist()) for grid in self.grids.values()]
        levels_with = Counter(chain.from_iterable(symbols))  # training levels, by symbol
        parts = np.full(count, _TRAINING, np.int64)
        for part in _VALIDATION, _TEST:
            for level in [*np.flatnonzero(drawn == part), *np.flatnonzero(drawn == _TRAINING)]:
                if parts[level] != _TRAINING:
                    continue
                is_spare = all(levels_with[symbol] > 1 for symbol in symbols[level])
                if is_spare and (parts == part).sum() < held_out:
                    parts[level] = part
                    levels_with.subtract(symbols[level])
        return parts

    @cached_property
    def _contexts(self) -> tuple[Numbers, list[Numbers]]:
        windows = [
            sliding_window_view(np.pad(grid, 1, "edge"), (3, 3)).reshape(-1, 9)
            for grid in self.grids.values()
        ]
        patches = np.concatenate(windows)
        numbers = patches[:, 0]
        # This numbers the patches in sorted order, much faster than `np.unique` with an axis.
        for place in range(1, 9):
            _, firsts, numbers = np.unique(
                numbers * len(self.art) + patches[:, place], return_index=True, return_inverse=True
            )
        level_ends = np.cumsum([len(level_windows) for level_windows in windows])
        by_level = np.split(numbers, level_ends[:-1])
        return patches[firsts], [
            flat.reshape(grid.shape)
            for flat, grid in zip(by_level, self.grids.values(), strict=True)
        ]

    @property
    def contexts(self) -> Numbers:
        """The distinct 3x3 patches of tiles in the levels, with shape (contexts, 9)."""
        return self._contexts[0]

    @property
    def context_grids(self) -> list[Numbers]:
        """For each level, the index in `contexts` of the patch around each cell."""
        return self._contexts[1]

    @cached_property
    def context_counts(self) -> Numbers:
        """How often each of the `contexts` occurs in the training levels."""
        trained = [
            grid.ravel()
            for grid, part in zip(self.context_grids, self.parts, strict=True)
            if part == _TRAINING
        ]
        return np.bincount(np.concatenate(trained), minlength=len(self.contexts))

    def boxes(self, grid: Numbers) -> list[tuple[slice, slice]]:
        """Return the rows and the columns of each of a level's stretches."""
        if not self.description.room:
            return [(slice(None), slice(None))]
        width, height = self.description.room
        boxes = []
        for top in range(0, len(grid) - height + 1, height):
            share_inside = (self.roles[grid[top : top + height]] & Role.VOID == 0).mean(axis=0)
            is_room = [
                share_inside[left : left + width].mean() > 0.5
                for left in range(0, len(share_inside) - width + 1, width)
            ]
            edges = np.flatnonzero(np.diff([0, *is_room, 0])).reshape(-1, 2) * width
            boxes += [
                (slice(top, top + height), slice(left, right)) for left, right in edges.tolist()
            ]
        return boxes

    @cached_property
    def stretches(self) -> list[Stretch]:
        stretches = []
        for level, grid in enumerate(self.grids.values()):
            for box in self.boxes(grid):
                tiles = to_lines(grid[box], self.description)
                contexts = to_lines(self.context_grids[level][box], self.description)
                stretches.append(Stretch(level, tiles, contexts))
        return stretches

    def stretches_of(self, part: int) -> list[Stretch]:
        """Return the stretches in one of the `parts`, or the training ones if it has no level."""
        wanted = part if part in self.parts else _TRAINING
        return [stretch for stretch in self.stretches if self.parts[stretch.level] == wanted]

    @cached_property
    def breadth(self) -> int:
        """The breadth of new levels, which is the median breadth of the stretches."""
        return median_low(len(stretch.tiles[0]) for stretch in self.stretches)

    @cached_property
    def period(self) -> int:
        """The number of lines that a new level's length must be a multiple of."""
        if not self.description.room:
            return 1
        width, height = self.description.room
        return height if self.description.direction == "up" else width

    @cached_property
    def length(self) -> int:
        """The default length of new levels, in lines."""
        longest = _LONGEST_DEFAULT // self.period * self.period or self.period
        return min(longest, median_high(len(stretch.tiles) for stretch in self.stretches))
