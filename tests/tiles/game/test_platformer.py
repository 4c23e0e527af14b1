"""The player that presses keys, and the mended one that follows arcs."""

from pathlib import Path

import numpy as np
import player_trials as trials
import pytest
from caves import CASES
from hypothesis import given, settings
from hypothesis import strategies as st

from levelsmith import InputError, tiles

ROLES = {
    "-": "empty", "X": "solid", "P": "spawn", "F": "goal", "=": "platform", "#": "ladder",
    "^": "deadly", "~": "water", "o": "reward", "T": "platform moving", "E": "enemy walker",
    "e": "enemy", "B": "solid shooter", "w": "enemy moving", "k": "key", "L": "lock",
}  # fmt: skip


def game(without="", **movement):
    legend = {one: {"roles": own.split()} for one, own in ROLES.items() if one not in without}
    own = {"kind": "platformer", "jump_height": 2, "jump_length": 3} | movement
    return tiles.Description.parse({"legend": legend, "movement": own})


def level(text):
    return tiles.Level(tuple(text.split()))


def field(wall=0, gap=0):
    cells = np.full((24, 40), "-")
    cells[-1], cells[-2, 1], cells[-2, -2] = "X", "P", "F"
    cells[-1 - wall : -1, 10], cells[-1, 14 : 14 + gap] = "X", "-"
    return tiles.Level.from_symbols(cells)


@settings(max_examples=12)
@given(st.integers(1, 7), st.integers(1, 10), st.sampled_from([(0.6, 0.9), (1, 1), (0.8, 1.8)]))
def test_a_jump_clears_what_its_designer_said_and_no_more(high, far, body):
    rules = game(jump_height=high, jump_length=far, body=body)
    fields = field(wall=high), field(wall=high + 1), field(gap=far), field(gap=far + 1)
    assert [tiles.play(one, rules).finished for one in fields] == [True, False, True, False]


@pytest.mark.parametrize("skill", [{"air_jumps": 1}, {"wall_jumps": True}])
def test_further_jumps_climb_higher(skill):
    assert tiles.play(field(wall=4), game(**skill)).finished


@pytest.mark.parametrize(
    ("text", "finished"),
    [
        ("-F- === --- -P- XXX", True),
        ("-F- XXX --- -P- XXX", False),
        ("--F X#X X#X X#X X#X P#- XXX", True),
        ("P-- X#X X#X X#X -#F XXX", True),
        ("--------- P-------F X^^^^^^^X XXXXXXXXX", False),
        ("--------- --------- P-------F XXX^^XXXX XXXXXXXXX", True),
        ("--------- P-------F XTTTTTTTX", True),
        ("--F XTX XTX XTX XTX PT- XXX", True),
        ("--------- P-------F X~~~~~~~X", False),
        ("--------- P-------F X~~~~~~~X XXXXXXXXX", True),
        ("XXXXXXX P--e--F XXXXXXX", False),
        ("XXXXXXXXX P-----E-F XXXXXXXXX", False),
        ("--------- --------- P-----E-F XXXXXXXXX", True),
        ("XXX-XXX XXXwXXX XXXwXXX XXXwXXX P--w--F XXXXXXX", True),  # once it has passed
        ("XXXXXXX Pwwww-F XXXXXXX", False),
        ("XXXXXXX k-P-L-F XXXXXXX", True),
        ("XXXXXXX --P-LkF XXXXXXX", False),
        ("--X--- --X--- P--X-F XXXXXX", False),
    ],
)
def test_what_it_knows(text, finished):
    assert tiles.play(level(text), game()).finished == finished


def test_a_shooter_hits_one_who_waits():
    corridor, idle = level("XXXXXXXX PF-----B XXXXXXXX"), [""] * 200
    assert len(tiles.replay(corridor, game(), idle)) < 140
    assert len(tiles.replay(level("XXXXXXXX PF-----X XXXXXXXX"), game(), idle)) == 201


