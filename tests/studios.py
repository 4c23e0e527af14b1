"""Tiny match-3 workspaces, and what tests do to them."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from shared_builds import SEED, built_once

import levelsmith
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.match3.paper.data.starter import starter_levels
from levelsmith.workspace import plan
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters
from levelsmith.workspace.home.processes import environment
from levelsmith.workspace.tracking.mlflow_database import provide_database

TINY = {
    "seed": SEED,
    "promotion.requests": 20,
    "match3.corpus.games": 21,
    "match3.grow": {
        "rounds": 2,
        "proposals": 20,
        "bucket_size": 3,
        "screening_games": 3,
        "games": 5,
    },
    "match3.train.steps": 60,
    "match3.train.width": 32,
    "match3.train.checkpoints": 2,
    "match3.evaluate": {"draws": 1, "games": 5, "deliveries": 2},
    "match3.deliver.levels": 2,
    "match3.vae.epochs": 6,
    "match3.vae.checkpoints": 2,
}
SMALL = TINY | {
    "match3.corpus.starter_levels": 30,
    "match3.whole.draft": {
        "starter_levels": 20,
        "games": 20,
        "count": 250,
        "starter_count": 250,
        "draft_games": 8,
    },
    "match3.whole.evaluate": {"draws": 1, "games": 10, "deliveries": 1},
    "match3.whole.deliver.levels": 2,
}


def tool(home, *command, status=0):
    done = subprocess.run(
        command, cwd=home.root, env=environment(home), capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def stale(home, pipeline="match3"):
    return {step.name.removeprefix(f"{pipeline}_") for step in plan([pipeline], home) if step.stale}


@contextmanager
def restoring(home, *names):
    contents = {home.root / name: (home.root / name).read_bytes() for name in names}
    try:
        yield
    finally:
        for path, content in contents.items():
            path.write_bytes(content)


def new_studio(folder, **changes):
    """A workspace with the levels of `gems`, a folder beside it."""
    home = Workspace(levelsmith.init(folder / "my studio").root)
    (folder / "gems").mkdir()
    for number, level in enumerate(starter_levels(30, 1)):
        (folder / "gems" / f"{number}.txt").write_text(level.text)
    levelsmith.add_data("match3", folder / "gems", workspace=home.root)
    change_parameters(home.parameters, None, TINY | changes)
    tool(home, "git", "config", "user.name", "test")
    tool(home, "git", "config", "user.email", "test@example.invalid")
    return home


def end_at_promotion(home):
    """Drop from dvc.yaml every stage but match-3's promotion and those that it needs."""
    names = [f"match3_{name}" for name in ("corpus", "grow", "draft", "train", "promote")]
    path = home.root / "dvc.yaml"
    declared = parse_yaml(path.read_text(), path)
    declared["stages"] = {name: declared["stages"][name] for name in names}
    path.write_text(yaml_text(declared))


def blank_database():
    """The bytes of a database as MLflow makes it, which takes seconds."""

    def make():
        import mlflow

        with tempfile.TemporaryDirectory() as folder:
            provide_database(mlflow, database := Path(folder, "mlflow.db"))
            return database.read_bytes()

    return built_once("blank_database", ["workspace"], make)


def give_database(home):
    """Spare a workspace the making of MLflow's database, if it has none."""
    if not (database := home.root / "mlruns/mlflow.db").exists():
        database.write_bytes(blank_database())


def free_ports(count):
    servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [server.getsockname()[1] for server in servers]
    for server in servers:
        server.close()
    return ports


def until(condition, seconds=400):
    """Generous, since it only guards against waiting for ever."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value


@contextmanager
def command(home, log, *arguments, settings=None):
    with (
        Path(log).open("w") as output,
        subprocess.Popen(
            [sys.executable, "-m", "levelsmith", *arguments],
            cwd=home.root,
            env=os.environ | (settings or {}),
            stdout=output,
            stderr=output,
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def alive(processes):
    living = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            living += [process] * (
                process.is_running() and process.status() != psutil.STATUS_ZOMBIE
            )
    return living
