"""What `--count` names: a kind of object, a kind of terrain, or a role that several kinds share."""

from collections import Counter
from collections.abc import Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.map import plain_name
from levelsmith.tiles.data.objects import ObjectCatalogue
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.level_maps import rectangles_of
from levelsmith.tiles.game.reading.words import split_words, words_in
from levelsmith.tiles.generation.request import Bounds

_WEIGHT_OF_THE_USUAL = 0.02  # of a kind's mean count, so that a kind that is absent can be added


class Quota(NamedTuple):
    """The least and the most that a level may have of whatever one name stands for."""

    name: str
    least: int
    most: int
    objects: tuple[str, ...]  # the loose kinds that count
    terrain: tuple[int, ...]  # or else the kinds of terrain
    is_stretched: bool  # those are counted by the object, as ladders are, and not by the cell

    def pieces_in(self, kinds: Numbers) -> list[tuple[int, int, int, int]]:
        """Return the pieces of terrain that count, each as its top, left, height and width."""
        cells = np.isin(kinds, self.terrain)
        if self.is_stretched:
            return list(rectangles_of(cells))
        return [(row, column, 1, 1) for row, column in np.argwhere(cells).tolist()]


def quotas_of(bounds: Mapping[str, Bounds], catalogue: ObjectCatalogue) -> list[Quota]:
    """Return a quota for each name. Those that cover the fewest kinds of object come first.

    Raises `InputError` for a name that the game lacks, or for counts that no level could have.
    """
    terrain = catalogue.terrain
    symbols = terrain.symbols_of(np.arange(len(terrain.kinds))).tolist()
    quotas = []
    for name, (least, most) in bounds.items():
        keys = _keys_of(name, catalogue, symbols)
        objects = tuple(key for key in keys if key in catalogue.counts)
        terrain_kinds = []
        if not objects:
            for number, kind in enumerate(terrain.kinds):
                if {symbols[number], *kind.overlays} & set(keys):
                    terrain_kinds.append(number)
        elif least and all(map(catalogue.links_to_other_levels, objects)):
            if most < 2:
                raise InputError(f"one {name} would lead nowhere; ask for two or more")
            least = max(2, least)
        is_stretched = keys[0] in terrain.overlays
        quota = Quota(name, least, most, objects, tuple(terrain_kinds), is_stretched)
        _require_start_and_goal(quota, catalogue)
        quotas.append(quota)
    for inner, outer in permutations(quotas, 2):
        is_subset = bool(inner.objects) and set(inner.objects) <= set(outer.objects)
        if is_subset and inner.least > outer.most:
            raise InputError(
                f"{inner.name} counts as {outer.name} too, so there cannot be {inner.least} of it"
            )
    return sorted(quotas, key=lambda quota: len(quota.objects))


class _Countable(NamedTuple):
    """A kind of object or of terrain that a request may name."""

    name: str
    key: str  # its symbol, or an editor's object's meaning
    role: Role


def _countables(catalogue: ObjectCatalogue, symbols: list[str]) -> list[_Countable]:
    """Return the game's loose objects, then its stretched ones, and then its terrain."""
    game = catalogue.terrain.game
    legend = game.description.legend
    entries = []
    for kind in catalogue.counts:
        name = legend[kind].name if kind in legend else kind
        entries.append(_Countable(name, kind, catalogue.role_of(kind)))
    for meaning in catalogue.terrain.overlays:
        entries.append(_Countable(meaning, meaning, game.role_of(meaning)))
    for symbol in dict.fromkeys(symbols):
        entries.append(_Countable(legend[symbol].name, symbol, legend[symbol].role))
    return entries


def _keys_of(name: str, catalogue: ObjectCatalogue, symbols: list[str]) -> list[str]:
    """Return the symbols and meanings that a name stands for.

    It is read first as a symbol, then as a name with its variants, then as a role, and last as
    one word of a name.
    """
    game = catalogue.terrain.game
    entries = _countables(catalogue, symbols)
    if plain_name(name) == "pipe" and game.description.pipe:  # each has one top left corner
        return [game.description.pipe[0][0]]

    words = split_words(name)
    role = Role.__members__.get(name.upper(), Role(0))
    is_whole_name = bool(words) and any(split_words(entry.name) == words for entry in entries)
    keys = []
    if name in game.description.legend:
        keys = [entry.key for entry in entries if entry.key == name]
    if not keys and is_whole_name:
        keys = [entry.key for entry in entries if split_words(entry.name)[: len(words)] == words]
    if not keys:
        keys = [entry.key for entry in entries if entry.role & role]
    if not keys:
        keys = [entry.key for entry in entries if plain_name(name) in words_in(entry.name)]
    if not keys:
        known = ", ".join(dict.fromkeys(entry.name or entry.key for entry in entries))
        raise InputError(f"{game.name} has no {name!r} to count; use one of {known}")
    return keys


def _require_start_and_goal(quota: Quota, catalogue: ObjectCatalogue) -> None:
    """Refuse a quota that asks for several starts, or that forbids a needed start or goal."""
    movement = catalogue.terrain.game.description.movement
    needs_ends = bool(movement and not movement.openings)
    counted = set(quota.objects)
    for role, word in (Role.SPAWN, "start"), (Role.GOAL, "goal"):
        ends = {kind for kind in catalogue.counts if catalogue.role_of(kind) & role}
        if not ends or not counted:
            continue
        if role == Role.SPAWN and counted <= ends and quota.least > 1:
            raise InputError(f"a level has one start, so {quota.name} cannot be {quota.least}")
        if needs_ends and ends <= counted and not quota.most:
            raise InputError(f"a level needs a {word}, so {quota.name} cannot be 0")


def counts_within(
    wanted: dict[str, int],
    quotas: list[Quota],
    catalogue: ObjectCatalogue,
    rng: np.random.Generator,
) -> Counter[str]:
    """Return the wanted counts of objects, changed as little as the quotas need.

    Objects are added or removed one at a time, and never so as to break an earlier quota.
    """
    counts = Counter(wanted)
    quotas = [quota for quota in quotas if quota.objects]

    def total(quota: Quota) -> int:
        return sum(counts[kind] for kind in quota.objects)

    for index, quota in enumerate(quotas):
        while not quota.least <= total(quota) <= quota.most:
            step = 1 if total(quota) < quota.least else -1
            frozen_kinds: set[str] = set()
            for earlier in quotas[:index]:
                if not earlier.least <= total(earlier) + step <= earlier.most:
                    frozen_kinds.update(earlier.objects)
            weights = np.zeros(len(quota.objects))
            for number, kind in enumerate(quota.objects):
                if kind in frozen_kinds:
                    continue
                weights[number] = counts[kind]
                if step > 0:
                    weights[number] += _WEIGHT_OF_THE_USUAL * catalogue.counts[kind].mean()
            if not weights.any():
                raise InputError(
                    f"the count of {quota.name} cannot be met together with the others"
                )
            chosen = rng.choice(len(weights), p=weights / weights.sum())
            counts[quota.objects[chosen]] += step
    return counts