def test_the_proofs_keys_replay_to_the_goal():
    outcome = tiles.play(course := field(wall=2, gap=3), game())
    x, y = tiles.replay(course, game(), outcome.keys)[-1]
    assert (abs(x - 38.5) < 1, 21.9 < y < 24) == (True, True)
    with pytest.raises(InputError, match="unknown key 'Q'"):
        tiles.replay(course, game(), ["Q"])


@pytest.mark.parametrize(
    ("text", "reason"),
    [("--F XXX", "has no start"), ("PPF XXX", "has 2 starts"), ("P-- XXX", "has no goal")],
)
def test_a_level_needs_one_start_and_a_goal(text, reason):
    assert reason in tiles.play(level(text), game()).reason


def test_with_no_goal_it_must_stand_at_the_far_end():
    rules = game(without="F")
    assert [
        tiles.play(level(f"------ P----- {floor}"), rules).finished
        for floor in ("XXXX-X", "XXXX--")
    ] == [True, False]


def test_a_verdict_marks_traps_and_pickups_out_of_reach():
    played = tiles.verify(
        level("o------- -------- -------- -------- Po-----F XXX--XXX XXX--XXX XXX--XXX XXXXXXXX"),
        game(),
    )
    assert (played.ok, played.outcome.out_of_reach, played.outcome.traps) == (
        True,
        ((0, 0),),
        ((7, 3), (7, 4)),
    )
    assert "a trap at row 8, column 4" in played.summary


def test_giving_up_is_told_from_cannot_be_finished(monkeypatch):
    from levelsmith.tiles.game.players import platformer

    refused = tiles.play(field(wall=3), game())
    assert (refused.gave_up, refused.missed[0][1], "cannot be finished" in refused.reason) == (
        False,
        9,
        True,
    )
    monkeypatch.setattr(platformer, "_MOST_STATES", 20)
    assert tiles.play(field(wall=3), game()).gave_up


@pytest.mark.parametrize(
    ("text", "finished"),
    [
        ("XXXXXX ------ ------ XXXXXX", True),
        ("XXXXXX --X--- --X--- XXXXXX", False),
        ("XXXX X--X XXXX", False),
    ],
)
def test_a_room_of_a_world_is_crossed_between_its_openings(text, finished):
    assert tiles.play(level(text), game(openings="all")).finished == finished


@pytest.mark.parametrize(
    ("case", "ok", "words"),
    [
        ("corner/sealed.txt", False, "stuck at"),
        ("goal/flag-walled.txt", False, "row 2, column 14"),
        ("goal/flag-then-wall.txt", True, "finished"),
        ("lava/lava.txt", False, "stuck at"),
    ],
)
def test_a_description_with_arcs_minds_corners_goals_and_lava(cli, case, ok, words):
    path = CASES / f"platformer-{case}"
    order = "tiles", "check", path, "--game", path.with_name("game.yaml")
    answer = cli(*order)
    assert (answer.status, words in answer.out) == (int(not ok), True)
    assert cli(*order, "--agent", "arcs").status == int(ok)


def test_lava_that_can_be_jumped_is(cli):
    Path("pond.txt").write_text(
        "-" * 12 + "\n" + "-" * 12 + "\n-P--------F-\nXXXX~~XXXXXX\n" + "X" * 12
    )
    assert (
        cli("tiles", "check", "pond.txt", "--game", CASES / "platformer-lava/game.yaml").status == 0
    )


@pytest.mark.slow
def test_it_moves_and_judges_as_a_real_engine_does(public_data):
    assert trials.traces_within_a_pixel(public_data) >= 57
    assert trials.agreement(public_data) >= 0.97


def test_mario_starts_where_the_engine_puts_him_even_in_a_niche():
    rows = ["-" * 16] * 10 + ["SS" + "-" * 14, "-S" + "-" * 14] + ["X" * 16] * 2
    played = tiles.verify(tiles.Level(tuple(rows)), "mario")
    assert (played.ok, played.outcome.path[0]) == (False, (11, 0))
