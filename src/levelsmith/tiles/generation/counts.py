"""What `--count` names: a kind of object, a kind of terrain, or a role that several kinds share."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.tiles.data.things import Things
from levelsmith.tiles.game.description import Role, plain_name
from levelsmith.tiles.game.editors.words import words_in
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.level_maps import rectangles_of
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


def quotas_of(bounds: Mapping[str, Bounds], things: Things) -> list[Quota]:
    """A name is matched whole, then as a role, and then as one word of a name."""
    terrain, legend = things.terrain, things.terrain.game.description.legend
    symbols = terrain.symbols_of(np.arange(len(terrain.kinds))).tolist()
    named = {one: legend[one].name if one in legend else one for one in things.counts}
    entries = [(named[one], one, things.role_of(one)) for one in things.counts]
    entries += [(one, one, terrain.game.role_of(one)) for one in terrain.overlays]
    entries += [(legend[one].name, one, legend[one].role) for one in dict.fromkeys(symbols)]
    found = []
    for name, (least, most) in bounds.items():
        plain, role = plain_name(name), Role.__members__.get(name.upper(), Role(0))
        keys = (
            [key for own, key, _ in entries if name == key or (plain and plain_name(own) == plain)]
            or [key for _, key, own in entries if own & role]
            or [key for own, key, _ in entries if plain in words_in(own)]
        )
        if not keys:
            known = ", ".join(dict.fromkeys(own or key for own, key, _ in entries))
            raise InputError(f"{terrain.game.name} has no {name!r} to count; use one of {known}")
        objects = tuple(one for one in keys if one in things.counts)
        kinds = [
            at
            for at, kind in enumerate(terrain.kinds)
            if not objects and {symbols[at], *kind.overlays} & set(keys)
        ]
        is_end = any(things.role_of(one) & Role.SPAWN for one in objects)
        if is_end and least > 1:
            raise InputError(f"a level has one start, so {name} cannot be {least}")
        found.append(Quota(name, least, most, objects, tuple(kinds), keys[0] in terrain.overlays))
    return found


def within(
    wanted: dict[str, int], quotas: list[Quota], things: Things, rng: np.random.Generator
) -> Counter[str]:
    """The counts, changed as little as the quotas need."""
    counts = Counter(wanted)
    for quota in [one for one in quotas if one.objects]:
        while not quota.least <= (total := sum(counts[one] for one in quota.objects)) <= quota.most:
            step = 1 if total < quota.least else -1
            odds = np.array(
                [
                    counts[one] + 0.02 * things.counts[one].mean() * (step > 0)
                    for one in quota.objects
                ]
            )
            counts[quota.objects[rng.choice(len(odds), p=odds / odds.sum())]] += step
    return counts
