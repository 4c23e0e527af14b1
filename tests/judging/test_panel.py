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
    """It refuses a bad level and loses every game, as far as it `can`."""

    judged_by = "game"

    def __init__(self, *can):
        self.can = can

    def load(self, level):
        return Fault("it will not load") if level == "bad" else None

    def solve(self, level, *, hasty=False):
        return Solution.refusal("it is stuck") if level == "bad" else Solution(())

    def play(self, level, games, seed):
        return Games(games, (0,))


def test_a_judge_that_only_loads_can_refuse_a_level_but_never_vouches_for_one():
    panel = Panel(Ours(), "solve", Theirs("load"))
    review = panel.review("bad")
    assert (review["judged_by"], review["refusal"].reason) == ("game", "it will not load")
    assert (panel.review("good")["judged_by"], panel.solve("good").finished) == ("rules", True)


def test_where_games_decide_a_judge_that_only_solves_leaves_them_to_ours_and_that_is_said():
    panel = Panel(Ours(), "play", Theirs("solve"))
    refused, passed = panel.review("bad"), panel.review("good")
    assert (refused["judged_by"], refused["refusal"].reason) == ("game", "it is stuck")
    assert (passed["judged_by"], "own player" in passed["notes"][0]) == ("rules", True)


def test_a_level_that_is_not_played_does_not_rest_on_the_chosen_solver():
    panel = Panel(Ours(), "solve", Theirs("solve"))
    bases = [panel.review("good", will_play=flag)["judged_by"] for flag in (True, False)]
    assert bases == ["game", "rules"]


def test_a_judge_that_only_plays_and_never_wins_has_given_up_and_proved_nothing():
    solution = Panel(Ours(), "solve", Theirs("play")).solve("level")
    assert (solution.finished, solution.gave_up) == (False, True)


@pytest.mark.parametrize(("wins", "rates"), [((3,), (0.3,)), ((3, 5), (0.4, 0.6))])
def test_unwon_games_are_lost_alone_and_shared_in_a_contest(wins, rates):
    assert Games(10, wins).win_rates == pytest.approx(rates)
