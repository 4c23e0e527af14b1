"""How much of a new level may be copied from one of the game's own, and how that limit relaxes."""

from collections.abc import Sequence

import numpy as np

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map
from levelsmith.tiles.data.in_place import MOST_IN_PLACE
from levelsmith.tiles.data.rectangles import Copy, largest_copy
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Roles, roles_of
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.generation.drafts import CopyFault, Draft
from levelsmith.tiles.generation.order import TerrainOrder

# The shares of the search's effort at which a fault may come to be waived.
_EFFORTS = np.linspace(0, 1, 41)[:-1].tolist()
# A level with seams in its art is at stage 0, so it has come less far than either of these.
_TILES_STAGE = 1
_TERRAIN_STAGE = 2


class _NoLargeCopy:
    """What the constraints against copied tiles and copied terrain have in common."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order
        self._settings = order.settings
        generator = order.generator
        artist = generator.artist
        has_variants = len(np.unique(artist.bare)) > 2 * len(np.unique(artist.classes))
        # Whether the same terrain is always drawn the same, so that its art cannot make it new.
        self._is_plain = not has_variants or bool(generator.game.description.room)

    def _largest_copy(
        self, grid: Numbers, counted: Mask, originals: Sequence[Numbers]
    ) -> Copy | None:
        """Return the largest copied rectangle, if it is over the usual limit.

        A kept cell counts towards the level's size, but never matches an original.
        """
        free = self._order.free_in(grid.shape)
        grid = np.where(free, grid, -1)
        return largest_copy(grid, counted | ~free, originals, self._settings.most_copied)

    def _fault(
        self, copy: Copy | None, shape: tuple[int, ...], part: str, stage: int
    ) -> Fault | None:
        """Return the fault for a copy, which is waived once the limit has relaxed to allow it."""
        if copy is None:
            return None
        inside = np.zeros(shape, bool)
        inside[copy.box] = True
        efforts = (effort for effort in _EFFORTS if copy.share <= self._limit(inside.size, effort))
        return CopyFault(
            f"it copies {copy.share:.0%} of its {part} from one of the game's levels, "
            f"and the usual limit is {self._settings.most_copied:.0%}",
            cells_in(inside),
            waived_after=next(efforts, None),
            stage=stage,
        )

    def _limit(self, cells: int, effort: float) -> float:
        """Return the share that may be copied, once so much of the search's effort is spent."""
        settings = self._settings
        if effort < settings.relaxing_effort:
            return self._early_limit(effort)
        # In a sparse game, a plain floor alone holds more than the usual limit.
        limit = min(settings.most_copied_at_last, settings.most_copied + effort / 2)
        smallness = self._order.usual_cells / cells
        if smallness > settings.tiny_level:
            alike = self._order.generator.habits.alike
            limit = max(limit, min(settings.most_copied_if_tiny, alike * smallness))
        return max(limit, self._early_limit(effort))

    def _early_limit(self, effort: float) -> float:
        """Return the limit of a search that is still young.

        A level may share as much as the game's own levels share with each other. Where its art
        cannot make it new, the search first tries to do with less.
        """
        is_strict = self._is_plain and effort < self._settings.strict_effort
        return self._settings.most_copied if is_strict else self._order.generator.habits.alike


class NewTiles(_NoLargeCopy, Constraint[Map]):
    """No large rectangle repeats one of the game's levels tile for tile, mirrored or not."""

    def test(self, level: Map) -> Fault | None:
        assert level.art is not None
        generator = self._order.generator
        roles = roles_of(level.symbols, generator.game.description)
        is_filled = roles & int(Role.EMPTY | Role.VOID) == 0
        tiles = generator.artist.bare[level.art]
        for cell, stack in level.cells.items() if generator.game.project else ():
            if tuple(stack) != generator.game.stacks[tiles[cell]]:  # a prefab lies there
                tiles[cell] = self._order.tiles_by_stack.get(tuple(stack), -1)
        copy = self._largest_copy(tiles, is_filled, generator.known_tiles)
        return self._fault(copy, level.shape, "tiles", _TILES_STAGE)

    def _early_limit(self, effort: float) -> float:
        return super()._early_limit(effort) if self._is_plain else self._settings.most_copied


class NewTerrain(_NoLargeCopy, Constraint[Map]):
    """No large rectangle repeats the terrain of one of the game's levels, whatever its art."""

    def test(self, level: Map) -> Fault | None:
        return self.test_terrain(self._order.generator.terrain.kinds_in(level))

    def test_terrain(self, kinds: Numbers) -> Fault | None:
        """Return the fault of a grid of terrain that copies too much, or None.

        A level has mostly been tested as a draft just before, so the order caches the last answer.
        """
        copies = self._order.terrain_copies
        key = (kinds.shape, kinds.tobytes())
        if key not in copies:
            generator = self._order.generator
            is_filled = generator.terrain.is_filled[kinds]
            copies.clear()
            copies[key] = self._largest_copy(kinds, is_filled, generator.known_terrains)
        return self._fault(copies[key], kinds.shape, "terrain", _TERRAIN_STAGE)


class NewLayout(Constraint[Map]):
    """No more than half of one real level's terrain lies in the same cells, its frame aside."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order

    def test(self, level: Map) -> Fault | None:
        return self.test_roles(roles_of(level.symbols, self._order.game))

    def test_roles(self, roles: Roles) -> Fault | None:
        order = self._order
        share, cells = order.generator.originals.most_in_place(roles, order.free_in(roles.shape))
        if share <= MOST_IN_PLACE or order.game.room:
            return None
        return CopyFault(
            f"it has {share:.0%} of one of the game's levels' terrain in place, "
            f"and the usual limit is {MOST_IN_PLACE:.0%}",
            cells_in(cells),
            waived_after=min(1.0, order.settings.in_place_effort * share / MOST_IN_PLACE),
            stage=_TERRAIN_STAGE,
            nearness=1 - share,
        )


class NewDraft(Constraint[Draft]):
    """The tests of `NewLayout` and `NewTerrain`, before any work is spent on furnishing."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order
        self._new_terrain = NewTerrain(order)
        self._new_layout = NewLayout(order)

    def test(self, level: Draft) -> Fault | None:
        if self._order.solids is not None:
            return None
        fault = self._new_terrain.test_terrain(level.kinds) if level.may_copy else None
        if fault and not fault.is_waived(0):
            return fault
        return (
            self._new_layout.test_roles(self._order.generator.terrain.roles[level.kinds]) or fault
        )
