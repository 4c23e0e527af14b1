"""A level as the state from which its games begin."""

import hashlib
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from levelsmith.core.compute.fingerprints import fingerprint_of
from levelsmith.core.compute.kernels import njit
from levelsmith.core.extensions.registry import our_names, require_installed
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.flow import DOWNWARD, ENTRY, RIGHTWARD, Links
from levelsmith.match3.game.hooks import HOOKS_BY_MARK
from levelsmith.match3.game.level import WholeLevel, endless_goals, supply
from levelsmith.match3.game.protocol.base import flow_of, mechanics_of
from levelsmith.match3.game.rules import ALWAYS, FAMILY, MOST_COLOURS, SPECIALS, Rules
from levelsmith.match3.game.simulator import state as bits
from levelsmith.match3.game.simulator.state import DOWN, FIRST, State, cell_at, grid_of

_SPECIAL_BITS = bits.ROW_STRIPE, bits.COLUMN_STRIPE, bits.BOMB, bits.COLOUR_BOMB
_COLOUR_BITS = tuple(1 << colour for colour in range(MOST_COLOURS))


class Setup:
    """One `level`, and the `state` that its mechanics are filling."""

    def __init__(self, level: WholeLevel, state: State) -> None:
        self.level = level
        self.layers = level.layers
        self.state = state
        self.flow = flow_of(level.layers, level.rules)
        self.links = self.flow.links(level.layers[board.PIECE])
        self._slots = {name: slot for slot, (name, _) in enumerate(level.goals, 1)}
        self._tags = 0

    def grid(self, field: str) -> Any:
        """Return a view of a field that has a value for each cell, as (height, width)."""
        return grid_of(self.state, field)

    @property
    def cell_numbers(self) -> Any:
        """The number by which the kernels know each cell, as (height, width)."""
        rows, columns = np.indices(self.layers.shape[1:])
        return FIRST + rows * DOWN + columns

    def may_have(self, name: str) -> bool:
        """Tell whether the board has a kind of piece, or something that can bring it."""
        rules = self.level.rules
        return bool(self._brought or board.piece_codes(rules)[name] in self.layers[board.PIECE])

    @cached_property
    def _brought(self) -> bool:
        """Whether any piece that the board lacks can come into play."""
        rules = self.level.rules
        coming = {*endless_goals(self.layers, rules), *+supply(self.layers, rules)}
        return bool(coming & board.piece_codes(rules).keys() - set(self.level.mechanics))

    def slot_of(self, goal: str) -> int:
        """Return the place in `collected` and `asked` for what may be one of the level's goals."""
        return self._slots.get(goal, bits.NO_GOAL)

    def bits_of(self, name: str) -> int:
        """Return the piece of this name, with all the hits that it can have."""
        rules = self.level.rules
        hits = next((blocker.hits for blocker in rules.blockers if blocker.name == name), 0)
        return int(_piece_bits(rules)[board.piece_codes(rules)[name]]) | hits << bits.HITS_SHIFT

    def new_tag(self) -> int:
        """Return bits by which a mechanic can tell its own pieces from those of any other."""
        self._tags += 1
        return self._tags << bits.TAG_SHIFT


@cache
def _piece_bits(rules: Rules) -> Any:
    """Return the bits of each piece, in the order of a board's codes."""
    blockers = [
        bits.BLOCKER
        | kind << bits.KIND_SHIFT
        | (0 if blocker.falls else bits.FIXED)
        | (0 if blocker.side_hits else bits.ARMOURED)
        for kind, blocker in enumerate(rules.blockers)
    ]
    basic = bits.FIXED, bits.PIPE, 0, 0, *_SPECIAL_BITS, bits.CARGO, *_COLOUR_BITS
    return np.array([*basic, *blockers], np.int32)


@cache
def _compiled_names(rules: Rules) -> tuple[str, ...]:
    """Name the mechanics of the simulator for a game. All games with more of ours share one."""
    added = [name for name in rules.mechanics if any(mechanics_of(rules)[name].hooks)]
    ours = sorted(set(our_names("mechanic", FAMILY)) - set(ALWAYS))
    if not set(added) & set(ours):
        return *ALWAYS, *sorted(added)
    return *ALWAYS, *sorted({*ours, *added})


@cache
def _state_type(names: Sequence[str]) -> np.dtype[Any]:
    """Return the type of a game's state. One field is named after the code of all its hooks."""
    kinds = [require_installed("mechanic", FAMILY, name).load() for name in names]
    code = [[hook and fingerprint_of(hook.py_func) for hook in kind.hooks] for kind in kinds]
    mark = f"hooks_{hashlib.sha256(repr(code).encode()).hexdigest()[:16]}"
    HOOKS_BY_MARK[mark] = [kind.hooks for kind in kinds]
    own_fields = [field for kind in kinds for field in kind.fields]
    return np.dtype([*bits.FIELDS, *own_fields, (mark, np.uint8)], align=True)


