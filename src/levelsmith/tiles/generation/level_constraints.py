"""The constraints on a finished tile level, whichever proposer has made it."""

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.panel import Panel
from levelsmith.maps.map import Map
from levelsmith.search.constraints import COPIED, REPEATED, NotAmong
from levelsmith.tiles.generation.counts import Quota
from levelsmith.tiles.generation.keeping import HasItsNeeds, KeepsInvariants, WholeSprites
from levelsmith.tiles.generation.novelty import NewLayout, NewTerrain, NewTiles
from levelsmith.tiles.generation.order import TerrainOrder, TileOrder


class AskedCounts(Constraint[Map]):
    """A level has as many of each kind as was asked for."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order

    def test(self, level: Map) -> Fault | None:
        for quota in self._order.quotas:
            count = self._count(level, quota)
            if not quota.least <= count <= quota.most:
                return Fault(f"it has {count} of {quota.name}")
        return None

    def _count(self, level: Map, quota: Quota) -> int:
        generator = self._order.generator
        if quota.terrain:
            return len(quota.pieces_in(generator.terrain.kinds_in(level)))
        assert level.art is not None
        if generator.game.objects_by_meaning:
            placed = generator.catalogue.of_objects(level.objects, level.shape)
        else:
            placed = generator.catalogue.of_tiles(level.art)
        return sum(placement.kind in quota.objects for placement in placed)


def level_constraints(order: TileOrder, panel: Panel[Map]) -> list[Constraint[Map]]:
    """Return the pipeline's own constraints for an order."""
    constraints: list[Constraint[Map]] = [
        NotAmong(order.original_rows, _rows_of, COPIED),
        NotAmong(order.delivered, _rows_of, REPEATED),
    ]
    if isinstance(order, TerrainOrder):
        constraints.append(AskedCounts(order))
        if order.solids is None:
            constraints += [NewTiles(order), NewTerrain(order), NewLayout(order)]
        constraints += [WholeSprites(order), KeepsInvariants(order), HasItsNeeds(order, panel)]
    return constraints


def _rows_of(level: Map) -> tuple[str, ...]:
    return level.rows
