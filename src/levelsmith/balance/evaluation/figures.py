"""A model's published figures, on maps and games that training and search never saw."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.data.keeping import keeping_of
from levelsmith.balance.evaluation import metrics
from levelsmith.balance.evaluation.contests import evaluate_contest, look_figures, sample_row
from levelsmith.balance.evaluation.metrics import climb
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.rules import truly_balanced
from levelsmith.balance.game.shares import shares_of
from levelsmith.balance.game.swaps import Guide
from levelsmith.balance.game.verdict import FixedLevel
from levelsmith.balance.generation.searching import Fixer
from levelsmith.balance.model.environments import Task
from levelsmith.balance.model.generator import MapGenerator, build
from levelsmith.balance.model.storage import Model
from levelsmith.balance.paper.variants import PAPER_TARGETS
from levelsmith.balance.settings import FORAGE, Evaluation, Game
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.compute.workers import thread_map
from levelsmith.core.learning.training import using_threads
from levelsmith.core.levels.results import Figures, Results, share

FIX_TARGETS = tuple(tenths / 10 for tenths in range(1, 10))
_ENOUGH_FORESTS = 3


def held_out_maps(corpus: Corpus, count: int, seed: int) -> Grids:
    """Return random test maps of the corpus's commonest size, with its shares of tiles."""
    return corpus.random_maps(count, corpus.shape, stream(seed, "test maps"))


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model's generator, its policy alone and `fix`, each beside its control."""
    if not model.has_policy:
        return evaluate_contest(model, settings, derive_seed(seed, "test"))
    grids = held_out_maps(model.corpus, settings.maps, seed)
    game = model.game
    seed = derive_seed(seed, "test")
    samples: list[dict[str, Any]] = []
    progress = Progress("balance evaluate", len(PAPER_TARGETS) + 2 * len(FIX_TARGETS))
    with using_threads(1):
        figures = {
            "generator": _generator_figures(model.network.generator, model, settings, seed),
            "noise": _generator_figures(None, model, settings, seed),
            "test_maps": metrics.tile_counts(grids, game) | {"maps": len(grids)},
        }
        if model.terrain_files:
            figures["look"] = look_figures(model, settings.generated, seed)

        def policy_and_climbers(target: float) -> dict[str, Figures]:
            climbed = climb("swap-climbing", grids, game, target, seed)
            draw_proof = climb("swap-climbing", grids, game, target, seed, draw_proof=True)
            target_group = metrics.group("target", target)
            groups = {metrics.group("draw_proof_climbing", target): draw_proof[target_group]}
            groups |= policy_figures(model, grids, target, seed)
            progress.advance()
            return groups | {metrics.group("climbing", target): climbed[target_group]}

        for groups in thread_map(policy_and_climbers, PAPER_TARGETS):
            figures |= groups
        for target in FIX_TARGETS:
            unbalanced = grids[~truly_balanced(grids, game, target, derive_seed(seed, "start"))]
            groups, fixes = _search_figures(model, unbalanced, target, settings.compared, seed)
            figures |= groups
            if target == 0.5:
                samples += [sample_row(fixed) for fixed in fixes]
            progress.advance(2)
    return Results(figures, samples)


def policy_figures(model: Model, grids: Grids, target: float, seed: int) -> dict[str, Figures]:
    """Return the figures of the policy alone, over one episode on each map.

    An episode ends by the paper's test, whatever the policy's reward was in training.
    """
    batch = model.episodes(len(grids), model.corpus.shape, Task(model.game, [target]), seed)
    return metrics.episode_figures(batch, grids, model.finish, seed)


def _generator_figures(
    generator: MapGenerator | None, model: Model, settings: Evaluation, seed: int
) -> Figures:
    built = build(generator, model.corpus, settings.generated, model.corpus.shape, seed)
    maps = built.seated()[built.solved]
    figures = {"playable": share(built.solved), "distinct": metrics.distinct(maps)}
    return (
        figures | {"changes": float(built.changes.mean())} | metrics.tile_counts(maps, model.game)
    )


