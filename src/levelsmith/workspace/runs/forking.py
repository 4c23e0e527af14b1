"""Handing a stage to a fork server, which has spent the seconds that our libraries take to import.

DVC starts `python -m tasks STAGE` as always. Where a flow offers a server, that process only asks
for the stage and waits for its end. This module is imported first, and so must import little.
"""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping
from pathlib import Path

SERVER = "LEVELSMITH_FORK_SERVER"  # the variable that gives a stage the server's address
TASKS = "tasks"  # the workspace's package

_SERVER_IS_GONE = 143  # the status of a process that was told to stop

# The address and the process of the server for each workspace's folder.
_servers: dict[Path, tuple[str, "subprocess.Popen[bytes]"]] = {}
_starting = threading.Lock()


def task_command(stage: str) -> str:
    return f"python -m {TASKS} {stage}"


def start_fork_server(root: Path, environment: Mapping[str, str]) -> str:
    """Return the address of this process's server for a workspace, which starts now if it must.

    The server ends, with its stages, when this process does. The address is empty where there can
    be none: Windows cannot fork, and Apple's GPU libraries do not survive it.
    """
    if sys.platform != "linux" or os.environ.get("LEVELSMITH_FORK") == "0":
        return ""
    with _starting:
        is_running = root in _servers and _servers[root][1].poll() is None
        if not is_running:
            # It listens from here on, so a stage can ask while the server is still importing.
            with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
                listener.bind("")  # Linux picks an address that needs no file
                listener.listen()
                module = "levelsmith.workspace.runs.fork_server"
                process = subprocess.Popen(
                    [sys.executable, "-m", module, str(listener.fileno())],
                    cwd=root,
                    env=environment,
                    stdin=subprocess.PIPE,
                    pass_fds=[listener.fileno()],
                    start_new_session=True,
                )
                _servers[root] = listener.getsockname().hex(), process
        return _servers[root][0]


def run_on_fork_server(stage: str) -> int | None:
    """Return the exit status of the stage, or None if no server takes it."""
    address = os.environ.pop(SERVER, "")
    if sys.platform != "linux" or not address:
        return None
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        try:
            connection.connect(bytes.fromhex(address))
            socket.send_fds(connection, [stage.encode()], [sys.stderr.fileno()])
        except OSError:
            return None
        try:
            return int(connection.recv(16) or _SERVER_IS_GONE)
        except OSError:
            return _SERVER_IS_GONE
