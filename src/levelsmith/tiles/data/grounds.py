"""Sorting a game's tiles into loose objects, and classes of ground that play alike."""

import numpy as np

from levelsmith.maps.copying import is_resizable
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game

MOST_KINDS = 62  # so that a set of kinds, with the outside, fits in an integer's bits
WALLS = Role.SOLID | Role.VOID
BUILDING = WALLS | Role.PLATFORM | Role.LADDER | Role.ROPE | Role.PIT | Role.WATER
_LOOSE = (
    Role.SPAWN | Role.GOAL | Role.ENEMY | Role.REWARD | Role.KEY | Role.SWITCH | Role.TELEPORT
    | Role.LOCK | Role.GATE | Role.OPEN_GATE
)  # fmt: skip
_SPARSE = 0.05  # of the cells
_MOST_GROUNDS, _LOOK_CLUSTERS = 40, 30


def loose_symbols(game: Game) -> list[str]:
    """In a game that has no editor's objects, the symbols that stand for objects."""
    if game.project and game.objects_by_meaning:
        return []
    levels, found = [game.symbols[one] for one in game.grids.values()], []
    for symbol in np.unique(game.symbols).tolist():
        role, masks = game.description.legend[symbol].role, [one == symbol for one in levels]
        count = sum(one.sum() for one in masks)
        joined = max(
            sum((one[:, 1:] & one[:, :-1]).sum() for one in masks),
            sum((one[1:] & one[:-1]).sum() for one in masks),
        )
        is_single = len(levels) > 1 and all(one.sum() == 1 for one in masks)
        is_scattered = joined < 0.35 * count and count < _SPARSE * game.counts.sum()
        is_built = role & (BUILDING | Role.MOVING | Role.DEADLY)
        is_wanted = role & _LOOSE & ~Role.ENEMY or (is_scattered and not role & Role.DOOR)
        if symbol != game.background and (is_single or (is_wanted and not is_built)):
            found.append(symbol)
    return found


def stretched_meanings(game: Game) -> list[str]:
    """Objects that are built with, and stretched to fit: ladders, water, platforms' tracks."""
    return [
        meaning
        for meaning, models in game.objects_by_meaning.items()
        if game.role_of(meaning) & BUILDING
        and max(max(one.box[2:]) for one in models) > 1.5 * game.art.shape[1]
        and all(map(is_resizable, models))
    ]


def is_scenery(game: Game, symbol: str) -> bool:
    """What a screenshot shows that is neither empty nor solid."""
    entry = game.description.legend[symbol]
    return not game.project and not entry.name and entry.roles == ("interesting",)


def is_pictured(game: Game) -> bool:
    """Whether it is known by its screenshots alone."""
    return any(is_scenery(game, one) for one in game.description.legend)


def look_clusters(game: Game, looks: np.ndarray) -> Numbers:
    """Each tile's, of a few dozen, by k-means on the tiles' embeddings."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    means = KMeans(min(_LOOK_CLUSTERS, len(np.unique(looks, axis=0))), n_init=3, random_state=0)
    with threadpool_limits(1):
        return np.asarray(means.fit(looks, sample_weight=game.counts**0.5).labels_, np.int64)


def grounds_of(game: Game, looks: np.ndarray) -> Numbers:
    """Each tile's class: its symbol's, or -1 for a loose object's. Where there are too many, a rare
    one joins the one that plays the same and `looks` most like it.

    A screenshot's symbols are guesses, so its solids go by their looks, and the rest is empty.
    """
    symbols, legend = game.ground_symbols.copy(), game.description.legend
    if is_pictured(game):
        classes = np.where(game.roles & int(Role.SOLID), look_clusters(game, looks) + 1, 0)
        return np.asarray(np.unique(classes, return_inverse=True)[1])
    names = sorted(set(symbols.tolist()) - set(loose_symbols(game)))
    counts = {one: game.counts[symbols == one].sum() for one in names}
    means = {one: looks[symbols == one].mean(axis=0) for one in names}
    for symbol in sorted(names, key=counts.__getitem__):
        others = [one for one in names if one != symbol and len(names) > _MOST_GROUNDS]
        alike = [one for one in others if legend[one].role == legend[symbol].role]
        if alike := alike or others * (len(names) > MOST_KINDS):
            nearest = min(alike, key=lambda one: np.linalg.norm(means[one] - means[symbol]))
            symbols[symbols == symbol] = nearest
            names.remove(symbol)
    return np.array([names.index(one) if one in names else -1 for one in symbols.tolist()])
