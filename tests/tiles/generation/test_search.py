"""The parts of the search alone, with an untrained network and stand-ins for the player."""

from dataclasses import replace

import numpy as np
import pytest

from levelsmith import UnmetRequestError
from levelsmith.core.levels.difficulty import Rating
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Outcome
from levelsmith.tiles.generation import goal as tuning
from levelsmith.tiles.generation import guided_placing as trial
from levelsmith.tiles.generation import proposer as search
from levelsmith.tiles.generation.counts import quotas_of
from levelsmith.tiles.generation.object_plan import Stocking
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.generation.terrain_constraints import COPIED, Fault, Inspector, Stage, around

pytestmark = pytest.mark.slow


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def order(untrained_meadow):
    return Order.of(LevelRequest(game="meadow"), untrained_meadow.generator("meadow"))


@pytest.fixture
def terrain(order):
    """That of one of the game's own levels."""
    return order.generator.terrain.exemplars[0].kinds.copy()


def test_a_copy_is_found_and_a_cell_inside_it_must_change(order, terrain, rng):
    inspector = Inspector(order, rng)
    fault = inspector.copy_in(terrain, 0.25)
    ((row, column),) = np.argwhere(fault.limits != -1)
    assert (fault.reason, fault.hole[row, column]) == (COPIED, True)
    assert not fault.limits[row, column] >> terrain[row, column] & 1
    assert inspector.copy_in(terrain[:, rng.permutation(terrain.shape[1])], 0.25) is None


def test_neighbours_that_the_game_never_has_are_named_with_their_place(order, terrain, rng):
    inspector, plan = Inspector(order, rng), order.generator.plan(0, terrain.shape, rng, False)
    assert inspector.fault_of(terrain, plan) is None
    across = order.generator.neighbours[0]
    terrain[2, 20] = np.flatnonzero(~across[terrain[2, 19]])[0]
    fault = inspector.fault_of(terrain, plan)
    assert ("never has" in fault.reason, fault.hole[2, 20], fault.hole[:, :10].any()) == (
        True,
        True,
        False,
    )


def test_more_enemies_are_stocked_when_asked_but_never_over_a_count(order, terrain, rng):
    def enemies(own, multiplier):
        stocking = Stocking(own, 0, terrain, rng, multiplier)
        return sum(stocking.wanted[kind] for kind in stocking.kinds_of(Role.ENEMY))

    assert enemies(order, 0.05) < enemies(order, 1) < enemies(order, 4)
    bounded = Order.of(LevelRequest(game="meadow", count="enemy=2"), order.generator)
    assert enemies(bounded, 4) == 2


def test_where_the_player_is_stuck_the_terrain_is_to_be_made_again(
    order, terrain, rng, monkeypatch
):
    stuck = Outcome(((10, 1),), ((10, 30),), "it is stuck", progress=0.4)
    monkeypatch.setattr(trial, "play_course", lambda *_, **__: stuck)
    fault = trial.Trial(order, 0, terrain, rng).run()
    assert (fault.reason, fault.hole[10, 30], fault.hole[:, :20].any()) == (
        stuck.reason,
        True,
        False,
    )


class Judged(search.Search):
    """Its candidates get the answers of `judge`, which sees their terrain."""

    def __init__(self, order, rng, judge):
        super().__init__(order, {}, rng)
        self._inspector.fault_of = self._inspector.copy_in = lambda *_: None
        self._finish = lambda _, kinds: judge(kinds)


@pytest.fixture
def numbered_fills(monkeypatch):
    """Each filling puts its own number in the cells that are free."""
    numbers = iter(range(1, 10_000))

    def fill(_, domains, __):
        is_free, kept = domains & (domains - 1) != 0, np.log2(domains.clip(1)).astype(int)
        return np.where(is_free, next(numbers) % 2, kept), np.zeros(domains.shape, bool)

    monkeypatch.setattr(search, "fill", fill)


def test_only_the_cells_that_the_judge_names_are_made_again(order, rng, numbered_fills):
    seen, level = [], order.generator.game.level(next(iter(order.generator.game.grids)))

    def judge(kinds):
        seen.append(kinds)
        hole = around([(8, 20)], kinds.shape, 2)
        return level if len(seen) > 1 else Fault("it is stuck", hole, progress=Stage.UNFINISHED)

    assert Judged(order, rng, judge).find() == level
    changed = seen[0] != seen[1]
    assert (changed.any(), changed.sum()) == (True, changed[6:11, 18:23].sum())


def test_a_search_that_fails_tells_the_fault_of_its_furthest_level(order, rng, numbered_fills):
    faults = iter([Fault("it is stuck", None), Fault("it has a trap", None, progress=Stage.FLAWED)])
    with pytest.raises(UnmetRequestError, match="in the best, it has a trap"):
        Judged(order, rng, lambda _: next(faults, Fault("it is stuck", None))).find()


@pytest.fixture
def tune(order, terrain, monkeypatch):
    """Tunes one level, whose difficulty is a function of the search's multiplier of enemies."""
    level, searches = order.generator.game.level(next(iter(order.generator.game.grids))), []

    class Repeating:
        def __init__(self, _, taken, __):
            self.found, taken[level] = (None, terrain), 0
            searches.append(self)

        def find(self, *_):
            return replace(level)

        vary = find

    def run(asked, difficulty_of):
        for place in "generation.tuning", "game.rating":
            monkeypatch.setattr(
                f"levelsmith.tiles.{place}.rate",
                lambda *_: Rating(difficulty_of(searches[-1].peril), 1000),
            )
        return tuning.tuned(order, asked, {}, 0)

    monkeypatch.setattr(tuning, "Search", Repeating)
    return run


@pytest.mark.parametrize("asked", [0.15, 0.8])
def test_tuning_adds_or_removes_enemies_until_the_difficulty_is_met(tune, asked):
    played = tune(asked, lambda multiplier: multiplier / (1 + multiplier))
    assert played.difficulty == pytest.approx(asked, abs=0.05)


def test_a_difficulty_out_of_reach_is_refused_with_what_was_found(tune):
    with pytest.raises(UnmetRequestError, match=r"difficulty of 0\.9;.*0\.20.*a larger size"):
        tune(0.9, lambda _: 0.2)


def test_a_count_takes_the_variants_of_a_name_and_not_other_names_with_its_word(order, monkeypatch):
    things = order.generator.things
    description = things.terrain.game.description
    for symbol, name in {"o": "saw", "E": "saw big", "F": "old saw"}.items():
        renamed = description.legend[symbol].model_copy(update={"name": name})
        monkeypatch.setitem(description.legend, symbol, renamed)
    (quota,) = quotas_of({"saw": (2, 3)}, things)
    assert set(quota.objects) == {"o", "E"}
