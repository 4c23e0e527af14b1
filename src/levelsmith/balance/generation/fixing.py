"""Balance the designer's maps with as few swaps as can be found."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from levelsmith.balance.game import tallies
from levelsmith.balance.game.level import Level, read_level
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.rules import (
    Statistics,
    for_each_map,
    panel_of,
    statistics_of,
    tally_of,
)
from levelsmith.balance.game.swaps import MAX_SWAPS, Guide, swaps_between
from levelsmith.balance.game.verdict import Cell, FixedLevel, verify
from levelsmith.balance.generation.goal import FixGoal
from levelsmith.balance.generation.settings import FIXING
from levelsmith.balance.generation.swapping import SwapProposer
from levelsmith.balance.settings import FORAGE, Game
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.base.seeds import derive_seed, draw_seed, stream
from levelsmith.core.files.reading import Paths, as_paths, read_each
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.results import Checked
from levelsmith.judging.budget import BudgetSpentError
from levelsmith.judging.screening import Screening, screening_for
from levelsmith.maps.formats import grid_suffixes
from levelsmith.search.loop import Found, Search

if TYPE_CHECKING:
    from levelsmith.balance.model.storage import Model

_FEW_FORESTS = 3


def fix(
    paths: Paths,
    model: "Model | None" = None,
    *,
    target: float = 0.5,
    seed: int = 0,
    game: Game | None = None,
    raw: bool = False,
) -> Checked[FixedLevel]:
    """Balance map files, or folders of them, and return each one's fix or fault.

    Each is treated as by `fix_level`. Nothing is written.
    """
    game = _game_of(model, game, target, raw)
    levels, errors = read_each(as_paths(paths), grid_suffixes(), partial(read_level, game=game))
    fix_map = partial(fix_level, model=model, target=target, seed=seed, game=game, raw=raw)
    with one_thread(model):
        fixes = for_each_map("balance fix", fix_map, list(levels.values()), game)
    fixes_by_path = {
        path: replace(fixed, source=path) for path, fixed in zip(levels, fixes, strict=True)
    }
    return Checked(fixes_by_path, tuple(errors))


def fix_level(
    level: Level,
    model: "Model | None" = None,
    *,
    target: float = 0.5,
    seed: int = 0,
    game: Game | None = None,
    raw: bool = False,
) -> FixedLevel:
    """Make a map truly balanced in at most 8 swaps. With no model, search chooses swaps by play.

    With `raw`, the model's policy swaps alone, and the result may not be `ok`.
    """
    game = _game_of(model, game, target, raw)
    seed = derive_seed(seed, "fix", level.line)
    with one_thread(model):
        if model and raw:
            return _by_policy(level, model, target, seed)
        if model is None:
            return by_search(level, game, target, None, seed)
        return by_search(level, game, target, model.guide, seed, screening=screening_of(model))


def screening_of(model: "Model") -> Screening:
    """Find whether our simulator may screen swaps for an outside judge, by the model's own maps."""
    levels = {f"map {number}": level for number, level in enumerate(model.corpus.levels, 1)}
    return screening_for(panel_of(model.game), levels, rated=True)


def one_thread(model: "Model | None") -> AbstractContextManager[None]:
    """Return a context in which a model runs on one thread.

    The surrogate's sums, and with them the search, then repeat on any number of cores.
    """
    if model is None:
        return nullcontext()
    from levelsmith.core.learning.training import using_threads

    return using_threads(1)


