"""Getting at a source's files, in a folder or in a git repository."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from levelsmith.core.base.errors import InputError

_GIT_URL = re.compile(r"(https?|ssh|git|file)://|[\w.-]+@[\w.-]+:")


def is_url(source: Path | str) -> bool:
    return bool(_GIT_URL.match(str(source)))


def without_password(url: str) -> str:
    """Return a URL without its HTTP login, since a source's record is committed to git."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or "@" not in parts.netloc:
        return url
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


@contextmanager
def fetched(source: str, may_be_a_file: bool = False) -> Iterator[tuple[Path, str | None]]:
    """Yield a folder with the source's files, and its commit if the source is a git URL."""
    if not is_url(source):
        if not Path(source).is_dir() and not (may_be_a_file and Path(source).is_file()):
            raise InputError("is not a folder; give a folder of levels, or a git URL", source)
        yield Path(source), None
        return
    with tempfile.TemporaryDirectory() as folder:
        # With no links, a repository cannot have files outside it read as its levels.
        git(source, "clone", "-q", "--depth=1", "-c", "core.symlinks=false", "--", source, folder)
        yield Path(folder).resolve(), git(source, "-C", folder, "rev-parse", "HEAD")


def git(source: str, *arguments: str) -> str:
    """Run git and return what it prints. A failure is reported as a fault of `source`."""
    if not shutil.which("git"):
        raise InputError("needs git, which is not installed", without_password(source))
    # A transfer that stalls for a minute fails, or a scheduled run would wait for ever.
    defaults = {"GIT_HTTP_LOW_SPEED_LIMIT": "1", "GIT_HTTP_LOW_SPEED_TIME": "60"}
    environment = defaults | dict(os.environ) | {"GIT_TERMINAL_PROMPT": "0"}
    result = subprocess.run(["git", *arguments], capture_output=True, text=True, env=environment)
    if result.returncode:
        cause = result.stderr.strip().partition("\n")[0].removeprefix("fatal: ")
        raise InputError(f"cannot be cloned: {cause}", without_password(source))
    return result.stdout.strip()
