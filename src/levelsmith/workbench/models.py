"""The models in use, each loaded once. A new champion takes over at the next request."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import Editor
from levelsmith.core.learning.store import model_id
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.pipelines import PIPELINES, find_pipeline
from levelsmith.workspace.champions.models import find_model
from levelsmith.workspace.home.layout import Workspace


@dataclass
class Loaded:
    pipeline: AnyPipeline
    folder: Path
    id: str
    model: Any
    _editors: dict[str | None, Editor[Any]] = field(default_factory=dict)

    @property
    def games(self) -> list[str | None]:
        return self.pipeline.games_of(self.model)

    def editor(self, game: str | None) -> Editor[Any]:
        if game not in self._editors:
            self._editors[game] = self.pipeline.editor(self.model, game)
        return self._editors[game]


class Models:
    def __init__(self, home: Workspace) -> None:
        self._home = home
        self._loaded: dict[str, dict[str, Loaded]] = {name: {} for name in PIPELINES}
        self._locks = {name: threading.Lock() for name in PIPELINES}

    def has_any(self, pipeline: str) -> bool:
        with suppress(InputError):
            return bool(find_model(pipeline, workspace=self._home.root))
        return False

    def in_use(self, pipeline: str) -> list[Loaded]:
        """The champion, and then the latest model, which alone may know a new game."""
        folders = {model_id(first := find_model(pipeline, workspace=self._home.root)): first}
        with suppress(InputError, OSError):
            latest = find_model(pipeline, "latest", workspace=self._home.root)
            folders.setdefault(model_id(latest), latest)
        kind = find_pipeline(pipeline)
        with self._locks[pipeline]:
            former = self._loaded[pipeline]
            self._loaded[pipeline] = own = {
                name: former.get(name) or Loaded(kind, folder, name, kind.load_model(folder))
                for name, folder in folders.items()
            }
            for name, one in own.items():
                one.folder = folders[name]  # a model moves when it becomes the champion
            return list(own.values())

    def games(self, pipeline: str) -> list[str | None]:
        return list(dict.fromkeys(game for one in self.in_use(pipeline) for game in one.games))

    def of(self, pipeline: str, game: str | None) -> tuple[Loaded, str | None]:
        """The model of a game, and the game, which is the first if one is needed."""
        in_use = self.in_use(pipeline)
        for one in in_use:
            if game in one.games:
                return one, game
        if game is None:
            return in_use[0], in_use[0].games[0]
        known = ", ".join(filter(None, self.games(pipeline))) or "none"
        raise InputError(f"{pipeline} has no game {game!r}; its games are {known}")
