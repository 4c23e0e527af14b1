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
from levelsmith.judging.programs.errors import JudgeError
from levelsmith.workbench.jobs import Jobs
from levelsmith.workbench.models import LoadedModel, Models
from levelsmith.workbench.shapes import LevelView, VerdictView
from levelsmith.workbench.store import Record, Revision, Store, new_id
from levelsmith.workbench.uploads import Tally
from levelsmith.workspace.home.choices import choices_of
from levelsmith.workspace.home.layout import Workspace


@dataclass
class OpenLevel:
    """One revision of a level, with the editor of the model that is now in use."""

    record: Record
    revision: Revision
    loaded: LoadedModel
    editor: Editor[Any]

    @cached_property
    def level(self) -> Any:
        return self.editor.restore(self.revision.level)

    @property
    def locked(self) -> Mask:
        """A mask of the cells that the user has locked, with shape (height, width)."""
        width, height = map(int, np.ceil(self.editor.size(self.level)))
        mask = np.zeros((height, width), bool)
        for x, y in self.record.locks:
            mask[y : y + 1, x : x + 1] = True  # a slice, as a lock may lie outside the level
        return mask

    def judged(self, level: Any, is_thorough: bool) -> Revision:
        """Play a level, and return it with its verdict as a revision.

        A level that its game refuses, such as one with no start, gets a failing verdict and can
        still be edited.
        """
        try:
            played = self.editor.verify(level, is_thorough)
            verdict = VerdictView.of(played, self.editor, is_thorough)
        except JudgeError:  # which says nothing of the level
            raise
        except InputError as error:
            verdict = VerdictView(ok=False, is_thorough=True, reason=error.message)
        chosen = self.loaded.chosen_for(self.record.game)
        return Revision(level=self.editor.store(level), verdict=verdict, chosen=chosen)

    def judged_again(self, is_thorough: bool) -> Revision:
        """Return this revision with a new verdict.

        It keeps its notes, since those on how the level was made cannot be found by playing it.
        """
        judged = self.judged(self.level, is_thorough)
        notes = [*self.revision.verdict.notes, *judged.verdict.notes]
        judged.verdict.notes = list(dict.fromkeys(notes))
        return judged

    def files(self, format: str | None = None) -> LevelFiles:
        """Return the level's files in `format`, or by default in the game's own."""
        pipeline = self.loaded.pipeline
        model = self.loaded.model
        game = self.record.game
        request = pipeline.Request.parse({"game": game} if game else {})
        if format not in (None, *pipeline.formats):
            raise InputError(f"the formats are {', '.join(pipeline.formats)}")
        played = self.editor.verify(self.level)
        return pipeline.dump(played, model, request, format or pipeline.own_format(model, request))


def revision_of(played: Verdict, loaded: LoadedModel, game: str | None) -> Revision:
    editor = loaded.editor(game)
    verdict = VerdictView.of(played, editor, is_thorough=played.rating is not None)
    chosen = loaded.chosen_for(game)
    return Revision(level=editor.store(played.level), verdict=verdict, chosen=chosen)


class Bench:
    """The state of one running workbench, which every route is given."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.models = Models(workspace)
        self.jobs = Jobs()
        self.store = Store(self.folder / "levels")
        tidy_partial_files(self.folder / "packs")  # a stop may have caught one being replaced
        self.upload_lock = threading.Lock()
        self.tallies: dict[Path, Tally] = {}  # of the folders that files are being sent to
        self.pack_locks = defaultdict[str, threading.Lock](threading.Lock)
        self._choices = Choices()
        self._parameters = b""  # the content of params.yaml that the choices were read from

    @property
    def folder(self) -> Path:
        return self.workspace.root / "workbench"

    @property
    def choices(self) -> Choices:
        """The judges and constraints of params.yaml, which is parsed again only when it changes."""
        path = self.workspace.parameters
        content = path.read_bytes() if path.exists() else b""
        if content != self._parameters:
            self._choices = choices_of(self.workspace)
            self._parameters = content
        return self._choices

    def add(self, loaded: LoadedModel, game: str | None, played: Verdict) -> str:
        """Store a new level, and return its id."""
        editor = loaded.editor(game)
        record = Record(id=new_id(), pipeline=loaded.pipeline.name, game=game, model=loaded.id)
        record.genes = editor.genes(played)
        self.store.add(record, revision_of(played, loaded, game))
        return record.id

    def open(self, level_id: str) -> OpenLevel:
        """Return the current revision of the level with this id."""
        record = self.store.record(level_id)
        loaded, game = self.models.of(record.pipeline, record.game)
        opened = OpenLevel(record, self.store.revision(record), loaded, loaded.editor(game))
        if opened.revision.chosen != loaded.chosen_for(record.game):
            opened.revision = opened.judged_again(is_thorough=False)
        return opened

    def edit(
        self, level_id: str, builds_on: str | None, change: Callable[[Editor[Any], Any], Any]
    ) -> LevelView:
        """Apply `change` to a level, and store the result as a new revision if it differs."""
        with self.store.changing(level_id, builds_on) as record:
            opened = self.open(level_id)
            level = change(opened.editor, opened.level)
            stored = opened.editor.store(level)
            if stored != opened.editor.store(opened.level):
                opened.editor.restore(stored)  # an edit that could not be read back is refused
                self.store.append(record, opened.judged(level, is_thorough=False))
        return self.view(level_id)

    def view(self, level_id: str) -> LevelView:
        opened = self.open(level_id)
        editor = opened.editor
        level = opened.level
        record = opened.record
        return LevelView(
            **dict(record),
            revision=record.revision,
            state=record.state,
            verdict=opened.revision.verdict,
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


BenchDependency = Annotated[Bench, Depends(_bench_of)]


async def applying_choices(bench: BenchDependency) -> AsyncIterator[None]:
    """Apply the judges and constraints of params.yaml to a request, and to any job that it starts.

    It is asynchronous because a thread's context would not reach the route.
    """
    with using_choices(bench.choices, bench.workspace.root):
        yield


def png_of(picture: Image) -> bytes:
    content = io.BytesIO()
    picture.save(content, "PNG", compress_level=1)
    return content.getvalue()
