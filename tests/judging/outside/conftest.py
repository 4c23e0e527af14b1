import sys
import textwrap
from pathlib import Path

import pytest

from levelsmith.judging.programs import pool
from levelsmith.judging.starting import write_judge

LOOP = """
import json, os, random, subprocess, sys, time
{body}
for line in sys.stdin:
    question = json.loads(line)
    with open("questions.log", "a") as log:
        log.write(line)
    answer = globals()[question["ask"]](**question)
    print(answer if isinstance(answer, str) else json.dumps(answer), flush=True)
"""


@pytest.fixture(autouse=True)
def _no_program_outlives_its_test():
    yield
    pool.end_programs()


@pytest.fixture
def program(cli):
    """Writes a judge that speaks the protocol itself, with a function for each question."""

    def write(body, can=("load",), name="judge.py"):
        hello = f"def hello(**_): return {{'can': {list(can)}}}\n"
        Path(name).write_text(LOOP.format(body=hello + textwrap.dedent(body)))
        return f'"{sys.executable}" {name}'

    return write


@pytest.fixture
def mazes(cli):
    """The flags that name the game of three small mazes, which lie in `mazes-levels`."""
    write_judge("gym", Path("gym"))
    Path("gym/mazes-levels").rename("mazes-levels")
    return "--game", "mazes-levels/game.yaml"
