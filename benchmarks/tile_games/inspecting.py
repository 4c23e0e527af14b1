"""What is wrong with a delivered level's file, judged against the game's whole levels alone."""

from collections import Counter
from pathlib import Path

import numpy as np

from levelsmith import tiles
from levelsmith.maps.map import Map
from levelsmith.tiles.data.grounds import BUILDING, built_meanings
from levelsmith.tiles.data.invariants.inventory import Inventory, ThingKinds
from levelsmith.tiles.data.prefabs.bonds import Tile
from levelsmith.tiles.data.prefabs.boxes import cells_covered
from levelsmith.tiles.data.prefabs.sprites import sprites_of, tiles_in
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import roles_of
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.generation.kept_files import kept_map, kept_text

_FEWEST_OBJECTS = 3  # of a kind, to show what its art is
_ITS_ART = 0.9  # of a tile's uses, that are under one kind of object


class Inspector:
    def __init__(self, model: tiles.Model) -> None:
        self._generator = model.generator()
        self._game = game = model.corpus.game()
        self._own = [own_map(game, name) for name in game.grids]
        self._sprites = sprites_of(map(tiles_in, self._own), game.project)
        self._kinds = ThingKinds(game)
        self._stretched = built_meanings(game)
        self._art = self._art_of_objects()

    def _tiles_under(self, level: Map) -> list[tuple[str, set[tuple[tuple[int, int], Tile]]]]:
        parts = tiles_in(level).parts
        under = []
        for thing in level.objects:
            if thing.meaning not in ("", *self._stretched):
                cells = cells_covered(thing, self._game.project.size, level.shape)
                laid = {(cell, tile) for cell in cells for tile in parts.get(cell, ())}
                under.append((thing.meaning, laid))
        return under

    def _art_of_objects(self) -> dict[str, set[Tile]]:
        """Return the tiles of each kind of object that always lies on tiles of its own."""
        uses = Counter(
            t for level in self._own for ts in tiles_in(level).parts.values() for t in ts
        )
        under = [pair for level in self._own for pair in self._tiles_under(level)]
        counts = Counter((meaning, tile) for meaning, laid in under for _, tile in laid)
        art: dict[str, set[Tile]] = {}
        for (meaning, tile), count in counts.items():
            if count >= max(2, _ITS_ART * uses[tile]):
                art.setdefault(meaning, set()).add(tile)
        for meaning, own in list(art.items()):
            examples = [{tile for _, tile in laid} for kind, laid in under if kind == meaning]
            if len(examples) < _FEWEST_OBJECTS or not all(own & tiles for tiles in examples):
                del art[meaning]
        return art

    def findings(self, path: Path) -> dict[str, float]:
        game = self._game
        level = with_known_rows(kept_map(kept_text(path), game), game.description)
        inventory = Inventory(level, self._kinds)
        roles = inventory.course.roles
        parted = [
            meaning
            for meaning, laid in self._tiles_under(level)
            if meaning in self._art and not self._art[meaning] & {tile for _, tile in laid}
        ]
        broken = [one for one in self._generator.invariants if one.breach(inventory) is not None]
        whole_roles = roles_of(level.symbols, game.description)
        return {
            "broken_sprites": len(self._sprites.broken_in(tiles_in(level))),
            "parted_objects": len(parted),
            "broken_invariants": len(broken),
            "in_place": self._generator.originals.most_in_place(whole_roles).share,
            "in_place_with_rock": self.plainly_in_place(roles),
        }

    def plainly_in_place(self, roles: np.ndarray, but: str = "") -> float:
        """Return the share in place, of levels of the same size, with only the outer ring aside."""
        terrain = int(BUILDING & ~Role.VOID)
        shares = [0.0]
        for name, grid in self._game.grids.items():
            own = self._game.roles[grid][1:-1, 1:-1] & terrain
            if grid.shape == roles.shape and own.any() and name != but:
                shares.append(float((own == roles[1:-1, 1:-1] & terrain)[own > 0].mean()))
        return max(shares)
