"""A process for each stage. On Linux it is forked from one that has the libraries imported."""

import atexit
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path

from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.processes import environment, python_process

TASKS = "tasks"  # the workspace's package
UNKNOWN_STATUS = -1  # of a stage whose server was stopped

_servers: dict[Path, tuple[socket.socket, "subprocess.Popen[bytes]"]] = {}
_starting = threading.Lock()


def run_in_process_of_its_own(workspace: Workspace, stage: str, gives_way: bool) -> tuple[int, str]:
    """As `python -m tasks STAGE`. Passes on what it writes, and returns its status and that.

    One that `gives_way` has a lower claim on the cores, if it is forked.
    """
    # Windows cannot fork, and Apple's GPU libraries do not survive it.
    if sys.platform == "linux" and (server := start_fork_server(workspace)):
        (output, its_output), (status, its_status) = os.pipe(), os.pipe()
        with open(output, encoding="utf-8", errors="replace") as lines, open(status) as ending:  # noqa: PTH123
            try:
                socket.send_fds(
                    server, [f"{stage} {10 * gives_way}".encode()], [its_output, its_status]
                )
            finally:
                os.close(its_output)
                os.close(its_status)
            log = _pass_on(lines)
            return int(ending.read() or UNKNOWN_STATUS), log
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with python_process(workspace, TASKS, [stage], **piped) as process:
        log = _pass_on(process.stdout or ())
        return process.wait(), log


def start_fork_server(workspace: Workspace) -> socket.socket | None:
    """The way to this process's server, which starts now if it has to. None where there is none.

    It ends, with its stages, when this process does.
    """
    if sys.platform != "linux" or os.environ.get("LEVELSMITH_FORK") == "0":
        return None
    with _starting:
        if workspace.root not in _servers or _servers[workspace.root][1].poll() is not None:
            ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-m", "levelsmith.workspace.fork_server", TASKS],
                    cwd=workspace.root,
                    env=environment(workspace),
                    stdin=theirs.fileno(),
                    start_new_session=True,
                )
            atexit.register(ours.close)
            _servers[workspace.root] = ours, process
        return _servers[workspace.root][0]


def _pass_on(lines: Iterable[str]) -> str:
    log = []
    for line in lines:
        log.append(line)
        print(line, end="", file=sys.stderr, flush=True)
    return "".join(log)
