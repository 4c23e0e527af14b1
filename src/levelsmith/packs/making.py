"""Making a pack's levels in parallel, and going on from where a stopped run ended."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.compute.parallel import cluster_address, parallel_stream
from levelsmith.core.extensions.formats import require_format
from levelsmith.core.files.reading import digest_of
from levelsmith.core.files.temporaries import remove_abandoned_files
from levelsmith.core.files.writing import LevelFiles, write_file
from levelsmith.core.learning.store import model_files, model_id
from levelsmith.core.levels.packing import PackPlace
from levelsmith.core.levels.requests import Request
from levelsmith.core.levels.results import row_of
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.packs.curve_tables import PLAYERS, Point
from levelsmith.packs.likeness import are_alike, signature_of
from levelsmith.packs.manifest import MANIFEST, Pack, Row
from levelsmith.players.asking import Ask, level_for
from levelsmith.players.forecasting import Forecaster

Forecasters = Mapping[str | None, Forecaster]  # by the game that a point names

_NO_FORECASTERS: Forecasters = MappingProxyType({})
_TRIES = 6  # for a point whose level is like one before it
_LOCK = ".levelsmith.lock"
_loaded: dict[str, Any] = {}  # a worker's model, by its id


@dataclass(frozen=True)
class _Maker:
    """All that a worker needs to make levels.

    A worker in a cluster may lack the model's folder, so it is sent the model's `files`.
    """

    pipeline: AnyPipeline
    folder: Path
    model_id: str
    format: str = ""
    files: Mapping[str, bytes] | None = None

    def load(self) -> Any:
        """Return the model. A process keeps the last one that it loaded."""
        model = _loaded.get(self.model_id)
        if model is None:
            with tempfile.TemporaryDirectory() as scratch:
                for name, content in (self.files or {}).items():
                    Path(scratch, name).write_bytes(content)
                model = self.pipeline.load_model(Path(scratch) if self.files else self.folder)
            _loaded.clear()
            _loaded[self.model_id] = model
        return model


class _Order(NamedTuple):
    request: Request
    place: PackPlace
    ask: Ask | None  # if its difficulty is asked in the terms of a model of the players


def _make(maker: _Maker, order: _Order) -> tuple[Row, LevelFiles] | str:
    """Make one level, and return its row and files, or a message that says why there is none."""
    pipeline = maker.pipeline
    request, place, ask = order
    model = maker.load()
    try:
        if ask:
            played, request = level_for(ask, model, request, request.seed)
        else:
            played = next(pipeline.generate(model, request))
    except UnmetRequestError as error:
        return str(error)
    played = pipeline.in_pack(played, model, request, place, maker.format)
    row = row_of("", played) | {"signature": signature_of(pipeline.parts_of(played.level))}
    fields = request.model_dump(exclude_defaults=True, exclude={"seed"})
    row |= {"request": fields, "seed": request.seed, "model": maker.model_id}
    return _as_stored(row), pipeline.dump(played, model, request, maker.format)


def _as_stored(value: Any) -> Any:
    """Return a value as it would be read back from the manifest, with lists for tuples."""
    return json.loads(json.dumps(value))


def make_pack(
    pipeline: AnyPipeline,
    model: Path,
    points: Sequence[Point],
    folder: Path,
    seed: int,
    format: str | None = None,
    observer: Callable[[Pack], None] | None = None,
    forecasters: Forecasters = _NO_FORECASTERS,
) -> Pack:
    """Make a level for each point in `folder`, and return the pack.

    `observer` is called after each point. A folder that holds part of this pack is added to.
    """
    maker = _Maker(pipeline, model, model_id(model))
    requests = pipeline.plan_pack(maker.load(), requests_of(pipeline, points, forecasters))
    format = format or pipeline.own_format(maker.load(), requests[0])
    require_format(format, pipeline.formats)
    files = None
    if cluster_address():
        files = {name: (model / name).read_bytes() for name in model_files(model)}
    maker = replace(maker, format=format, files=files)
    asked = Pack(folder, pipeline.name, seed, format, _as_stored(points))
    games = dict.fromkeys(getattr(request, "game", None) for request in requests)
    chosen = {name for game in games for name in pipeline.chosen_for(maker.load(), game)}
    asked.chosen = sorted(chosen)
    with _locked(folder):
        remove_abandoned_files(folder)
        pack = _start_or_resume(asked)
        for _ in _fill(pack, maker, requests, [_ask_of(point, forecasters) for point in points]):
            pack.save()
            if observer:
                observer(pack)
        if paths := [folder / row["path"] for row in pack.levels]:
            _write_joined(pack, pipeline.join_pack(paths, maker.load(), requests[0], format))
    return pack


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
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


def _ask_of(point: Point, forecasters: Forecasters) -> Ask | None:
    forecaster = forecasters.get(point.get("game"))
    return Ask(point[PLAYERS], forecaster) if forecaster and PLAYERS in point else None


def requests_of(
    pipeline: AnyPipeline, points: Sequence[Point], forecasters: Forecasters = _NO_FORECASTERS
) -> list[Request]:
    requests = []
    for number, point in enumerate(points, 1):
        if ask := _ask_of(point, forecasters):
            point = {name: value for name, value in point.items() if name != PLAYERS}
            point["difficulty"] = ask.first_aim
        try:
            requests.append(pipeline.Request.parse(point))
        except InputError as error:
            raise InputError(f"level {number} of the pack: {error}") from None
    return requests


def _start_or_resume(asked: Pack) -> Pack:
    """Save a new manifest, or return the folder's own if it is for the pack that is asked for."""
    if not (asked.folder / MANIFEST).exists():
        if asked.page.exists():
            raise InputError("would be overwritten; move it, or give a new folder", asked.page)
        asked.save()
        return asked
    pack = Pack.read(asked.folder)
    if pack.chosen != asked.chosen:
        former = " and ".join(pack.chosen) or "Levelsmith's own judge alone"
        cause = f"holds a pack that was made with {former}"
        raise InputError(f"{cause}; give a new folder, or choose the same", asked.folder)
    if replace(pack, levels=[], unmet=[], joined={}) != asked:
        raise InputError(
            "holds another pack; give a new folder, or ask for the same to finish it", asked.folder
        )
    return replace(pack, unmet=[])


