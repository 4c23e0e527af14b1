"""A match-3 game behind the protocol: our simulator, with one mechanic that we are not told of.

A weed is broken by a match beside it. After each move that breaks none, one grows over a plain
piece beside it. Name this judge as `benchmarks/judges/weeds.py:Weeds`.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game import json_levels
from levelsmith.match3.game.level import WholeLevel, require_whole
from levelsmith.match3.game.simulator.bots import DEFAULT, choose_swap, start_game
from levelsmith.match3.game.simulator.setup import new_states
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    COLOUR,
    DOWN,
    FIRST,
    KIND_SHIFT,
    draw_bits,
    is_won,
)
from levelsmith.match3.game.simulator.swaps import prepare_move
from levelsmith.match3.game.simulator.turns import play_turn
from levelsmith.match3.game.statistics import game_seeds

WEED = "weed"


class Weeds:
    version = "1"

    def load(self, path: str) -> None:
        _read(path)

    def play(self, path: str, games: int, seed: int) -> list[dict[str, Any]]:
        level = _read(path)
        kind = len(level.rules.blockers) - 1
        states = new_states(level, 3)
        lengths = play_weeds(states, kind, level.move_limit, game_seeds(seed, games)).tolist()
        return [{"won": moves > 0, "moves": moves or level.move_limit} for moves in lengths]


def _read(path: str) -> WholeLevel:
    """Read a level by the game's own rules, in which a weed is the last kind of blocker."""
    values = json.loads(Path(path).read_text())
    others = [kind for kind in values["rules"].get("blockers", ()) if kind["name"] != WEED]
    values["rules"]["blockers"] = [*others, {"name": WEED}]
    return require_whole(json_levels.level_of(values, None))


@njit(nogil=True)
def play_weeds(states: Any, kind: int, limit: int, seeds: Any) -> Any:
    """Return the moves that each game took to win, or 0 if it was lost."""
    state = states[1]
    lengths = np.zeros(len(seeds), np.int64)
    for game in range(len(seeds)):
        start_game(states, seeds[game])
        while state.moves < limit and prepare_move(state):
            weeds = _count(state, kind)
            dragged, other = choose_swap(states, DEFAULT)
            play_turn(state, dragged, other)
            if is_won(state):
                lengths[game] = state.moves
                break
            if _count(state, kind) == weeds:
                _grow(state, kind)
    return lengths


@njit(nogil=True)
def _count(state: Any, kind: int) -> int:
    count = 0
    for cell in range(FIRST, state.end):
        count += state.pieces[cell] & BLOCKER != 0 and state.pieces[cell] >> KIND_SHIFT == kind
    return count


@njit(nogil=True)
def _grow(state: Any, kind: int) -> None:
    choices = 0
    chosen = -1
    weed = 0
    for cell in range(FIRST, state.end):
        piece = state.pieces[cell]
        if piece & BLOCKER and piece >> KIND_SHIFT == kind:
            for neighbour in cell - 1, cell + 1, cell - DOWN, cell + DOWN:
                beside = state.pieces[neighbour]
                if beside and beside & COLOUR == beside:
                    choices += 1
                    if draw_bits(state) % choices == 0:
                        chosen, weed = neighbour, piece
    if chosen >= 0:
        state.pieces[chosen] = weed
