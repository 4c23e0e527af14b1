"""Installing Levelsmith into .venv, with only the extras that a job needs.

TORCH=cuda takes torch's CUDA build (several GB) even with no NVIDIA GPU in sight; remove .venv
first if it has the CPU build. TORCH_CPU_INDEX and TORCH_CUDA_INDEX say where to find each build,
if pip cannot.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import venv
from collections.abc import Collection
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
VENV = CHECKOUT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
STAMP = VENV / "installed"  # the checkout's path, a digest of its requirements, and the extras
# The release that the tests ran on, or else the first that has a build for this Python.
TORCH = "torch==2.13.0" if sys.version_info < (3, 15) else "torch==2.15.0"

_TESTED_VERSIONS = "--constraint", "constraints.txt"
# A package that had to be compiled would fail on most machines. This one is plain Python.
_NO_COMPILER = "--only-binary", ":all:", "--no-binary", "antlr4-python3-runtime"
_PREPARE = "from levelsmith.workspace.home.layout import Workspace; Workspace.find().prepare()"


def call(program: str, *arguments: str, quietly: bool = False) -> int:
    """Run one of the environment's programs in the checkout, and return its exit status."""
    path = os.pathsep.join([str(PROGRAMS), *os.get_exec_path()])
    with subprocess.Popen(
        [str(PROGRAMS / program), *arguments],
        cwd=CHECKOUT,
        # Without bytecode, each of a run's many processes would compile Levelsmith anew.
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1", "PYTHONDONTWRITEBYTECODE": ""},
        stderr=subprocess.DEVNULL if quietly else None,
    ) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the program has it too, and tidies up
                continue


def install(extras: Collection[str]) -> None:
    """Install the package with these extras, unless that has been done."""
    wanted = b"".join(
        (CHECKOUT / one).read_bytes() for one in ("pyproject.toml", "constraints.txt")
    )
    state = [str(CHECKOUT), hashlib.sha256(wanted).hexdigest()]
    former = STAMP.read_text(encoding="utf-8").splitlines() if STAMP.exists() else []
    present = set(former[2:]) if former[:2] == state else set()
    if former[:2] == state and present.issuperset(extras):
        return
    if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        sys.exit("error: torch has no build for Intel Macs, or for an Intel Python on other Macs")
    print("Installing into .venv, which takes a few minutes the first time", flush=True)
    _provide_environment(was_moved=bool(former) and former[0] != str(CHECKOUT))
    if not _install_torch():
        sys.exit("error: found no build of torch; to accept the CUDA build, set TORCH=cuda")
    if not _install_package(extras) or call("python", "-c", _PREPARE):
        sys.exit("error: Levelsmith could not be installed")
    # pip would do this on one core, and for the packages' own tests too.
    call(
        "python", "-W", "ignore", "-m", "compileall", "-qq", "-j0", "-x", "/tests/", ".venv", "src"
    )
    STAMP.write_text("\n".join([*state, *sorted({*present, *extras}), ""]), encoding="utf-8")


def _provide_environment(was_moved: bool) -> None:
    """An environment holds its own path, so ours is made anew if it was moved. Any other stays."""
    if was_moved or not shutil.which("python", path=PROGRAMS):
        venv.create(VENV, clear=was_moved, with_pip=True, symlinks=os.name != "nt")
    elif call("python", "-c", "import pip", quietly=True):
        call("python", "-m", "ensurepip")


def _pip_installs(*arguments: str, quietly: bool = False) -> bool:
    options = "--quiet", "--disable-pip-version-check", "--no-compile"
    return not call("python", "-m", "pip", "install", *options, *arguments, quietly=quietly)


def _install_torch() -> bool:
    """It comes first. Left to itself, pip takes the CUDA build on Linux, and never on Windows."""
    record = f"site-packages/{TORCH.replace('==', '-')}*.dist-info"
    if any(VENV.glob(f"lib/*/{record}")) or any(VENV.glob(f"Lib/{record}")):
        return True
    wants_cuda = os.environ.get("TORCH") == "cuda" or shutil.which("nvidia-smi")
    if sys.platform == "win32" and wants_cuda:
        index = os.environ.get("TORCH_CUDA_INDEX", "https://download.pytorch.org/whl/cu130")
        if _pip_installs("--index-url", index, TORCH):
            return True
        print(f"{index} has no CUDA build of torch, so training will use the CPU", flush=True)
    if sys.platform != "linux" or wants_cuda:
        return _pip_installs(TORCH)
    index = os.environ.get("TORCH_CPU_INDEX", "https://download.pytorch.org/whl/cpu")
    return _pip_installs(f"{TORCH}+cpu", quietly=True) or _pip_installs(
        "--extra-index-url", index, f"{TORCH}+cpu"
    )


def _install_package(extras: Collection[str]) -> bool:
    package = "--editable", f".[{','.join(extras)}]" if extras else "."
    if _pip_installs(*_TESTED_VERSIONS, *_NO_COMPILER, *package, quietly=True):
        return True
    print("The tested versions could not be installed here, so others are tried", flush=True)
    return _pip_installs("--prefer-binary", *package)
