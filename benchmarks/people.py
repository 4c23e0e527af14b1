"""Simulated match-3 players of mixed skill, who quit and use boosters. They are none of our bots.

One looks near its last move, notices long lines sooner than short ones, sets off a special as soon
as it sees one, and minds the goals only as far as it is skilled. It plans nothing.
"""

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.simulator.bots import start_game, worth_to_goals
from levelsmith.match3.game.simulator.setup import new_states
from levelsmith.match3.game.simulator.state import BOMB, COLOUR_BOMB, DOWN, STRIPE, is_won
from levelsmith.match3.game.simulator.swaps import exchange, other_cell, prepare_move, run_through
from levelsmith.match3.game.simulator.turns import play_turn

_SKILLS = np.linspace(0, 1, 7)
_SHARES = np.array([1, 3, 5, 6, 5, 3, 1]) / 24  # of the players, who have each skill
_GAMES = 500  # of each skill on each level, from which attempts are drawn
_EXTRA_MOVES = 5  # that a booster gives
_BOOSTS, _QUITS = 0.12, 0.05  # the chances that an attempt has a booster, or is left unfinished
_LEAVES = 0.01  # the chance that a loss is the player's last game
_PATIENCE = 25  # attempts, after which a player skips a level
_NEVER = 10**6


@njit()
def _appeal(state: Any, swap: int, gaze: int, skill: float) -> float:
    first, second = swap >> 1, other_cell(swap)
    exchange(state, first, second)
    longest = goals = 0
    for cell in (first, second):
        for step in (1, DOWN):
            begin, length = run_through(state, cell, step)
            for index in range(length if length >= 3 else 0):
                longest = max(longest, length)
                goals += worth_to_goals(state, begin + index * step) > 0
    exchange(state, first, second)
    has_special = (state.pieces[first] | state.pieces[second]) & (STRIPE | BOMB | COLOUR_BOMB) != 0
    distance = math.hypot(first // DOWN - gaze // DOWN, first % DOWN - gaze % DOWN)
    seen = (0.5 + 2 * skill) * max(0, longest - 3) + 1.5 * has_special
    return seen + 1.2 * skill * goals - (0.6 - 0.5 * skill) * distance + np.random.gumbel(0.0, 1.0)


@njit()
def moves_to_win(states: Any, skill: float, most: int, seed: int) -> int:
    np.random.seed(seed)
    start_game(states, np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15))
    state = states[1]
    gaze = np.int64(state.end) // 2
    while state.moves < most and not state.is_lost and prepare_move(state):
        chosen, best = 0, -np.inf
        for index in range(state.swap_count):
            appeal = _appeal(state, np.int64(state.swaps[index]), gaze, skill)
            if appeal > best:
                chosen, best = np.int64(state.swaps[index]), appeal
        gaze = chosen >> 1
        play_turn(state, gaze, other_cell(chosen))
        if is_won(state):
            return state.moves
    return _NEVER


def write_attempts(levels: Mapping[str, WholeLevel], table: Path, players: int, seed: int) -> None:
    """Let players go through the levels in order, and write a row for each attempt."""
    rng = np.random.default_rng(seed)
    skills = rng.choice(len(_SKILLS), players, p=_SHARES)
    playing = set(range(players))
    with table.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["player", "level", "result", "boosters", "moves_left"])
        for name, level in levels.items():
            states, most = new_states(level, 3), level.move_limit + _EXTRA_MOVES
            games = [
                [moves_to_win(states, skill, most, own) for own in rng.integers(1, 2**31, _GAMES)]
                for skill in _SKILLS
            ]
            for player in sorted(playing):
                for _ in range(_PATIENCE):
                    has_booster = rng.random() < _BOOSTS
                    limit = most if has_booster else level.move_limit
                    left = limit - games[skills[player]][rng.integers(_GAMES)]
                    result = "quit" if rng.random() < _QUITS else "won" if left >= 0 else "failed"
                    left = left if result == "won" else ""
                    writer.writerow([f"p{player}", name, result, int(has_booster), left])
                    if result == "won":
                        break
                    if rng.random() < _LEAVES:
                        playing.remove(player)
                        break
