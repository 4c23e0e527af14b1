"""A whole command that refuses a file past a limit, beside one that reads nothing."""

import base64
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.cases import Case, Work
from benchmarks.commands import python

_SIDE = 20_000  # cells or pixels


def _zeros(count: int) -> bytes:
    """Compressed a megabyte at a time, so that making them costs no memory."""
    packer = zlib.compressobj()
    return b"".join(packer.compress(bytes(10**6)) for _ in range(count // 10**6)) + packer.flush()


def picture() -> bytes:
    header = b"IHDR" + struct.pack(">II5B", _SIDE, _SIDE, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in (header, b"IDAT" + _zeros(_SIDE * (_SIDE + 1)), b"IEND")
    )


def layer() -> bytes:
    return (
        b'<map orientation="orthogonal" width="9" height="9" tilewidth="8" tileheight="8">'
        b'<layer name="a" width="9" height="9"><data encoding="base64" compression="zlib">'
        + base64.b64encode(_zeros(10**9))
        + b"</data></layer></map>"
    )


def entities() -> bytes:
    nested = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(10))
    return f'<!DOCTYPE map [<!ENTITY e0 "x">{nested}]><map>&e10;</map>'.encode()


@contextmanager
def refusal(name: str, content: Callable[[], bytes], cause: str, scale: int) -> Iterator[Work]:
    command = [sys.executable, "-m", "levelsmith"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "levels").mkdir()
        Path(folder, "levels", name).write_bytes(content())
        subprocess.run([*command, "init", "studio"], cwd=folder, capture_output=True, check=True)

        def call() -> None:
            adding, studio = ["data", "add", "tiles", "../levels"], Path(folder, "studio")
            done = subprocess.run([*command, *adding], cwd=studio, capture_output=True, text=True)
            if done.returncode != 2 or cause not in done.stderr:
                raise RuntimeError(f"{name} was not refused for its size: {done.stderr}")

        yield lambda: len([call() for _ in range(scale)])


CASES = [
    Case(
        f"refusal of {content.__name__}",
        "call",
        partial(refusal, name, content, cause),
        "--help",
        partial(python, ["-m", "levelsmith", "--help"]),
    )
    for name, content, cause in (
        ("a.png", picture, "limit"),
        ("a.tmx", layer, "more tiles"),
        ("a.tmx", entities, "entit"),
    )
]
