"""The plan of a level's objects: how many of each kind it gets, and where each may go."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from levelsmith.core.levels.faults import Fault
from levelsmith.tiles.data.habits import HAZARDS, distances_from
from levelsmith.tiles.data.invariants.inventory import name_of
from levelsmith.tiles.data.invariants.kinds import (
    Count,
    EqualCounts,
    Invariant,
    Reachable,
    Setting,
    Touching,
)
from levelsmith.tiles.data.objects import BARRIERS
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.data.series import steps_from
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.judges.base import walk_from
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in
from levelsmith.tiles.generation.counts import counts_within
from levelsmith.tiles.generation.drafts import ANY, Stage, around, terrain_fault
from levelsmith.tiles.generation.order import TerrainOrder
from levelsmith.tiles.model.furnishing import Furnishing, usual_counts
from levelsmith.tiles.model.plans import Plan

SOUGHT = Role.GOAL | Role.NEEDED | Role.REWARD | Role.TELEPORT
_HARMFUL = Role.ENEMY | Role.DEADLY | Role.SOLID | BARRIERS
_OPENED_BY = {Role.KEY: Role.LOCK, Role.SWITCH: Role.GATE | Role.OPEN_GATE}
# What the level needs is placed first, and a switch after all that it may refer to.
_PLACING_ORDER = Role.SPAWN, Role.GOAL, BARRIERS, Role.KEY, ~(Role.EMPTY | Role.INTERESTING)
_OFF_ROUTE = 6.0  # the cost of a door that is not on the route
_A_CELL_OFF_ROUTE = 1.0  # the cost of each cell by which a hazard or a pickup strays from it
_A_STEP_ASTRAY = 0.4  # the cost of each step by which one of a series is too far on, or turns back
_BREACH = 15.0  # the cost of a place that breaks an invariant
_SAFE_CELLS = 6  # round the start, in which nothing harmful is placed
_SMALL_LEVEL = 0.7  # of the exemplar's cells; a smaller level may do with fewer objects


class ObjectPlan:
    """The objects that are `wanted` on one draft's terrain, and the rules for placing them."""

    def __init__(
        self,
        order: TerrainOrder,
        plan: Plan,
        kinds: Numbers,
        rng: np.random.Generator,
        hazard_factor: float = 1,
    ) -> None:
        """Choose the counts. `hazard_factor` multiplies the number of enemies and hazards."""
        self._order = order
        self._catalogue = order.generator.catalogue
        self._terrain = order.generator.terrain
        self._exemplar = plan.exemplar
        self._borrowed = [one for one in plan.borrowed or () if not one.thing.is_scenery]
        self._rng = rng
        self._hazard_factor = hazard_factor
        labels, sizes = self._terrain.spaces(kinds)
        self.inside = (sizes[labels] > 0) | (labels == 0)  # all but what lies round a closed level
        usual = usual_counts(self._catalogue, plan.exemplar, kinds)
        for kind, count in order.generator.usual_counts(plan, kinds).items():
            if kind not in order.requirements.settled_kinds:
                usual[kind] = count
        if hazard_factor != 1:
            self._scale_hazards(usual, hazard_factor)
        self._keep_invariants(usual)
        self.wanted = counts_within(usual, order.quotas, self._catalogue, rng)
        movement = self._terrain.game.description.movement
        if movement and not movement.openings:
            self._add_openers()

    def _scale_hazards(self, counts: dict[str, int], factor: float) -> None:
        """Change the counts of enemies and hazards in place, rounding each at random."""
        for kind in counts:
            if self._catalogue.role_of(kind) & (Role.ENEMY | Role.DEADLY):
                extra = max(0, factor - 1) * self._catalogue.counts[kind].mean()
                counts[kind] = int(counts[kind] * min(1, factor) + extra + self._rng.random())

    def _keep_invariants(self, counts: dict[str, int]) -> None:
        """Change the counts in place, to those that the game's invariants ask for."""
        kinds = {name_of(kind, self._terrain.game): kind for kind in self._catalogue.counts}
        known = [
            one for one in self._order.requirements.invariants if set(one.names) <= kinds.keys()
        ]
        for invariant in known:
            if isinstance(invariant, Count):
                kind = kinds[invariant.name]
                counts[kind] = invariant.nearest(counts.get(kind, 0))
        for invariant in known:
            if isinstance(invariant, EqualCounts):
                counts[kinds[invariant.other]] = counts.get(kinds[invariant.name], 0)

    def costs_of_invariants(self, kind: str, furnishing: Furnishing) -> np.ndarray:
        """Return each cell's cost for an object, which is high where that breaks an invariant."""
        game = self._terrain.game
        roles = self._terrain.roles[furnishing.kinds] | furnishing.walls * int(Role.SOLID)
        breaches = np.zeros(roles.shape)
        for invariant in self._invariants_on(kind):
            if isinstance(invariant, Setting):
                breaches += ~invariant.places_among(roles)
            elif isinstance(invariant, Touching):
                placed = flattened(furnishing.placed)
                others = [part for part in placed if name_of(part.kind, game) == invariant.other]
                cells = [cell for part in others for cell in part.cells]
                breaches += ~around(cells, roles.shape, 1) if cells else 0
        return _BREACH * breaches

    def _invariants_on(self, kind: str) -> list[Invariant]:
        name = name_of(kind, self._terrain.game)
        return [
            invariant
            for invariant in self._order.requirements.invariants
            if invariant.names[:1] == (name,)
        ]

    def _costs_off_route(self, role: Role, distances: Numbers | None) -> np.ndarray | float:
        """Return the cost of lying further from the route than most such objects of the game do.

        Hazards that are added for a difficulty keep closer still.
        """
        habits = self._order.generator.habits
        within = habits.pickups_within if role & Role.REWARD else None
        if role & HAZARDS:
            within = habits.hazards_within
            if self._hazard_factor > 1:
                within = (within or 0) / self._hazard_factor
        if within is None or distances is None:
            return 0.0
        return np.asarray(_A_CELL_OFF_ROUTE * np.maximum(0, distances - within))

    def kinds_of(self, role: Role) -> list[str]:
        """Return the kinds of object that have a role, and of which at least one is wanted."""
        return [
            kind
            for kind, count in self.wanted.items()
            if count and self._catalogue.role_of(kind) & role
        ]

    def _add_openers(self) -> None:
        """Plan a key for each lock, and a switch if there are gates.

        The exemplar's player may have brought a key along, but a new level's must find one.
        """
        catalogue = self._catalogue
        counted = {kind for quota in self._order.quotas for kind in quota.objects}
        for opener, door in (Role.KEY, Role.LOCK), (Role.SWITCH, Role.GATE):
            opener_kinds = [kind for kind in catalogue.counts if catalogue.role_of(kind) & opener]
            if len(opener_kinds) != 1 or opener_kinds[0] in counted:
                continue
            doors = sum(self.wanted[kind] for kind in self.kinds_of(door))
            openers = sum(self.wanted[kind] for kind in self.kinds_of(opener))
            needed = doors if opener == Role.KEY else min(1, doors)
            self.wanted[opener_kinds[0]] = max(openers, needed)

    def furnish(
        self,
        furnishing: Furnishing,
        start: Cell | None,
        reach: Mask,
        route: tuple[Cell, ...],
        avoided: Mask,
    ) -> list[Placement] | Fault:
        """Place the wanted objects, and return all of the level's or else a fault.

        `reach` marks where the player can get to, and `avoided` where no object may go.
        """
        shape = reach.shape
        safe_radius = min(_SAFE_CELLS, max(shape) // 8)
        safe = around([start], shape, safe_radius) if start else np.zeros_like(reach)
        is_wall = self._terrain.is_wall[furnishing.kinds]
        open_space = self._space_of(start, furnishing)
        distances = distances_from(route, shape) if route else None
        door_costs = np.zeros(shape)
        if route and self.kinds_of(BARRIERS):
            is_off_route = ~around(route, shape, 0)
            has_way_round = ~_chokepoints(route, ~is_wall)
            door_costs = _OFF_ROUTE * (is_off_route + 2.0 * has_way_round)

        for kind in sorted(self.wanted, key=self._placing_rank):
            role = self._catalogue.role_of(kind)
            allowed = self.inside & ~avoided
            if role & (Role.KEY | Role.SWITCH) and start:
                before = reach & self._before_doors(furnishing.kinds, furnishing.placed, start)
                walls_beside = ndimage.binary_dilation(before) & is_wall  # a button may be in one
                allowed &= before | walls_beside
            if role & SOUGHT:
                allowed &= reach
            elif role & _HARMFUL:
                allowed &= ~safe
            invariants = self._invariants_on(kind)
            if any(isinstance(invariant, Reachable) for invariant in invariants):
                allowed &= ndimage.binary_dilation(reach)
            elif role & Role.ENEMY and start:
                allowed &= open_space
            for borrowed in self._borrowed:
                if borrowed.thing.kind == kind and allowed[borrowed.foot]:
                    furnishing.borrow(borrowed)
            if self.wanted[kind] > furnishing.counts[kind] and not self._is_pointless(
                kind, furnishing
            ):
                costs = door_costs if role & BARRIERS else self._costs_off_route(role, distances)
                costs = costs + self.costs_of_invariants(kind, furnishing)
                if start and not furnishing.counts[kind]:
                    self._place_in_order(kind, furnishing, start, allowed, costs)
                furnishing.place(kind, self.wanted[kind], self._rng, allowed, costs)

        needs_barrier = self._must_bar and len(route) > 2
        if needs_barrier and not self._is_barred(furnishing.kinds, furnishing.placed):
            return Fault("its doors bar nothing", stage=Stage.UNFURNISHED)
        return self._shortage(furnishing, route) or furnishing.placed

    def _place_in_order(
        self, kind: str, furnishing: Furnishing, start: Cell, allowed: Mask, costs: np.ndarray
    ) -> None:
        """Place a numbered series, each about as far on from the last as in the exemplar."""
        members = self._order.generator.series.members_of(kind, self._exemplar)
        from_last = from_any = steps_from(start, furnishing.walls)
        for thing, steps in members[: self.wanted[kind]]:
            astray = np.abs(from_last - steps) + (from_last - from_any)
            group = self._catalogue.group_of(self._exemplar, thing)
            if furnishing.place_group(group, self._rng, allowed, costs + _A_STEP_ASTRAY * astray):
                from_last = steps_from(furnishing.placed[-1].foot, furnishing.walls)
                from_any = np.minimum(from_any, from_last)

    @staticmethod
    def _space_of(start: Cell | None, furnishing: Furnishing) -> Mask:
        """Return the cells in which an enemy is not sealed off from the start, with their walls."""
        if start is None:
            return np.ones(furnishing.kinds.shape, bool)
        return np.asarray(ndimage.binary_dilation(walk_from(start, ~furnishing.walls)))

    def _placing_rank(self, kind: str) -> tuple[bool, bool, list[bool], str]:
        """Return a key that sorts kinds by `_PLACING_ORDER`, but after those that they lean on."""
        role = self._catalogue.role_of(kind)
        must_touch = any(isinstance(one, Touching) for one in self._invariants_on(kind))
        return (
            Role.SWITCH in role,
            must_touch,
            [not role & earlier for earlier in _PLACING_ORDER],
            kind,
        )

    def _before_doors(self, kinds: Numbers, placed: Sequence[Placement], start: Cell) -> Mask:
        """Return the open cells that are joined to the start while all locks and gates are shut."""
        is_open = ~self._terrain.is_wall[kinds]
        for door in self._catalogue.having(placed, Role.LOCK | Role.GATE):
            is_open[tuple(np.transpose(door.cells))] = False
        return walk_from(start, is_open)

    def _is_barred(self, kinds: Numbers, placed: Sequence[Placement]) -> bool:
        """Tell whether the goal is cut off from the start while the doors are shut."""
        starts = self._catalogue.having(placed, Role.SPAWN)
        goals = self._catalogue.having(placed, Role.GOAL)
        if not starts or not goals:
            return False
        before_doors = self._before_doors(kinds, placed, starts[0].foot)
        return not before_doors[goals[0].foot]

    @cached_property
    def _must_bar(self) -> bool:
        """Whether the new level's doors must bar the way to its goal, as the exemplar's do."""
        if self._order.is_drawn or not self.kinds_of(Role.LOCK | Role.GATE):
            return False
        kinds = self._terrain.exemplars[self._exemplar].kinds
        return self._is_barred(kinds, self._catalogue.by_exemplar[self._exemplar])

    def _is_pointless(self, kind: str, furnishing: Furnishing) -> bool:
        """Tell whether an object would have nothing to act on, like a key with no door placed."""
        if any(kind in quota.objects and quota.least for quota in self._order.quotas):
            return False
        targets = [target for target in self._terrain.game.link_meanings(kind) if target != kind]
        if targets:
            return not any(furnishing.counts[target] for target in targets)
        role = self._catalogue.role_of(kind)
        doors = [door for opener, door in _OPENED_BY.items() if role & opener]
        return any(self.kinds_of(door) and not furnishing.having(door) for door in doors)

    def _shortage(self, furnishing: Furnishing, route: tuple[Cell, ...]) -> Fault | None:
        """Return a fault if too few of some kind were placed, or too many were kept."""
        counts = furnishing.counts
        lacking = self._lacking_kinds(furnishing)
        for quota in self._order.quotas:
            if not quota.objects:
                continue
            count = sum(counts[kind] for kind in quota.objects)
            if count > quota.most:
                return Fault(f"what is kept has {count} of {quota.name}")
            if count < quota.least:
                lacking.append(
                    min(quota.objects, key=lambda kind: counts[kind] - self.wanted[kind])
                )
        if not lacking:
            return None
        # An object cannot be of use before what it refers to has a place.
        targets = self._terrain.game.link_meanings(lacking[0])
        lacking = [kind for kind in targets if self.wanted[kind] and not counts[kind]] or lacking
        nearness = sum(counts.values()) / (1 + sum(self.wanted.values()))
        fault = self._room_for(lacking[0], furnishing, route)
        return replace(fault, stage=Stage.UNFURNISHED, nearness=nearness)

    def _lacking_kinds(self, furnishing: Furnishing) -> list[str]:
        """Return the kinds of which too few were placed, leaving the quotas aside."""
        counts = furnishing.counts
        exemplar_cells = self._terrain.exemplars[self._exemplar].kinds.size
        is_small = furnishing.kinds.size < _SMALL_LEVEL * exemplar_cells
        lacking = []
        for kind, wanted in self.wanted.items():
            least = min(wanted, int(self._catalogue.counts[kind].min()))
            if is_small:
                least = min(least, 1)
            if counts[kind] < least:
                lacking.append(kind)
        for kind in self.kinds_of(Role.GOAL):
            if 2 * counts[kind] < self.wanted[kind]:
                lacking.append(kind)
        for role in () if is_small or self._order.is_drawn else (BARRIERS, HAZARDS):
            if not furnishing.having(role):
                lacking += self.kinds_of(role)[:1]
        return lacking

    def _room_for(self, kind: str, furnishing: Furnishing, route: tuple[Cell, ...]) -> Fault:
        """Ask for the terrain that such an object has round it in the game, like a doorway."""
        groups = self._catalogue.groups_of(kind)
        shape = furnishing.kinds.shape
        cells = route[len(route) // 4 : -1]
        if not cells:
            cells = cells_in(self.inside & ~self._terrain.is_wall[furnishing.kinds])
        legend = self._terrain.game.description.legend
        name = legend[kind].name if kind in legend else ""
        reason = f"it has no place for {name or kind}"
        if not cells or not groups:
            return Fault(reason)
        needs = groups[self._rng.integers(len(groups))].needs
        places = needs[:, :2] + cells[self._rng.integers(len(cells))]
        is_inside = ((places >= 0) & (places < shape)).all(axis=1)
        limits = np.full(shape, ANY)
        limits[tuple(places[is_inside].T)] = needs[is_inside, 2]
        return terrain_fault(reason, around(limits != ANY, shape, 2), limits)


def _chokepoints(route: Sequence[Cell], is_open: Mask) -> Mask:
    """Return the cells of a route that there is no way round."""
    is_chokepoint = np.zeros_like(is_open)
    for cell in route[1:-1]:
        open_without = is_open.copy()
        open_without[cell] = False
        is_chokepoint[cell] = not walk_from(route[0], open_without)[route[-1]]
    return is_chokepoint
