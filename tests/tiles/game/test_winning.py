"""Levels that are won by collecting, by defeating, by leaving, or by several of these in turn."""

import pytest

from levelsmith import tiles
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import rules_of

LEGEND = {
    "#": {"roles": ["solid"]},
    ".": {"roles": ["empty"]},
    "P": {"roles": ["spawn"]},
    "*": {"roles": ["reward", "needed"]},
    "m": {"roles": ["enemy", "needed"], "turn": 1},
    "v": {"roles": ["platform"], "sides": ["bottom"]},
}
EXIT = {"E": {"roles": ["goal"]}}
JUMPS = {"kind": "platformer", "jump_height": 2, "jump_length": 3}
WALKS = {"kind": "dungeon"}


def game(movement, legend=LEGEND):
    return tiles.Description.parse({"legend": legend, "movement": movement})


def played(rows, description):
    return tiles.verify(tiles.Level(tuple(rows.split())), description)


@pytest.mark.parametrize("movement", [JUMPS, WALKS])
def test_everything_that_is_needed_comes_in_turn_and_before_the_exit(movement):
    description = game(movement, LEGEND | EXIT)
    verdict = played("############ #..........# #*..E.P.m.*# ############", description)
    firsts = [verdict.outcome.path.index(cell) for cell in [(2, 2), (2, 9)]]
    assert (verdict.ok, abs(verdict.outcome.path[-1][1] - 4) <= 1) == (True, True)
    assert any(column in (7, 8, 9) for _, column in verdict.outcome.path[max(firsts) :])
    assert played("############ #.#........# #*#.E.P.m.*# ############", description).ok is False
    course = Course.of(verdict.level, description)
    attempt = rules_of(description).attempt(course, verdict.outcome)
    is_won = [attempt.press(keys)[-1].is_won for keys in verdict.outcome.keys]
    assert any(is_won)
    hasty = rules_of(description).attempt(course, verdict.outcome)
    assert not any(hasty.press("L")[-1].is_won for _ in range(60))
    assert verdict.rated(course, 0).difficulty < 1


def test_a_platformer_leaves_for_last_what_it_cannot_come_back_from():
    rows = "########### #.........# #*....P...# " + 3 * "#######.### " + "#######*### ###########"
    assert played(rows, game(JUMPS)).ok
    two_wells = "####### #..P..# #.###.# #.###.# #.###.# #*###*# #######"
    verdict = played(two_wells, game(JUMPS))
    assert (verdict.ok, verdict.outcome.gave_up) == (False, True)


def test_the_turns_bind_where_there_is_no_way_back():
    assert played("##### #P.*# ##v## #.m.# #####", game(WALKS)).ok
    assert played("##### #P.m# ##v## #.*.# #####", game(WALKS)).ok is False


def test_a_level_with_nothing_to_collect_has_no_goal():
    assert played("#### #P.# #..# ####", game(WALKS)).reason == "has no goal"


@pytest.mark.parametrize("movement", [JUMPS, WALKS])
def test_the_way_in_is_no_way_out(movement):
    legend = {symbol: LEGEND[symbol] for symbol in "#.P"}
    description = game(movement | {"leaves": True}, legend)
    assert played("######### ......... .P....... #########", description).ok
    assert played("######### ........# .P......# #########", description).ok is False


@pytest.mark.parametrize("drops", [True, False])
def test_only_a_player_who_drops_gets_under_a_platform(drops):
    legend = LEGEND | {"=": {"roles": ["platform"]}}
    rows = "##### #.P.# #===# #.*.# #####"
    assert played(rows, game(JUMPS | {"drops": drops}, legend)).ok is drops


def test_a_map_with_no_start_is_entered_by_an_exit():
    description = game(WALKS | {"from_exits": True}, {"#": LEGEND["#"], ".": LEGEND["."]} | EXIT)
    verdicts = [played(f"##### {row} #####", description) for row in ("E...E", "E.#.E", "E...#")]
    assert [verdict.ok for verdict in verdicts] == [True, False, False]
