"""Imports the slow libraries once, and forks a process for each stage that it is sent.

It never runs a stage or a network itself, so each stage starts from the same state, as it does
under `dvc repro`. Its standard input is a socket, on which each message is a stage's name and
niceness, with two pipes: for what the stage writes, and for its exit status.
"""

import gc
import importlib
import os
import runpy
import signal
import socket
import sys
from contextlib import suppress

from levelsmith.core.errors import LevelsmithError
from levelsmith.workspace.declarations import declaration
from levelsmith.workspace.guardian import Family
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.parameters import read_parameters

assert sys.platform == "linux"

_LIBRARIES = (
    "levelsmith.workspace.stage",
    "numba",
    "pandas",
    "torch",
    "torch._dynamo",  # which every optimizer imports
    "mlflow",
    "mlflow.pyfunc",
    "mlflow.store.tracking.sqlalchemy_store",
    "mlflow.store.model_registry.sqlalchemy_store",
    "matplotlib.figure",
)


def _import_libraries() -> None:
    gc.disable()  # imports make many objects and little garbage
    for name in _LIBRARIES:
        with suppress(Exception):  # the stage that needs it will say what is wrong
            importlib.import_module(name)
    from numba.core.registry import cpu_target

    # Numba loads these tables before its first kernel, even one from its cache.
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
    with suppress(LevelsmithError):  # their parses are kept
        read_parameters((home := Workspace.find()).parameters)
        declaration(home, "")
    gc.freeze()
    gc.enable()


def _next_stage() -> str | None:
    """Returns in a new process with its stage's name, and in this one when the asker is gone."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(fileno=0) as requests:
        while (request := socket.recv_fds(requests, 1024, 2))[0]:
            message, (output, status), *_ = request
            if not os.fork():
                requests.close()
                _fork_and_report(output, status)
                stage, niceness = message.decode().split()
                os.nice(int(niceness))
                return stage
            os.close(output)
            os.close(status)
    Family().end(patience=0)
    return None


def _fork_and_report(output: int, status: int) -> None:
    """Returns only in the stage's process. Its parent waits, and tells how it ended."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if stage := os.fork():
        os.close(output)
        # What the stage left running would hold its pipe open, and the asker would wait for ever.
        ending = os.waitstatus_to_exitcode(os.waitpid(stage, 0)[1])
        with suppress(OSError):
            os.killpg(stage, signal.SIGTERM)
        with suppress(OSError):
            os.write(status, str(ending).encode())
        os._exit(0)
    os.setpgid(0, 0)
    os.open(os.devnull, os.O_RDONLY)  # takes the place of standard input
    os.set_inheritable(0, True)
    for stream in 1, 2:
        os.dup2(output, stream)
    os.close(output)
    os.close(status)


if __name__ == "__main__":
    package = sys.argv[1]
    _import_libraries()
    if stage := _next_stage():
        importlib.invalidate_caches()
        sys.argv[1:] = [stage]
        runpy.run_module(package, run_name="__main__")
    else:
        os._exit(0)
