"""One package, one entry in the table and two stages, added to a copy of the installed code."""

import json
import shutil
from pathlib import Path

import pytest
from studios import give_database, tool

import levelsmith
from levelsmith.workspace.home.layout import PACKAGE, Workspace

ENTRY = '\nPIPELINES["toy"] = Entry("levelsmith.toy.pipeline:PIPELINE", "Bridges with gaps.")\n'
STAGES = """stages:
  toy_train:
    cmd: python -m tasks toy_train
    deps: [data/sources/toy, library/toy]
    params: ["profiles.${profile}.toy"]
    outs: [data/toy/model]
  toy_promote:
    cmd: python -m tasks toy_promote
    deps: [data/toy/model]
    outs:
      - data/toy/champion: {persist: true}
"""
TASKS = """
from functools import partial
from levelsmith.toy import pipeline

def train(stage):
    trainer = partial(pipeline.train, stage.sources(), stage.profile.toy)
    stage.train(trainer, stage.data / "model", "default")

def promote(stage):
    stage.promote(stage.data / "model")
"""
RETRAIN_BRIEFLY = f"""
import sys, levelsmith
sys.path.append({str(Path(__file__).parents[1])!r})
from cheap_runs import without_prefect
with without_prefect():
    levelsmith.run("toy", changes={{"toy.steps": 1}})
"""
SERVE = """
import json, mlflow
mlflow.set_tracking_uri("sqlite:///mlruns/mlflow.db")
model = mlflow.pyfunc.load_model("models:/toy-default@champion")
print(json.dumps([str(model.metadata.get_input_schema()), *model.predict([{"length": 40}] * 2)]))
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory, prefect_server):
    folder = tmp_path_factory.mktemp("toy")
    code = shutil.copytree(PACKAGE, folder / "code/levelsmith")
    shutil.copytree(Path(__file__).parents[1] / "toy", code / "toy")
    (code / "pipelines.py").write_text((code / "pipelines.py").read_text() + ENTRY)
    home = Workspace(levelsmith.init(folder / "studio").root)
    (home.root / "dvc.yaml").write_text(STAGES)
    (home.root / "tasks/toy.py").write_text(TASKS)
    text = home.parameters.read_text().replace("# a first run\n", "\n    toy: {steps: 200}\n")
    home.parameters.write_text(text + "toy: {jump: 2}\n")
    give_database(home)
    (folder / "bridges").mkdir()
    (folder / "bridges/a.txt").write_text("###.####..#####.##\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(code.parent))
        patch.setenv("LEVELSMITH_FORK", "0")  # as on macOS and Windows
        for name, value in prefect_server.items():
            patch.setenv(name, value)
        tool(home, "levelsmith", "data", "add", "toy", "../bridges")
        tool(home, "levelsmith", "run", "toy")
        yield home


def test_it_checks_by_the_workspaces_rules(home):
    (home.root / "wide.txt").write_text("##...##\n")
    printed = tool(home, "levelsmith", "toy", "check", "wide.txt", "../bridges", "--json", status=1)
    rows = json.loads(printed)["levels"]
    assert [(row["ok"], row["reason"]) for row in rows] == [
        (False, "a gap is too wide"),
        (True, None),
    ]


def test_it_generates_with_the_flags_of_its_request(home):
    assert "In planks" in tool(home, "levelsmith", "toy", "generate", "--help")
    tool(home, "levelsmith", "toy", "generate", "--length", "30", "-n", "3")
    assert [len(path.read_text()) for path in home.root.glob("generated/toy/*")] == [31] * 3
    assert "3 of 3 ok" in tool(home, "levelsmith", "toy", "check", "generated/toy")
    refused = tool(home, "levelsmith", "toy", "generate", "--length", "3", "--json", status=2)
    assert "length is 3; give a number from 8 to 99" in refused


def test_its_champion_holds_off_a_worse_model(home):
    tool(home, "python", "-c", RETRAIN_BRIEFLY)
    listed = tool(home, "levelsmith", "models", "list", "toy")
    assert ("it is the first" in listed, "it is worse" in listed) == (True, True)


def test_its_champion_is_served(home):
    signature, first, second = json.loads(tool(home, "python", "-c", SERVE))
    assert "length: long (optional)" in signature
    assert (len(first), len(second), first == second) == (41, 41, False)
