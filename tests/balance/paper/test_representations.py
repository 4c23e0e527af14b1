import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from levelsmith import balance
from levelsmith.balance import Game, Level
from levelsmith.balance.model.environments import Task
from levelsmith.balance.paper.representations import REPRESENTATIONS, SwapTurtle, SwapWide

GAME, ONLY = Game(), np.arange(1)
# Player 1 eats all five forests first; swap the forest at the top left away, and it is walled in.
LOPSIDED = Level.from_line("1FFFFF/#####./2.....").grid(GAME)[None]


def begun(kind, grids, target=0.5, **task):
    batch = kind(len(grids), grids.shape[1:], Task(GAME, [target], **task), 0)
    batch.begin(np.arange(len(grids)), grids)
    return batch


@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_each_representation_passes_gymnasiums_checker(name):
    check_env(balance.make_environment(name, size="5x7"), skip_render_check=True)


def test_action_spaces_have_the_papers_sizes():
    spaces = [
        balance.make_environment(f"swap-{n}").action_space for n in ("narrow", "turtle", "wide")
    ]
    assert [spaces[0].n, spaces[1].nvec.prod(), spaces[2].nvec.prod()] == [2, 32, 2592]


def test_the_reward_is_the_gain_in_tenths_and_a_bonus_on_the_target():
    batch = begun(SwapWide, LOPSIDED, target=0)
    assert batch.tallies.tolist() == [[14, 0, 0]]
    rewards, ended = batch.step(ONLY, np.array([[0, 0, 0, 2, 1]]))  # exchange the players
    assert (rewards.tolist(), ended.tolist()) == ([10 + 10], [True])


@pytest.mark.parametrize("action", [[1, 0, 2, 0, 1], [0, 0, 0, 2, 0]])
def test_equal_tiles_or_no_swap_cost_only_a_step(action):
    batch = begun(SwapWide, LOPSIDED)
    endings = [batch.step(ONLY, np.array([action])) for _ in range(100)]
    assert [bool(ended[0]) for _, ended in endings] == [False] * 99 + [True]
    assert not any(reward[0] for reward, _ in endings)
    assert (batch.changes[0], batch.games[0]) == (0, 14)


def test_an_episode_ends_after_eight_changes():
    batch = begun(SwapWide, LOPSIDED)
    endings = [bool(batch.step(ONLY, np.array([[0, 0, 0, 2, 1]]))[1][0]) for _ in range(8)]
    assert endings == [False] * 7 + [True]


def test_turtles_move_only_when_they_do_not_swap():
    batch = begun(SwapTurtle, LOPSIDED)
    batch.cursors[0] = 0, 13
    batch.step(ONLY, np.array([[0, 2, 0]]))  # up into the edge, and left
    assert batch.cursors.tolist() == [[0, 12]]
    batch.step(ONLY, np.array([[1, 3, 1]]))
    assert (batch.cursors.tolist(), batch.grids[0, 0, 0]) == ([[0, 12]], 5)


def test_draws_earn_the_papers_reward_and_never_ours():
    barren = Level.from_line("1..~/...2").grid(GAME)[None]
    assert begun(SwapWide, barren).solved[0]
    ours, lopsided = (begun(SwapWide, grids, draw_proof=True) for grids in (barren, LOPSIDED))
    assert not ours.solved[0]
    assert ours.misses[0] > lopsided.misses[0]
