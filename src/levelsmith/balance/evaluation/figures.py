"""A model's published figures, on maps and games that training and search never saw."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.evaluation import metrics
from levelsmith.balance.evaluation.metrics import climb
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.rules import truly_balanced
from levelsmith.balance.game.swaps import Guide
from levelsmith.balance.game.verdict import FixedLevel
from levelsmith.balance.generation.fixing import by_search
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
    """Random maps of the corpus's commonest size, and with its shares of tiles."""
    return corpus.random_maps(count, corpus.shape, stream(seed, "test maps"))


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model's generator, its policy alone and `fix`, each beside its control."""
    grids, game = held_out_maps(model.corpus, settings.maps, seed), model.game
    seed, samples = derive_seed(seed, "test"), list[dict[str, Any]]()
    progress = Progress("balance evaluate", len(PAPER_TARGETS) + 2 * len(FIX_TARGETS))
    with using_threads(1):
        figures = {
            "generator": _generator_figures(model.network.generator, model, settings, seed),
            "noise": _generator_figures(None, model, settings, seed),
            "test_maps": metrics.tile_counts(grids, game) | {"maps": len(grids)},
        }

        def alone(target: float) -> dict[str, Figures]:
            climbed = climb("swap-climbing", grids, game, target, seed)
            wary = climb("swap-climbing", grids, game, target, seed, draw_proof=True)
            own = {
                metrics.group("draw_proof_climbing", target): wary[metrics.group("target", target)]
            }
            own |= policy_figures(model, grids, target, seed)
            progress.advance()
            return own | {
                metrics.group("climbing", target): climbed[metrics.group("target", target)]
            }

        for groups in thread_map(alone, PAPER_TARGETS):
            figures |= groups
        for target in FIX_TARGETS:
            lopsided = grids[~truly_balanced(grids, game, target, derive_seed(seed, "start"))]
            groups, fixes = _search_figures(model, lopsided, target, settings.compared, seed)
            figures |= groups
            samples += [_row(fixed) for fixed in fixes] if target == 0.5 else []
            progress.advance(2)
    return Results(figures, samples)


def policy_figures(model: Model, grids: Grids, target: float, seed: int) -> dict[str, Figures]:
    """Whatever its reward in training, an episode here ends by the paper's test."""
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
    """Blind search plays as short a list as the surrogate's, but a random one."""
    game, levels = model.game, [Level.from_grid(grid, model.game) for grid in grids]
    fixes, seconds = _fix_all(levels, game, target, model.guide, seed)
    groups = {metrics.group("fix", target): _fix_figures(fixes, seconds, game, target, seed)}
    # The controls are slow, and get only the first maps. These are the model's figures on those.
    first = _fix_figures(fixes[:compared], seconds, game, target, seed)
    groups[metrics.group("guided", target)] = {k: v for k, v in first.items() if "seconds" not in k}
    guided_games = sum(fixed.games_played for fixed in fixes[:compared])
    for name, guide in ("unguided", None), ("blind", _first_few):
        others, seconds = _fix_all(levels[:compared], game, target, guide, seed)
        figures = _fix_figures(others, seconds, game, target, seed)
        figures["guided_games_share"] = guided_games / max(1, sum(f.games_played for f in others))
        groups[metrics.group(name, target)] = figures
    return groups, fixes


def _first_few(grids: Grids, target: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Search lists each parent's swaps in random order, so an even spread is a random choice."""
    chosen = np.unique(np.linspace(0, len(grids) - 1, count).astype(np.int64))
    return chosen, np.ones(len(chosen))


def _fix_all(
    levels: Sequence[Level], game: Game, target: float, guide: Guide | None, seed: int
) -> tuple[list[FixedLevel], float]:
    """The fixes, and the seconds that one core spent on them."""

    def timed(level: Level) -> tuple[FixedLevel, float]:
        started = time.thread_time()
        fixed = by_search(level, game, target, guide, derive_seed(seed, "fix", level.line))
        return fixed, time.thread_time() - started

    done = parallel_map(timed, levels)
    return [fixed for fixed, _ in done], sum(seconds for _, seconds in done)


def _fix_figures(
    fixes: Sequence[FixedLevel], seconds: float, game: Game, target: float, seed: int
) -> Figures:
    """Each map is tested again here, apart from the search that claims to have balanced it."""
    if not fixes:
        return {"maps": 0}
    grids, claimed = np.array([f.level.grid(game) for f in fixes]), np.array([f.ok for f in fixes])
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


def _row(fixed: FixedLevel) -> dict[str, Any]:
    return {
        "before": fixed.original.line,
        "after": fixed.level.line,
        "ok": fixed.ok,
        "swaps": len(fixed.swaps),
        "win_rate_before": fixed.before.win_rate,
        "win_rate_after": fixed.statistics.win_rate,
        "draws_before": fixed.before.draws / fixed.before.games,
        "draws_after": fixed.statistics.draws / fixed.statistics.games,
    }
