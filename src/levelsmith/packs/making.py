"""Making a pack's levels, side by side, and going on from where a stopped run ended."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.compute.parallel import cluster_address, parallel_stream
from levelsmith.core.extensions.formats import Format, only_level, require_format
from levelsmith.core.files.reading import digest_of
from levelsmith.core.files.temporaries import remove_abandoned_files
from levelsmith.core.files.writing import LevelFiles, write_file
from levelsmith.core.learning.store import model_files, model_id
from levelsmith.core.levels.requests import Request
from levelsmith.core.levels.results import row_of
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.packs.curve_tables import PLAYERS, Point
from levelsmith.packs.likeness import are_alike, signature_of
from levelsmith.packs.manifest import MANIFEST, Pack, Row

_TRIES = 6  # for a point whose level is like one before it
_LOCK = ".levelsmith.lock"
_loaded: dict[str, Any] = {}  # a worker's model, by its id


@dataclass(frozen=True)
class _Maker:
    """What a worker needs. A cluster's may lack the model's folder, and gets its `files`."""

    pipeline: AnyPipeline
    folder: Path
    model: str
    format: str = ""
    files: Mapping[str, bytes] | None = None

    def load(self) -> Any:
        if (model := _loaded.get(self.model)) is None:
            with tempfile.TemporaryDirectory() as scratch:
                for name, content in (self.files or {}).items():
                    Path(scratch, name).write_bytes(content)
                model = self.pipeline.load_model(Path(scratch) if self.files else self.folder)
            _loaded.clear()
            _loaded[self.model] = model
        return model


def _make(maker: _Maker, request: Request) -> tuple[Row, LevelFiles] | str:
    """A level's row and files, or why there is none."""
    pipeline, model = maker.pipeline, maker.load()
    try:
        played = next(pipeline.generate(model, request))
    except UnmetRequestError as error:
        return str(error)
    row = row_of("", played) | {"signature": signature_of(pipeline.parts_of(played.level))}
    return json.loads(json.dumps(row)), pipeline.dump(played, model, request, maker.format)


def make_pack(
    pipeline: AnyPipeline,
    model: Path,
    points: Sequence[Point],
    folder: Path,
    seed: int,
    format: str | None = None,
    observer: Callable[[Pack], None] | None = None,
) -> Pack:
    """`observer` is called after each point. A folder that holds part of this pack is added to."""
    maker = _Maker(pipeline, model, model_id(model))
    requests = pipeline.plan_pack(maker.load(), requests_of(pipeline, points))
    require_format(
        format := format or pipeline.own_format(maker.load(), requests[0]), pipeline.formats
    )
    files = (
        {name: (model / name).read_bytes() for name in model_files(model)}
        if cluster_address()
        else None
    )
    maker = replace(maker, format=format, files=files)
    with _holding(folder):
        remove_abandoned_files(folder)
        pack = _opened(Pack(folder, pipeline.name, seed, format, json.loads(json.dumps(points))))
        for _ in _fill(pack, maker, requests):
            pack.save()
            if observer:
                observer(pack)
        _join(pack, pipeline.format_named(format, requests[0]))
    return pack


@contextmanager
def _holding(folder: Path) -> Iterator[None]:
    """Keep other commands out of a pack's folder, and leave no lock file there afterwards."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError("another command is making a pack there; wait for it", folder) from None
    try:
        with lock:
            yield
    finally:
        (folder / _LOCK).unlink(missing_ok=True)


def requests_of(pipeline: AnyPipeline, points: Sequence[Point]) -> list[Request]:
    requests = []
    for number, point in enumerate(points, 1):
        try:
            requests.append(pipeline.Request.parse(point))
        except InputError as error:
            raise InputError(f"level {number} of the pack: {error}") from None
    return requests


def _opened(asked: Pack) -> Pack:
    if not (asked.folder / MANIFEST).exists():
        if asked.page.exists():
            raise InputError("would be overwritten; move it, or give a new folder", asked.page)
        asked.save()
        return asked
    pack = Pack.read(asked.folder)
    if replace(pack, levels=[], unmet=[], joined={}) != asked:
        raise InputError(
            "holds another pack; give a new folder, or ask for the same to finish it", asked.folder
        )
    return replace(pack, unmet=[])


def _fill(pack: Pack, maker: _Maker, requests: Sequence[Request]) -> Iterator[None]:
    done = {row["number"] for row in pack.levels}
    missing = [number for number in range(1, len(requests) + 1) if number not in done]
    progress = Progress(f"{pack.pipeline} pack", len(missing))

    def seeded(number: int, attempt: int) -> Request:
        own = derive_seed(pack.seed, "pack", number, attempt, requests[number - 1].seed)
        return requests[number - 1].model_copy(update={"seed": own % 2**31})

    firsts = parallel_stream(partial(_make, maker), [seeded(number, 0) for number in missing])
    for number, first in zip(missing, firsts, strict=True):
        made, request = first, seeded(number, 0)
        for attempt in range(1, _TRIES + 1):
            if isinstance(made, str) or not any(
                are_alike(made[0]["signature"], one["signature"]) for one in pack.levels
            ):
                break
            request = seeded(number, attempt)
            made = (
                _make(maker, request)
                if attempt < _TRIES
                else "each level that was found is like another of the pack"
            )
        told = {"number": number, "asked": pack.points[number - 1].get(PLAYERS, request.difficulty)}
        if isinstance(made, str):
            pack.unmet.append(told | {"message": made})
        else:
            path = _write(made[1], pack.folder, number, len(requests))
            asked = request.model_dump(exclude_defaults=True, exclude={"seed"})
            origin = {"request": asked, "seed": request.seed, "model": maker.model}
            pack.levels.append(made[0] | {"path": path.name} | told | origin)
        progress.advance()
        yield


def _write(files: LevelFiles, folder: Path, number: int, count: int) -> Path:
    """Under its number. What a stopped run had begun to write there is completed."""
    game = "level" if files.stem.startswith("level") else files.stem
    stem = f"{game}-{number:0{max(3, len(str(count)))}d}"
    own = files.at_home if files.at_home and files.at_home.has_assets_in(folder) else files
    contents = {
        folder / f"{stem}{suffix}": one.encode() if isinstance(one, str) else one
        for suffix, one in own.contents.items()
    }
    if all(not path.exists() or path.read_bytes() in (b"", one) for path, one in contents.items()):
        for path in contents:
            path.unlink(missing_ok=True)
    return replace(own, stem=stem, at_home=None).write(folder, try_bare=True)


def _join(pack: Pack, format: Format[Any] | None) -> None:
    """Write all the levels in one more file, if the game loads them so."""
    if format is None or not format.joins_packs or not pack.levels:
        return
    paths = [pack.folder / row["path"] for row in pack.levels]
    joined = format.join([only_level(format.read(path), path) for path in paths])
    for suffix, content in joined.contents.items():
        path = pack.folder / f"{joined.stem}{suffix}"
        if path.exists() and not _is_ours(path, content, pack):
            cause = "was not made by this pack, or was edited, so it is left as it is"
            print(f"Note: {path} {cause}. Move it to get a new one.", file=sys.stderr)
            continue
        write_file(path, content)
        pack.joined[path.name] = digest_of(path)
    pack.save()


def _is_ours(joined: Path, content: str | bytes, pack: Pack) -> bool:
    """A stopped run may have written the file, and not yet its digest."""
    is_same = joined.read_bytes() == (content.encode() if isinstance(content, str) else content)
    return is_same or pack.joined.get(joined.name) == digest_of(joined)
