"""What is settled of a level before it is sampled: its edges, openings, ends and footholds."""

from collections.abc import Sequence

import numpy as np

from levelsmith.tiles.data.habits import is_side_scroller
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.filling import bits_of

Shape = tuple[int, int]  # rows and columns
EDGES = np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]
_JAMB, _OPENING_SPREAD = 2, 0.15  # cells of wall beside an opening; a share of its edge
_STRIDES, _SIDESTEP = (4, 9), 3  # columns between two footholds: going right, and going up


def narrowed(domains: Numbers, others: Numbers | int) -> Numbers:
    """What both allow or, where that is nothing, what the `others` do."""
    return np.where(domains & others, domains & others, others)


class Outline:
    def __init__(self, terrain: Terrain, levels: Sequence[Numbers], has_edges: bool) -> None:
        self._terrain, self._levels, self._has_edges = terrain, levels, has_edges
        self._description = terrain.game.description

    def domains(
        self, exemplar: Sample, own: Numbers, shape: Shape, rng: np.random.Generator
    ) -> Numbers:
        """The kinds that each cell may be. `own` is the exemplar's terrain, perhaps mirrored."""
        terrain, movement = self._terrain, self._description.movement
        domains = np.full(shape, bits_of(own) | bits_of(terrain.mirrored(own)))
        if room := self._description.room:
            domains = narrowed(
                domains, np.tile(self._in_rooms(*room), np.divide(shape, room[::-1]).astype(int))
            )
        tight = terrain.without_surround(own) if np.less(shape, own.shape).any() else own
        for edge in EDGES if self._has_edges else ():
            domains[edge] = narrowed(domains[edge], bits_of(np.append(own[edge], tight[edge])))
        for edge in EDGES if movement and movement.openings else ():
            domains[edge] = self._with_openings(domains[edge], own[edge], rng)
        if self.is_taller(own, shape):
            domains[: shape[0] - len(own)] = 1 << np.bincount(own[0]).argmax()
        if is_side_scroller(self._description):
            self._add_footholds(domains, own, rng)
        elif terrain.is_linear and movement and movement.jump_height:
            self._add_ledges(domains, int(movement.jump_height), rng)
        ends = terrain.ends_of(exemplar, own, shape)
        return np.where(ends < 0, domains, 1 << ends.clip(0))

    def is_taller(self, own: Numbers, shape: Shape) -> bool:
        """A side-scroller that is taller than its exemplar has only more sky, or more roof."""
        is_sideways = self._terrain.is_linear and self._description.direction == "right"
        return is_sideways and shape[0] > len(own)

    def _in_rooms(self, width: int, height: int) -> Numbers:
        """The kinds that the game has at each place of a room."""
        rooms = [(1 << one).reshape(height, -1, width) for one in self._levels]
        return np.asarray(np.bitwise_or.reduce(np.concatenate(rooms, axis=1), axis=1))

    def _with_openings(self, domains: Numbers, own: Numbers, rng: np.random.Generator) -> Numbers:
        """An edge of a joined room has the exemplar's openings, each moved along it."""
        is_wall = self._terrain.is_wall[own]
        if not (is_wall[0] and is_wall[-1]):
            return domains
        walls, taken = np.full_like(domains, bits_of(own[is_wall])), np.zeros(len(domains), bool)
        for first, end in np.flatnonzero(np.diff(is_wall)).reshape(-1, 2) + 1:
            size = min(end - first, len(walls) - 2 * _JAMB)
            place = len(walls) * (first / len(own) + rng.normal(0, _OPENING_SPREAD))
            at = int(np.clip(place, _JAMB, len(walls) - _JAMB - size))
            if size > 0 and not taken[at - _JAMB : at + size + _JAMB].any():
                walls[at : at + size], taken[at : at + size] = 1 << own[end - size : end], True
        return walls

    def _add_footholds(self, domains: Numbers, own: Numbers, rng: np.random.Generator) -> None:
        """Every few columns, a cell bears the player, as high as one does along the exemplar. No
        patch is as wide as a pit can be, so without these, pits would grow beyond any jump."""
        bearing = self._terrain.roles & int(Role.SOLID | Role.PLATFORM) > 0
        if not bearing.any():
            return
        bits, bears = bits_of(np.flatnonzero(bearing)), bearing[own[::-1][: len(domains)]]
        shift, due = int(rng.integers(own.shape[1])), 0
        for column in range(domains.shape[1]):
            theirs = bears[:, (column + shift) % own.shape[1]]
            is_last = not bears[:, (column + shift + 1) % own.shape[1]].any()
            cell = len(domains) - 1 - int(theirs.argmax()), column
            is_due = column >= due or (is_last and not theirs[0])
            if theirs.any() and is_due and domains[cell] & bits:
                domains[cell], due = domains[cell] & bits, column + int(rng.integers(*_STRIDES))

    def _add_ledges(self, domains: Numbers, jump: int, rng: np.random.Generator) -> None:
        """Going up, each foothold is within a jump of the last, and has room above it."""
        roles, width = self._terrain.roles, domains.shape[1]
        bearing = bits_of(np.flatnonzero(roles & int(Role.SOLID | Role.PLATFORM)))
        clear = bits_of(np.flatnonzero(roles & int(Role.SOLID | Role.ENEMY | Role.DEADLY) == 0))
        row, column = len(domains) - 1, width // 2
        while bearing and row > jump + 2:
            row -= (rise := int(rng.integers(max(1, jump - 1), jump + 1)))
            above = np.s_[row - 1 : row + rise, column]
            domains[above] = narrowed(np.full_like(domains[above], clear), domains[above])
            steps = [one for one in (-_SIDESTEP, -2, 2, _SIDESTEP) if 0 < column + one < width - 1]
            column += int(rng.choice(steps or [0]))
            domains[row, column] = domains[row, column] & bearing or domains[row, column]
