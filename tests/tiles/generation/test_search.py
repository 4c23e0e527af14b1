"""The parts of the search alone, with an untrained network and stand-ins for the player."""

from dataclasses import replace

import numpy as np
import pytest

from levelsmith import UnmetRequestError, tiles
from levelsmith.extend import Candidate, Fault, Games, Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.judges.platformer import PlatformerJudge
from levelsmith.tiles.generation import proposer as proposing
from levelsmith.tiles.generation.counts import quotas_of
from levelsmith.tiles.generation.delivery import order_for
from levelsmith.tiles.generation.drafts import Draft, Stage
from levelsmith.tiles.generation.guided_placing import GuidedPlacing
from levelsmith.tiles.generation.novelty import NewDraft
from levelsmith.tiles.generation.object_plan import ObjectPlan
from levelsmith.tiles.generation.proposer import TerrainProposer
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.generation.terrain_constraints import KnownNeighbours

pytestmark = pytest.mark.slow


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def order(untrained_meadow):
    return order_for(untrained_meadow, LevelRequest(game="meadow"))


@pytest.fixture
def terrain(order):
    """That of one of the game's own levels."""
    return order.generator.terrain.exemplars[0].kinds.copy()


@pytest.fixture
def draft(order, terrain, rng):
    plan = order.generator.plan(0, terrain.shape, rng, False)
    return Draft(plan, terrain, seed=0)


def columns_of(fault):
    return {column for _, column in fault.cells}


def test_a_copy_is_found_and_its_mending_changes_a_cell_inside_it(order, draft, rng):
    fault = NewDraft(order).test(draft)
    assert ("copies 100%" in fault.reason, fault.waived_after) == (True, None)
    (mended,) = TerrainProposer(order).vary([Candidate(draft, fault=fault)], rng)
    assert {*map(tuple, np.argwhere(mended.kinds != draft.kinds))} & {*fault.cells}
    shuffled = draft.kinds[:, rng.permutation(draft.kinds.shape[1])]
    assert NewDraft(order).test(replace(draft, kinds=shuffled)) is None


def test_neighbours_that_the_game_never_has_are_named_with_their_place(order, draft):
    assert KnownNeighbours(order).test(draft) is None
    across = order.generator.sources.neighbours[0]
    draft.kinds[2, 20] = np.flatnonzero(~across[draft.kinds[2, 19]])[0]
    fault = KnownNeighbours(order).test(draft)
    assert "never has" in fault.reason
    assert ((2, 20) in fault.cells, min(columns_of(fault)) >= 10) == (True, True)


def test_more_enemies_are_planned_when_asked_but_never_over_a_count(order, terrain, rng):
    def enemies(own, factor):
        plan = ObjectPlan(own, own.generator.plan(0, terrain.shape, rng), terrain, rng, factor)
        return sum(plan.wanted[kind] for kind in plan.kinds_of(Role.ENEMY))

    assert enemies(order, 0.05) < enemies(order, 1) < enemies(order, 4)
    bounded = order_for(order.model, LevelRequest(game="meadow", count="enemy=2"))
    assert enemies(bounded, 4) == 2


def test_where_the_player_is_stuck_the_terrain_is_to_be_made_again(order, draft, rng, monkeypatch):
    stuck = Solution(((10, 1),), ((10, 30),), "it is stuck", progress=0.4)
    monkeypatch.setattr(PlatformerJudge, "run", lambda *_, **__: stuck)
    fault = GuidedPlacing(order, draft, rng).run()
    assert (fault.reason, (10, 30) in fault.cells) == (stuck.reason, True)
    assert min(columns_of(fault)) >= 20


def test_only_the_cells_round_those_that_a_fault_names_are_made_again(
    order, draft, rng, monkeypatch
):
    def mark_free_cells(_, domains, __):
        is_free = domains & (domains - 1) != 0
        return np.where(is_free, -1, draft.kinds)

    monkeypatch.setattr(proposing, "fill", mark_free_cells)
    refused = Candidate(draft, fault=Fault("it is stuck", [(8, 20)]))
    changed = TerrainProposer(order).vary([refused], rng)[0].kinds != draft.kinds
    assert (changed.any(), changed.sum()) == (True, changed[6:11, 18:23].sum())


@pytest.fixture
def sound_drafts(draft, monkeypatch):
    """Every draft is the same, and passes every constraint. Only its finishing can differ."""
    monkeypatch.setattr(TerrainProposer, "_resampled", lambda *_: draft)
    monkeypatch.setattr("levelsmith.search.loop.first_fault", lambda *_: (None, ()))


def test_a_search_that_fails_tells_the_fault_of_its_furthest_level(
    order, sound_drafts, monkeypatch
):
    stuck = Fault("it is stuck")
    faults = iter([stuck, Fault("it has a trap", stage=Stage.FLAWED)])
    monkeypatch.setattr(TerrainProposer, "finish", lambda *_: next(faults, stuck))
    with pytest.raises(UnmetRequestError, match="in the best, it has a trap"):
        tiles.generate(order.model, game="meadow")


@pytest.fixture
def tune(order, sound_drafts, monkeypatch):
    """Asks for a difficulty, where that is a function of the proposer's factor on hazards."""
    factors = []

    def finish(proposer, *_):
        factors.append(proposer._hazard_factor)
        return order.examples[0]

    def run(asked, difficulty_of):
        def play(_, level, games, seed):
            return Games(games, (round(games * (1 - difficulty_of(factors[-1]))),))

        monkeypatch.setattr(PlatformerJudge, "play", play)
        return tiles.generate(order.model, game="meadow", difficulty=asked)[0]

    monkeypatch.setattr(TerrainProposer, "finish", finish)
    return run


@pytest.mark.parametrize("asked", [0.15, 0.8])
def test_tuning_adds_or_removes_enemies_until_the_difficulty_is_met(tune, asked):
    played = tune(asked, lambda factor: factor / (1 + factor))
    assert played.difficulty == pytest.approx(asked, abs=0.05)


def test_a_difficulty_out_of_reach_is_refused_with_what_was_found(tune):
    with pytest.raises(UnmetRequestError, match=r"difficulty of 0\.9;.*0\.20.*a larger size"):
        tune(0.9, lambda _: 0.2)


def test_a_count_takes_the_variants_of_a_name_and_not_other_names_with_its_word(order, monkeypatch):
    things = order.generator.catalogue
    description = things.terrain.game.description
    for symbol, name in {"o": "saw", "E": "saw big", "F": "old saw"}.items():
        renamed = description.legend[symbol].model_copy(update={"name": name})
        monkeypatch.setitem(description.legend, symbol, renamed)
    (quota,) = quotas_of({"saw": (2, 3)}, things)
    assert set(quota.objects) == {"o", "E"}