def _search_figures(
    model: Model, grids: Grids, target: float, compared: int, seed: int
) -> tuple[dict[str, Figures], list[FixedLevel]]:
    """Return the figures of `fix` and of its two controls, and the model's fixes.

    Unguided search has no shortlist of swaps. Blind search plays as short a list as the
    surrogate's, but a random one.
    """
    game = model.game
    levels = [Level.from_grid(grid, model.game) for grid in grids]
    fixes, seconds = _fix_all(levels, game, target, model.guide, seed, is_whole=True)
    groups = {metrics.group("fix", target): _fix_figures(fixes, seconds, game, target, seed)}
    # The controls are slow, and get only the first maps. These are the guide's figures on those.
    guided_fixes, seconds = _fix_all(levels[:compared], game, target, model.guide, seed)
    guided = _fix_figures(guided_fixes, seconds, game, target, seed)
    groups[metrics.group("guided", target)] = {
        name: value for name, value in guided.items() if "seconds" not in name
    }
    guided_games = sum(fixed.games_played for fixed in guided_fixes)
    for name, guide in ("unguided", None), ("blind", _blind_guide):
        control_fixes, seconds = _fix_all(levels[:compared], game, target, guide, seed)
        figures = _fix_figures(control_fixes, seconds, game, target, seed)
        control_games = sum(fixed.games_played for fixed in control_fixes)
        figures["guided_games_share"] = guided_games / max(1, control_games)
        groups[metrics.group(name, target)] = figures
    return groups, fixes


def _blind_guide(grids: Grids, target: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Choose maps at even intervals, which is a random choice as search shuffles its swaps."""
    chosen = np.unique(np.linspace(0, len(grids) - 1, count).astype(np.int64))
    return chosen, np.ones(len(chosen))


def _fix_all(
    levels: Sequence[Level],
    game: Game,
    target: float,
    guide: Guide | None,
    seed: int,
    is_whole: bool = False,
) -> tuple[list[FixedLevel], float]:
    """Return the fix of each level, and the seconds that one core spent on them all.

    Only a search that `is_whole` goes on to others when its first has failed, as `fix` does.
    """

    def timed(level: Level) -> tuple[FixedLevel, float]:
        started = time.thread_time()
        keeping, rng = keeping_of(level.grid(game), game), stream(seed, "fix", level.line)
        fixer = Fixer(level, keeping, shares_of(target, game), rng)
        fixed = fixer.run(fixer.attempts(guide)[: None if is_whole else 1])
        return fixed, time.thread_time() - started

    timed_fixes = parallel_map(timed, levels)
    return [fixed for fixed, _ in timed_fixes], sum(seconds for _, seconds in timed_fixes)


def _fix_figures(
    fixes: Sequence[FixedLevel], seconds: float, game: Game, target: float, seed: int
) -> Figures:
    """Return the figures of some fixes. Each map is tested again, apart from the search."""
    if not fixes:
        return {"maps": 0}
    grids = np.array([fixed.level.grid(game) for fixed in fixes])
    claimed = np.array([fixed.ok for fixed in fixes])
    proved = claimed & truly_balanced(grids, game, target, derive_seed(seed, "fresh games"))
    swaps = [len(fixed.swaps) for fixed in fixes if fixed.ok]
    figures = {
        "maps": len(fixes),
        "claimed": share(claimed),
        "truly_balanced": share(proved),
        "swaps": sum(swaps) / max(1, len(swaps)),
        "games": sum(fixed.games_played for fixed in fixes) / len(fixes),
        "seconds_a_map": seconds / len(fixes),
    }
    if game.function == FORAGE:
        wooded = [fixed.level.line.count("F") >= _ENOUGH_FORESTS for fixed in fixes]
        figures["truly_balanced_with_forests"] = share(proved[wooded])
    return figures
