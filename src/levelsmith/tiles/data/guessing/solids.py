"""The evidence that a kind blocks the player.

All evidence here and in the modules beside it is in log odds: 0 is an even chance, and `SURE` is
about twelve to one.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading import words

SURE = 2.5
CERTAIN = 20.0
Odds = dict[Kind, float]

# How far each source of a kind's own word is believed.
_TRUST = {"given": CERTAIN, "flag": 8, "layer flag": 8, "label": 4, "shape": 4, "layer": 3}
_MISPLACED = 0.04  # the share of things that lie in a wall all the same
_THINGS = Role.SPAWN | Role.ENEMY | Role.REWARD | Role.KEY | Role.NEEDED
_MANY_OBJECTS = 6  # in a level, for plain rectangles to look like its collision


def things_in(census: Census) -> list[Kind]:
    """Return the kinds that stand in the open, such as the player, enemies and pickups."""
    return [
        kind
        for kind in census.kinds
        if kind.is_loose
        and not kind.role & Role.SOLID
        and (kind.role & _THINGS or _is_a_plain_thing(kind))
    ]


def _is_a_plain_thing(kind: Kind) -> bool:
    """Tell whether a kind is a small named object of which nothing else is known."""
    is_named = bool(kind.objects and kind.objects[0].labels)
    is_small = kind.extent <= 1.25 and kind.counts.mean() < 4 * _MANY_OBJECTS
    return kind.is_unexplained and is_named and is_small and not _is_laid_in_rows(kind)


def solidity(census: Census) -> Odds:
    """Return the odds of each kind that might block. A layer of floors and walls is split up."""
    things = things_in(census)
    candidates = [
        kind
        for kind in census.kinds
        if kind not in things and (not kind.role or kind.role & (Role.SOLID | Role.PLATFORM))
    ]
    candidates = [kind for kind in candidates if not kind.role & Role.MOVING]
    if sum(kind.counts.sum() for kind in things if not kind.is_unexplained) >= 3:
        things = [kind for kind in things if not kind.is_unexplained]  # the others may be signs
    odds = {kind: _by_words(kind, candidates) for kind in candidates}
    for kind in candidates:
        if abs(odds[kind]) < _TRUST["flag"]:
            odds[kind] += _by_place(kind, things)
    _discount_art(odds, census)
    for kind in candidates:
        if any(_is_a_twin_on_the_wall_layer(other, kind) for other in candidates):
            odds[kind] = min(odds[kind], -1)
    surest = max(odds.values(), default=0)
    for kind in candidates:
        if _is_a_mixture(kind, surest, odds[kind]):
            del odds[kind]
            odds |= _by_id(kind, things)
    if odds and max(odds.values()) <= 0:  # a game without walls is not worth a guess
        best = max(odds, key=odds.__getitem__)
        odds[best] = 0.1 if odds[best] > -SURE else odds[best]
    return odds


def _by_words(kind: Kind, others: Sequence[Kind]) -> float:
    """Weigh a kind's shapes, its properties and its names."""
    if kind.source is None and kind.entry.role & Role.EMPTY:
        return -_TRUST["flag"]
    if kind.source is None:
        return 2.0 if kind.role & Role.SOLID else -2.0
    in_layer = [other for other in others if other.layer == kind.layer and other is not kind]
    if kind.source == "given":
        return CERTAIN if kind.role & Role.SOLID else -CERTAIN
    if kind.entry.sides:
        return CERTAIN if kind.role & Role.SOLID else -CERTAIN
    if kind.role & Role.PLATFORM:  # many designers give that name to their solid ground
        is_the_only_ground = not any(other.role & Role.SOLID for other in others)
        is_ground = kind.source == "layer" and (_thickness(kind) > 0.3 or is_the_only_ground)
        return SURE + 1 if is_ground else -CERTAIN
    marked = sum(
        other.cover
        for other in in_layer
        if other.role & Role.SOLID and other.source in ("flag", "label", "shape")
    )
    if kind.source in ("layer", "nothing") and not kind.objects and marked > kind.cover / 2:
        return -4.0  # where walls are marked, what has no mark is none
    if kind.source == "shape":
        named = [other for other in others if other.role & Role.SOLID and other.source != "shape"]
        is_stray = kind.cover < 0.05 * sum(
            other.cover for other in named if other.source != "layer"
        )
        return -1.5 if is_stray else _TRUST["shape"]
    if kind.source == "nothing":
        return _of_plain_objects(kind) if kind.objects else _of_plain_tiles(kind)
    if kind.role & Role.SOLID and not words.is_explicit([kind.name]):
        return 1.5  # ground may as well be walked on
    return _TRUST[kind.source] if kind.role & Role.SOLID else -_TRUST[kind.source] - 1


