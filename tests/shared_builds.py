"""Costly fixtures are built once for all the workers, and again only when their inputs change."""

import functools
import hashlib
import os
import pickle
import sys
from pathlib import Path

import cloudpickle
import pytest
from filelock import FileLock

from levelsmith.core.files.writing import write_file

CHECKOUT = Path(__file__).parents[1]
STORE = CHECKOUT / ".test_cache"
SEED = int(os.environ.get("LEVELSMITH_TEST_SEED", "0"))  # of every training in the tests
_SHARED = "core", "maps", "judging", "search"


@functools.cache
def _digest_of(*packages):
    """Of all that a build can depend on. Public data never changes, so its place stands for it."""
    paths = [CHECKOUT / "params.yaml", CHECKOUT / "tests/trained.py"]
    for package in *_SHARED, *packages:
        paths += sorted((CHECKOUT / "src/levelsmith" / package).rglob("*"))
    sources = [one for one in paths if one.is_file() and one.parent.name != "__pycache__"]
    versions = sorted(one.name for one in Path(pytest.__file__).parents[1].glob("*.dist-info"))
    setup = sys.version, versions, SEED, os.environ.get("LEVELSMITH_TEST_DATA")
    return hashlib.sha256(
        repr(setup).encode() + b"".join(map(Path.read_bytes, sources))
    ).hexdigest()


def built_once(name, packages, build):
    """What `build` returns. `packages` are those that it uses, beside the shared ones."""
    path = STORE / f"{name}.{_digest_of(*packages)[:16]}.pickle"
    STORE.mkdir(exist_ok=True)
    with FileLock(STORE / f"{name}.lock"):
        if not path.exists():
            for outdated in STORE.glob(f"{name}.*.pickle"):
                outdated.unlink()
            write_file(path, cloudpickle.dumps(build()))
    return pickle.loads(path.read_bytes())


def shared_fixture(*packages):
    """A fixture of the whole session, whose value is `built_once`."""

    def decorate(build):
        @functools.wraps(build)
        def fixture(**needs):
            return built_once(build.__name__, packages, lambda: build(**needs))

        return pytest.fixture(scope="session")(fixture)

    return decorate
