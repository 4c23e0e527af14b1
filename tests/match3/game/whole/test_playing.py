import json

import numpy as np
import pytest
from boards import level

from levelsmith import match3
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.game.judge import play_whole
from levelsmith.match3.game.playing import BOTS, play_seeds
from levelsmith.match3.game.simulator import bots
from levelsmith.match3.game.statistics import game_seeds

OPEN = "nnnnnnn " * 7


@pytest.fixture(scope="module")
def levels():
    return starter_game(20, 3)


@pytest.fixture(scope="module")
def juicy(public_data):
    return match3.read_levels(public_data / "juicy-match/level.xml")


@pytest.mark.slow
def test_the_random_bot_gets_as_far_as_in_the_games_own_code(juicy, public_data):
    lines = (public_data / "juicy-match/reference.jsonl").read_text().splitlines()
    reference = [json.loads(line) for line in lines]
    played = play_whole([juicy[f"level{row['level']}"] for row in reference], 500, 0, "random")
    gaps = [own.progress - row["progress"] for own, row in zip(played, reference, strict=True)]
    assert np.abs(gaps).mean() <= 0.015
    assert abs(np.mean(gaps)) <= 0.005
    assert np.abs(gaps).max() <= 0.06


@pytest.mark.slow
def test_the_default_bot_wins_the_real_game_and_finds_no_fault_in_it(juicy):
    played = match3.verify_whole(list(juicy.values()), games=100)
    assert np.mean([one.statistics.win_rate for one in played]) >= 0.4
    assert [one.reason for one in played if one.faults or one.statistics.stuck_rate] == []


@pytest.mark.slow
def test_each_bot_is_stronger_than_the_last(levels):
    rates = [np.mean([one.win_rate for one in play_whole(levels, 30, 0, bot)]) for bot in BOTS]
    assert rates[0] + 0.2 < rates[1] < rates[2] - 0.15


@pytest.mark.parametrize("bot", BOTS)
def test_a_stepped_game_is_the_one_that_check_plays(levels, bot):
    for number, one in enumerate(levels):
        game = match3.Attempt(one, seed=5, game=number)
        while not game.is_over:
            game.swap(*game.suggest(bot))
        moves, _, _, _, *collected = play_seeds(one, game_seeds(5, number + 1), BOTS[bot])[-1]
        assert (game.won, list(game.collected.values())) == (moves == game.moves, collected)


@pytest.mark.parametrize(("bot", "total"), [("random", 4917), ("default", 5260), ("strong", 4919)])
def test_seeded_games_go_as_they_did_in_earlier_releases(levels, bot, total):
    played = [play_seeds(one, game_seeds(0, 5), BOTS[bot]) for one in levels]
    moves = [own[:, 0].clip(max=one.move_limit) for one, own in zip(levels, played, strict=True)]
    assert np.sum(moves) + sum(own[:, bots.COLLECTED :].sum() for own in played) == total


def test_figures_depend_on_neither_the_workers_nor_the_other_levels(levels, monkeypatch):
    monkeypatch.setenv("LEVELSMITH_WORKERS", "2")
    together = play_whole(levels[:3], 300, 1)
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    assert together[2:] == play_whole(levels[2:3], 300, 1) != play_whole(levels[2:3], 300, 2)


def test_the_fifth_colour_is_dealt_at_its_own_odds():
    five = level(OPEN, colours=5)
    dealt = np.array([match3.Attempt(five, seed).frames[0].colours for seed in range(100)])
    assert 0.06 < (dealt == 4).mean() < 0.09


@pytest.mark.parametrize(
    ("made", "cause", "cells"),
    [
        (level(OPEN[:-2] + "1", "cake 2"), "2 cake can never be met, as the board has 1", ()),
        (
            level(OPEN + "eeeeeee wwwwwww", "ice 1", ices="." * 62 + "n"),
            "no piece can be",
            ((8, 6),),
        ),
        (
            level("x" + OPEN[1:], "starfish 1"),
            "no exit can be reached from row 1, column 1",
            ((0, 0),),
        ),
        (level(OPEN, "honey 49", hone="n" * 49), "none can spread to row 1", None),
        (
            level(OPEN, "cherry 5", lock="X" + "." * 48),
            "its lock is no goal, which crashes",
            ((0, 0),),
        ),
        (level("n1n 1n1 n1n", "cherry 1"), "no shuffle gives a move", ()),
        (level(OPEN, "cherry 999"), "none of 20 games is won in 20 moves; cherry", ()),
    ],
)
def test_a_verdict_says_why_a_level_cannot_be_won(made, cause, cells):
    (played,) = match3.verify_whole([made], games=20)
    assert (played.ok, cause in played.reason) == (False, True), played.reason
    assert cells is None or played.faults == cells


def test_a_walled_in_piece_is_no_fault_as_a_stripe_can_reach_it():
    made = level(OPEN + "eeeeeee nwwwwww", "ice 1", ices="." * 56 + "n......")
    assert match3.verify_whole([made], games=200)[0].ok


def test_a_verdict_reports_each_goal_and_holds_to_an_asked_difficulty():
    made = level(OPEN[:-2] + "1", "cherry 45 cake 1")
    (played,) = match3.verify_whole([made])
    figures = played.figures
    assert (
        0 < figures["win_rate"] < min(figures["goal_progress"].values()) <= figures["progress"] < 1
    )
    assert 0 < figures["moves_to_spare"] < 20
    assert match3.verify_whole([made], difficulty=played.difficulty + 0.04)[0].ok
    assert (
        "its difficulty is"
        in match3.verify_whole([made], difficulty=played.difficulty + 0.06)[0].reason
    )
    last = json.loads(json.dumps(played.replay()))["frames"][-1]
    assert all(last["collected"][name] >= count for name, count in made.goals)
