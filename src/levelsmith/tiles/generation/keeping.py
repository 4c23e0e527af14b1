"""The constraints that a game's own levels set: whole sprites, their invariants and their needs."""

from dataclasses import replace

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.panel import Panel
from levelsmith.maps.map import Map
from levelsmith.tiles.data.invariants.inventory import Inventory
from levelsmith.tiles.data.needs import Deprivation, is_proof
from levelsmith.tiles.data.prefabs.sprites import tiles_in
from levelsmith.tiles.game.players.cells import place_text
from levelsmith.tiles.generation.drafts import around
from levelsmith.tiles.generation.order import TerrainOrder

_STAGE = 4  # after those of seams and copies
_MIDDLE_STEPS = 3  # of a route, round which the level is made again


class WholeSprites(Constraint[Map]):
    """No tile lacks the neighbour that it always has, outside what the designer has kept."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order

    def test(self, level: Map) -> Fault | None:
        order = self._order
        sprites = order.generator.terrain.peeled.sprites
        if not sprites:
            return None
        is_kept = around(~order.free_in(level.shape), level.shape, 1)
        broken = sprites.broken_in(tiles_in(level))
        broken = [cell for cell in broken if not is_kept[cell]]
        if not broken:
            return None
        return Fault(
            f"it has a broken sprite at {place_text(broken[0])}",
            broken,
            waived_after=order.settings.sprites_effort if order.is_unusual else None,
            stage=_STAGE - 1,
            nearness=-len(broken),
        )


class KeepsInvariants(Constraint[Map]):
    """A level keeps to its game's invariants. What a designer has drawn may soon overrule them."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order

    def test(self, level: Map) -> Fault | None:
        order = self._order
        if not order.requirements.invariants:
            return None
        inventory = Inventory(level, order.requirements.thing_kinds)
        breaches = {
            invariant: invariant.breach(inventory) for invariant in order.requirements.invariants
        }
        broken = {invariant: cells for invariant, cells in breaches.items() if cells is not None}
        if not broken:
            return None
        sentences = " and ".join(repr(str(invariant).removesuffix(".")) for invariant in broken)
        free = order.free_in(level.shape)
        cells = [cell for cells in broken.values() for cell in cells]
        is_the_designers = all(broken.values()) and not any(free[cell] for cell in cells)
        waived_after = order.settings.invariants_effort if order.is_unusual else None
        return Fault(
            f"it breaks {sentences}",
            next(iter(broken.values())),
            waived_after=0 if is_the_designers else waived_after,
            stage=_STAGE,
            nearness=-len(broken),
        )


class HasItsNeeds(Constraint[Map]):
    """A level cannot be finished without each move or kind that it should need."""

    def __init__(self, order: TerrainOrder, panel: Panel[Map]) -> None:
        self._order = order
        self._panel = panel

    def test(self, level: Map) -> Fault | None:
        order = self._order
        for deprivation in order.needs:
            if fault := self._fault(deprivation, level):
                is_asked = deprivation in order.requirements.asked_needs
                waived_after = None if is_asked else order.settings.needs_effort
                return replace(fault, waived_after=waived_after, stage=_STAGE + 1)
        return None

    def _fault(self, deprivation: Deprivation, level: Map) -> Fault | None:
        if not deprivation.is_a_move and not deprivation.cells_in(level).any():
            return Fault(f"it has no {deprivation.need}", nearness=-1)
        solution = deprivation.solve(level, self._panel)
        if is_proof(solution):
            return None
        middle = len(solution.path) // 2
        verb = "can" if solution.finished else "may"
        reason = f"it {verb} be finished without {deprivation.need}"
        return Fault(reason, solution.path[middle : middle + _MIDDLE_STEPS])
