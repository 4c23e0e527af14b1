"""dvc.lock: whether it is whole, and one stage's entry, for which DVC would rewrite it all."""

import re
from pathlib import Path
from typing import Any

from levelsmith.core.files import read_text
from levelsmith.core.writing import write_file
from levelsmith.core.yaml_files import parse_yaml
from levelsmith.workspace.layout import Workspace

_EMPTY = "schema: '2.0'\nstages:\n"


def is_whole(path: Path, former: bytes = b"") -> bool:
    """Whether DVC can read this lock, and nothing shows that it was cut short.

    A cut may leave valid YAML, so the lock is also held against the `former` one's content.
    """
    from dvc.dvcfile import Lockfile
    from dvc.exceptions import DvcException
    from dvc.utils import strictyaml

    try:
        strictyaml.load(str(path), Lockfile.SCHEMA)
    except DvcException:
        return False
    lock, former = (text.replace(b"\r\n", b"\n") for text in (path.read_bytes(), former))
    now, before = (re.findall(rb"(?m)^  \S+:$", text) for text in (lock, former))
    has_lost_stages = len(now) < len(before) and now == before[: len(now)]
    has_lost_lines = len(lock) < len(former) and former.startswith(lock)
    return lock.endswith(b"\n") and not has_lost_stages and not has_lost_lines


def read_entry(workspace: Workspace, stage: str) -> dict[str, Any]:
    entry = _find(stage, _text(workspace))
    return dict(parse_yaml(entry[0], workspace.root / "dvc.lock")[stage]) if entry else {}


def write_entry(workspace: Workspace, stage: Any) -> None:
    """The same text as DVC writes, but under a temporary name, so it is never cut short."""
    from dvc.stage.serialize import to_lockfile
    from dvc.utils.serialize import dumps_yaml

    text, entry = _text(workspace), dumps_yaml({"stages": to_lockfile(stage)}).partition("\n")[2]
    stages = re.search(r"(?m)^stages:\n(?:  \S.*:\n(?:    .*\n|\n)+)*(?!\s)", text)
    if not stages or not _find(stage.name, entry):  # laid out by some other hand
        stage.dump(update_pipeline=False)
        return
    start, end = former.span() if (former := _find(stage.name, text)) else (stages.end(),) * 2
    write_file(workspace.root / "dvc.lock", text[:start] + entry + text[end:])
    stage.repo.scm_context.track_file(str(workspace.root / "dvc.lock"))


def _text(workspace: Workspace) -> str:
    path = workspace.root / "dvc.lock"
    return (path.exists() and read_text(path).replace("\r\n", "\n")) or _EMPTY


def _find(stage: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?m)^  {re.escape(stage)}:\n(?:    .*\n|\n)+", text)
