"""Sorting a game's tiles into loose objects, and classes of ground that play alike."""

import numpy as np
from numpy.typing import ArrayLike

from levelsmith.maps.copying import is_resizable
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game

MOST_KINDS = 62  # so that a set of kinds, with the outside, fits in an integer's bits
WALLS = Role.SOLID | Role.VOID
BUILDING = WALLS | Role.PLATFORM | Role.LADDER | Role.ROPE | Role.PIT | Role.WATER
LOOSE = (
    Role.SPAWN | Role.GOAL | Role.ENEMY | Role.REWARD | Role.KEY | Role.SWITCH | Role.TELEPORT
    | Role.LOCK | Role.GATE | Role.OPEN_GATE | Role.NEEDED
)  # fmt: skip
_SPARSE = 0.05  # a scattered symbol fills less than this share of the game's cells
_SELDOM_ADJACENT = 0.35  # and less than this share of its cells are followed by another of it
_MOST_GROUNDS = 40  # beyond this, grounds with the same role are merged
_MOST_WALLS = 0.3  # of a game's wall cells; solid objects that are so many are its bricks
_LOOK_CLUSTERS = 30


def loose_symbols(game: Game) -> list[str]:
    """Return the symbols that stand for objects. A game with an editor's objects has none."""
    if game.project and game.objects_by_meaning:
        return []
    levels = [game.symbols[grid] for grid in game.grids.values()]
    loose = []
    for symbol in np.unique(game.symbols).tolist():
        role = game.description.legend[symbol].role
        if symbol == game.background:
            continue
        masks = [level == symbol for level in levels]
        count = sum(mask.sum() for mask in masks)
        pairs_across = sum((mask[:, 1:] & mask[:, :-1]).sum() for mask in masks)
        pairs_down = sum((mask[1:] & mask[:-1]).sum() for mask in masks)
        is_apart = max(pairs_across, pairs_down) < _SELDOM_ADJACENT * count
        is_scattered = is_apart and count < _SPARSE * game.counts.sum()
        has_loose_role = role & LOOSE & ~Role.ENEMY
        is_like_an_object = has_loose_role or (is_scattered and not role & Role.DOOR)
        is_built = role & (BUILDING | Role.MOVING | Role.DEADLY)
        is_once_a_level = len(levels) > 1 and all(mask.sum() == 1 for mask in masks)
        if is_once_a_level or (is_like_an_object and not is_built):
            loose.append(symbol)
    return loose


def stretched_meanings(game: Game) -> list[str]:
    """Return the meanings of the objects that are built with and stretched to fit.

    Ladders, water and platforms' tracks are such objects.
    """
    meanings = []
    for meaning, objects in game.objects_by_meaning.items():
        if not game.role_of(meaning) & BUILDING:
            continue
        longest_side = max(max(map_object.box[2:]) for map_object in objects)
        if longest_side > 1.5 * game.art.shape[1] and all(map(is_resizable, objects)):
            meanings.append(meaning)
    return meanings


def built_meanings(game: Game) -> list[str]:
    """Return the stretched meanings, and those of any small objects that walls are built of."""
    stretched = stretched_meanings(game)
    walls = game.counts[game.roles & int(WALLS) > 0].sum()
    bricks = [
        meaning
        for meaning, objects in game.objects_by_meaning.items()
        if game.role_of(meaning) & WALLS and meaning not in stretched
        if len(objects) >= _MOST_WALLS * walls
    ]
    return [*stretched, *bricks]


def is_scenery(game: Game, symbol: str) -> bool:
    """Tell whether a symbol is for what a screenshot shows that is neither empty nor solid."""
    entry = game.description.legend[symbol]
    return not game.project and not entry.name and entry.roles == ("interesting",)


def is_pictured(game: Game) -> bool:
    """Tell whether a game is known by its screenshots alone."""
    return any(is_scenery(game, symbol) for symbol in game.description.legend)


def look_clusters(game: Game, looks: np.ndarray) -> Numbers:
    """Return each tile's cluster, of a few dozen, by k-means on the tiles' embeddings."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    cluster_count = min(_LOOK_CLUSTERS, len(np.unique(looks, axis=0)))
    k_means = KMeans(cluster_count, n_init=3, random_state=0)
    with threadpool_limits(1):
        return np.asarray(k_means.fit(looks, sample_weight=game.counts**0.5).labels_, np.int64)


def grounds_of(game: Game, looks: np.ndarray) -> Numbers:
    """Return each tile's ground: the class of its symbol, or -1 if it shows a loose object.

    A class that no level uses joins the one that plays the same and `looks` most like it, and so
    does a rare one where there are too many. A screenshot's symbols are guesses, so its solids are
    classed by their looks, and the rest is empty.
    """
    if is_pictured(game):
        classes = np.where(game.roles & int(Role.SOLID), look_clusters(game, looks) + 1, 0)
        return np.asarray(np.unique(classes, return_inverse=True)[1])
    symbols = game.ground_symbols.copy()
    legend = game.description.legend
    grounds = sorted(set(symbols.tolist()) - set(loose_symbols(game)))
    counts = {symbol: game.counts[symbols == symbol].sum() for symbol in grounds}
    means = {symbol: looks[symbols == symbol].mean(axis=0) for symbol in grounds}
    for symbol in sorted(grounds, key=counts.__getitem__):
        if len(grounds) <= _MOST_GROUNDS and counts[symbol]:
            break
        others = [other for other in grounds if other != symbol]
        candidates = [other for other in others if legend[other].role == legend[symbol].role]
        candidates = [other for other in candidates if counts[other]] or candidates
        if not candidates and len(grounds) > MOST_KINDS:
            candidates = others
        if candidates:
            nearest = min(
                candidates, key=lambda other: np.linalg.norm(means[other] - means[symbol])
            )
            symbols[symbols == symbol] = nearest
            grounds.remove(symbol)
    numbers = {symbol: number for number, symbol in enumerate(grounds)}
    return np.array([numbers.get(symbol, -1) for symbol in symbols.tolist()])


def bits_of(kinds: ArrayLike) -> int:
    """Return a set of kinds of terrain as an integer with a bit for each."""
    return int(np.bitwise_or.reduce(1 << np.unique(kinds).astype(np.int64)))
