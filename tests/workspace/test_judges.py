"""A judge's code and version are inputs of the stages that use it, and MLflow records them."""

import shlex
import sys

import pytest
from cheap_runs import without_prefect
from studios import SMALL, end_at_promotion, stale, tool

import levelsmith
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking.mlflow_store import connect

pytestmark = pytest.mark.slow

JUDGE = """
import game
from levelsmith.judging.kit.levelsmith_judge import serve

class Judge:
    version = "7"

    def play(self, path, games, seed):
        return [{"won": number % 2 == 0, "moves": game.MOVES} for number in range(games)]

serve(Judge())
"""


def test_a_run_learns_from_the_judge_and_goes_stale_with_its_game(tmp_path):
    home = Workspace(levelsmith.init(tmp_path / "studio").root)
    end_at_promotion(home)
    (tmp_path / "judge.py").write_text(JUDGE)
    (tmp_path / "game.py").write_text("MOVES = 9\n")
    (notes := home.judges("match3") / "notes.txt").write_text("mine")
    command = shlex.join([sys.executable, "../judge.py"])
    changes = SMALL | {"match3.outlines": False, "judges": {"match3": {"quarry": command}}}
    with without_prefect():
        levelsmith.run("match3", changes=changes, workspace=home.root)

    (drafted,) = levelsmith.match3.load_games(home.outputs("match3") / "games")
    assert {entry.difficulty for entry in drafted.corpus.entries} == {0.5}
    assert set(drafted.labelled.moves[:, 0]) == {9}
    runs = connect(home, "match3").search_runs(output_format="list")
    (logged,) = [run.data.params for run in runs if "judge.code" in run.data.params]
    assert (logged["judge.quarry.command"], logged["judge.quarry.version"]) == (command, "7")
    assert len(logged["judge.code"]) == 16

    assert (stale(home), notes.read_text()) == (set(), "mine")
    (tmp_path / "game.py").write_text("MOVES = 11\n")
    assert "draft" in stale(home)
    assert "data/judges/match3" in tool(home, "dvc", "status", "match3_draft")
