"""Guessing the roles of a game's symbols from where they lie among the others."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.game.level import Symbols

# People tend to choose these symbols, which decides where the levels leave a role open.
_STARTS = "@PSMp"
_PICKUPS = "o$*CcGg"
_HAZARDS = "^~"
_ROPES = "-_"
_MOST_LEVELS = 0.8  # the share of the levels that must have a start or a goal exactly once


class Surroundings:
    """For each symbol, the share of its cells that have each other symbol on each side."""

    def __init__(self, levels: Sequence[Symbols]) -> None:
        self.alphabet = np.unique(np.concatenate([level.ravel() for level in levels]))
        self.codes = [np.searchsorted(self.alphabet, level) for level in levels]
        self.by_level = np.array([self._count(grid) for grid in self.codes])  # (levels, symbols)
        self.counts = self.by_level.sum(axis=0)
        below = np.asarray(sum(self._pairs(grid[:-1], grid[1:]) for grid in self.codes))
        right = np.asarray(sum(self._pairs(grid[:, :-1], grid[:, 1:]) for grid in self.codes))
        # Each of these is indexed by a symbol's code, and then by its neighbour's.
        self.below = _row_shares(below)
        self.above = _row_shares(below.T)
        self.right = _row_shares(right)
        self.left = _row_shares(right.T)
        self.beside = (self.left + self.right) / 2

    def _count(self, codes: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.bincount(codes.ravel(), minlength=len(self.alphabet))

    def _pairs(self, first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
        count = len(self.alphabet)
        return np.bincount((first * count + second).ravel(), minlength=count**2).reshape(count, -1)

    def on_edge(self, *edges: slice | int | tuple[slice, int]) -> NDArray[np.float64]:
        """Return each symbol's share of the cells on some edges, given as indices into a level."""
        counts = np.sum(
            [self._count(grid[edge]) for grid, edge in product(self.codes, edges)], axis=0
        )
        return np.asarray(counts / counts.sum())


def _row_shares(counts: NDArray[np.intp]) -> NDArray[np.float64]:
    return np.asarray(counts / np.maximum(1, counts.sum(axis=1, keepdims=True)))


def guess_roles(levels: Sequence[Symbols], empty: str | None = None) -> dict[str, tuple[str, ...]]:
    """Return guessed roles for each symbol. `empty` is the background's, if that is known."""
    around = Surroundings(levels)
    symbols = around.alphabet.tolist()
    shares = around.counts / around.counts.sum()
    border = around.on_edge(0, -1, np.s_[:, 0], np.s_[:, -1])
    is_wall = (border > 0.6) & (border > shares + 0.15)
    background = symbols.index(empty) if empty in symbols else int(np.argmax(shares * ~is_wall))
    floor_scores = around.on_edge(-1) + 1e-3 * shares
    floor_scores[background] = 0
    roles: dict[int, tuple[str, ...]] = {}
    if len(symbols) > 1:
        roles[background] = ("empty",)
        roles[int(floor_scores.argmax())] = ("solid",)

    # Of the symbols that most levels have once, the first is the start and the last is the goal.
    is_single = (around.by_level == 1).mean(axis=0) >= _MOST_LEVELS
    ends = []
    if len(levels) > 1:
        ends = [code for code in np.flatnonzero(is_single).tolist() if code not in roles]
    ends.sort(key=lambda code: (symbols[code] not in _STARTS, _mean_column(around, code)))
    if ends:
        roles[ends[0]] = ("spawn",)
    if len(ends) > 1:
        roles[ends[-1]] = ("goal",)

    others = [code for code in range(len(symbols)) if code not in roles]
    open_codes = [background, *ends]
    resting = 1 - around.below[:, open_codes].sum(axis=1)
    hanging = 1 - around.above[:, open_codes].sum(axis=1)
    is_loose = (np.diag(around.beside) < 0.45) & (np.diag(around.below) < 0.2)
    is_under_sky = around.above[:, background] > 0.6
    partner_shares = np.maximum(around.left, around.right)[:, others].max(axis=1, initial=0)
    is_object = is_loose & is_under_sky & (partner_shares < 0.8)
    standing = [code for code in (*others, *ends) if is_object[code] and resting[code] > 0.6]
    sky_is_high = around.on_edge(0)[background] - around.on_edge(-1)[background] > 0.3
    objects_fall = bool(standing) and (resting - hanging)[standing].mean() > 0.4
    has_gravity = sky_is_high or objects_fall
    for code in others:
        if not has_gravity:
            roles[code] = _loose_roles(symbols[code], walks=False) if is_loose[code] else ("solid",)
        elif code in standing:
            roles[code] = _loose_roles(symbols[code], walks=True)
        else:
            roles[code] = _roles_from_the_side(around, code, background, standing)
    return {symbols[code]: guess for code, guess in roles.items()}


def _mean_column(around: Surroundings, code: int) -> float:
    """Return a symbol's mean column, as a share of its level's width."""
    columns = [np.nonzero(grid == code)[1] / grid.shape[1] for grid in around.codes]
    return float(np.concatenate(columns).mean())


def _loose_roles(symbol: str, walks: bool) -> tuple[str, ...]:
    """Return the roles of a loose object, which is an enemy unless its symbol says otherwise."""
    if symbol in _PICKUPS:
        return "reward", "interesting"
    if symbol in _HAZARDS:
        return "deadly", "interesting"
    if walks:
        return "enemy", "walker", "interesting"
    return "enemy", "interesting"


def _roles_from_the_side(
    around: Surroundings, code: int, background: int, standing: list[int]
) -> tuple[str, ...]:
    """Return the roles of a symbol that is not a standing object, in a game with gravity."""
    symbol = str(around.alphabet[code])
    same_beside = around.beside[code, code]
    same_below = around.below[code, code]
    # A partner is another symbol that is nearly always on one side, as a pipe's other half is.
    side_shares = np.maximum(around.left, around.right)[code]
    has_partner = np.delete(side_shares, [code, background]).max(initial=0) > 0.8
    ends_in_air = around.above[code, background] > 0.5 * (1 - around.above[code, code])
    if symbol in _HAZARDS:
        return "deadly", "interesting"
    if same_below > 0.55 and same_beside < 0.3 and ends_in_air and not has_partner:
        return "ladder", "interesting"
    if same_beside > 0.6 and same_below < 0.05 and symbol in _ROPES:
        return "rope", "interesting"
    bears_objects = around.above[code, standing].sum() > 0.01
    is_built_in = 1 - same_beside - around.beside[code, background] > 0.2
    if has_partner or bears_objects or is_built_in:
        return ("solid",)
    bears_others = 1 - around.above[code, [code, background]].sum() > 0.15
    if symbol not in _PICKUPS and (bears_others or same_below > 0.5):
        return ("solid",)
    return "reward", "interesting"
