"""Each mechanic on a hand-made board, held to its plain reference at every step of many games."""

import json
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import plain_mechanics as plain
import pytest

from levelsmith import InputError, match3
from levelsmith.extend.mechanics import check_mechanic
from levelsmith.match3.data.second_world import second_world
from levelsmith.match3.editing.painting import exchanged, painted, paints_of
from levelsmith.match3.game import board
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.game.json_text import layer_lists, piece_names
from levelsmith.match3.game.protocol.base import mechanics_of
from levelsmith.match3.game.rules import SECOND_WORLD, Shapes, built_in

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("mechanics")]

OPEN = "....... " * 7
NO_SPECIALS = dict.fromkeys(("five", "corner", "four_in_a_column", "four_in_a_row"), "nothing")
NAMES = {".": "random", "#": "hole", "A": "a", "B": "b", "R": "row-stripe", "E": "bomb"}


def level(rows=OPEN, goals=None, mechanics=None, blockers=(), **layers):
    """No shape makes a special, so that no blast clouds the rule that is being tested."""
    rules = {"colours": plain.COLOURS, "shapes": NO_SPECIALS, "blockers": blockers}
    values = {"move_limit": 12, "colours": 4, "goals": goals or {"red": 999}}
    values |= {"pieces": [[NAMES[letter] for letter in row] for row in rows.split()]}
    values |= {"rules": rules | {"mechanics": mechanics or {}}} | layers
    return parse_level(json.dumps(values), None)


def numbers(rows):
    return [[0 if letter == "." else int(letter) for letter in row] for row in rows.split()]


class Seen(NamedTuple):
    event: str
    board: dict
    cells: set
    collected: dict
    layers: dict
    move: int


def seen(frame, rules):
    names = piece_names(frame.layers, rules)
    cells = {(y, x): name for y, row in enumerate(names) for x, name in enumerate(row)}
    inside = {cell: name for cell, name in cells.items() if name != "hole"}
    layers = layer_lists(frame.layers, rules)
    return Seen(frame.event, inside, set(frame.cells), frame.collected, layers, frame.move)


def turns(made, games=12):
    """Yield the legal swaps of each turn of random games, and its frames from the one before."""
    for seed in range(games):
        game = match3.Attempt(made, seed)
        while not game.is_over:
            before, legal = game.frames[-1], set(game.legal_swaps)
            frames = [before, *game.swap(*game.suggest("random"))]
            yield legal, [seen(frame, made.rules) for frame in frames]


def steps(made, event="hit"):
    """Return the frames before, at and after each such event."""
    found = [
        (frames[index - 1], frame, frames[min(index + 1, len(frames) - 1)])
        for _, frames in turns(made)
        for index, frame in enumerate(frames)
        if index and frame.event == event
    ]
    assert len(found) > 20
    return found


def changes(before, after):
    return {cell: name for cell, name in after.board.items() if name != before.board[cell]}


def assert_falls(made, onward, entries):
    for _, hit, landed in steps(made):
        for cell, name in plain.after_falling(hit.board, hit.cells, onward, entries).items():
            assert landed.board[cell] in (plain.COLOURS if name == plain.NEW else [name or "empty"])


def downwards(rows, columns=range(7)):
    return {(y, x): (y + 1, x) for y in rows for x in columns}


def row(number, columns=range(7)):
    return [(number, x) for x in columns]


def test_a_square_is_a_match_and_makes_a_homing_special():
    made_one = 0
    for legal, (before, swapped, hit, landed, *_) in turns(level(mechanics={"squares": {}}), 60):
        if "homing" not in before.layers:
            assert legal == plain.legal_swaps(before.board, with_squares=True)
            assert hit.cells == plain.matches(swapped.board, with_squares=True)
            has_a_square = hit.cells != plain.matches(swapped.board)
            assert "homing" in landed.layers or not has_a_square
            made_one += has_a_square
    assert made_one > 10


def test_a_homing_special_hits_the_cells_beside_it_and_then_a_goal():
    homing = numbers("....... " * 2 + "...1... " + "....... " * 4)
    made = level(
        "....... " * 5 + "####### A#####B",
        {"a": 1},
        {},
        [{"name": "a"}, {"name": "b"}],
        homing=homing,
    )
    fired = 0
    for _, hit, _ in steps(made):
        own = {tuple(cell) for cell in np.argwhere(hit.layers.get("homing", [[0]])).tolist()}
        matched = plain.matches(hit.board, with_squares=True)
        if len(own) == 1 and own <= matched:
            around = set(plain.beside(*own)) & hit.board.keys()
            assert hit.cells == matched | around | {(6, 0)}
            fired += 1
    assert fired > 5


