"""The layout that the manual describes. import-linter holds the order of imports."""

import ast
import inspect
import re

import pytest
import release_surface
from ruamel.yaml import YAML
from stage_rooms import CHECKOUT, PACKAGE, rooms_used

from levelsmith.cli.workspace import table_text
from levelsmith.pipelines import PIPELINES
from levelsmith.report import blend, tiles

STAGES = YAML(typ="safe").load(CHECKOUT / "dvc.yaml")["stages"]


@pytest.mark.parametrize(
    "stage", [name for name in STAGES if not re.search("_promote$|^pack$|^players_", name)]
)
def test_a_stage_depends_on_just_the_rooms_that_it_uses(stage):
    declared = {one for one in STAGES[stage]["deps"] if one.startswith("library/")}
    assert declared == rooms_used(stage)


def test_no_stage_that_trains_the_default_model_depends_on_searching_or_editing():
    training = [STAGES[f"{name}_train"]["deps"] for name in PIPELINES]
    unused = re.compile(r"library/search|/editing|/generation|/evaluation|/legacy")
    assert not [path for deps in training for path in deps if unused.search(path)]


def test_no_stage_that_trains_depends_on_drawing():
    training = [stage for stage in STAGES.values() if stage.get("meta", {}).get("gpu")]
    assert len(training) > len(PIPELINES)
    assert not [one for stage in training for one in stage["deps"] if "render" in one]


@pytest.mark.parametrize("name", PIPELINES)
def test_the_tests_mirror_the_rooms(name):
    rooms = {path.stem for path in (PACKAGE / name).iterdir()}
    folders = {path.stem.removeprefix("test_") for path in (CHECKOUT / "tests" / name).iterdir()}
    assert {"game", "model", "generation", "pipeline"} <= folders <= rooms | {"__pycache__"}


def test_every_public_name_has_a_docstring():
    def docstring(value):  # a dataclass makes up one of its own, so the source is read
        return ast.get_docstring(ast.parse(inspect.getsource(value)).body[0])

    public = release_surface.public_names()
    code = {name: getattr(one, "py_func", one) for name, one in public.items() if callable(one)}
    assert [name for name, value in code.items() if not docstring(value)] == []


def test_only_a_process_of_our_own_changes_its_folder_or_environment():
    changing = re.compile(r"chdir|os\.environ\.(update|pop|setdefault)|os\.environ\[\w+\] =")
    files = {path.name for path in PACKAGE.rglob("*.py") if changing.search(path.read_text())}
    in_a_judges_process = {"levelsmith_pygame.py", "judge.py"}
    ours = {"launch.py", "stage_main.py", "forking.py", "mlflow_store.py"}
    assert files == ours | in_a_judges_process


def test_a_runs_tables_fit_80_columns_with_six_games():
    games = ["super-mario-bros-2-japan", "lode-runner", "kid-icarus", "bubble-bobble", "zelda", "x"]
    figures = {"playable": 1.0, "density_off": -12.3, "met": 1.0, "seconds_a_segment": 0.1}
    figures |= {f"finished_by_{game}": 1.0 for game in games}
    groups = _Alike(figures)
    for table in tiles._summary(groups, games), blend._summary(groups, games):
        lines = table_text("title", table, 80).splitlines()
        assert max(map(len, lines)) <= 80
        for row in table:  # none is folded
            assert any(all(cell in line for cell in row) for line in lines)


class _Alike(dict):
    """Every group has the same figures."""

    def __missing__(self, _):
        return dict(self)

    def get(self, key, _):
        return self[key]
