import json
import math
import random
from typing import get_args

import numpy as np
import plain_forage
import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelsmith import InputError, balance
from levelsmith.balance import Game, Level, Statistics
from levelsmith.balance.game import simulator, tallies
from levelsmith.balance.game.replays import replay
from levelsmith.balance.game.swaps import neighbours, swapped, swaps_between
from levelsmith.balance.settings import Player

ARENA = Level.from_line("1..F#./.#..../..~~.F/F.#.../...F#./.F...2")


@st.composite
def maps(draw, seats=2):
    width, height = draw(st.integers(seats, 24)), draw(st.integers(1, 16))
    dice = random.Random(draw(st.integers(0, 10**6)))
    cells = dice.choices(".F#~", [50, draw(st.sampled_from([3, 15])), 20, 10], k=width * height)
    for seat, place in enumerate(dice.sample(range(len(cells)), seats), 1):
        cells[place] = str(seat)
    return Level(tuple("".join(cells[at : at + width]) for at in range(0, len(cells), width)))


players = st.sampled_from(get_args(Player))


@given(st.data(), st.lists(players, min_size=2, max_size=5), st.integers(0, 2**32))
def test_the_simulator_matches_a_plain_one_tick_for_tick(data, kinds, seed):
    level = data.draw(maps(len(kinds)))
    game_seed = np.uint64(simulator.seed_of_game(np.uint64(seed), 0))

    def regrows(tick, eaten_on, eater):
        chance = simulator.uniform_draw(game_seed, eaten_on, eater, False)
        return tick - eaten_on >= int(math.log(chance, 0.975))

    def direction(tick, seat):
        return int(4 * simulator.uniform_draw(game_seed, tick, seat, True))

    history, outcome = plain_forage.play(level.rows, kinds, regrows, direction)
    frames, own_outcome = replay(level, Game(players=kinds), seed)
    assert ([frame.players for frame in frames[1:]], own_outcome) == (history, outcome)


@pytest.mark.slow
def test_one_draw_a_meal_is_the_same_chance_as_one_a_tick():
    dice = random.Random(0)
    outcomes = [
        plain_forage.play(ARENA.rows, ["forager"] * 2, lambda *_: dice.random() <= 0.025, None)[1]
        for _ in range(1500)
    ]
    (played,) = balance.play([ARENA], games=100_000)
    shares = np.array([played.p1_wins, played.p2_wins, played.draws]) / played.games
    assert shares.max() < 0.9
    assert np.bincount(outcomes, minlength=3) / 1500 == pytest.approx(shares, abs=0.035)


def test_win_rates_match_the_original_game_on_the_reference_maps(public_data):
    lines = (public_data / "forage/reference_maps.jsonl").read_text().splitlines()
    rows = [json.loads(line) for line in lines]
    played = balance.play([Level(tuple(row["rows"])) for row in rows])
    recorded = [(row["p1_wins"] + row["draws"] / 2) / row["games"] for row in rows]
    assert np.mean(np.abs(np.array([one.win_rate for one in played]) - recorded) <= 0.12) >= 0.95


def test_results_repeat_for_any_number_of_workers(monkeypatch):
    results = []
    for workers in "1", "3":
        monkeypatch.setenv("LEVELSMITH_WORKERS", workers)
        results.append(balance.play([ARENA], games=50_001, seed=4))
    assert results[0] == results[1] != balance.play([ARENA], games=50_001, seed=5)
    assert results[0][0].games == 50_001


@pytest.mark.parametrize(
    ("wins", "joined", "fault"),
    [
        ((2200, 1800, 0), True, None),
        ((2201, 1799, 0), True, "from the target"),
        ((1600, 1600, 800), True, "draws"),
        ((2000, 2000, 0), False, "no path"),
    ],
)
def test_true_balance_has_three_conditions(wins, joined, fault):
    faults = Statistics(4000, *wins, joined).faults(0.5)
    assert [fault in one for one in faults] == ([True] if fault else [])


def test_a_map_where_both_starve_passes_the_papers_test_and_not_ours():
    (played,) = balance.play([Level.from_line("1..~/...2")])
    tally = np.array([played.p1_wins, played.p2_wins, played.draws])
    assert (played.draws, tallies.paper_tenths(tally)) == (4000, 5)
    assert played.faults(0.5)


def test_the_interval_covers_the_true_rate():
    truth = balance.play([ARENA], games=400_000)[0].win_rate
    intervals = [balance.play([ARENA], games=200, seed=seed)[0].interval for seed in range(200)]
    assert 0.92 <= np.mean([low <= truth <= high for low, high in intervals]) < 1


@given(maps(), st.lists(st.tuples(st.integers(0, 255), st.integers(0, 255)), max_size=4))
def test_swaps_between_two_maps_lead_from_one_to_the_other(level, made):
    before = after = level.grid(Game())[None]
    for pair in made:
        after = swapped(after, np.array([pair]) % after.size)
    found = swaps_between(before[0], after[0])
    for pair in found:
        before = swapped(before, np.array([pair]))
    assert np.array_equal(before, after)
    assert len(found) <= len(made)


def test_neighbours_are_every_swap_of_unlike_tiles():
    grid = Level.from_line("1../.F2").grid(Game())
    made = neighbours(grid, 100, np.random.default_rng(0))
    assert len({one.tobytes() for one in made}) == len(made) == 15 - 3
    assert ((made != grid).sum(axis=(1, 2)) == 2).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1..\n...\n", "no player 2"),
        ("\n1.2\n.1.\n", "line 3, column 2: player 1 is at line 2, column 1"),
        ("1.2\n.x.\n", "line 2, column 2: unknown symbol 'x'"),
        ("1.2\n..\n", "line 2 has 2 cells"),
        ("12" + "." * 63, "65x1; the limit is 64x64"),
        ("12.4", "no player 3"),
        ("", "is empty"),
    ],
)
def test_a_bad_map_names_its_file_and_cause(tmp_path, text, cause):
    (tmp_path / "bad.txt").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.txt: .*{cause}"):
        balance.read_level(tmp_path / "bad.txt")