def _fill(
    pack: Pack, maker: _Maker, requests: Sequence[Request], asks: Sequence[Ask | None]
) -> Iterator[None]:
    """Add each missing level to the pack, or record it as unmet, and yield after each."""
    done = {row["number"] for row in pack.levels}
    missing = [number for number in range(1, len(requests) + 1) if number not in done]
    progress = Progress(f"{pack.pipeline} pack", len(missing))

    def seeded(number: int, attempt: int) -> Request:
        request = requests[number - 1]
        seed = derive_seed(pack.seed, "pack", number, attempt, request.seed)
        return request.model_copy(update={"seed": seed % 2**31})

    # The first tries run in parallel. A level that is like an earlier one is made again here.
    is_one_game = len({getattr(request, "game", None) for request in requests}) == 1
    places = {number: PackPlace(number, len(requests), is_one_game) for number in missing}
    orders = [_Order(seeded(number, 0), places[number], asks[number - 1]) for number in missing]
    first_tries = parallel_stream(partial(_make, maker), orders)
    for number, result in zip(missing, first_tries, strict=True):
        request = seeded(number, 0)
        for attempt in range(1, _TRIES + 1):
            if isinstance(result, str) or not _is_like_another(result[0], pack, maker.pipeline):
                break
            request = seeded(number, attempt)
            if attempt < _TRIES:
                result = _make(maker, _Order(request, places[number], asks[number - 1]))
            else:
                result = "each level that was found is like another of the pack"
        asked = pack.points[number - 1].get(PLAYERS, request.difficulty)
        heading = {"number": number, "asked": asked}
        if isinstance(result, str):
            pack.unmet.append(heading | {"message": result})
        else:
            row, files = result
            path = _write(files, pack.folder, places[number])
            pack.levels.append(row | {"path": path.name} | heading)
        progress.advance()
        yield


def _is_like_another(row: Row, pack: Pack, pipeline: AnyPipeline) -> bool:
    signatures = (other["signature"] for other in pack.levels)
    return any(are_alike(row["signature"], other, pipeline.alike) for other in signatures)


def _write(files: LevelFiles, folder: Path, place: PackPlace) -> Path:
    """Write a level's files under its number, and return its path.

    What a stopped run had begun to write under that name is completed.
    """
    stem = place.stem_for(files.stem)
    if files.at_home and files.at_home.has_assets_in(folder):
        files = files.at_home
    contents = {
        folder / f"{stem}{suffix}": _as_bytes(content) for suffix, content in files.contents.items()
    }
    holds_nothing_else = all(
        not path.exists() or path.read_bytes() in (b"", content)
        for path, content in contents.items()
    )
    if holds_nothing_else:
        for path in contents:
            path.unlink(missing_ok=True)
    return replace(files, stem=stem, at_home=None).write(folder, try_bare=True)


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _write_joined(pack: Pack, joined: LevelFiles | None) -> None:
    """Write the file that holds all the levels, unless the user has edited an earlier one."""
    if joined is None:
        return
    if joined.at_home and joined.at_home.has_assets_in(pack.folder):
        joined = joined.at_home
    for name, content in joined.assets.items():
        if not (pack.folder / name).exists():
            write_file(pack.folder / name, content)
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
    """Tell whether this pack wrote a joined file, and nobody has edited it since."""
    # A stopped run may have written the file, and not yet its digest.
    is_same = joined.read_bytes() == _as_bytes(content)
    return is_same or pack.joined.get(joined.name) == digest_of(joined)
