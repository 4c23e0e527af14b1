"""Writing a designer's answers into the game's description file."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import edit_file
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.tiles.data.ingest.discovery import discover
from levelsmith.tiles.game.description import FILE_NAMES, Description, is_called

_ANSWERS = re.compile(r"^answers:.*\n(?:\n*[ \t].*\n)*", re.MULTILINE)  # with its indented lines


def folder_for_answers(name: str, source: Path, game: str) -> Path:
    """Return the folder of the game.yaml of one game, in a source of this name."""
    games = discover({name: source}).games
    folder = next((files.folder for title, files in games.items() if is_called(title, game)), None)
    if folder is None:
        raise InputError(f"{game} shares its game.yaml with other games; add it by itself", source)
    return folder


def _file_in(folder: Path) -> Path:
    paths = [folder / name for name in FILE_NAMES]
    return next(filter(Path.exists, paths), paths[0])


@contextmanager
def undone_on_error(folder: Path, then: Callable[[], object]) -> Iterator[None]:
    """Put a folder's game.yaml back as it was if the block refuses its input, and call `then`."""
    path = _file_in(folder)
    former = path.read_bytes() if path.exists() else None
    try:
        yield
    except InputError:
        if (path.read_bytes() if path.exists() else None) != former:
            if former is None:
                path.unlink()
            else:
                edit_file(path, former)
            then()
        raise


def write_answers(folder: Path, answers: Mapping[str, object]) -> Path:
    """Add answers to the game.yaml in a folder, and return its path. Its other lines stay."""
    path = _file_in(folder)
    former = read_text(path) if path.exists() else ""
    values = parse_yaml(former, path) or {}
    Description.parse(values, path)
    merged = dict(values.get("answers", {}))
    for topic, answer in answers.items():
        merged[topic] = {**merged.get(topic, {}), **answer} if isinstance(answer, dict) else answer
    all_answers = {"answers": merged}
    Description.parse(all_answers, path)
    others = _ANSWERS.sub("", f"{former.rstrip()}\n") if former.strip() else ""
    text = others + yaml_text(all_answers)
    with suppress(InputError):
        if parse_yaml(text, path) == values | all_answers:
            has_returns = path.exists() and b"\r\n" in path.read_bytes()
            edit_file(path, text.replace("\n", "\r\n" if has_returns else "\n").encode())
            return path
    raise InputError("has a layout that takes no more lines; add the answers by hand", path)