def test_pieces_fall_through_portals():
    portals = [{"start": (2, x), "end": (4, 6 - x)} for x in range(7)]
    made = level("....... " * 3 + "####### " + "....... " * 3, portals=portals)
    onward = downwards([0, 1, 4, 5]) | {(2, x): (4, 6 - x) for x in range(7)}
    assert_falls(made, onward, row(0))


@pytest.mark.parametrize("ways", ["^^^^^^^", "<<<<<<<", ">>>>>>>", "vvv^^vv"])
def test_pieces_fall_as_gravity_points(ways):
    cells = list(np.ndindex(7, 7))
    onward = {cell: plain.moved(cell, plain.STEPS[ways[cell[1]]]) for cell in cells}
    onward = {cell: target for cell, target in onward.items() if target in cells}
    assert_falls(level(gravity=[ways] * 7), onward, set(cells) - set(onward.values()))


@pytest.mark.parametrize(
    "asked",
    [
        {"entries": numbers("....... " * 4 + "1111111 " + "....... " * 2)},
        {"mechanics": {"entries": {"under_holes": True}}},
    ],
)
def test_pieces_enter_below_the_top(asked):
    made = level("....... " * 3 + "####### " + "....... " * 3, **asked)
    assert_falls(made, downwards([0, 1, 4, 5]), row(0) + row(4))


def test_no_piece_is_swapped_or_falls_through_a_wall_and_lines_cross_it():
    walls = [{"row": 3, "column": x, "side": "below"} for x in range(7)]
    walls += [{"row": y, "column": 3, "side": "left"} for y in range(7)]
    made = level(walls=walls, entries=numbers("....... " * 4 + "1111111 " + "....... " * 2))
    between = {*downwards([3]).items(), *(((y, 2), (y, 3)) for y in range(7))}
    for legal, (before, swapped, hit, *_) in turns(made):
        assert legal == plain.legal_swaps(before.board, walls=between)
        assert hit.cells == plain.matches(swapped.board)
    assert_falls(made, downwards([0, 1, 2, 4, 5]), row(0) + row(4))


def test_belts_move_their_pieces_once_a_turn():
    rows = [".......", ".>>>>>.", ".......", "..>v...", "..^<...", ".......", "......."]
    made = level(conveyors=rows)
    belts = row(1, range(1, 6)), [(3, 2), (3, 3), (4, 3), (4, 2)]
    for before, moved, _ in steps(made, "moved"):
        assert moved.board == plain.after_belts(before.board, belts)
    assert all([one.event for one in frames[1:]].count("moved") == 1 for _, frames in turns(made))


def test_a_spreading_blocker_grows_only_after_a_turn_that_spares_it():
    mechanics = {"spreading": {"kinds": ["a"]}}
    made = level("AAA.... " + "....... " * 6, None, mechanics, [{"name": "a", "falls": False}])
    outcomes = set()
    for _, frames in turns(made):
        played = frames[1:]
        moves = [index for index, frame in enumerate(played) if frame.event == "moved"]
        played = played[: moves[0]] if moves else played
        hit = {one.board[cell] for one in played if one.event == "hit" for cell in one.cells}
        nests = plain.nests(played[-1].board, "a")
        assert bool(moves) == (bool(nests) and "a:1" not in hit)
        if moves:
            grown = frames[moves[0] + 1].board.items()
            (cell,) = (at for at, name in grown if name == "a:1" != played[-1].board[at])
            assert cell in nests
        outcomes.add(bool(moves))
    assert outcomes == {True, False}


def test_a_spawner_turns_a_piece_beside_it_every_few_moves():
    kinds = [{"name": "a", "side_hits": False}, {"name": "b", "falls": True}]
    mechanics = {"spawning": {"kinds": {"a": "b"}, "every": 3}}
    made = level("....... " * 6 + "...A...", None, mechanics, kinds)
    for before, moved, _ in steps(made, "moved"):
        ((cell, name),) = changes(before, moved).items()
        assert (moved.move % 3, name, cell in plain.nests(before.board, "a")) == (0, "b:1", True)


def test_a_blocker_leaves_what_it_holds():
    kinds = [{"name": "a"}, {"name": "b", "hits": 2}]
    made = level("....... " * 6 + "AAAAAAA", {"b": 7}, {"holding": {"kinds": {"a": "b"}}}, kinds)
    next_of = {"a:1": "b:2", "b:2": "b:1"}
    found = set()
    for _, hit, landed in steps(made):
        for cell in plain.hits(hit.board, {}):
            if hit.board[cell] in next_of:
                assert landed.board[cell] == next_of[hit.board[cell]]
                found.add(hit.board[cell])
    assert found == set(next_of)


