"""What is settled of a level before it is sampled: its edges, openings, ends and footholds."""

from collections.abc import Sequence

import numpy as np

from levelsmith.tiles.data.grounds import bits_of
from levelsmith.tiles.data.habits import is_side_scroller
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers

Shape = tuple[int, int]  # rows and columns
EDGES = np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]
_JAMB = 2  # cells of wall beside an opening
_OPENING_SPREAD = 0.15  # the deviation of an opening's place, as a share of its edge
_STRIDES = 4, 9  # the range of columns between two footholds, going right


def narrowed(domains: Numbers, others: Numbers | int) -> Numbers:
    """Return the kinds that both allow or, where there are none, those that the `others` allow."""
    return np.where(domains & others, domains & others, others)


class Outline:
    """The rules that narrow each cell's kinds of terrain before a level is sampled."""

    def __init__(self, terrain: Terrain, levels: Sequence[Numbers], has_edges: bool) -> None:
        self._terrain = terrain
        self._levels = levels
        self._has_edges = has_edges
        self._description = terrain.game.description

    def domains(
        self, exemplar: Sample, kinds: Numbers, usual: Numbers, rng: np.random.Generator
    ) -> Numbers:
        """Return the kinds that each cell of a new level may be, as bits.

        `kinds` is the exemplar's terrain, perhaps mirrored. `usual` has the new level's shape, and
        the kinds that the game's levels may have in each cell.
        """
        shape = len(usual), usual.shape[1]
        terrain = self._terrain
        movement = self._description.movement
        domains = np.full(shape, bits_of(kinds) | bits_of(terrain.mirrored(kinds)))
        if room := self._description.room:
            room_counts = np.divide(shape, room[::-1]).astype(int)
            domains = narrowed(domains, np.tile(self._in_rooms(*room), room_counts))
        is_smaller = np.less(shape, kinds.shape).any()
        cropped = terrain.without_surround(kinds) if is_smaller else kinds
        if self._has_edges:
            for edge in EDGES:
                edge_kinds = np.append(kinds[edge], cropped[edge])
                domains[edge] = narrowed(domains[edge], bits_of(edge_kinds))
        if movement and (movement.openings or movement.leaves):
            for edge in EDGES:
                domains[edge] = self._with_openings(domains[edge], kinds[edge], usual[edge], rng)
        if self._description.view == "side":
            self._add_sea(domains, kinds)
        if self.is_taller(kinds, shape):
            commonest_on_top = np.bincount(kinds[0]).argmax()
            domains[: shape[0] - len(kinds)] = 1 << commonest_on_top
        if is_side_scroller(self._description):
            self._add_footholds(domains, kinds, rng)
        ends = terrain.ends_of(exemplar, kinds, shape)
        return np.where(ends < 0, domains, 1 << ends.clip(0))

    def is_taller(self, kinds: Numbers, shape: Shape) -> bool:
        """Tell whether a level is a side-scroller that is taller than its exemplar's `kinds`.

        Such a level only gets more sky, or more roof.
        """
        is_sideways = self._terrain.is_linear and self._description.direction == "right"
        return is_sideways and shape[0] > len(kinds)

    def _add_sea(self, domains: Numbers, kinds: Numbers) -> None:
        """Keep the level of any sea that the exemplar has along the whole of its bottom."""
        roles = self._terrain.roles
        is_liquid = roles & int(Role.PIT | Role.WATER) > 0
        for depth in range(1, min(len(kinds), len(domains))):
            line = kinds[-depth]
            if (
                not is_liquid[line[[0, -1]]].all()
                or not (is_liquid | self._terrain.is_wall)[line].all()
            ):
                break
            domains[-depth] = narrowed(domains[-depth], bits_of(line))

    def _in_rooms(self, width: int, height: int) -> Numbers:
        """Return the kinds that the game has at each place of a room, as bits."""
        rooms = [(1 << level).reshape(height, -1, width) for level in self._levels]
        return np.asarray(np.bitwise_or.reduce(np.concatenate(rooms, axis=1), axis=1))

    def _with_openings(
        self, domains: Numbers, exemplar_edge: Numbers, usual: Numbers, rng: np.random.Generator
    ) -> Numbers:
        """Return the domains of a joined room's edge: the exemplar's openings, moved along it."""
        is_wall = self._terrain.is_wall[exemplar_edge]
        if not (is_wall[0] and is_wall[-1]):
            return domains
        edge = np.full_like(domains, bits_of(exemplar_edge[is_wall]))
        taken = np.zeros(len(edge), bool)
        openings = np.flatnonzero(np.diff(is_wall)).reshape(-1, 2) + 1
        for first, end in openings:
            size = min(end - first, len(edge) - 2 * _JAMB)
            place = len(edge) * (first / len(exemplar_edge) + rng.normal(0, _OPENING_SPREAD))
            start = int(np.clip(place, _JAMB, len(edge) - _JAMB - size))
            is_usual = (usual[start : start + size] & 1 << exemplar_edge[first]).all()
            if size > 0 and not is_usual and len(edge) == len(exemplar_edge):
                start = first  # where the game's openings always are
            if size > 0 and not taken[start - _JAMB : start + size + _JAMB].any():
                edge[start : start + size] = 1 << exemplar_edge[end - size : end]
                taken[start : start + size] = True
        return edge

    def _add_footholds(self, domains: Numbers, kinds: Numbers, rng: np.random.Generator) -> None:
        """Make a cell bear the player every few columns, as high as one does along the exemplar.

        No patch is as wide as a pit can be, so without these, pits would grow beyond any jump.
        """
        is_bearing = self._terrain.roles & int(Role.SOLID | Role.PLATFORM) > 0
        if not is_bearing.any():
            return
        bits = bits_of(np.flatnonzero(is_bearing))
        bears = is_bearing[kinds[::-1][: len(domains)]]  # the exemplar's cells, from the floor up
        width = kinds.shape[1]
        shift = int(rng.integers(width))
        next_due = 0
        for column in range(domains.shape[1]):
            footholds = bears[:, (column + shift) % width]
            is_before_pit = not bears[:, (column + shift + 1) % width].any()
            cell = len(domains) - 1 - int(footholds.argmax()), column
            is_due = column >= next_due or (is_before_pit and not footholds[0])
            if footholds.any() and is_due and domains[cell] & bits:
                domains[cell] &= bits
                next_due = column + int(rng.integers(*_STRIDES))
