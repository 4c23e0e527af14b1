"""A workbench in a process of its own as a designer starts it, or else in a thread."""

import json
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import httpx
import uvicorn

import levelsmith
from levelsmith.workbench.app import create_app
from levelsmith.workspace.home.layout import Workspace

MODELS = {
    "match3": "model",
    "balance": "balancer",
    "birds": "builder",
    "tiles": "tile_model",
    "blend": "blender",
}


class Client(httpx.Client):
    def __init__(self, root, url, process):
        super().__init__(base_url=f"{url}api", timeout=300, trust_env=False)
        self.root, self.url, self.process = root, url, process

    def call(self, method, path, body=None):
        answer = self.request(method, path, json=body)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def events(self, job):
        with self.stream("GET", f"/jobs/{job['id']}/events") as answer:
            for line in filter(None, answer.iter_lines()):
                yield json.loads(line.removeprefix("data: "))

    def work(self, path, body=None):
        """What a job made, once it is done."""
        *_, last = self.events(self.call("POST", path, body))
        assert last["state"] == "done", last["note"]
        return last["made"]

    def new_level(self, pipeline, **request):
        (made,) = self.work(f"/pipelines/{pipeline}/levels", request)
        return f"/levels/{made}"

    def socket_url(self, path):
        return f"{self.url.replace('http', 'ws')}api{path}/play"


@contextmanager
def serving(root):
    command = [sys.executable, "-m", "levelsmith", "workbench", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True) as process:
        try:
            with Client(root, process.stdout.readline().split()[-1], process) as client:
                yield client
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()


@contextmanager
def serving_here(root):
    """The same server in this process, which has the libraries and the kernels loaded."""
    config = uvicorn.Config(create_app(Workspace(root)), log_level="warning")
    config.timeout_graceful_shutdown = 1
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        try:
            with Client(root, url, None) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def studio_with(folder, pipeline, model):
    root = levelsmith.init(folder / "studio").root
    model.save(root / "data" / pipeline / "model")
    return root
