"""What one request's levels must keep of their game: its invariants and its needs."""

from collections.abc import Sequence
from functools import cached_property
from itertools import filterfalse

from levelsmith.tiles.data.habits import HAZARDS
from levelsmith.tiles.data.invariants.inventory import ThingKinds, name_of
from levelsmith.tiles.data.invariants.kinds import (
    Company,
    Count,
    EqualCounts,
    Invariant,
    Need,
    SolidEdge,
    Touching,
)
from levelsmith.tiles.data.needs import Deprivation
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.generation.counts import Quota
from levelsmith.tiles.generation.fit import asked_needs
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.model.borrowing import Borrowed
from levelsmith.tiles.model.generator import Generator

_DOES_WITHOUT = 0.1  # of a mismatch, for an exemplar that does not need what is asked for


class Requirements:
    def __init__(
        self, generator: Generator, request: LevelRequest, quotas: Sequence[Quota]
    ) -> None:
        self._generator = generator
        self._game = generator.game
        self._request = request
        self._counted = {kind for quota in quotas for kind in quota.objects}
        self.asked_needs = [
            Deprivation(self._game, need) for need in asked_needs(request, self._game)
        ]

    @cached_property
    def thing_kinds(self) -> ThingKinds:
        return ThingKinds(self._game)

    @cached_property
    def invariants(self) -> list[Invariant]:
        """The game's invariants, but for those that the request itself overrules."""
        counted = {name_of(kind, self._game) for kind in self._counted}

        def is_overruled(invariant: Invariant) -> bool:
            if isinstance(invariant, Company | Count | EqualCounts):
                return not counted.isdisjoint(invariant.names)
            if isinstance(invariant, SolidEdge):
                return invariant.side in self._request.open_edges
            return isinstance(invariant, Need)

        return list(filterfalse(is_overruled, self._generator.invariants))

    @cached_property
    def _usual_needs(self) -> list[Deprivation]:
        asked = {deprivation.need for deprivation in self.asked_needs}
        needs = [need.what for need in self._generator.invariants if isinstance(need, Need)]
        return [Deprivation(self._game, need) for need in needs if need not in asked]

    def needs_after(self, level: str) -> list[Deprivation]:
        """Return what was asked for, and each usual need unless a level is known to do without."""
        spared = self._generator.habits.needs
        usual = [need for need in self._usual_needs if level not in spared.get(need.need, ())]
        return [*self.asked_needs, *usual]

    def lacks_in(self, level: str) -> list[float]:
        """Return, for each asked need, 0 if a level has it and 1 if it lacks even the kind."""
        lacks = []
        for deprivation in self.asked_needs:
            own = own_map(self._game, level)
            is_offered = deprivation.is_a_move or deprivation.cells_in(own).any()
            lacks.append(_DOES_WITHOUT * deprivation.does_without(own) if is_offered else 1)
        return lacks

    @cached_property
    def settled_kinds(self) -> set[str]:
        """The kinds that are counted, paired or tuned, and so come with no part of a layout."""
        names = {
            name
            for invariant in self.invariants
            if isinstance(invariant, Count | EqualCounts | Touching)
            if not (isinstance(invariant, Count) and invariant.bound == "at least")
            for name in invariant.names
        }
        catalogue = self._generator.catalogue
        settled = {kind for kind in catalogue.counts if name_of(kind, self._game) in names}
        if self._request.difficulty is not None:
            settled.update(kind for kind in catalogue.counts if catalogue.role_of(kind) & HAZARDS)
        return settled | self._counted

    def may_borrow(self, borrowed: Borrowed) -> bool:
        return self.settled_kinds.isdisjoint(part.kind for part in flattened([borrowed.thing]))

    def may_fix(self, thing: Placement) -> bool:
        """Tell whether an object may stay in its usual cell, whatever the request asks."""
        is_tuned = self._request.difficulty is not None or self._request.needs
        is_idle = not self._generator.catalogue.role_of(thing.kind) & ~(Role.EMPTY | Role.SPAWN)
        return thing.kind not in self._counted and (is_idle or not is_tuned)