def test_a_keyed_blocker_takes_only_its_own_colour():
    kinds = [{"name": "a", "hits": 9}, {"name": "b", "hits": 9}]
    made = level("....... " * 6 + "AAABAAA", None, {"keyed": {"kinds": {"a": "blue"}}}, kinds)
    found = steps(made)
    assert all(hit.cells == plain.hits(hit.board, {"a": "blue"}) for _, hit, _ in found)
    assert any(hit.cells != plain.hits(hit.board, {}) for _, hit, _ in found)
    assert any(hit.board[cell].startswith("a:") for _, hit, _ in found for cell in hit.cells)


def test_a_countdown_runs_down_and_loses_the_game_unless_it_is_cleared():
    made = level(countdowns=numbers("....... " * 3 + "...5... " + "....... " * 3))
    endings = []
    for seed in range(30):
        game, left = match3.Attempt(made, seed), 5
        while not game.is_over:
            frames = [seen(one, made.rules) for one in game.swap(*game.suggest("random"))]
            for frame in frames:
                counts = np.array(frame.layers.get("countdowns", [[0]]))
                if frame.event == "hit" and counts.any():
                    left *= not any(counts[cell] for cell in frame.cells)
            is_lost = left == 1
            left = max(0, left - 1)
            assert np.sum(frames[-1].layers.get("countdowns", 0)) == left
            assert game.is_over == (is_lost or game.moves == 12)
        endings.append(game.moves)
    assert set(endings) == {5, 12}
    tuning = match3.verify_whole([made], games=300, bot="random")[0].tuning
    assert tuning.cut_short == pytest.approx(endings.count(5) / 30, abs=0.2)


def test_a_lock_of_several_hits_loses_one_to_each_line_through_it():
    made = level(goals={"lock": 3}, locks=numbers("....... " * 4 + ".2.3.2. " + "....... " * 2))
    opened = 0
    for _, hit, landed in steps(made):
        locks = np.array(hit.layers["locks"])
        for cell in plain.matches(hit.board):
            locks[cell] = max(0, locks[cell] - 1)
        assert (np.array(landed.layers.get("locks", 0)) == locks).all()
        assert landed.collected["lock"] == 3 - np.count_nonzero(locks)
        opened += landed.collected["lock"]
    assert opened


def test_no_special_is_made_of_a_piece_that_is_still_locked():
    made = level(goals={"lock": 9}, locks=numbers("....... " * 3 + "..222.. " * 3 + "......."))
    made = replace(made, rules=made.rules.model_copy(update={"shapes": Shapes()}), move_limit=200)
    assert match3.verify_whole([made], games=2000)[0].statistics.win_rate == 1


@pytest.mark.parametrize(
    "mechanics",
    [
        {"spawning": {"kinds": {"a": "b"}, "every": 1}, "holding": {"kinds": {"b": "c"}}},
        {"holding": {"kinds": {"a": "b"}}, "spawning": {"kinds": {"b": "c"}, "every": 1}},
    ],
)
def test_a_goal_may_come_at_the_end_of_a_chain_of_blockers(mechanics):
    kinds = [{"name": "a", "hits": 2}, {"name": "b", "hits": 2}, {"name": "c"}]
    made = level("....... " * 3 + "..A.A.. " + "....... " * 3, {"c": 3}, mechanics, kinds)
    assert match3.verify_whole([made], games=100)[0].ok


def test_games_that_break_a_needed_spawner_are_dead_ends_and_the_strong_bot_spares_it():
    kinds = [{"name": "a", "hits": 5}, {"name": "b", "falls": True}]
    mechanics = {"spawning": {"kinds": {"a": "b"}, "every": 1}}
    made = level("....... " * 3 + "...A... " + "....... " * 3, {"b": 6}, mechanics, kinds)
    tuning = match3.verify_whole([made], games=300, skill=True)[0].tuning
    assert (tuning.dead_ends > 0.1, tuning.skill > 0) == (True, True)


def test_an_edit_of_a_cell_leaves_its_gravity_and_its_walls():
    walls = [{"row": 3, "column": 3, "side": "left"}]
    made = level(blockers=[{"name": "a"}], gravity=["^" * 7] * 7, walls=walls)
    with_a_blocker = painted(made, paints_of(made.rules, ["a"])["a"], [(3, 3)])
    edited = exchanged(with_a_blocker, (3, 3), (5, 5))
    assert edited.layers[board.PIECE, 5, 5] == board.FIRST_BLOCKER
    assert (edited.layers[board.LAYERS :] == made.layers[board.LAYERS :]).all()