def _of_plain_tiles(kind: Kind) -> float:
    if kind.is_hidden:
        return 1.0  # a layer that is never drawn is there for the rules
    return -1.0 if kind.opacity > 0.85 else -2.0


def _of_plain_objects(kind: Kind) -> float:
    """Weigh objects with no known word. Walls are many, bare, and drawn to fit or laid in rows."""
    drawn = [placed for placed in kind.objects if not placed.stamp and any(placed.bounds[2:])]
    sizes = {tuple(np.round(placed.bounds[2:])) for placed in drawn}
    per_level = kind.counts[kind.counts > 0].mean()
    odds = -1.5
    if per_level >= _MANY_OBJECTS and len(sizes) > 0.3 * len(kind.objects):
        odds += 3
    if _is_laid_in_rows(kind):
        odds += 1.5
    if (
        not kind.objects[0].labels
        and np.median([min(placed.bounds[2:]) for placed in kind.objects]) < 1
    ):
        odds -= 4  # these are stray clicks
    layer_sense = words.sense_of([kind.layer])
    if layer_sense and layer_sense.role & Role.SOLID and kind.cover > 0.005:
        odds += 1.5
    if sum(bool(placed.properties) for placed in kind.objects) > len(kind.objects) / 2:
        odds -= 4
    return odds


def _is_laid_in_rows(kind: Kind) -> bool:
    """Tell whether a kind's objects are bare and fill one cell each, often side by side."""
    is_a_block = all(
        not placed.stamp and placed.bounds[0] % max(1, placed.bounds[2]) == 0
        for placed in kind.objects
    )
    pairs = sum((mask[:, 1:] & mask[:, :-1]).sum() for mask in kind.masks)
    return is_a_block and abs(kind.extent - 1) < 0.01 and pairs > 0.3 * len(kind.objects)


def _thickness(kind: Kind) -> float:
    """Return the share of a kind's cells that lie on another of its cells."""
    stacked = sum((mask[1:] & mask[:-1]).sum() for mask in kind.masks)
    return float(stacked / max(1, sum(mask.sum() for mask in kind.masks)))


def _by_place(kind: Kind, things: Sequence[Kind]) -> float:
    """Weigh where a kind lies. Walls frame a level and bear things, and no thing is inside one."""
    if kind.cover > 0.9:
        return -10.0
    filled = [mask & ~thin for mask, thin in zip(kind.masks, kind.thin, strict=False)] or kind.masks
    inside, resting, count = _things_at(filled, things)
    chance = min(0.95, max(kind.cover, inside / (count + 4), _MISPLACED))
    odds = inside * math.log(_MISPLACED / chance)
    odds += (count - inside) * math.log((1 - _MISPLACED) / (1 - chance))
    odds = min(1.0, max(-7.0, odds))
    if count >= 3 and resting > max(0.25, 2 * kind.cover) * count:
        odds += 1.5
    if any(share > max(0.6, 1.3 * kind.cover) for share in edge_shares(kind.masks)):
        odds += 2
    return odds


def _things_at(masks: Sequence[Mask], things: Sequence[Kind]) -> tuple[int, int, int]:
    """Count the things inside some cells, those that stand on them, and all of them."""
    inside = resting = count = 0
    for index, mask in enumerate(masks):
        spots = [spot for kind in things for spot in kind.spots[index]] if mask.any() else []
        for row, column in spots:
            count += 1
            inside += mask[row, column]
            resting += not mask[row, column] and mask[min(row + 1, len(mask) - 1), column]
    return int(inside), int(resting), count


