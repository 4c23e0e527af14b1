"""The environment of Prefect, DVC and MLflow, and the processes that run them."""

import gc
import json
import os
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from levelsmith.core.base.errors import InputError, LevelsmithError, exiting_on_error
from levelsmith.core.compute.parallel import CLUSTER, cluster_address
from levelsmith.workspace.home.layout import Workspace

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "DVC_NO_ANALYTICS": "1",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
ANSWER = "answer: "  # starts the line that holds the result of `call_in_subprocess`
_GUARDIAN = str(Path(__file__).with_name("guardian.py"))


def environment(workspace: Workspace) -> dict[str, str]:
    """Return the environment for a process that we start. The caller's own is never changed."""
    prefect_home = workspace.private / "prefect"
    defaults = {
        "PREFECT_HOME": str(prefect_home),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(prefect_home / "ui"),
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
        # The default of 20 is too short for a first start on a busy machine.
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        # The flow prints its own short lines; the dashboard keeps Prefect's.
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
        "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
        "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "4",  # half a minute for a server that is down
        "GIT_PYTHON_REFRESH": "quiet",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",  # we use none, and it takes seconds
        "PYTHONUTF8": "1",  # Windows would write its pipes in the local code page
        "PYTORCH_ENABLE_MPS_FALLBACK": "1",  # what Apple's GPUs lack runs on the CPU, with a note
    }
    if "PREFECT_API_URL" in os.environ and "PREFECT_HOME" not in os.environ:
        # The login for a team's server is saved in the home that Prefect would have without us.
        defaults["PREFECT_PROFILES_PATH"] = os.path.expanduser("~/.prefect/profiles.toml")  # noqa: PTH111
    if "%" in str(prefect_home) or "?" in str(
        prefect_home
    ):  # Prefect would put them in its address as they are
        database = escaped(Path(os.environ.get("PREFECT_HOME", prefect_home)) / "prefect.db")
        defaults["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database}"
    # Stages start with a bare `python`, which must be this one even if no venv is activated.
    folders = sysconfig.get_path("scripts"), os.path.dirname(sys.executable)  # noqa: PTH120
    path = os.pathsep.join(dict.fromkeys([*folders, *os.get_exec_path()]))
    return defaults | dict(os.environ) | NO_TELEMETRY | {"PATH": path, CLUSTER: cluster_address()}


def escaped(path: Path) -> str:
    """Return a path with the escapes that it needs inside a database's URL."""
    return quote(path.as_posix(), safe="/: ")


@contextmanager
def as_program() -> Iterator[None]:
    """Run the whole work of a process of our own. An error becomes its message and exit status."""
    gc.set_threshold(20_000)  # imports make many objects and little garbage
    with exiting_on_error():
        yield
    gc.freeze()  # or Python would search them all once more as it ends


@contextmanager
def python_process(
    workspace: Workspace, module: str, arguments: Sequence[str], **options: Any
) -> Iterator["subprocess.Popen[str]"]:
    """Run a Python module in the workspace, during the block.

    Leaving the block stops it, with all that it started, and so does the death of this process.
    """
    process = subprocess.Popen(
        [sys.executable, "-P", _GUARDIAN, sys.executable, "-m", module, *arguments],
        cwd=workspace.root,
        env=environment(workspace) | options.pop("env", {}),
        stdin=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C reaches it through us; Windows has no sessions
        encoding="utf-8",
        errors="replace",
        **options,
    )
    try:
        with _interrupted_by_termination():
            yield process
    finally:
        _stop(process)


def call_in_subprocess(workspace: Workspace, function: Callable[..., Any], *arguments: str) -> Any:
    """Call `function(workspace, *arguments)` in a new process, and return its result.

    The function must be at the top level of a module, and its result is passed back as JSON. This
    is needed because MLflow and Prefect keep settings in the environment and in globals, which are
    the caller's.
    """
    name = f"{function.__module__}:{function.__name__}"
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with python_process(
        workspace, "levelsmith.workspace.home.subprocess_call", [name, *arguments], **piped
    ) as process:
        output = process.stdout.read().strip() if process.stdout else ""
        status = process.wait()
    if status:
        error_type = InputError if status == InputError.exit_status else LevelsmithError
        last_line = output.rpartition("\n")[2]
        raise error_type(last_line.removeprefix("error: ") or f"{name} was stopped")
    answer = output.rpartition(ANSWER)[2].partition("\n")[0]
    return json.loads(answer)


@contextmanager
def _interrupted_by_termination() -> Iterator[None]:
    """Treat `kill` like Ctrl-C during the block, so that the children get time to tidy up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    former_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, former_handler)


def _stop(process: "subprocess.Popen[str]") -> None:
    """Tell the guardian to stop its command gently, and wait until it has."""
    if process.stdin:
        with suppress(OSError), process.stdin:  # the guardian may have ended already
            process.stdin.write(".")
    process.wait()
