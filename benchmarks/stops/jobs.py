"""The commands that are stopped, each with its workspace and with what it must leave there."""

import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Protocol

import levelsmith
from levelsmith import balance
from levelsmith.workspace import plan
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters, read_parameters

# Brief training leaves most of a run to what can be damaged: DVC, MLflow and Prefect.
BRIEF_BALANCE = {
    "promotion.requests": 20,
    "balance.corpus": {"starter_levels": 20, "games": 100},
    "balance.train.generator.steps": 4096,
    "balance.train.surrogate.maps": 4000,
    "balance.train.surrogate.steps": 100,
    "balance.train.policy.steps": 512,
    "balance.evaluate": {"maps": 4, "compared": 1, "generated": 20},
    "balance.deliver.levels": 2,
}


class Job(Protocol):
    name: str
    arguments: tuple[str, ...]  # of `levelsmith`
    first_trace: str  # the file that shows that it has begun; stops are timed from then

    def prepare(self, root: Path) -> None:
        """Make the folder in which the command is given."""

    def result(self, root: Path) -> dict[str, object]:
        """Return the facts that must be the same after a stop as after an unbroken command."""


def _digests(root: Path, pattern: str = "**/*") -> dict[str, object]:
    paths = (path for path in root.glob(pattern) if path.is_file())
    return {
        path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in paths
    }


class FirstRun:
    name, arguments, first_trace = "run", ("run", "balance"), ".levelsmith/run.lock"

    def prepare(self, root: Path) -> None:
        change_parameters(levelsmith.init(root).root / "params.yaml", None, BRIEF_BALANCE)

    def result(self, root: Path) -> dict[str, object]:
        """A training that resumes may give another model, so bytes are not compared."""
        champion = levelsmith.find_model("balance", workspace=root)
        aliased = """SELECT value FROM registered_model_aliases JOIN model_versions
            USING (name, version) JOIN tags ON run_uuid = run_id WHERE key = 'model_id'"""
        with closing(sqlite3.connect(root / "mlruns/mlflow.db")) as tables:
            champions = [name for (name,) in tables.execute(aliased)]
            open_runs = tables.execute("SELECT 1 FROM runs WHERE status = 'RUNNING'").fetchall()
        checked = balance.check(root / "levels/balance")
        return {
            "stale stages": [one.name for one in plan(["balance"], Workspace(root)) if one.stale],
            "levels": len(checked.levels) - len(checked.errors),
            "report": (root / "reports/balance.html").exists(),
            "MLflow's champion is the same": champions == [champion.name],
            "MLflow's open runs": len(open_runs),
            "files set aside": list(_digests(root, "set-aside/**/*")),
        }


class Packing:
    name, first_trace = "pack", "pack/manifest.json"

    def __init__(self, model: Path) -> None:
        self._model = model
        flags = "-n", "6", "--curve", "0.2:0.7", "--out", "pack", "--model", str(model)
        self.arguments = "pack", "balance", *flags

    def prepare(self, root: Path) -> None:
        if not self._model.exists():
            FirstRun().prepare(scratch := self._model.with_name("parameters"))
            settings = read_parameters(scratch / "params.yaml").active.balance
            corpus = balance.make_corpus({}, balance.Game(), settings.corpus, 0)
            balance.train(corpus, settings.train, device="cpu").save(self._model)
        (root / "pack").mkdir(parents=True)
        (root / "pack/notes.txt").write_text("The designer's own file")

    def result(self, root: Path) -> dict[str, object]:
        return _digests(root / "pack")


class Update:
    name, arguments, first_trace = "update", ("init", "--update", "."), ".levelsmith/run.lock"

    def prepare(self, root: Path) -> None:
        """The workspace is as an older release laid it, and its user has edited two files."""
        manifest = levelsmith.init(root).root / ".levelsmith-files.json"
        laid = json.loads(manifest.read_text())
        for name in laid:
            older = (root / name).read_bytes().replace(b"bucket_size", b"shelf_size") + b"# Older\n"
            (root / name).write_bytes(older)
            laid[name] = hashlib.sha256(older).hexdigest()
        manifest.write_text(json.dumps(laid))
        change_parameters(root / "params.yaml", None, {"seed": 7})
        (root / "tasks/birds.py").write_text("# The user's own task\n")

    def result(self, root: Path) -> dict[str, object]:
        private = ".git/", ".levelsmith/", ".dvc/tmp/", "library/"
        return {name: one for name, one in _digests(root).items() if not name.startswith(private)}