def edge_shares(masks: Sequence[Mask]) -> tuple[float, float]:
    """Return the share that some cells have of a level's whole frame, and of its bottom row."""
    frames = [np.r_[mask[0], mask[-1], mask[:, 0], mask[:, -1]].mean() for mask in masks]
    return float(np.mean(frames)), float(np.mean([mask[-1].mean() for mask in masks]))


def _discount_art(odds: Odds, census: Census) -> None:
    """Lower the odds of tiles that only picture the walls which something else marks."""
    markers = [kind for kind in odds if odds[kind] > SURE and _is_only_for_collision(kind)]
    has_markers = sum(kind.cover for kind in markers) > 0.02
    for kind in sorted(odds, key=odds.__getitem__, reverse=True):
        if kind in markers or kind.objects or kind.source not in ("layer", "nothing"):
            continue
        surer = [other for other in odds if odds[other] > max(SURE, odds[kind] + 0.5)]
        walls = census.union([*surer, *markers])
        if any(marker.objects for marker in markers):  # a thin rectangle may lie a cell aside
            walls = [ndimage.binary_dilation(mask) for mask in walls]
        shared = sum((mask & wall).sum() for mask, wall in zip(kind.masks, walls, strict=True))
        if shared > 0.75 * sum(mask.sum() for mask in kind.masks):
            odds[kind] = min(odds[kind], -SURE - 0.5)
        elif has_markers:
            odds[kind] -= 2.5


def _is_a_twin_on_the_wall_layer(twin: Kind, kind: Kind) -> bool:
    """Tell whether a kind's levels also have its tiles on a layer that is named for collision.

    A game that has such a layer often looks at no other.
    """
    if twin is kind or not kind.label or twin.label != kind.label or kind.entry.sides:
        return False
    is_named = [words.sense_of([each.layer]) == words.SOLID for each in (twin, kind)]
    shared_cells = kind.counts[twin.counts > 0].sum()
    return is_named == [True, False] and bool(2 * shared_cells > kind.counts.sum())


def _is_only_for_collision(kind: Kind) -> bool:
    """Tell whether a kind is there to mark walls, which a game that has one does everywhere."""
    if kind.objects:
        return not any(placed.stamp for placed in kind.objects)
    is_named_so = words.sense_of([kind.name]) == words.SOLID and words.is_explicit([kind.name])
    return kind.is_hidden or is_named_so or kind.source in ("flag", "layer flag", "shape")


def _is_a_mixture(kind: Kind, surest: float, odds: float) -> bool:
    """Tell whether a layer's tiles must be told apart, as only some of them are walls."""
    if not kind.ids or kind.objects:
        return False
    if kind.cover > 0.7:
        return surest < 1
    has_ornaments = any(own.opacity < 0.4 for own in kind.ids)
    return kind.source == "nothing" and odds > 0 and has_ornaments


def _by_id(layer: Kind, things: Sequence[Kind]) -> Odds:
    """Weigh each tile of a layer by its place, and by whether it looks like wall or floor."""
    if layer.cover <= 0.7:  # its gaps are the open space
        return {kind: min(2, 6 * (kind.opacity - 0.45)) for kind in layer.ids}
    odds = {}
    for kind in layer.ids:
        cells = sum(mask.sum() for mask in kind.masks)
        inner = sum(mask[1:-1, 1:-1].sum() for mask in kind.masks)
        framing = (cells - inner) / cells
        usual = np.mean([1 - mask[1:-1, 1:-1].size / mask.size for mask in kind.masks])
        inside, _, count = _things_at(kind.masks, things)
        is_floor = inside >= 2 and inside > _MISPLACED * count
        odds[kind] = -4.0 if is_floor else float(np.clip(8 * (framing - usual), -1, 3))
        odds[kind] += 0 if is_floor else _by_place(kind, things) / 2
    commonest_within = max(
        odds, key=lambda kind: sum(mask[1:-1, 1:-1].sum() for mask in kind.masks)
    )
    if not things:
        odds[commonest_within] = -3
    known = [kind for kind in odds if abs(odds[kind]) > 2 and kind.colour]
    for kind in odds:
        if kind not in known and known and kind.colour:
            nearest = min(known, key=lambda other: math.dist(other.colour, kind.colour))
            is_alike = math.dist(nearest.colour, kind.colour) < 25
            odds[kind] += math.copysign(2, odds[nearest]) if is_alike else 0.5
    return odds