def by_search(
    level: Level,
    game: Game,
    target: float,
    guide: Guide | None,
    seed: int,
    kept: Flags | None = None,
    screening: Screening | None = None,
) -> FixedLevel:
    """Return the fix with the fewest swaps that is found, none of which moves a `kept` cell."""
    rng = stream(seed, "search")
    panel = panel_of(game)
    proposer = SwapProposer(level.grid(game), game, target, guide, kept)
    screening = screening or Screening()
    goal = FixGoal(level, game, target, panel, screening.panel)
    original_games, original_ruling = goal.judge_original(rng)
    before = statistics_of(level, original_games, game)

    found = None
    if original_ruling.fault:
        try:
            found = Search(proposer, panel.constraints, goal, FIXING, rng).run()
        except BudgetSpentError as error:
            fields = level, before, game, target, str(error), level, before, (), goal.games_played
            return FixedLevel(*fields, **panel.review(level))
    if found is None and original_ruling.result:
        notes = (original_ruling.fault.note,) if original_ruling.fault else ()
        found = Found(original_ruling.result, notes)

    if found is None:
        review = panel.review(level)
        nearest = _nearest(proposer.round_leaders or [level], goal, game, target, draw_seed(rng))
        reason = _why_not(level, game, target, nearest, review["refusal"])
        games = goal.games_played
        return FixedLevel(level, before, game, target, reason, level, before, (), games, **review)
    fixed, proof = found.result
    after = statistics_of(fixed, proof, game)
    swaps = _swaps(level, fixed, game)
    return FixedLevel(
        fixed,
        after,
        game,
        target,
        "",
        level,
        before,
        swaps,
        goal.games_played,
        **panel.review(fixed),
    ).noting([*found.notes, *screening.notes])


def _nearest(
    leaders: list[Level], goal: FixGoal, game: Game, target: float, seed: int
) -> Statistics:
    """Play the leaders of a search that failed again, and return the statistics of the best."""
    played = goal.play(leaders, FIXING.first_look, seed)
    misses = tallies.misses(np.array([tally_of(games) for games in played]), target)
    best = int(np.argmin(misses))
    return statistics_of(leaders[best], played[best], game)


def _by_policy(level: Level, model: "Model", target: float, seed: int) -> FixedLevel:
    """Return what one episode of the policy alone makes of a map, with the verdict on that."""
    game = model.game
    episode = model.balance_alone(level.grid(game)[None], target, seed)
    changed = Level.from_grid(episode.grids[0], game)
    before = verify(level, game=game, target=target, seed=seed)
    after = verify(changed, game=game, target=target, seed=seed)
    games = int(episode.games[0]) + before.statistics.games + after.statistics.games
    fixed = FixedLevel(
        changed, after.statistics, game, target, "", level, before.statistics, (), games
    )
    review = panel_of(game).review(changed)
    return replace(fixed, reason=after.reason, swaps=_swaps(level, changed, game), **review)


def _game_of(model: "Model | None", game: Game | None, target: float, raw: bool) -> Game:
    """Check the arguments of a fix, and return the game to play."""
    require_range("target", target, 0, 1)
    if raw and model is None:
        raise InputError("raw swaps need a model of this game; run `levelsmith run balance`")
    if model and game and game != model.game:
        learnt = f"{model.game.function}, with the players {','.join(model.game.players)}"
        raise InputError(f"the model learnt {learnt}; for other players, search without it")
    if model:
        return model.game
    return game or Game()


def _swaps(before: Level, after: Level, game: Game) -> tuple[tuple[Cell, Cell], ...]:
    pairs = swaps_between(before.grid(game), after.grid(game))
    width = before.size[0]
    return tuple((divmod(first, width), divmod(second, width)) for first, second in pairs)


def _why_not(
    level: Level, game: Game, target: float, nearest: Statistics, refusal: Fault | None
) -> str:
    """Return the reason why a map could not be balanced, with a remedy if one is known."""
    if refusal:
        return f"{refusal.reason}, and no {MAX_SWAPS} swaps or fewer both mend and balance it"
    remedy = "change how many tiles of each kind it has"
    if game.function == FORAGE:
        forests = level.line.count("F")
        if forests <= _FEW_FORESTS:
            noun = "forest" if forests == 1 else "forests"
            remedy = f"it has {forests or 'no'} {noun}, so add some"
        elif "~" not in level.line:
            remedy = "it has no water, so add some"
    doubt = "" if nearest.faults(target) else ", which did not hold on more"
    return (
        f"found no {MAX_SWAPS} swaps or fewer that balance it. The nearest had "
        f"{nearest.win_rate:.0%} wins and {nearest.draws / nearest.games:.0%} draws "
        f"in {nearest.games} games{doubt}; {remedy}"
    )
