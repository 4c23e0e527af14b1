"""Which objects a delivered level gets, and where each may go, given where its player can."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import ndimage

from levelsmith.core.levels.faults import Fault
from levelsmith.tiles.data.objects import BARRIERS, Placement
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.judges.base import walk_from
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in
from levelsmith.tiles.generation.counts import within
from levelsmith.tiles.generation.drafts import ANY, Stage, around, terrain_fault
from levelsmith.tiles.generation.order import TerrainOrder
from levelsmith.tiles.model.filling import bits_of
from levelsmith.tiles.model.furnishing import Furnishing, usual_counts

SOUGHT = Role.GOAL | Role.REWARD | Role.TELEPORT
_HARMFUL = Role.ENEMY | Role.DEADLY | Role.SOLID | BARRIERS
_OPENED_BY = {Role.KEY: Role.LOCK, Role.SWITCH: Role.GATE | Role.OPEN_GATE}
# What the level needs is placed first, and a switch after all that it may refer to.
_TURNS = Role.SPAWN, Role.GOAL, BARRIERS, Role.KEY, ~(Role.EMPTY | Role.INTERESTING)
_OFF_ROUTE, _SAFE_CELLS = 6.0, 6  # the cost of a door aside; round the start


class ObjectPlan:
    def __init__(
        self,
        order: TerrainOrder,
        exemplar: int,
        kinds: Numbers,
        rng: np.random.Generator,
        hazard_factor: float = 1,
    ) -> None:
        """`hazard_factor` multiplies the number of enemies and hazards."""
        self._order, self._things, self._rng = order, order.generator.things, rng
        self._terrain, self._exemplar = order.generator.terrain, exemplar
        labels, sizes = self._terrain.spaces(kinds)
        self.inside = (sizes[labels] > 0) | (labels == 0)  # all but what lies round a closed level
        usual = usual_counts(self._things, exemplar, kinds)
        for kind in usual if hazard_factor != 1 else ():
            if self._things.role_of(kind) & (Role.ENEMY | Role.DEADLY):
                extra = max(0, hazard_factor - 1) * self._things.counts[kind].mean()
                usual[kind] = int(usual[kind] * min(1, hazard_factor) + extra + rng.random())
        self.wanted = within(usual, order.quotas, self._things, rng)
        movement = self._terrain.game.description.movement
        if movement and not movement.openings:
            self._add_openers()

    def kinds_of(self, role: Role) -> list[str]:
        return [
            kind
            for kind, count in self.wanted.items()
            if count and self._things.role_of(kind) & role
        ]

    def _add_openers(self) -> None:
        """The exemplar's player may have brought a key, where a new level's must find one."""
        counted = {kind for one in self._order.quotas for kind in one.objects}
        for opener, door in (Role.KEY, Role.LOCK), (Role.SWITCH, Role.GATE):
            known = [one for one in self._things.counts if self._things.role_of(one) & opener]
            doors, own = (
                sum(self.wanted[one] for one in self.kinds_of(role)) for role in (door, opener)
            )
            if len(known) == 1 and known[0] not in counted:
                self.wanted[known[0]] = max(own, doors if opener == Role.KEY else min(1, doors))

    def furnish(
        self,
        furnishing: Furnishing,
        start: Cell | None,
        reach: Mask,
        route: tuple[Cell, ...],
        avoided: Mask,
    ) -> list[Placement] | Fault:
        shape, role_of = reach.shape, self._things.role_of
        calm = min(_SAFE_CELLS, max(shape) // 8)
        safe = around([start], shape, calm) if start else np.zeros_like(reach)
        is_wall, aside = self._terrain.is_wall[furnishing.kinds], np.zeros(shape)
        if route and self.kinds_of(BARRIERS):
            aside = _OFF_ROUTE * (~around(route, shape, 0) + 2.0 * ~_narrows(route, ~is_wall))
        turns = {
            one: (Role.SWITCH in role_of(one), [not role_of(one) & role for role in _TURNS], one)
            for one in self.wanted
        }
        for kind in sorted(self.wanted, key=turns.__getitem__):
            role, allowed = role_of(kind), self.inside & ~avoided
            if role & (Role.KEY | Role.SWITCH) and start:
                before = reach & self._before_doors(furnishing.kinds, furnishing.placed, start)
                allowed &= (
                    before | ndimage.binary_dilation(before) & is_wall
                )  # a button may be in one
            allowed &= reach if role & SOUGHT else ~safe if role & _HARMFUL else True
            if not self._is_pointless(kind, furnishing):
                furnishing.place(
                    kind, self.wanted[kind], self._rng, allowed, aside if role & BARRIERS else 0
                )
        if (
            self._must_bar
            and len(route) > 2
            and not self._is_barred(furnishing.kinds, furnishing.placed)
        ):
            return self._wall_across(route, is_wall)
        return self._shortage(furnishing, route) or furnishing.placed

    def _before_doors(self, kinds: Numbers, things: Sequence[Placement], start: Cell) -> Mask:
        is_open = ~self._terrain.is_wall[kinds]
        for door in self._things.having(things, Role.LOCK | Role.GATE):
            is_open[tuple(np.transpose(door.cells))] = False
        return walk_from(start, is_open)

    def _is_barred(self, kinds: Numbers, things: Sequence[Placement]) -> bool:
        """Whether a door lies between the start and the goal, with no way round."""
        starts, goals = (self._things.having(things, one) for one in (Role.SPAWN, Role.GOAL))
        return bool(
            starts
            and goals
            and not self._before_doors(kinds, things, starts[0].foot)[goals[0].foot]
        )

    @cached_property
    def _must_bar(self) -> bool:
        own = (
            self._terrain.exemplars[self._exemplar].kinds,
            self._things.by_exemplar[self._exemplar],
        )
        has_doors = bool(self.kinds_of(Role.LOCK | Role.GATE))
        return has_doors and not self._order.sketch and self._is_barred(*own)

    def _wall_across(self, route: tuple[Cell, ...], is_wall: Mask) -> Fault:
        """With one gap, on the route, where the space is narrow."""
        options = []
        for (row, column), (next_row, _) in pairwise(route[len(route) // 3 :]):
            line = np.zeros_like(is_wall)
            line[np.s_[row] if next_row != row else np.s_[:, column]] = True
            options.append((walk_from((row, column), line & ~is_wall), (row, column)))
        wall, gap = min(options, key=lambda one: one[0].sum() + 2 * self._rng.random())
        walls = bits_of(np.flatnonzero(self._terrain.is_wall))
        limits = np.where(wall, walls, ANY)
        limits[gap] = ~walls
        return terrain_fault(
            "its doors bar nothing", around(wall, wall.shape, 1), limits, Stage.UNFURNISHED
        )

    def _is_pointless(self, kind: str, furnishing: Furnishing) -> bool:
        """As a key or a switch is, when the exemplar's doors found no doorway."""
        if any(kind in one.objects and one.least for one in self._order.quotas):
            return False
        targets = [one for one in self._terrain.game.link_meanings(kind) if one != kind]
        if targets:
            return not any(furnishing.counts[one] for one in targets)
        doors = (door for role, door in _OPENED_BY.items() if self._things.role_of(kind) & role)
        return any(self.kinds_of(one) and not furnishing.having(one) for one in doors)

    def _shortage(self, furnishing: Furnishing, route: tuple[Cell, ...]) -> Fault | None:
        counts, kinds = furnishing.counts, furnishing.kinds
        is_small = kinds.size < 0.7 * self._terrain.exemplars[self._exemplar].kinds.size
        least = {
            kind: min(count, 1 if is_small else count, int(self._things.counts[kind].min()))
            for kind, count in self.wanted.items()
        }
        lacking = [kind for kind in self.wanted if counts[kind] < least[kind]]
        lacking += [one for one in self.kinds_of(Role.GOAL) if 2 * counts[one] < self.wanted[one]]
        if not furnishing.having(BARRIERS) and not is_small and not self._order.sketch:
            lacking += self.kinds_of(BARRIERS)[:1]
        for quota in [one for one in self._order.quotas if one.objects]:
            if (count := sum(counts[kind] for kind in quota.objects)) > quota.most:
                return Fault(f"what is kept has {count} of {quota.name}")
            short = sorted(quota.objects, key=lambda one: counts[one] - self.wanted[one])
            lacking += short[: count < quota.least]
        if not lacking:
            return None
        targets = self._terrain.game.link_meanings(lacking[0])
        lacking = [one for one in targets if self.wanted[one] and not counts[one]] or lacking
        nearness = sum(counts.values()) / (1 + sum(self.wanted.values()))
        fault = self._room_for(lacking[0], furnishing, route)
        return replace(fault, stage=Stage.UNFURNISHED, nearness=nearness)

    def _room_for(self, kind: str, furnishing: Furnishing, route: tuple[Cell, ...]) -> Fault:
        """Terrain such as one of the game's has round it, like a doorway for a door."""
        groups, rng, shape = self._things.groups_of(kind), self._rng, furnishing.kinds.shape
        cells = route[len(route) // 4 : -1] or cells_in(
            self.inside & ~self._terrain.is_wall[furnishing.kinds]
        )
        legend = self._terrain.game.description.legend
        reason = f"it has no place for {legend[kind].name or kind if kind in legend else kind}"
        if not cells:
            return Fault(reason)
        needs, limits = groups[rng.integers(len(groups))].needs, np.full(shape, ANY)
        places = needs[:, :2] + cells[rng.integers(len(cells))]
        is_inside = ((places >= 0) & (places < shape)).all(axis=1)
        limits[tuple(places[is_inside].T)] = needs[is_inside, 2]
        return terrain_fault(reason, around(limits != ANY, shape, 2), limits)


def _narrows(route: Sequence[Cell], is_open: Mask) -> Mask:
    """The cells of a route that there is no way round."""
    found = np.zeros_like(is_open)
    for cell in route[1:-1]:
        others = is_open.copy()
        others[cell] = False
        found[cell] = not walk_from(route[0], others)[route[-1]]
    return found
