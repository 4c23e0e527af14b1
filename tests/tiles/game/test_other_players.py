"""The players of dungeons, of ladder games, and of a designer's own function."""

import re
from itertools import pairwise
from pathlib import Path

import pytest
from caves import CASES

from levelsmith import tiles

ROLES = {
    ".": "empty", "#": "solid", "@": "spawn", ">": "goal", "k": "key", "L": "lock", "s": "switch",
    "S": "solid switch", "G": "gate", "g": "open_gate", "T": "teleport", "^": "deadly",
    "$": "reward",
}  # fmt: skip
LEGEND = {symbol: {"roles": own.split()} for symbol, own in ROLES.items()}
LEGEND |= {"r": {"roles": ["key"], "key": "red"}, "R": {"roles": ["lock"], "key": "red"}}
DUNGEON = tiles.Description.parse({"legend": LEGEND, "movement": {"kind": "dungeon"}})
RUNNER = tiles.find_description("lode-runner")


def played(text, game=DUNGEON):
    return tiles.play(tiles.Level(tuple(text.split())), game)


@pytest.mark.parametrize(
    ("text", "finished"),
    [
        ("k.@.L.>", True), ("..@.Lk>", False), ("k@L.L.>", False), ("k@LkL.>", True),
        ("k.@.R.>", False), ("r.@.R.>", True), ("s.@.G.>", True), ("..@.Gs>", False),
        ("S.@.G.>", True), ("s@G.g.>", False), ("@gs.G.>", True), ("@.^.>", False),
        ("@T#T>", True), ("#.Lk@L.>", True),
    ],
)  # fmt: skip
def test_keys_doors_and_switches_are_taken_in_an_order_that_works(text, finished):
    assert played(text).finished == finished


def test_the_path_fetches_the_key_first_and_a_wasted_key_is_a_trap():
    outcome = played("$#.Lk.@.L.>")
    assert [column for _, column in outcome.path] == [6, 5, 4, 5, 6, 7, 8, 9, 10]
    assert (outcome.traps, outcome.out_of_reach) == (((0, 3),), ((0, 0),))


def test_a_dungeon_needs_one_player_and_an_exit(cli):
    case = CASES / "dungeon-one-player-one-exit"
    Path("two.txt").write_text("#####\n#@@>#\n#####\n")
    answer = cli(
        "tiles",
        "check",
        case / "no-exit.txt",
        "two.txt",
        "--game",
        case / "vault/game.yaml",
        "--json",
    )
    assert [one["reason"] for one in answer.json["levels"]] == [
        "has no goal",
        "has 2 starts, not one",
    ]


@pytest.mark.parametrize(
    ("text", "finished"),
    [
        ("M...... bbbbbbb bbbbbbb bbbbbbb ...G... BBBBBBB", True),  # by a trench that narrows
        ("M.. BbB BbB BGB BBB", False),  # with no room to stand beside the second hole
        ("M#.. B#bB B#bB B#bG BBBB", True),  # from a ladder
    ],
)
def test_the_runner_digs_deep(text, finished):
    outcome = played(text, RUNNER)
    assert outcome.finished == finished
    assert all(abs(a - c) + abs(b - d) == 1 for (a, b), (c, d) in pairwise(outcome.path))


def test_the_runner_marks_a_pit_of_stone():
    assert played("G.M... BBBB.B BBBB.B BBBBBB", RUNNER).traps == ((2, 4),)


@pytest.mark.slow
def test_the_runner_finishes_most_of_lode_runner(public_data):
    checked = tiles.check(public_data / "vglc/Lode Runner/Processed", RUNNER)
    assert sum(one.ok for one in checked.levels.values()) >= 110


def test_the_manuals_pushing_puzzle_is_played_by_its_function(cli):
    manual = (
        (Path(__file__).parents[3] / "docs/playing.md")
        .read_text()
        .partition("## Any other game")[2]
    )
    Path("games/tiles").mkdir(parents=True)
    for name, kind in ("games/tiles/push.py", "python"), ("game.yaml", "yaml"):
        Path(name).write_text(re.search(rf"```{kind}\n(.*?)```", manual, re.S)[1])
    Path("a.txt").write_text("######\n#@$ .#\n######\n")
    Path("b.txt").write_text("######\n#$@ .#\n######\n")
    answer = cli("tiles", "check", "a.txt", "b.txt", "--game", "game.yaml", "--json")
    assert [(one["ok"], one["steps"]) for one in answer.json["levels"]] == [(True, 3), (False, 0)]
    Path("games/tiles/push.py").write_text("def play(rows):\n    return 1 / 0\n")
    assert "line 2: ZeroDivisionError" in cli("tiles", "check", "a.txt", "--game", "game.yaml").err


def checked_by(cli, answer):
    """What `check` says of a solid level, if the game's function gives this answer."""
    Path("own.py").write_text(f"import numpy as np\ndef play(rows):\n    return {answer}\n")
    movement = '{kind: function, function: "own.py:play"}'
    Path("game.yaml").write_text(f'legend: {{"#": {{roles: [solid]}}}}\nmovement: {movement}\n')
    Path("solid.txt").write_text("###\n" * 3)
    return cli("tiles", "check", "solid.txt", "--game", "game.yaml")


@pytest.mark.parametrize("answer", ["[]", "()", "np.empty((0, 2))", "np.False_", "None", "''"])
def test_a_function_that_finds_no_path_fails_the_level(cli, answer):
    checked = checked_by(cli, answer)
    assert (checked.status, "cannot be finished" in checked.out) == (1, True)


@pytest.mark.parametrize("answer", ["np.True_", "np.array([[0, 0], [0, 1]])", "[(0, 0), (-1, 1)]"])
def test_numpys_truth_and_paths_pass_it(cli, answer):
    assert checked_by(cli, answer).status == 0


@pytest.mark.parametrize("answer", ["[(-1, -1)]", "[(0, 3)]", "[None]", "(False, 'stuck')", "7"])
def test_an_answer_that_is_no_verdict_is_refused(cli, answer):
    checked = checked_by(cli, answer)
    assert (checked.status, "own.py:play: " in checked.err) == (2, True)
