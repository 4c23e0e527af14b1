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


class Quota(NamedTuple):
    name: str
    least: int
    most: int
    objects: tuple[str, ...]  # the loose kinds that count
    terrain: tuple[int, ...]  # or else the kinds of terrain
    is_stretched: bool  # those are counted by the object, as ladders are, and not by the cell

    def pieces_in(self, kinds: Numbers) -> list[tuple[int, int, int, int]]:
        """Of terrain, each as its top, left, height and width."""
        cells = np.isin(kinds, self.terrain)
        if self.is_stretched:
            return list(rectangles_of(cells))
        return [(row, column, 1, 1) for row, column in np.argwhere(cells).tolist()]


def quotas_of(bounds: Mapping[str, Bounds], things: ObjectCatalogue) -> list[Quota]:
    """The narrowest first."""
    terrain, found = things.terrain, []
    symbols = terrain.symbols_of(np.arange(len(terrain.kinds))).tolist()
    for name, (least, most) in bounds.items():
        keys = _keys_of(name, things, symbols)
        objects = tuple(one for one in keys if one in things.counts)
        kinds = [
            at
            for at, kind in enumerate(terrain.kinds)
            if not objects and {symbols[at], *kind.overlays} & set(keys)
        ]
        if objects and least and all(map(things.leads_out, objects)):
            if most < 2:
                raise InputError(f"one {name} would lead nowhere; ask for two or more")
            least = max(2, least)
        found.append(Quota(name, least, most, objects, tuple(kinds), keys[0] in terrain.overlays))
        _require_ends(found[-1], things)
    for inner, outer in permutations(found, 2):
        if inner.objects and set(inner.objects) <= set(outer.objects) and inner.least > outer.most:
            raise InputError(
                f"{inner.name} counts as {outer.name} too, so there cannot be {inner.least} of it"
            )
    return sorted(found, key=lambda one: len(one.objects))


def _keys_of(name: str, things: ObjectCatalogue, symbols: list[str]) -> list[str]:
    """A symbol; or else a name with its variants, a role, or one word of a name."""
    game, legend = things.terrain.game, things.terrain.game.description.legend
    entries = [
        (legend[one].name if one in legend else one, one, things.role_of(one))
        for one in things.counts
    ]
    entries += [(one, one, game.role_of(one)) for one in things.terrain.overlays]
    entries += [(legend[one].name, one, legend[one].role) for one in dict.fromkeys(symbols)]
    if plain_name(name) == "pipe" and game.description.pipe:  # each has one top left corner
        return [game.description.pipe[0][0]]
    words, role = split_words(name), Role.__members__.get(name.upper(), Role(0))
    is_named = bool(words) and any(split_words(own) == words for own, _, _ in entries)
    keys = (
        [key for _, key, _ in entries if key == name and key in legend]
        or [key for own, key, _ in entries if is_named and split_words(own)[: len(words)] == words]
        or [key for _, key, own in entries if own & role]
        or [key for own, key, _ in entries if plain_name(name) in words_in(own)]
    )
    if not keys:
        known = ", ".join(dict.fromkeys(own or key for own, key, _ in entries))
        raise InputError(f"{game.name} has no {name!r} to count; use one of {known}")
    return keys


def _require_ends(quota: Quota, things: ObjectCatalogue) -> None:
    movement = things.terrain.game.description.movement
    for role, word in (Role.SPAWN, "start"), (Role.GOAL, "goal"):
        ends = {one for one in things.counts if things.role_of(one) & role}
        if ends and ends >= set(quota.objects) > set() and role == Role.SPAWN and quota.least > 1:
            raise InputError(f"a level has one start, so {quota.name} cannot be {quota.least}")
        if (
            ends
            and ends <= set(quota.objects)
            and not quota.most
            and movement
            and not movement.openings
        ):
            raise InputError(f"a level needs a {word}, so {quota.name} cannot be 0")


def within(
    wanted: dict[str, int], quotas: list[Quota], things: ObjectCatalogue, rng: np.random.Generator
) -> Counter[str]:
    """The counts, changed as little as the quotas need, and without breaking an earlier quota."""
    counts, quotas = Counter(wanted), [one for one in quotas if one.objects]

    def total(quota: Quota) -> int:
        return sum(counts[one] for one in quota.objects)

    for at, quota in enumerate(quotas):
        while not quota.least <= total(quota) <= quota.most:
            step = 1 if total(quota) < quota.least else -1
            full = [one for one in quotas[:at] if not one.least <= total(one) + step <= one.most]
            odds = np.array(
                [
                    (counts[kind] + 0.02 * things.counts[kind].mean() * (step > 0))
                    * all(kind not in one.objects for one in full)
                    for kind in quota.objects
                ]
            )
            if not odds.any():
                raise InputError(
                    f"the count of {quota.name} cannot be met together with the others"
                )
            counts[quota.objects[rng.choice(len(odds), p=odds / odds.sum())]] += step
    return counts
