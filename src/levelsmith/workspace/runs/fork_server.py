"""A server that imports the slow libraries once, and forks a process for each stage.

It never runs a stage or a network itself, so each stage starts from the same state. A request is a
connection, which brings the stage's name and the stream for what it writes. The answer is its exit
status. A stage is stopped if its connection closes, and all end when standard input does.
"""

import gc
import importlib
import os
import runpy
import select
import signal
import socket
import struct
import sys
import threading
from contextlib import suppress

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.workspace.home.declarations import declaration
from levelsmith.workspace.home.guardian import Descendants
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import read_parameters
from levelsmith.workspace.runs.forking import TASKS

assert sys.platform == "linux"

_LIBRARIES = (
    "levelsmith.workspace.runs.stage",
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
    with suppress(LevelsmithError):  # parsed files are cached, so each stage inherits them
        workspace = Workspace.find()
        read_parameters(workspace.parameters)
        declaration(workspace, "")
    gc.freeze()
    gc.enable()


def _next_stage(listener: socket.socket) -> str | None:
    """Fork a process for each request, and return the stage's name in that process.

    In the server itself, return None once the flow is gone.
    """
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if not _is_same_user(connection):
                continue
            name, streams, *_ = socket.recv_fds(connection, 1024, 1)
            if streams and not os.fork():
                listener.close()
                _fork_and_report(connection, streams[0])
                return name.decode()
            for stream in streams:
                os.close(stream)
    return None


def _is_same_user(connection: socket.socket) -> bool:
    """Tell whether the client runs as this user.

    An address without a file has no permissions, so the client itself is checked.
    """
    layout = struct.Struct("iII")
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, layout.size)
    _process, user, _group = layout.unpack(credentials)
    return bool(user == os.geteuid())


def _fork_and_report(connection: socket.socket, output: int) -> None:
    """Fork the stage's process, and return only in it, with its streams redirected.

    Its parent waits for it, reports how it ended, and exits.
    """
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    stage_pid = os.fork()
    if stage_pid:
        os.close(output)
        _report_end(stage_pid, connection)
        os._exit(0)
    os.setpgid(0, 0)
    devnull = os.open(os.devnull, os.O_RDONLY)
    os.dup2(devnull, 0)  # standard input
    os.dup2(output, 1)  # standard output
    os.dup2(output, 2)  # standard error
    os.close(devnull)
    os.close(output)


def _report_end(stage_pid: int, connection: socket.socket) -> None:
    """Wait for the stage, and send its exit status. Stop it if the client goes first."""

    def stop_stage() -> None:
        with suppress(OSError):
            os.killpg(stage_pid, signal.SIGTERM)

    def stop_if_client_goes() -> None:
        with suppress(OSError):
            connection.recv(1)
        stop_stage()

    with suppress(OSError):  # the stage does this too, and either may come first
        os.setpgid(stage_pid, stage_pid)
    threading.Thread(target=stop_if_client_goes, daemon=True).start()
    status = os.waitstatus_to_exitcode(os.waitpid(stage_pid, 0)[1])
    stop_stage()  # what it left running would hold its stream open, and the flow would wait
    if status < 0:  # as in a shell, death by a signal gives 128 plus the signal's number
        status = 128 - status
    with suppress(OSError):
        connection.send(str(status).encode())


if __name__ == "__main__":
    _import_libraries()
    stage_name = _next_stage(socket.socket(fileno=int(sys.argv[1])))
    if stage_name is None:
        Descendants().end(grace_seconds=0)
        os._exit(0)
    importlib.invalidate_caches()
    sys.argv[1:] = [stage_name]
    runpy.run_module(TASKS, run_name="__main__")
