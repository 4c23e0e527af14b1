"""Who has the last word, when the user has chosen a judge beside ours."""

import pytest

from levelsmith.extend import Fault, Games, Judge, Solution
from levelsmith.judging.panel import Panel


class Ours(Judge):
    can = ("solve", "play")

    def solve(self, level, *, hasty=False):
        return Solution(())

    def play(self, level, games, seed):
        return Games(games, (games,))


class Theirs(Judge):
    """It refuses, fails and loses every level, as far as it `can`."""

    judged_by = "game"

    def __init__(self, *can):
        self.can = can

    def load(self, level):
        return Fault("it will not load")

    def solve(self, level, *, hasty=False):
        return Solution.refusal("it is stuck")

    def play(self, level, games, seed):
        return Games(games, (0,))


def test_a_judge_that_only_loads_can_refuse_but_the_verdict_still_rests_on_our_rules():
    panel = Panel(Ours(), "solve", Theirs("load"))
    review = panel.review("level")
    assert (review["judged_by"], review["refusal"].reason) == ("rules", "it will not load")
    assert panel.solve("level").finished


def test_a_judge_that_only_solves_leaves_the_difficulty_to_ours_and_says_so():
    panel = Panel(Ours(), "play", Theirs("solve"))
    assert panel.review("level")["refusal"].reason == "it is stuck"
    assert (panel.judged_by, panel.play("level", 4, 0).difficulty) == ("game", 0)
    assert "own player" in panel.rating_notes[0]


def test_a_judge_that_only_plays_and_never_wins_has_given_up_and_proved_nothing():
    solution = Panel(Ours(), "solve", Theirs("play")).solve("level")
    assert (solution.finished, solution.gave_up) == (False, True)


@pytest.mark.parametrize(("wins", "rates"), [((3,), (0.3,)), ((3, 5), (0.4, 0.6))])
def test_unwon_games_are_lost_alone_and_shared_in_a_contest(wins, rates):
    assert Games(10, wins).win_rates == pytest.approx(rates)