def new_states(level: WholeLevel, count: int) -> Any:
    """Return an array whose first record is the level before its deal.

    The bots play a game in the second record, and try out swaps in the third.
    """
    rules = level.rules
    names = _compiled_names(rules)
    states = np.zeros(count, _state_type(names))
    state = states[0]
    setup = Setup(level, state)
    _set_numbers(setup)
    _set_board(setup)
    for name, mechanic in mechanics_of(rules).items():
        if mechanic.prepare(setup) and name in names:
            state["uses"] |= 1 << names.index(name)
    return states


def _set_numbers(setup: Setup) -> None:
    state, level = setup.state, setup.level
    rules = level.rules
    state["width"] = level.size[0]
    state["end"] = cell_at(level.size[1], 0)
    state["bomb_radius"] = rules.bomb_radius
    odds = np.cumsum(rules.odds_of(level.colours))
    state["thresholds"] = 2**32
    state["thresholds"][: level.colours] = odds / odds[-1] * 2**32
    state["dealt_colours"] = 2**level.colours - 1
    specials = dict(zip(SPECIALS, _SPECIAL_BITS, strict=True))
    state["makes"] = [specials.get(special, 0) for _, special in rules.shapes]
    state["goal_count"] = len(level.goals)
    state["asked"][1 : len(level.goals) + 1] = [count for _, count in level.goals]
    state["colour_slots"][: len(rules.colours)] = list(map(setup.slot_of, rules.colours))


def _set_board(setup: Setup) -> None:
    state = setup.state
    pieces, hits = setup.layers[board.PIECE], setup.layers[board.HITS].astype(np.int32)
    state["corner"] = np.arange(bits.CELLS)
    state["pieces"] = bits.FIXED
    setup.grid("pieces")[:] = _piece_bits(setup.level.rules)[pieces] | hits << bits.HITS_SHIFT
    setup.grid("is_dealt")[:] = (pieces >= board.RANDOM) & (pieces <= board.BOMB)
    is_open = ~setup.flow.walls
    setup.grid("unwalled")[:] = (is_open >> RIGHTWARD & 1) + 2 * (is_open >> DOWNWARD & 1)
    names = "feeder", "first_source", "second_source", "chain_cells", "chain_ends", "chain_entries"
    arrays = tuple(state[name] for name in names)
    state["chain_count"] = find_chains(pieces, setup.links, arrays, state["chain_of"])
    state["is_stirred"] = 1


@njit(cache=True, nogil=True)
def find_chains(pieces: Layers, links: Links, arrays: Any, chain_of: Any) -> int:
    """Fill the arrays by which pieces fall, and return the number of chains.

    They are in the order of their last cells: by column, and then from the bottom up. A pipe is in
    none, and the cell after it has the sources of its mouth. Cell 0 is a hole, and stands for none.
    """
    feeder, first_source, second_source, cells, ends, entries = arrays
    height, width = pieces.shape
    flat = pieces.ravel()
    numbers = np.zeros(pieces.size + 2, np.int64)  # the last two are for NOWHERE and ENTRY
    mouths = np.arange(pieces.size)
    is_last = flat > board.PIPE
    for cell in range(pieces.size):
        numbers[cell] = FIRST + cell // width * DOWN + cell % width
    for cell in range(pieces.size):
        if flat[cell] > board.PIPE:
            while links[0, mouths[cell]] >= 0 and flat[links[0, mouths[cell]]] == board.PIPE:
                mouths[cell] = links[0, mouths[cell]]
            behind = links[0, mouths[cell]]
            feeder[numbers[cell]] = numbers[behind]
            first_source[numbers[cell]] = numbers[links[1, mouths[cell]]]
            second_source[numbers[cell]] = numbers[links[2, mouths[cell]]]
            if behind >= 0:
                is_last[behind] = False
    count = listed = 0
    for column in range(width):
        for last in range((height - 1) * width + column, -1, -width):
            cell = last if is_last[last] else -1
            while cell >= 0:
                cells[listed] = numbers[cell]
                chain_of[numbers[cell]] = count
                listed += 1
                if links[0, mouths[cell]] == ENTRY:
                    entries[count] = numbers[mouths[cell]]
                cell = links[0, mouths[cell]]
            if is_last[last]:
                count += 1
                ends[count] = listed
    return count