def test_two_homing_specials_make_three_flights():
    homing = numbers("....... " * 2 + "..11... " + "....... " * 4)
    made = level("....... " * 5 + "####### A#A#A#A", {"a": 4}, {}, [{"name": "a"}], homing=homing)
    _, hit, landed, *_ = match3.Attempt(made).swap((2, 2), (2, 3))
    assert (len(hit.cells), landed.collected) == (5, {"a": 3})


def test_a_dispenser_gives_cargo_at_its_pace_and_no_more_than_is_asked():
    made = level(
        "....... " * 4,
        {"cargo": 3},
        {"dispensers": {"at_once": 2, "every": 2}},
        dispensers=numbers("..111.. " + "....... " * 3),
        exits=numbers("....... " * 3 + "1111111"),
    )
    totals = set()
    for seed in range(20):
        game = match3.Attempt(made, seed)
        while not game.is_over:
            game.swap(*game.suggest())
        aboard = [np.count_nonzero(one.layers[board.PIECE] == board.CARGO) for one in game.frames]
        given = [one.collected["cargo"] + own for one, own in zip(game.frames, aboard, strict=True)]
        moves = [game.frames[given.index(count)].move for count in range(1, given[-1] + 1)]
        assert max(aboard) <= 2
        assert all(later - earlier >= 2 for earlier, later in pairwise(moves))
        totals.add(given[-1])
    assert max(totals) == 3


def test_each_step_of_a_cascade_scores_more():
    made = level("....... " * 6 + "AAAAAAA", {"score": 99_999}, {}, [{"name": "a", "hits": 2}])
    longest = 0
    for _, frames in turns(made):
        hits = [frame for frame in frames[1:] if frame.event == "hit"]
        earned = sum(plain.points(hit.board, hit.cells, step) for step, hit in enumerate(hits, 1))
        assert frames[-1].collected["score"] - frames[0].collected["score"] == earned
        longest = max(longest, len(hits))
    assert longest > 2


def test_a_special_counts_for_its_goal_as_it_goes_off():
    made = level("....... .R...R. ....... ...E... " + "....... " * 3, {"stripes": 9, "bombs": 9})
    for _, hit, landed in steps(made):
        names = [hit.board[cell] for cell in hit.cells]
        gains = {goal: landed.collected[goal] - count for goal, count in hit.collected.items()}
        assert gains == {"stripes": names.count("row-stripe"), "bombs": names.count("bomb")}
    assert any(landed.collected["bombs"] for _, _, landed in steps(made))


def test_a_game_may_have_many_kinds():
    kinds = [{"name": f"kind{number}"} for number in range(100)] + [{"name": "a"}]
    made = level("....... " * 6 + "..AAA..", {"a": 3}, {}, kinds)
    assert parse_level(made.text, None) == made
    assert match3.verify_whole([made], games=50)[0].statistics.win_rate > 0.5


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"portals": [{"start": (6, 0), "end": (0, 0)}]}, "in a circle"),
        ({"portals": [{"start": (9, 0), "end": (0, 0)}]}, "off the board"),
        ({"conveyors": [">.<....", *["......."] * 6][:6]}, "should have 7 rows"),
        ({"conveyors": [">v<....", *["......."] * 6]}, "two belts run into"),
        ({"gravity": ["x" * 7] * 7}, "row 1, column 1: give one of"),
        ({"dispensers": numbers("....... 1...... " + "....... " * 5)}, "no new piece enters"),
        ({"mechanics": {"spreading": {"kinds": ["weed"]}}}, "'weed' is not among the blockers"),
        ({"mechanics": {"holding": {"kinds": {"a": "a"}}}, "blockers": [{"name": "a"}]}, "itself"),
        ({"mechanics": {"magnets": {}}}, "unknown mechanic 'magnets'"),
    ],
)
def test_a_bad_use_of_a_mechanic_is_refused_with_its_cause(asked, cause):
    with pytest.raises(InputError, match=cause):
        level(**asked)


def test_the_second_world_uses_each_mechanic_and_the_bots_know_them():
    levels = second_world(24, 0)
    rules = built_in(SECOND_WORLD)
    for name in rules.mechanics:
        mechanic = mechanics_of(rules)[name]
        users = [
            one
            for one in levels
            if mechanic.cells(one.layers).any()
            or dict(one.goals).keys() & {*mechanic.goals, *mechanic.usual_goals}
        ]
        check_mechanic(name, users[:2])
    assert all(parse_level(one.text, None) == one for one in levels)
    played = match3.verify_whole(levels, games=100, skill=True)
    assert [one.reason for one in played if not one.ok] == []
    rates = [one.tuning.win_rate_by_bot for one in played]
    assert all(own["random"] < min(own["default"], own["strong"]) for own in rates)
