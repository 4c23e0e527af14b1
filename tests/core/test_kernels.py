"""Numba's cache never serves code that is older than what a kernel calls or reads."""

import importlib
import sys

import pytest

HEAD = "import numpy as np\nfrom levelsmith.core.compute.kernels import njit\n"
FILES = {
    "__init__.py": "",
    "constants.py": f"{HEAD}GRAVITY = 10\nTABLE = np.array([100])\n",
    "physics.py": f"""{HEAD}from engine.constants import GRAVITY
@njit(cache=True)
def _drag(): return 1
@njit(cache=True)
def fall(): return GRAVITY + _drag()
""",
    "timing.py": f"""{HEAD}from engine import constants, physics
@njit(cache=True)
def play(): return physics.fall() + constants.TABLE[0]
""",
}


@pytest.fixture
def play(tmp_path, monkeypatch):
    """Imports the package anew, and gives its kernel's answer and whether the cache served."""
    (tmp_path / "engine").mkdir()
    for name, text in FILES.items():
        (tmp_path / "engine" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run():
        kernel = importlib.import_module("engine.timing").play
        answer = kernel()
        for name in [name for name in sys.modules if name.partition(".")[0] == "engine"]:
            del sys.modules[name]
        return answer, bool(kernel.stats.cache_hits)

    return run


def test_a_kernel_is_compiled_anew_just_when_something_in_it_has_changed(play, tmp_path):
    assert [play(), play()] == [(111, False), (111, True)]
    for name, old, new, answer in (
        ("physics.py", "return 1", "return 2", (112, False)),
        ("constants.py", "= 10", "= 20", (122, False)),
        ("constants.py", "[100]", "[200]", (222, False)),
        ("constants.py", "GRAVITY", "UNUSED = 0\nGRAVITY", (222, True)),
    ):
        path = tmp_path / "engine" / name
        path.write_text(path.read_text().replace(old, new))
        assert play() == answer
    assert len(list(tmp_path.rglob("timing.play*.nbc"))) == 1
