"""A real Dask scheduler with two worker processes, on loopback."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from studios import until

import levelsmith
from levelsmith import InputError, balance, birds, match3
from levelsmith.birds.generation.objectives import score
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.compute.user_code import anchored
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.paper.data.starter import starter_levels
from levelsmith.match3.settings import Drafting
from levelsmith.workspace.home.layout import PACKAGE


@pytest.fixture(scope="module")
def cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **loopback) as cluster:
        yield cluster


def on_workers(cluster, work):
    """The result, once the scheduler shows that it was worked out there."""
    before = cluster.scheduler.n_tasks
    with levelsmith.use_cluster(cluster.scheduler_address):
        result = work()
    assert cluster.scheduler.n_tasks > before
    return result


@pytest.mark.parametrize("count", [6, 20], ids=["shared levels", "a level a worker"])
def test_bot_statistics_equal_the_local_ones(cluster, count):
    work, levels = partial(match3.play, games=700, seed=3), starter_levels(count, 0)
    assert on_workers(cluster, partial(work, levels)) == [work([one])[0] for one in levels]


def test_an_outside_judge_plays_on_the_workers(cluster):
    class Dice:
        def play(self, path, games, seed):
            rng = random.Random(f"{seed} {Path(path).read_text()}")
            return [rng.random() < 0.6 for _ in range(games)]

    playing = partial(match3.verify_whole, starter_game(2, 0), games=300)
    with levelsmith.use_extensions(judge=Dice()):
        there = [played.difficulty for played in on_workers(cluster, playing)]
        assert there == [played.difficulty for played in playing()]
    assert there == pytest.approx([0.4, 0.4], abs=0.1)


def test_whole_levels_are_played_and_drafted_as_they_are_locally(cluster):
    playing = partial(match3.verify_whole, starter_game(3, 0), games=300)
    assert on_workers(cluster, playing) == playing()

    def drafting():
        settings = Drafting(starter_levels=10, games=5, starter_count=300, draft_games=2)
        return match3.draft_games({}, settings, 0)[0].labelled.to_bytes()

    assert on_workers(cluster, drafting) == drafting()


def test_leaving_the_block_leaves_the_scheduler(cluster):
    others = set(cluster.scheduler.clients)
    with levelsmith.use_cluster(cluster.scheduler_address):
        (ours,) = set(cluster.scheduler.clients) - others
    until(lambda: ours not in cluster.scheduler.clients)


def test_balancing_equals_the_local_one(cluster, cli):
    for number, rows in enumerate(
        ["1.F.FF\n.~#...\n..F..~\nF....2\n", "1F~...\nF.#..F\n......\n~.F..2\n"]
    ):
        Path(f"{number}.txt").write_text(rows)
    work = partial(balance.fix, ".", target=0.6)
    assert on_workers(cluster, work) == work()
    before, order = cluster.scheduler.n_tasks, ("balance", "check", ".", "--json")
    assert cli(*order, "--dask", cluster.scheduler_address).out == cli(*order).out
    assert cluster.scheduler.n_tasks > before


def test_a_pack_equals_the_local_one(cluster, balancer_folder, tmp_path):
    def texts(name):
        made = levelsmith.pack("balance", "0.3:0.6", tmp_path / name, 3, model=balancer_folder)
        return [(made.folder / row["path"]).read_text() for row in made.levels]

    assert on_workers(cluster, partial(texts, "far")) == texts("near") != []


def test_workers_need_no_copy_of_the_users_objective(cluster, tmp_path):
    levels = list(birds.starter_corpus(6).levels.values())
    (own := tmp_path / "own.py").write_text(
        "def tall(level):\n    return -len(level.pieces)\ndef bad(level):\n    1 / 0\n"
    )
    tall, bad = (
        partial(parallel_map, partial(score, anchored(f"{own}:{name}")), levels)
        for name in ("tall", "bad")
    )
    local = tall()
    own.unlink()
    assert on_workers(cluster, tall) == local
    with pytest.raises(InputError, match="line 4: ZeroDivisionError"):
        on_workers(cluster, bad)


def test_a_worker_killed_half_way_changes_no_result(cluster, tmp_path):
    levels, killed = starter_levels(12, 0), tmp_path / "killed"

    def play(number):
        if number == 6 and not killed.exists():
            killed.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return match3.play([levels[number]], games=200)[0]

    with Client(cluster, set_as_default=False) as client:
        workers = set(client.run(os.getpid).values())
    assert on_workers(cluster, lambda: parallel_map(play, range(12))) == match3.play(
        levels, games=200
    )
    assert int(killed.read_text()) in workers


def test_a_bad_address_is_named(cli):
    answer = cli("match3", "check", ".", "--dask", "smoke://signals")
    assert (answer.status, "smoke://signals: no Dask scheduler" in answer.err) == (2, True)


# Makes a worker pass for another Python, which bytecode would crash.
OTHER_PYTHON = """
import os, platform, cloudpickle.cloudpickle
platform.python_version_tuple = lambda: ("3", "99", "0")
cloudpickle.cloudpickle._make_function = lambda *_: os._exit(139)
"""


@contextmanager
def another_worker(cluster, path):
    address, own = cluster.scheduler_address, os.environ | {"PYTHONPATH": str(path)}
    join = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1", "--no-nanny"]
    count = len(cluster.workers)
    with subprocess.Popen([*join, "--no-dashboard"], env=own, stderr=subprocess.DEVNULL) as worker:
        try:
            until(lambda: len(cluster.scheduler.workers) > count)
            yield worker
        finally:
            worker.kill()
    until(lambda: len(cluster.scheduler.workers) == count)


@pytest.mark.parametrize("difference", ["code", "library", "python"])
def test_an_unlike_worker_is_refused_whenever_it_joins_and_stays_up(cluster, tmp_path, difference):
    cause = "lacks this version"
    if difference == "code":
        code = shutil.copytree(PACKAGE, tmp_path / "levelsmith")
        (code / "birds/settings.py").write_text("# other")
    elif difference == "library":
        (tmp_path / "levelsmith.py").write_text("raise ImportError")
    else:
        (tmp_path / "sitecustomize.py").write_text(OTHER_PYTHON)
        cause = rf"runs Python 3\.99, and this command Python 3\.{sys.version_info.minor};"
    with ExitStack() as late:
        with levelsmith.use_cluster(cluster.scheduler_address):
            worker = late.enter_context(another_worker(cluster, tmp_path))
            with pytest.raises(InputError, match=cause):
                parallel_map(time.sleep, [0.05] * 32)
        with pytest.raises(InputError, match=cause):
            on_workers(cluster, list)
        assert worker.poll() is None
