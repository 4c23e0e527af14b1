"""A first run with nothing compiled, and what a run costs beside its stages' own work.

python -m benchmarks.first_run NEW_FOLDER
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import levelsmith
from levelsmith.workspace.runs.reproducing import IN_FLOW

PROBES = 40  # stages that only note when they began
_STAGE = """  probe_n{0}:
    cmd: python -m tasks probe_n{0}
    deps: [data/tiles/model, library/tiles/model, library/tiles/game, library/core]
    params: [seed, "profiles.${{profile}}.tiles.train"]
    outs: [data/probe/{0}.json]
"""
_TASK = """
def n{0}(stage):
    import time, mlflow, numba, torch
    stage.save_json("{0}.json", time.time())
"""
_REPRODUCE = """
import json, pathlib, time
from levelsmith.workspace import plan, reproduce
for step in plan():
    if step.stale and step.name.startswith("probe"):
        asked = time.time()
        reproduce(step)
        print(json.loads(pathlib.Path(f"data/probe/{step.name[7:]}.json").read_text()) - asked)
"""


def first_run(root: Path) -> None:
    started, first = time.monotonic(), 0.0
    own = os.environ | {"NUMBA_CACHE_DIR": str(root / ".levelsmith" / "kernels")}
    command = [sys.executable, "-m", "levelsmith", "run"]
    with subprocess.Popen(command, cwd=root, env=own, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            time.sleep(0.2)
            if not first and any(root.glob("levels/[!.]*/levels.json")):
                first = time.monotonic() - started
    if run.returncode:
        sys.exit(run.returncode)
    print(f"First run: {time.monotonic() - started:.0f} s, with its first level at {first:.0f} s")


def idle_run(root: Path, label: str) -> None:
    def seconds() -> float:
        started = time.monotonic()
        said = subprocess.check_output([sys.executable, "-m", "levelsmith", "run"], cwd=root)
        assert b"Nothing to do" in said
        return time.monotonic() - started

    print(f"Nothing stale, {label}: {statistics.median(seconds() for _ in range(5)):.2f} s")


def add_probes(root: Path, numbers: range) -> None:
    stages = root / "dvc.yaml"
    added = "".join(map(_STAGE.format, numbers))
    stages.write_text(stages.read_text().replace("\nplots:", f"{added}\nplots:"))
    (root / "tasks/probe.py").write_text("".join(map(_TASK.format, range(numbers.stop))))
    in_flow = os.environ | {IN_FLOW: str(root.resolve())}
    said = subprocess.check_output([sys.executable, "-c", _REPRODUCE], cwd=root, env=in_flow)
    waits = [float(one) for one in said.split()[1:]]  # the first waits for the imports
    print(f"Starting a stage: {waits[0]:.2f} s at first, and {waits[-1]:.2f} s at the last")


if __name__ == "__main__":
    home = Path(sys.argv[1])
    if not home.exists():
        first_run(levelsmith.init(home).root)
    idle_run(home, "the usual stages")
    for start in 0, PROBES:
        add_probes(home, range(start, start + PROBES))
        idle_run(home, f"{start + PROBES} more")
