"""The one search, on levels that are only numbers."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from levelsmith import Cancellation, CancelledError
from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.context import with_context
from levelsmith.extend import Fault, Games, Proposer
from levelsmith.search.goals import Goal, Ruling
from levelsmith.search.loop import Search
from levelsmith.search.proposer import Given
from levelsmith.search.settings import Heat, SearchSettings
from levelsmith.search.targets import DifficultyTarget


class Judged(Goal):
    """A level is its own difficulty, in hundredths. The goal notes all that it is asked."""

    def __init__(self, target=None, refused=()):
        self.target, self.refused = target, refused
        self.games, self.judged, self.seeds = {}, [], []

    def play(self, levels, games, seed):
        self.seeds.append(seed)
        for level in levels:
            self.games[level] = self.games.get(level, 0) + games
        return [Games(games, (games - games * level // 100,)) for level in levels]

    def judge(self, candidate, seed):
        self.seeds.append(seed)
        self.judged.append(level := candidate.level)
        return Ruling(None, Fault("it is lost")) if level in self.refused else Ruling(level)


class Counting(Proposer):
    """It begins at 0, and mends a level by adding 1."""

    def __init__(self):
        self.starts, self.mended = 0, []

    def propose(self, rng):
        self.starts += 1
        return [0]

    def vary(self, leaders, rng):
        self.mended.append(leaders[0].fault)
        return [leaders[0].draft + 1]


def constraint(test):
    return SimpleNamespace(test=test)


def search(proposer, constraints=(), goal=None, **settings):
    rng = np.random.default_rng(0)
    return Search(proposer, constraints, goal or Judged(), SearchSettings(**settings), rng)


def test_only_what_passes_the_constraints_is_judged_and_the_first_that_passes_is_delivered():
    goal, is_even = Judged(refused={2}), constraint(lambda n: Fault("it is odd") if n % 2 else None)
    found = search(Given([1, 2, 3, 4, 6]), [is_even], goal).run()
    assert (found.result, found.notes, goal.judged) == (4, (), [2, 4])


def test_the_proposer_is_given_the_fault_to_mend():
    def at_least_three(level):
        return Fault("it is small", [(0, level)], nearness=level) if level < 3 else None

    proposer = Counting()
    assert search(proposer, [constraint(at_least_three)], rounds=9).run().result == 3
    assert [fault.cells for fault in proposer.mended] == [((0, 0),), ((0, 1),), ((0, 2),)]


def test_a_start_that_gains_nothing_is_given_up_and_the_reasons_are_counted():
    never = constraint(lambda _: Fault("it is bad"))
    failed = search(proposer := Counting(), [never], starts=2, rounds=99, patience=3)
    assert (failed.run(), proposer.starts, failed.failures) == (None, 2, "in 8, it is bad")


def test_a_limit_is_relaxed_only_in_its_time_and_then_it_is_noted():
    copied = constraint(lambda _: Fault("it copies 80%", waived_after=0.5))
    found = search(proposer := Counting(), [copied], starts=10).run()
    assert (proposer.starts, found.notes) == (6, ("A limit was relaxed: it copies 80%.",))


def test_a_limit_that_gives_way_only_at_the_end_does_so_in_a_search_of_one_start():
    copied = constraint(lambda level: Fault("it copies", waived_after=1) if level else Fault("bad"))
    found = search(Given([0, 1]), [copied]).run()
    assert (found.result, len(found.notes)) == (1, 1)


def test_a_race_spends_its_games_on_the_near_and_the_judge_gets_a_fresh_seed():
    goal = Judged(DifficultyTarget(0.4, near=0.05))
    found = search(Given([10, 44, 41, 90]), goal=goal, heats=(Heat(100), Heat(1000))).run()
    assert (found.result, goal.games) == (41, {10: 100, 44: 1100, 41: 1100, 90: 100})
    assert len(set(goal.seeds)) == 3


def test_a_cancelled_search_begins_no_other_candidate():
    tested = []

    def cancel_at_two(level):
        tested.append(level)
        if level == 2:
            cancellation.cancel()
        return Fault("it is bad")

    with pytest.raises(CancelledError), Cancellation() as cancellation:
        search(Given([1, 2, 3]), [constraint(cancel_at_two)]).run()
    assert tested == [1, 2]
    assert search(Given([1])).run().result == 1


def test_a_cancellation_reaches_work_that_was_sent_to_another_process():
    with Cancellation() as cancellation:
        sent = pickle.loads(pickle.dumps(with_context(stop_if_cancelled)))
        sent()
        cancellation.cancel()
        with pytest.raises(CancelledError):
            sent()
