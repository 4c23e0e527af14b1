"""What symbols are, by where they lie among the others."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Symbols

# What people tend to choose, for where the levels leave it open.
_STARTS, _PICKUPS, _HAZARDS, _ROPES = "@PSMp", "o$*CcGg", "^~", "-_"
_MOST_LEVELS = 0.8


class Surroundings:
    """For each symbol, the share of its cells that have each other symbol on each side."""

    def __init__(self, levels: Sequence[Symbols]) -> None:
        self.levels = levels
        self.alphabet = np.unique(np.concatenate([one.ravel() for one in levels]))
        self.codes = [np.searchsorted(self.alphabet, one) for one in levels]
        self.by_level = np.array([self._count(one) for one in self.codes])
        self.counts = self.by_level.sum(axis=0)
        below = sum(self._pairs(one[:-1], one[1:]) for one in self.codes)
        right = sum(self._pairs(one[:, :-1], one[:, 1:]) for one in self.codes)
        self.below, self.above, self.right, self.left = (
            one / np.maximum(1, one.sum(axis=1, keepdims=True))
            for one in map(np.asarray, (below, np.transpose(below), right, np.transpose(right)))
        )
        self.beside = (self.left + self.right) / 2

    def _count(self, codes: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.bincount(codes.ravel(), minlength=len(self.alphabet))

    def _pairs(self, first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
        count = len(self.alphabet)
        return np.bincount((first * count + second).ravel(), minlength=count**2).reshape(count, -1)

    def on_edge(self, *edges: slice | int | tuple[slice, int]) -> NDArray[np.float64]:
        counts = np.sum([self._count(one[edge]) for one in self.codes for edge in edges], axis=0)
        return np.asarray(counts / counts.sum())


def is_seen_from_the_side(roles: Sequence[NDArray[np.int64]]) -> bool:
    """Gravity shows: things rest on solids rather than hang from them, or the ground lies low."""
    solids = [one & int(Role.SOLID | Role.PLATFORM) > 0 for one in roles]
    mobile = int(Role.SPAWN | Role.GOAL | Role.ENEMY | Role.REWARD | Role.KEY)
    things = [(one & mobile > 0) & ~solid for one, solid in zip(roles, solids, strict=True)]
    pairs = list(zip(things, solids, strict=True))
    resting = sum(
        (thing[:-1] & solid[1:]).sum() - (thing[1:] & solid[:-1]).sum() for thing, solid in pairs
    )
    count = sum(one.sum() for one in things)
    low = np.mean([one[-1].mean() - one[0].mean() for one in solids])
    climbs = any((one & int(Role.LADDER | Role.PLATFORM)).any() for one in roles)
    return bool(climbs or low > 0.3 or resting > max(0.2 * count, 2 * count**0.5))


def guess_roles(levels: Sequence[Symbols], empty: str | None = None) -> dict[str, tuple[str, ...]]:
    """By symbol. `empty` is the background, if that is known."""
    around = Surroundings(levels)
    names, shares = around.alphabet.tolist(), around.counts / around.counts.sum()
    border = around.on_edge(0, -1, np.s_[:, 0], np.s_[:, -1])
    is_walled = (border > 0.6) & (border > shares + 0.15)
    background = names.index(empty) if empty in names else int(np.argmax(shares * ~is_walled))
    floor = around.on_edge(-1) + 1e-3 * shares
    floor[background] = 0
    roles: dict[int, tuple[str, ...]] = (
        {background: ("empty",), int(floor.argmax()): ("solid",)} if len(names) > 1 else {}
    )
    once = (around.by_level == 1).mean(axis=0) >= _MOST_LEVELS
    ends = [at for at in np.flatnonzero(once).tolist() if at not in roles and len(levels) > 1]
    ends.sort(key=lambda at: (names[at] not in _STARTS, _mean_column(around, at)))
    roles |= dict(zip([*ends[:1], *ends[1:][-1:]], (("spawn",), ("goal",)), strict=False))
    others = [at for at in range(len(names)) if at not in roles]
    free = [background, *ends]
    rests = 1 - around.below[:, free].sum(axis=1)
    is_loose = (np.diag(around.beside) < 0.45) & (np.diag(around.below) < 0.2)
    is_thing = (
        is_loose
        & (around.above[:, background] > 0.6)
        & (np.maximum(around.left, around.right)[:, others].max(axis=1, initial=0) < 0.8)
    )
    standing = [at for at in (*others, *ends) if is_thing[at] and rests[at] > 0.6]
    weight = rests - (1 - around.above[:, free].sum(axis=1))
    has_gravity = around.on_edge(0)[background] - around.on_edge(-1)[background] > 0.3 or (
        bool(standing) and bool(weight[standing].mean() > 0.4)
    )
    for at in others:
        if not has_gravity:
            roles[at] = _loose_roles(names[at], False) if is_loose[at] else ("solid",)
        elif at in standing:
            roles[at] = _loose_roles(names[at], True)
        else:
            roles[at] = _roles_from_the_side(around, at, background, standing)
    return {names[at]: own for at, own in roles.items()}


def _mean_column(around: Surroundings, code: int) -> float:
    return float(
        np.concatenate([np.nonzero(one == code)[1] / one.shape[1] for one in around.codes]).mean()
    )


def _loose_roles(symbol: str, walks: bool) -> tuple[str, ...]:
    if symbol in _PICKUPS:
        return "reward", "interesting"
    return (
        ("deadly", "interesting")
        if symbol in _HAZARDS
        else ("enemy", *["walker"] * walks, "interesting")
    )


def _roles_from_the_side(
    around: Surroundings, at: int, background: int, standing: list[int]
) -> tuple[str, ...]:
    symbol, along, down = str(around.alphabet[at]), around.beside[at, at], around.below[at, at]
    has_partner = (
        np.delete(np.maximum(around.left, around.right)[at], [at, background]).max(initial=0) > 0.8
    )
    ends_in_air = around.above[at, background] > 0.5 * (1 - around.above[at, at])
    if symbol in _HAZARDS:
        return "deadly", "interesting"
    if down > 0.55 and along < 0.3 and ends_in_air and not has_partner:
        return "ladder", "interesting"
    if along > 0.6 and down < 0.05 and symbol in _ROPES:
        return "rope", "interesting"
    bears = around.above[at, standing].sum() > 0.01
    bears |= symbol not in _PICKUPS and 1 - around.above[at, [at, background]].sum() > 0.15
    is_built_in = 1 - along - around.beside[at, background] > 0.2
    is_solid = has_partner or bears or is_built_in or (down > 0.5 and symbol not in _PICKUPS)
    return ("solid",) if is_solid else ("reward", "interesting")
