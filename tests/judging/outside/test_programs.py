"""The protocol, and judges that break it."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest
from studios import alive, until

import levelsmith
from levelsmith import tiles
from levelsmith.judging.programs import program as programs

MAZE = "mazes-levels/1.txt"
WITH_A_CHILD = """
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
open("ids", "w").write(f"{os.getpid()} {child.pid}")
"""


def questions():
    return [json.loads(line) for line in Path("questions.log").read_text().splitlines()]


def leftovers():
    ids = [int(number) for number in Path("ids").read_text().split()]
    return alive(psutil.Process(number) for number in ids if psutil.pid_exists(number))


def test_a_refusal_gives_its_reason_and_cells_and_the_judge_sees_the_users_own_file(
    cli, program, mazes
):
    judge = program("""
        def load(path, **_):
            if path.endswith("2.txt"):
                return {"ok": False, "reason": "no door", "cells": [[1, 2]]}
            return {"ok": True}
    """)
    answer = cli("tiles", "check", "mazes-levels", *mazes, "--judge", judge, "--json")
    first, second, _ = answer.json["levels"]
    assert (second["ok"], second["reason"], second["stuck"]) == (False, "no door", [[1, 2]])
    assert (answer.status, second["judged_by"], first["judged_by"]) == (1, "game", "rules")
    assert first["notes"] == ["The game has loaded it, and has not played it."]
    assert questions()[:2] == [
        {"ask": "hello", "version": 1},
        {"ask": "load", "path": str(Path(MAZE).absolute())},
    ]


def test_chatter_is_no_answer_and_goes_to_the_workspaces_log(cli, program, mazes):
    judge = program("""
        def load(**_):
            print("loading {the level}"); print(42); print("a warning", file=sys.stderr)
            sys.stdout.buffer.write(b"\\xff\\xfe\\n")
            return {"ok": True}
    """)
    Path("tasks").mkdir()
    for name in "dvc.yaml", "tasks/__main__.py":
        Path(name).touch()
    assert cli("tiles", "check", MAZE, *mazes, "--judge", judge).status == 0
    log = Path(".levelsmith/judging/judge.log").read_text().splitlines()
    assert {"loading {the level}", "42", "a warning"} <= set(log)


FAILURES = {
    "crashes": ("raise SystemExit(3)", "ended with status 3 before it answered `load`"),
    "hangs": ("time.sleep(600)", "gave no answer to `load` in 2 s"),
    "chatters for ever": ("[print('last words') for _ in iter(int, 1)]", "gave no answer"),
    "gives a word": ("return {'ok': 'yes'}", "`ok` should be a valid boolean"),
    "gives no verdict": ("return {}", "it lacks `ok`"),
    "gives a list": ("return [True]", "with [true]; give an object"),
    "gives bad cells": ("return {'ok': False, 'cells': [3]}", "`cells.0` should be"),
    "reports an error": ("return {'error': 'no licence'}", "failed in `load`: no licence"),
    "changes its mind": (
        "load.count = getattr(load, 'count', 0) + 1; return {'ok': load.count < 3}",
        "is not repeatable",
    ),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failing_judge_passes_no_level_and_leaves_no_process(
    cli, program, mazes, failure, monkeypatch
):
    code, cause = FAILURES[failure]
    judge = program(f"{WITH_A_CHILD}\ndef load(**_):\n    print('last words')\n    {code}")
    monkeypatch.setattr(programs, "_SECONDS_AFTER_A_STRAY", 0.2)
    levelsmith.init("studio")
    parameters = Path("studio/params.yaml")
    judge = judge.replace("judge.py", "../judge.py")
    chosen = json.dumps({"tiles": {"default": {"command": judge, "timeout": 2}}})
    parameters.write_text(parameters.read_text().replace("\njudges: {}", f"\njudges: {chosen}"))
    monkeypatch.chdir("studio")
    answer = cli("tiles", "check", f"../{MAZE}", "--game", f"../{mazes[1]}", "--json")
    assert (answer.status, answer.json["levels"]) == (2, [])
    assert cause in answer.err
    assert "| last words" in answer.err
    until(lambda: not leftovers(), seconds=20)


@pytest.mark.parametrize(
    ("games", "cause"),
    [
        ("[{'won': True}]", "with 1 games, not 100"),
        ("[{'moves': 3}] * games", "needs `won`"),
        ("[{'won': random.random() < 0.5} for _ in range(games)]", "is not repeatable"),
        ("[{'winner': 2}] * games", "gave the winner 2, and the game has 1"),
    ],
)
def test_games_must_be_as_many_as_were_asked_and_repeat(cli, program, mazes, games, cause):
    judge = program(f"def play(games, **_): return {{'games': {games}}}", ["play"])
    answer = cli("tiles", "check", MAZE, *mazes, "--judge", judge)
    assert (answer.status, cause in answer.err) == (2, True)


@pytest.mark.parametrize(
    ("judge", "cause"),
    [
        ("no-such-judge", "unknown judge 'no-such-judge'"),
        ("./missing --flag", "could not be started"),
        ("missing.py:Judge", "FileNotFoundError"),
        ("'open quote", "is no command"),
    ],
)
def test_a_judge_that_cannot_be_found_is_named(cli, mazes, judge, cause):
    answer = cli("tiles", "check", MAZE, *mazes, "--judge", judge)
    assert (answer.status, cause in answer.err) == (2, True)


def test_a_solver_that_has_not_tried_everything_has_only_given_up(cli, program, mazes):
    body = """
        def solve(path, **_):
            return {"won": False, "gave_up": False} if path.endswith("1.txt") else {"won": False}
    """
    judge = program(body, ["solve"])
    answer = cli("tiles", "check", "mazes-levels", *mazes, "--judge", judge, "--json")
    verdicts = [(level["gave_up"], level["reason"]) for level in answer.json["levels"][:2]]
    assert verdicts == [(False, "it cannot be finished"), (True, "the game's solver gave up")]


def test_an_answer_is_remembered_by_content_until_the_judge_is_edited(program, mazes):
    level = tiles.read_level(MAZE, tiles.find_description(mazes[1]))

    def verdict(judge):
        with levelsmith.use_extensions(judge=judge):
            return tiles.verify(tiles.Level(level.rows), mazes[1]).ok

    judge = program("def load(**_): return {'ok': True}")
    assert verdict(judge)
    asked = len(questions())
    assert (verdict(judge), questions()[asked:]) == (True, [{"ask": "hello", "version": 1}])
    assert not verdict(program("def load(**_): return {'ok': False}  # edited"))


def test_an_object_itself_can_be_the_judge(mazes):
    class Picky:
        def load(self, path):
            return "it has a spike" if "^" in Path(path).read_text() else None

    with levelsmith.use_extensions(judge=Picky()):
        (verdict,) = tiles.check(MAZE, mazes[1]).levels.values()
    assert verdict.reason == "it has a spike"


def test_cancelling_ends_a_judge_that_is_at_work(program, mazes):
    judge = program(f"{WITH_A_CHILD}\ndef load(**_): open('asked', 'w'); time.sleep(600)")
    work = levelsmith.Cancellation()
    threading.Thread(target=lambda: until(Path("asked").exists) and work.cancel()).start()
    with pytest.raises(levelsmith.CancelledError), work, levelsmith.use_extensions(judge=judge):
        tiles.check(MAZE, mazes[1])
    until(lambda: not leftovers(), seconds=20)


def test_a_killed_command_leaves_no_judge(program, mazes):
    judge = program(f"{WITH_A_CHILD}\ndef load(**_): open('asked', 'w'); time.sleep(600)")
    check = [sys.executable, "-m", "levelsmith", "tiles", "check", MAZE, *mazes, "--judge", judge]
    with subprocess.Popen(check) as command:
        until(Path("asked").exists)
        assert len(leftovers()) == 2
        command.kill()
    until(lambda: not leftovers(), seconds=20)


def test_results_do_not_depend_on_the_number_of_workers(cli, program, mazes, monkeypatch):
    body = """
        def play(games, seed, **_):
            rng = random.Random(seed)
            return {"games": [{"won": rng.random() < 0.7} for _ in range(games)]}
    """
    difficulties = []
    for workers in "1", "3":
        monkeypatch.setenv("LEVELSMITH_WORKERS", workers)
        judge = program(body, ["play"], f"judge{workers}.py")
        answer = cli("tiles", "check", MAZE, *mazes, "--judge", judge, "--rate", "--json")
        difficulties.append(answer.json["levels"][0]["difficulty"])
    assert difficulties[0] == difficulties[1] == pytest.approx(0.3, abs=0.05)
