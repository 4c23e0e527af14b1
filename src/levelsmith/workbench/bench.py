"""What the routes share: the workspace, its models, the levels and the jobs."""

import io
import threading
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from fastapi import Depends
from PIL.Image import Image
from starlette.requests import HTTPConnection

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import Editor, Mask
from levelsmith.core.extensions.choices import Choices, using_choices
from levelsmith.core.files.temporaries import tidy_partial_files
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Verdict
from levelsmith.workbench.jobs import Jobs
from levelsmith.workbench.models import Loaded, Models
from levelsmith.workbench.shapes import LevelView, VerdictView
from levelsmith.workbench.store import Record, Revision, Store, new_id
from levelsmith.workspace.home.choices import choices_of
from levelsmith.workspace.home.layout import Workspace


@dataclass
class Opened:
    """One revision of a level, with the editor of the model that is now in use."""

    record: Record
    revision: Revision
    loaded: Loaded
    editor: Editor[Any]

    @cached_property
    def level(self) -> Any:
        return self.editor.restore(self.revision.level)

    @property
    def locked(self) -> Mask:
        width, height = map(int, np.ceil(self.editor.size(self.level)))
        mask = np.zeros((height, width), bool)
        for x, y in self.record.locks:
            mask[y : y + 1, x : x + 1] = True
        return mask

    def judged(self, level: Any, is_thorough: bool) -> Revision:
        """A level that its game refuses, such as one with no start, can still be edited."""
        try:
            played = self.editor.verify(level, is_thorough)
            verdict = VerdictView.of(played, self.editor, is_thorough)
        except InputError as error:
            verdict = VerdictView(ok=False, is_thorough=True, reason=error.message)
        return Revision(level=self.editor.store(level), verdict=verdict)

    def files(self, format: str | None = None) -> LevelFiles:
        pipeline, model, game = self.loaded.pipeline, self.loaded.model, self.record.game
        request = pipeline.Request.parse({"game": game} if game else {})
        if format not in (None, *pipeline.formats):
            raise InputError(f"the formats are {', '.join(pipeline.formats)}")
        played = self.editor.verify(self.level)
        return pipeline.dump(played, model, request, format or pipeline.own_format(model, request))


def revision_of(played: Verdict, editor: Editor[Any]) -> Revision:
    verdict = VerdictView.of(played, editor, played.rating is not None)
    return Revision(level=editor.store(played.level), verdict=verdict)


class Bench:
    def __init__(self, home: Workspace) -> None:
        self.home, self.models, self.jobs = home, Models(home), Jobs()
        self.store = Store(self.folder / "levels")
        tidy_partial_files(self.folder / "packs")  # a stop may have caught one being replaced
        self.upload_lock = threading.Lock()
        self.pack_locks = defaultdict[str, threading.Lock](threading.Lock)
        self._choices, self._parameters = Choices(), b""

    @property
    def folder(self) -> Path:
        return self.home.root / "workbench"

    @property
    def choices(self) -> Choices:
        """Those that params.yaml now names. It is parsed again only when it has changed."""
        path = self.home.parameters
        content = path.read_bytes() if path.exists() else b""
        if content != self._parameters:
            self._choices, self._parameters = choices_of(self.home), content
        return self._choices

    def add(self, loaded: Loaded, game: str | None, played: Verdict) -> str:
        editor = loaded.editor(game)
        record = Record(id=new_id(), pipeline=loaded.pipeline.name, game=game, model=loaded.id)
        record.genes = editor.genes(played)
        self.store.add(record, revision_of(played, editor))
        return record.id

    def open(self, name: str) -> Opened:
        record = self.store.record(name)
        loaded, game = self.models.of(record.pipeline, record.game)
        return Opened(record, self.store.revision(record), loaded, loaded.editor(game))

    def edit(self, name: str, change: Callable[[Editor[Any], Any], Any]) -> LevelView:
        with self.store.changing(name) as record:
            own = self.open(name)
            level = change(own.editor, own.level)
            if (stored := own.editor.store(level)) != own.editor.store(own.level):
                own.editor.restore(stored)  # an edit that could not be read back is refused
                self.store.append(record, own.judged(level, False))
        return self.view(name)

    def view(self, name: str) -> LevelView:
        own = self.open(name)
        editor, level, record = own.editor, own.level, own.record
        return LevelView(
            **dict(record),
            revision=record.revision,
            verdict=own.revision.verdict,
            size=editor.size(level),
            scene=editor.scene(level),
            brushes=editor.brushes(level),
            dials=editor.dials(level),
            can_undo=record.at > 0,
            can_redo=record.at + 1 < len(record.history),
            frames_a_second=editor.frames_a_second,
        )


def _bench_of(connection: HTTPConnection) -> Bench:
    bench: Bench = connection.app.state.bench
    return bench


AtBench = Annotated[Bench, Depends(_bench_of)]


async def applying_choices(bench: AtBench) -> AsyncIterator[None]:
    """Apply the judges and constraints of params.yaml to a request, and to any job that it starts.

    It is asynchronous because a thread's context would not reach the route.
    """
    with using_choices(bench.choices):
        yield


def png_of(picture: Image) -> bytes:
    picture.save(content := io.BytesIO(), "PNG", compress_level=1)
    return content.getvalue()
