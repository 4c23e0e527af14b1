"""Which neighbouring tiles belong together, by how the levels lay them and by their pictures."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from levelsmith.maps.map import Cell, Stamp
from levelsmith.maps.project import Project

STEPS = (0, 1), (1, 0)  # to the right, and down
_NEARLY_ALWAYS = 0.9
_OFTEN = 0.4
_SOMETIMES = 0.1
_LEAST_CONTACT = 0.1  # of a tile's side, along which two pictures must both be opaque to touch
_SAME_COLOUR = 14  # of 255, the largest difference in any channel
_FEWEST_SIGHTINGS = 3  # of a pair that is not side by side in its tileset


class Tile(NamedTuple):
    """A stamp without its layer, since a designer may lay one tree on any of several."""

    sheet: str
    number: int
    flips: int

    @classmethod
    def of(cls, stamp: Stamp) -> "Tile":
        return cls(stamp.sheet, stamp.tile, stamp.flips)


class Bonds:
    """What some levels show of each pair of tiles. A `step` is an index into `STEPS`."""

    def __init__(self, project: Project, levels: Iterable[Mapping[Cell, list[Stamp]]]) -> None:
        self._project = project
        self.counts = Counter[Tile]()
        self._pairs = Counter[tuple[Tile, Tile, int]]()  # on any two layers
        self._open_sides = Counter[tuple[Tile, int, int]]()  # by step and sign: no tile is there
        self._picture = cache(self._read_picture)
        self._colour = cache(self._mean_colour)
        self.are_joined = cache(self._are_joined)
        for cells in levels:
            for cell, stack in cells.items():
                for stamp in stack:
                    self._count(cells, cell, stamp)

    def _count(self, cells: Mapping[Cell, list[Stamp]], cell: Cell, stamp: Stamp) -> None:
        tile = Tile.of(stamp)
        self.counts[tile] += 1
        for step, (down, across) in enumerate(STEPS):
            for sign in 1, -1:
                beside = cells.get((cell[0] + sign * down, cell[1] + sign * across), ())
                if all(other.layer != stamp.layer for other in beside):
                    self._open_sides[tile, step, sign] += 1
                if sign == 1:
                    self._pairs.update((tile, other, step) for other in set(map(Tile.of, beside)))

    def repeats(self, tile: Tile) -> bool:
        """Tell whether a tile lies beside itself, as the middle of a wall or a road does."""
        return any(self._pairs[tile, tile, step] for step in range(len(STEPS)))

    def are_one_sprite(self, first: Tile, second: Tile, step: int) -> bool:
        """Tell whether two tiles are parts of one picture that is larger than a cell."""
        if first == second:
            return False
        together = self._pairs[first, second, step]
        fewer, more = sorted((self.counts[first], self.counts[second]))
        if self._are_neighbours_in_sheet(first, second, step):
            return together >= _OFTEN * fewer and self._touch(first, second, step)
        return together >= max(_FEWEST_SIGHTINGS, _NEARLY_ALWAYS * more)

    def are_inseparable(self, first: Tile, second: Tile, step: int) -> bool:
        """Tell whether two parts of a sprite are hardly ever seen without each other."""
        most = max(self.counts[first], self.counts[second])
        is_constant = self._pairs[first, second, step] >= _NEARLY_ALWAYS * most
        return is_constant and self.are_one_sprite(first, second, step)

    def _are_joined(self, first: Tile, second: Tile, step: int) -> bool:
        """Tell whether to part two tiles of one layer would leave a cut edge."""
        if self.are_one_sprite(first, second, step):
            return True
        if self.is_opaque(first) and self.are_alike(first, second):
            return True
        both_may_end = self._may_end(first, step, 1) and self._may_end(second, step, -1)
        return not both_may_end and self._touch(first, second, step)

    def _may_end(self, tile: Tile, step: int, sign: int) -> bool:
        return self._open_sides[tile, step, sign] >= _SOMETIMES * self.counts[tile]

    def _are_neighbours_in_sheet(self, first: Tile, second: Tile, step: int) -> bool:
        sheet = self._project.sheets[first.sheet]
        if (first.sheet, first.flips) != (second.sheet, second.flips) or not sheet.image:
            return False
        strides = 1, self._project.grid_of(sheet)[0]
        distance = second.number - first.number
        return abs(distance) in strides if first.flips else distance == strides[step]

    def _touch(self, first: Tile, second: Tile, step: int) -> bool:
        """Tell whether the two pictures run into each other."""
        before, after = (self._picture(tile)[..., 3] > 0 for tile in (first, second))
        if before.shape != after.shape:
            return False
        meeting = before[-1] & after[0] if step else before[:, -1] & after[:, 0]
        return bool(meeting.mean() >= _LEAST_CONTACT)

    def is_opaque(self, tile: Tile) -> bool:
        return bool(self._colour(tile)[3] > 255 - _SAME_COLOUR)

    def are_alike(self, first: Tile, second: Tile) -> bool:
        """Tell whether two tiles have about one colour, as the variants of a floor have."""
        return bool(np.abs(self._colour(first) - self._colour(second)).max() <= _SAME_COLOUR)

    def is_in_a_sprite(self, tile: Tile) -> bool:
        """Tell whether a tile is nearly always a part of one larger picture."""
        return tile in self._sprite_parts and not self.repeats(tile)

    @cached_property
    def _sprite_parts(self) -> set[Tile]:
        pairs = [pair for pair in self._pairs if self.are_inseparable(*pair)]
        return {tile for first, second, _ in pairs for tile in (first, second)}

    def _mean_colour(self, tile: Tile) -> np.ndarray:
        """Return the mean red, green, blue and opacity of a tile, each up to 255."""
        picture = self._picture(tile)
        opacity = picture[..., 3:] / 255
        return np.append((picture[..., :3] * opacity).mean(axis=(0, 1)), 255 * opacity.mean())

    def _read_picture(self, tile: Tile) -> np.ndarray:
        return np.asarray(self._project.picture_of(Stamp("", *tile)).convert("RGBA"))
