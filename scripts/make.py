"""Installs Levelsmith into .venv and runs a job there, on any system. The Makefile calls this.

    python scripts/make.py run|test|test-quick|lint|benchmark|install [ARGUMENT...]

TORCH=cuda takes torch's CUDA build (several GB) even with no NVIDIA GPU in sight; remove .venv
first if it has the CPU build. TORCH_CPU_INDEX says where to find the CPU build, if pip cannot.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
VENV = CHECKOUT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
TORCH = "torch==2.13.0"

LINT = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "--quiet", "."],
    *(
        ["mypy", "--platform", one, "--cache-dir", f".mypy_cache/{one}"]
        for one in ("linux", "win32", "darwin")
    ),
    ["lint-imports", "--no-logo"],
]
PYTEST = ["pytest", "--numprocesses", "2", "--dist", "loadgroup"]
JOBS = {
    "install": [],
    "lint": [],
    "run": ["levelsmith", "run"],
    "test": PYTEST,
    "test-quick": [*PYTEST, "-m", "not slow"],
    "benchmark": ["python", "-m", "benchmarks"],
}


def call(program: str, *arguments: str, quietly: bool = False) -> int:
    path = os.pathsep.join([str(PROGRAMS), *os.get_exec_path()])
    with subprocess.Popen(
        [str(PROGRAMS / program), *arguments],
        cwd=CHECKOUT,
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        stderr=subprocess.DEVNULL if quietly else None,
    ) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the program has it too, and tidies up
                continue


def pip_installs(*arguments: str, quietly: bool = False) -> bool:
    options = "--quiet", "--disable-pip-version-check", "-c", "constraints.txt"
    return not call("python", "-m", "pip", "install", *options, *arguments, quietly=quietly)


def install_torch() -> bool:
    """It comes first. Left to itself, pip takes the CUDA build on every Linux machine."""
    if any(VENV.glob(f"[Ll]ib/*/site-packages/{TORCH.replace('==', '-')}*.dist-info")):
        return True
    wants_cuda = os.environ.get("TORCH") == "cuda" or shutil.which("nvidia-smi")
    if not sys.platform.startswith("linux") or wants_cuda:
        return pip_installs(TORCH)
    index = os.environ.get("TORCH_CPU_INDEX", "https://download.pytorch.org/whl/cpu")
    return pip_installs(f"{TORCH}+cpu", quietly=True) or pip_installs(
        "--extra-index-url", index, f"{TORCH}+cpu"
    )


def install() -> None:
    """With the versions that the tests ran on, unless that has been done."""
    wanted = b"".join(
        (CHECKOUT / one).read_bytes() for one in ("pyproject.toml", "constraints.txt")
    )
    stamp, state = VENV / "installed", f"{CHECKOUT}\n{hashlib.sha256(wanted).hexdigest()}\n"
    former = stamp.read_text(encoding="utf-8") if stamp.exists() else ""
    if former == state:
        return
    print("Installing into .venv, which takes a few minutes the first time", flush=True)
    # A virtual environment holds its own path, so one that was moved is made anew.
    was_moved = bool(former) and former.splitlines()[0] != str(CHECKOUT)
    if was_moved or not shutil.which("pip", path=PROGRAMS):
        venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    if not install_torch():
        sys.exit("error: found no build of torch; to accept the CUDA build, set TORCH=cuda")
    prepare = "from levelsmith.workspace.layout import Workspace; Workspace.find().prepare()"
    if not pip_installs("--editable", ".[dev]") or call("python", "-c", prepare):
        sys.exit("error: Levelsmith could not be installed")
    stamp.write_text(state, encoding="utf-8")


def main(job: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("error: Levelsmith needs Python 3.11 or later; try make PYTHON=python3.11")
    if job not in JOBS:
        sys.exit(f"error: give one job of {', '.join(JOBS)}")
    install()
    if job == "lint" or job.startswith("test"):
        with ThreadPoolExecutor(2) as pool:
            if any(list(pool.map(lambda command: call(*command), LINT))):
                sys.exit(1)
    if JOBS[job]:
        sys.exit(call(*JOBS[job], *arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
