"""The models in use, each loaded once. A new champion takes over at the next request."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import Editor
from levelsmith.core.extensions.choices import chosen_judge, games_with_choices
from levelsmith.core.learning.store import model_id
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.judging.panel import is_installed
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.pool import identity_of
from levelsmith.pipelines import PIPELINES, find_pipeline
from levelsmith.workspace.champions.models import find_model
from levelsmith.workspace.home.layout import Workspace


@dataclass
class LoadedModel:
    """A model in memory, with an editor for each game that has been asked for."""

    pipeline: AnyPipeline
    folder: Path
    id: str
    model: Any
    _editors: dict[str | None, Editor[Any]] = field(default_factory=dict)

    @property
    def games(self) -> list[str | None]:
        return self.pipeline.games_of(self.model)

    def chosen_for(self, game: str | None) -> list[str]:
        """Return what a verdict rests on, so that it is renewed when an outside judge is edited."""
        names = self.pipeline.chosen_for(self.model, game)
        digests = []
        for family in self.pipeline.name, *self.pipeline.other_families:
            for key in None, *games_with_choices(family):
                judge = chosen_judge(family, key)
                if judge and judge.words in names and not is_installed(family, judge):
                    digests.append(f"its code {identity_of(Launch.of(judge)).digest}")
        return [*names, *dict.fromkeys(digests)]

    def editor(self, game: str | None) -> Editor[Any]:
        if game not in self._editors:
            self._editors[game] = self.pipeline.editor(self.model, game)
        return self._editors[game]


class Models:
    """The loaded models of every pipeline in a workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._loaded: dict[str, dict[str, LoadedModel]] = {name: {} for name in PIPELINES}
        self._locks = {name: threading.Lock() for name in PIPELINES}

    def has_any(self, pipeline: str) -> bool:
        with suppress(InputError):
            return bool(find_model(pipeline, workspace=self._workspace.root))
        return False

    def in_use(self, pipeline: str) -> list[LoadedModel]:
        """Return the champion and then any other latest model, which alone may know a new game."""
        champion = find_model(pipeline, workspace=self._workspace.root)
        folders = {model_id(champion): champion}
        with suppress(InputError, OSError):
            latest = find_model(pipeline, "latest", workspace=self._workspace.root)
            folders.setdefault(model_id(latest), latest)
        implementation = find_pipeline(pipeline)
        with self._locks[pipeline]:
            current = {}
            for name, folder in folders.items():
                loaded = self._loaded[pipeline].get(name)
                if loaded is None:
                    loaded = LoadedModel(
                        implementation, folder, name, implementation.load_model(folder)
                    )
                current[name] = loaded
            self._loaded[pipeline] = current
            for name, loaded in current.items():
                loaded.folder = folders[name]  # a model moves when it becomes the champion
            return list(current.values())

    def games(self, pipeline: str) -> list[str | None]:
        """Return each game that a model in use knows, once."""
        games = []
        for loaded in self.in_use(pipeline):
            games += loaded.games
        return list(dict.fromkeys(games))

    def of(self, pipeline: str, game: str | None) -> tuple[LoadedModel, str | None]:
        """Return the first model in use that knows `game`, and the game.

        If no game is named and every model needs one, the champion's first is taken.
        """
        in_use = self.in_use(pipeline)
        for loaded in in_use:
            if game in loaded.games:
                return loaded, game
        if game is None:
            return in_use[0], in_use[0].games[0]
        known = ", ".join(filter(None, self.games(pipeline))) or "none"
        raise InputError(f"{pipeline} has no game {game!r}; its games are {known}")
