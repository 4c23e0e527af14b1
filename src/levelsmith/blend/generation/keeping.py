"""What a blend keeps of each of its games: their sprites, and where their things always stand."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from levelsmith.blend.data.corpus import Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map, plain_name
from levelsmith.tiles.data.grounds import BUILDING
from levelsmith.tiles.data.invariants.kinds import MOST_CHANCE, SETTINGS, SIDE_SETTINGS, Setting
from levelsmith.tiles.data.prefabs.sprites import Grid, Sprites
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.players.cells import cells_in
from levelsmith.tiles.game.reading.meanings import AND

_PATIENCE = 0.5  # the share of a search's effort after which a breach is only noted
_FEWEST_SEGMENTS = 8  # that must have a kind, since segments overlap
# What lies beyond a segment is not known, so the cells near its edges prove nothing.
_INSIDE = np.pad(np.ones((SIDE - 3, SIDE - 2), bool), ((1, 2), (1, 1)))


class KeepsItsGames(Constraint[Map]):
    """No sprite of a segment is broken, and its things keep to their own games' invariants."""

    def __init__(self, corpus: Corpus) -> None:
        self._legend = corpus.legend
        self._sprites, self._settings = _learnt_from(corpus)

    def test(self, level: Map) -> Fault | None:
        grid = self._legend.grid_of(Level(level.rows))
        if broken := self._sprites.broken_in(_parts_of(grid)):
            return Fault("it has a broken sprite", broken, waived_after=_PATIENCE)
        roles = self._legend.roles[grid]
        for label, setting in self._settings.items():
            if strays := cells_in((grid == label) & _INSIDE & ~setting.places_among(roles)):
                reason = f"it breaks {str(setting).removesuffix('.')!r}"
                return Fault(reason, strays, waived_after=_PATIENCE)
        return None


def _is_among(setting: Setting, sentences: Sequence[str]) -> bool:
    return plain_name(str(setting)) in map(plain_name, sentences)


def _parts_of(grid: Numbers) -> Grid[int]:
    return Grid({cell: [int(grid[cell])] for cell in cells_in(grid)}, grid.shape)


@lru_cache(maxsize=2)
def _learnt_from(corpus: Corpus) -> tuple[Sprites[int], dict[int, Setting]]:
    """Return a corpus's sprites, and the setting that each class of thing always has."""
    legend = corpus.legend
    grids = corpus.grids
    segments_with = np.bincount(np.concatenate(list(map(np.unique, grids))))

    def are_one_sprite(label: int, _: object, other: int) -> bool:
        """Parts of one sprite are about as common as each other, unlike a thing and its floor."""
        fewer, more = sorted(segments_with[[label, other]])
        return bool(fewer >= max(_FEWEST_SEGMENTS, more / 2) and roles[label] == roles[other])

    roles = legend.roles
    settings = {}
    places = {
        words: np.array([places_among(roles[grid]) for grid in grids])
        for words, places_among in SETTINGS.items()
    }
    for label in np.flatnonzero(segments_with >= _FEWEST_SEGMENTS).tolist():
        game = legend.classes[label][0]
        if not game or roles[label] & (BUILDING | Role.EMPTY):
            continue
        cells = (grids == label) & _INSIDE
        room = (roles[grids] & int(BUILDING) == 0) & _INSIDE
        for words, is_so in places.items():
            applies = legend.games[game].view == "side" or words not in SIDE_SETTINGS
            chance = is_so[room].mean() ** (cells.any(axis=(1, 2)).sum() / _FEWEST_SEGMENTS)
            own = Setting(legend.entries[label].name.split(AND)[-1], words)
            changes = legend.games[game].invariants
            is_found = applies and is_so[cells].all() and chance < MOST_CHANCE
            if _is_among(own, changes.add) or (is_found and not _is_among(own, changes.strike)):
                settings[label] = Setting(f"{game} {legend.entries[label].name}", words)
                break
    return Sprites(map(_parts_of, grids), are_one_sprite), settings
