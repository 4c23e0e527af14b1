"""Where trainings keep their state, so that one that was stopped can go on."""

import itertools
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from levelsmith.core.files.writing import write_file

if TYPE_CHECKING:
    from torch import Tensor

Groups = Mapping[str, Mapping[str, "Tensor"]]

_files: ContextVar[Iterator[Path] | None] = ContextVar("files", default=None)


@contextmanager
def resuming(folder: Path) -> Iterator[None]:
    """Let the trainings in the block save their state in `folder`, and resume from it.

    They take its files in turn, so a folder must only ever serve the same work.
    """
    token = _files.set(folder / f"{number}.safetensors" for number in itertools.count(1))
    try:
        yield
    finally:
        _files.reset(token)


def next_file() -> Path | None:
    """Return the state file of the next training, or None outside a `resuming` block."""
    files = _files.get()
    return None if files is None else next(files)


def save_state(path: Path, groups: Groups, notes: Mapping[str, object]) -> None:
    """Save named groups of tensors in one file, with `notes` as JSON."""
    from safetensors.torch import save

    tensors = {
        f"{group}/{name}": tensor.detach().cpu().clone().contiguous()
        for group, group_tensors in groups.items()
        for name, tensor in group_tensors.items()
    }
    write_file(path, save(tensors, {"notes": json.dumps(notes)}))


def load_state(path: Path) -> tuple[dict[str, dict[str, "Tensor"]], dict[str, Any]] | None:
    """Return the groups and notes that `save_state` saved.

    Return None if the file is missing or damaged. Training then starts afresh.
    """
    from safetensors import SafetensorError, safe_open

    groups: dict[str, dict[str, Tensor]] = {}
    try:
        with safe_open(path, "pt") as stored:
            for key in stored.keys():  # noqa: SIM118
                group, _, name = key.partition("/")
                groups.setdefault(group, {})[name] = stored.get_tensor(key).clone()
            return groups, json.loads(stored.metadata()["notes"])
    except (OSError, SafetensorError, ValueError):
        return None
