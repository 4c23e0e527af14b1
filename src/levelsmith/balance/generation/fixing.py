"""Balance the designer's maps with as few swaps as can be found."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from levelsmith.balance.game.level import SUFFIXES, Level, read_level
from levelsmith.balance.game.rules import Statistics, for_each_map, joined
from levelsmith.balance.game.swaps import MAX_SWAPS, Guide, swaps_between
from levelsmith.balance.game.verdict import Cell, FixedLevel, verify
from levelsmith.balance.generation.search import Candidate, Search
from levelsmith.balance.settings import FORAGE, Game
from levelsmith.core.errors import InputError, require_range
from levelsmith.core.files import Paths, as_paths, read_each
from levelsmith.core.results import Checked
from levelsmith.core.seeds import derive_seed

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
    levels, errors = read_each(as_paths(paths), SUFFIXES, partial(read_level, game=game))
    fix_one = partial(fix_level, model=model, target=target, seed=seed, game=game, raw=raw)
    with one_thread(model):
        fixed = for_each_map("balance fix", fix_one, list(levels.values()), game)
    named = {path: replace(one, source=path) for path, one in zip(levels, fixed, strict=True)}
    return Checked(named, tuple(errors))


def fix_level(
    level: Level,
    model: "Model | None" = None,
    *,
    target: float = 0.5,
    seed: int = 0,
    game: Game | None = None,
    raw: bool = False,
) -> FixedLevel:
    """Make a map truly balanced in at most 8 swaps. With no model, search plays every swap.

    With `raw`, the model's policy swaps alone, and the result may not be `ok`.
    """
    game, seed = _game_of(model, game, target, raw), derive_seed(seed, "fix", level.line)
    with one_thread(model):
        if model and raw:
            return _by_policy(level, model, target, seed)
        return by_search(level, game, target, model.guide if model else None, seed)


def one_thread(model: "Model | None") -> AbstractContextManager[None]:
    """So that the surrogate's sums, and with them the search, repeat on any number of cores."""
    if model is None:
        return nullcontext()
    from levelsmith.core.training import using_threads

    return using_threads(1)


def by_search(
    level: Level, game: Game, target: float, guide: Guide | None, seed: int
) -> FixedLevel:
    search = Search(level.grid(game), game, target, guide, seed)
    found = search.run()

    def statistics(candidate: Candidate) -> Statistics:
        return Statistics.of_tally(candidate.tally, bool(joined(candidate.grid[None], game)[0]))

    before = statistics(search.original)
    if found is None:
        reason = _why_not(level, game, target, statistics(search.nearest))
        return FixedLevel(level, before, game, target, reason, level, before, (), search.games)
    fixed = Level.from_grid(found.grid, game)
    swaps = _swaps(level, fixed, game)
    return FixedLevel(
        fixed, statistics(found), game, target, "", level, before, swaps, search.games
    )


def _by_policy(level: Level, model: "Model", target: float, seed: int) -> FixedLevel:
    game, episode = model.game, model.balance_alone(level.grid(model.game)[None], target, seed)
    made = Level.from_grid(episode.grids[0], game)
    before, after = (verify(one, game=game, target=target, seed=seed) for one in (level, made))
    games = int(episode.games[0]) + before.statistics.games + after.statistics.games
    fixed = FixedLevel(
        made, after.statistics, game, target, "", level, before.statistics, (), games
    )
    return replace(fixed, reason=after.reason, swaps=_swaps(level, made, game))


def _game_of(model: "Model | None", game: Game | None, target: float, raw: bool) -> Game:
    require_range("target", target, 0, 1)
    if raw and model is None:
        raise InputError("raw swaps need a model of this game; run `levelsmith run balance`")
    if model and game and game != model.game:
        learnt = f"{model.game.function}, with the players {','.join(model.game.players)}"
        raise InputError(f"the model learnt {learnt}; for other players, search without it")
    return model.game if model else game or Game()


def _swaps(before: Level, after: Level, game: Game) -> tuple[tuple[Cell, Cell], ...]:
    pairs, width = swaps_between(before.grid(game), after.grid(game)), before.size[0]
    return tuple((divmod(first, width), divmod(second, width)) for first, second in pairs)


def _why_not(level: Level, game: Game, target: float, nearest: Statistics) -> str:
    remedy = "change how many tiles of each kind it has"
    if game.function == FORAGE:
        forests = level.line.count("F")
        if forests <= _FEW_FORESTS:
            remedy = f"it has {forests or 'no'} forest{'s' * (forests != 1)}, so add some"
        elif "~" not in level.line:
            remedy = "it has no water, so add some"
    doubt = "" if nearest.faults(target) else ", which did not hold on more"
    return (
        f"found no {MAX_SWAPS} swaps or fewer that balance it. The nearest had "
        f"{nearest.win_rate:.0%} wins and {nearest.draws / nearest.games:.0%} draws "
        f"in {nearest.games} games{doubt}; {remedy}"
    )
