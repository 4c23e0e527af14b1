"""The figures of a model that the paper's tests do not suit, and of any that learnt real maps."""

import time

import numpy as np

from levelsmith.balance.data.keeping import MOST_EXAMPLES, keeping_of
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.shares import shares_of
from levelsmith.balance.game.swaps import Guide
from levelsmith.balance.game.verdict import FixedLevel, verify
from levelsmith.balance.generation.designing import Designer
from levelsmith.balance.generation.searching import Fixer
from levelsmith.balance.model.storage import Model
from levelsmith.balance.settings import Evaluation
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.learning.trials import Likeness, Scores, is_first_occurrence, patches_of
from levelsmith.core.levels.results import Figures, Results, share

_MOST_DRAWN = 30  # raw maps, each of which takes a tenth of a second


def likeness_of(grids: Grids, model: Model) -> Scores:
    """Return how like a model's corpus each map is, which is 0 for a copy or a repeat."""
    own = [level.grid(model.game) for level in model.corpus.levels]
    likeness = Likeness(map(patches_of, own))
    is_new = is_first_occurrence(grid.tobytes() for grid in (*own, *grids))[len(own) :]
    return np.asarray(is_new * [likeness.of(patches_of(grid)) for grid in grids])


def raw_maps(model: Model, count: int, seed: int) -> Grids:
    """Return a few samples of the terrain's generator or, if the model has none, random maps."""
    rng, count = stream(seed, "raw maps"), min(count, _MOST_DRAWN)
    if not model.terrain_files:
        return model.corpus.random_maps(count, model.corpus.shape, rng)
    designer = Designer(model, model.corpus.shape)
    return np.array([designer.raw(rng) for _ in range(count)])


def look_figures(model: Model, count: int, seed: int) -> Figures:
    """Return the likeness of raw maps to the designer's, beside that of noise of their tiles."""
    drawn = raw_maps(model, count, seed)
    noise = model.corpus.random_maps(len(drawn), model.corpus.shape, stream(seed, "noise"))
    return {
        "likeness": float(likeness_of(drawn, model).mean()),
        "likeness_of_noise": float(likeness_of(noise, model).mean()),
    }


def evaluate_contest(model: Model, settings: Evaluation, seed: int) -> Results:
    """Measure `fix` on new maps, with the model's guide and without, and the look of raw maps."""
    levels = _test_maps(model, settings.compared, seed)
    with using_threads(1):
        figures = {"look": look_figures(model, settings.generated, seed)}
        fixes, figures["fix"] = _fix_all(levels, model, model.guide, seed)
        if model.guide:
            figures["unguided"] = _fix_all(levels, model, None, seed)[1]
    return Results(figures, list(map(sample_row, fixes)))


def _test_maps(model: Model, count: int, seed: int) -> list[Level]:
    rng, shape = stream(seed, "test maps"), model.corpus.shape
    grids = list(model.corpus.random_maps(count, shape, rng))
    if model.terrain_files:
        designer = Designer(model, shape)
        drafts = (designer.draft(rng) for _ in range(4 * count))
        grids = [*(grid for grid in drafts if grid is not None), *grids][:count]
    return [Level.from_grid(grid, model.game) for grid in grids]


def _fix_all(
    levels: list[Level], model: Model, guide: Guide | None, seed: int
) -> tuple[list[FixedLevel], Figures]:
    game = model.game
    examples = [level.grid(game) for level in model.corpus.own_levels[:MOST_EXAMPLES]]
    started = time.monotonic()
    fixes = []
    for level in levels:
        keeping = keeping_of(level.grid(game), game, examples)
        fixer = Fixer(level, keeping, shares_of(None, game), stream(seed, "fix", level.line))
        fixes.append(fixer.run(fixer.attempts(guide)))
    seconds = time.monotonic() - started
    fresh = derive_seed(seed, "fresh games")
    proved = [fixed.ok and verify(fixed.level, game=game, seed=fresh).ok for fixed in fixes]
    swaps = [len(fixed.swaps) for fixed in fixes if fixed.ok]
    return fixes, {
        "maps": len(fixes),
        "truly_balanced": share(proved),
        "swaps": sum(swaps) / max(1, len(swaps)),
        "games": sum(fixed.games_played for fixed in fixes) / len(fixes),
        "seconds_a_map": seconds / len(fixes),
    }


def sample_row(fixed: FixedLevel) -> dict[str, object]:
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
