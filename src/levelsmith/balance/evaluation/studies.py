"""Figures for the paper's balancers, its baselines, and its choice of the number of games."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.evaluation import metrics
from levelsmith.balance.evaluation.figures import held_out_maps, policy_figures
from levelsmith.balance.evaluation.metrics import climb
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.rules import has_spawns, play_grids
from levelsmith.balance.game.tallies import win_rates
from levelsmith.balance.model.environments import Task
from levelsmith.balance.model.storage import Model
from levelsmith.balance.paper.climbing import AT_RANDOM, CLIMBERS, act_at_random
from levelsmith.balance.paper.variants import (
    PAPER_TARGETS,
)
from levelsmith.balance.settings import VariantTraining
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.levels.results import Figures, Results

_MAPS_KEPT = 12  # as samples
_GAMES_FOR_A_CAPTION = 1000
_MAPS_FOR_GAMES = 500  # on which the number of games is chosen


def study(model: Model, maps: int, seed: int = 0) -> Results:
    """Return the figures of a model's policy alone, at its own target, on so many test `maps`."""
    target = model.settings.target if isinstance(model.settings, VariantTraining) else 0.5
    grids = held_out_maps(model.corpus, maps, seed)
    seed = derive_seed(seed, "test")
    samples = _first_episodes(model, grids[:_MAPS_KEPT], target, seed)
    return Results(policy_figures(model, grids, target, seed), samples)


def _first_episodes(model: Model, grids: Grids, target: float, seed: int) -> list[dict[str, Any]]:
    """Return a sample row for each map, which shows it before and after one episode."""
    game = model.game
    batch = model.episodes(len(grids), model.corpus.shape, Task(game, [target]), seed)
    batch.begin(np.arange(len(grids)), grids)
    model.finish(batch)
    rows: list[dict[str, Any]] = [{"ok": bool(is_solved)} for is_solved in batch.solved]
    for when, maps in ("before", grids), ("after", batch.grids):
        # PCGRL's actions can remove a spawn or add one, and then there is no game to play.
        playable = has_spawns(maps, game)
        played = play_grids(maps[playable], game, _GAMES_FOR_A_CAPTION, derive_seed(seed, when))
        rates = dict(zip(np.flatnonzero(playable), win_rates(played).tolist(), strict=True))
        for index, (row, grid) in enumerate(zip(rows, maps, strict=True)):
            row |= {when: Level.from_grid(grid, game).line, f"win_rate_{when}": rates.get(index)}
    return rows


def baselines(corpus: Corpus, maps: int, seed: int = 0) -> Iterator[tuple[str, Results]]:
    """Yield the name and results of each of the paper's methods that needs no training.

    These are both hill climbers, random actions and the choice of n, on so many random `maps`.
    """
    grids = held_out_maps(corpus, maps, seed)
    seed = derive_seed(seed, "test")
    for name in CLIMBERS:
        figures: dict[str, Figures] = {}
        for target in PAPER_TARGETS:
            figures |= climb(name, grids, corpus.game, target, seed)
        yield name, Results(figures)
    for name, representation in AT_RANDOM.items():
        batch = representation(len(grids), corpus.shape, Task(corpus.game, [0.5]), seed)
        yield name, Results(metrics.episode_figures(batch, grids, act_at_random, seed))
    yield (
        "choice-of-n",
        Results(metrics.choice_of_games(grids[:_MAPS_FOR_GAMES], corpus.game, seed)),
    )
