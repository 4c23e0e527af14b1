"""A model's published figures, on levels and seeds that training never saw."""

import copy
import json
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.training import repeatable, using_threads
from levelsmith.core.levels.results import Figures, Results
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.embedding.autoencoder import Embedding
from levelsmith.tiles.evaluation.level_figures import level_figures, originals_of
from levelsmith.tiles.evaluation.steps import step_figures, translation_of
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.delivery import generate
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.settings import Evaluation

_DRAWN = 4  # raw levels that are kept with their tiles
_MOST_STEPPED = 12, 4  # raw and delivered levels, where each is searched by pressing keys in a game


def evaluate(model: Model, embedding: Embedding, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model on each of its games, in groups named `GAME/raw`, `GAME/delivered`, etc."""
    figures: dict[str, Figures] = {}
    samples: list[dict[str, Any]] = []
    progress = Progress("tiles evaluate", len(model.generators))
    for index, game in enumerate(model.corpus.games):
        drafts = settings.levels
        count = settings.levels if index == 0 else settings.other_deliveries
        if panel_of(game.description, game.name).is_stepped("solve"):
            drafts, count = map(min, (drafts, count), _MOST_STEPPED)
        raw = study(model, embedding, drafts, seed, game=game.name)
        started = time.perf_counter()
        try:
            delivered = generate(model, count, game=game.name, seed=derive_seed(seed, "test"))
        except UnmetRequestError as error:
            delivered = error.delivered
        timing = {
            "found": len(delivered) / count,
            "seconds_a_level": (time.perf_counter() - started) / max(1, len(delivered)),
        }
        figures |= raw.figures
        figures[f"{game.name}/untrained"] = _untrained_figures(model, game, drafts, seed)
        samples += raw.samples
        groups = {"corpus": originals_of(game), "delivered": [played.level for played in delivered]}
        for kind, levels in groups.items():
            are_new = kind != "corpus"
            figures[f"{game.name}/{kind}"] = level_figures(game, levels, are_new) if levels else {}
            samples += _rows(game, kind, levels)
        figures[f"{game.name}/delivered"] |= timing
        progress.advance()
    return Results(figures, samples)


def study(
    model: Model,
    embedding: Embedding,
    count: int,
    seed: int = 0,
    *,
    game: str | None = None,
    controls: bool = False,
) -> Results:
    """Return the figures of any variant's raw levels for one game, each level sampled once.

    With `controls`, there are also those of the same model untrained, and of the game's own levels.
    """
    generator = model.generator(game)
    with using_threads(1):
        levels = generator.draft(count, stream(seed, "test", "raw"))
        steps = step_figures(generator, embedding, seed)
    studied = generator.game
    rows = _rows(studied, "raw", levels)
    for row, level in zip(rows[:_DRAWN], levels, strict=False):
        row["tiles"] = _line_of(np.asarray(level.tiles))
        row["symbols"] = json.dumps(level.rows)
    figures = {
        f"{studied.name}/raw": level_figures(studied, levels, are_new=True),
        f"{studied.name}/steps": steps,
    }
    if controls:
        figures[f"{studied.name}/untrained"] = _untrained_figures(model, studied, count, seed)
        figures[f"{studied.name}/corpus"] = level_figures(
            studied, originals_of(studied), are_new=False
        )
    for kind, tiles in translation_of(generator).items():
        rows.append({"game": studied.name, "kind": kind, "tiles": _line_of(tiles)})
    return Results(figures, rows)


def _line_of(tiles: np.ndarray) -> str:
    """Return a grid of tiles as one line of text, with slashes between its rows."""
    return "/".join(" ".join(map(str, line)) for line in tiles)


def _untrained_figures(model: Model, game: Game, count: int, seed: int) -> Figures:
    """Return the figures of the control: the same generator, with random weights in its network."""
    control = copy.copy(model.generator(game.name))
    with repeatable(derive_seed(seed, "untrained"), 1):
        control._modules = copy.deepcopy(control._modules)
        for layer in control.modules():
            reset_parameters = getattr(layer, "reset_parameters", None)
            if reset_parameters:
                reset_parameters()
        levels = control.draft(count, stream(seed, "test", "raw"))
        return level_figures(game, levels, are_new=True)


def _rows(game: Game, kind: str, levels: Sequence[Level]) -> list[dict[str, Any]]:
    """Return a row of the samples' table for each level, with its measures of style."""
    return [
        {"game": game.name, "kind": kind} | measures.measure(level.symbols, game.description)
        for level in levels
    ]
