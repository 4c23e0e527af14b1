"""Balance the designer's maps with as few swaps as can be found."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from levelsmith.balance.data.keeping import MOST_EXAMPLES, Keeping, keeping_of, locked_cells
from levelsmith.balance.game import files
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.rules import for_each_map, panel_of
from levelsmith.balance.game.shares import EVEN, Target, shares_of
from levelsmith.balance.game.verdict import FixedLevel, verify
from levelsmith.balance.generation.searching import Fixer, swaps_from
from levelsmith.balance.settings import PAPERS_SIDE, Game
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.files.reading import Paths
from levelsmith.core.levels.regions import Region
from levelsmith.core.levels.results import Checked
from levelsmith.judging.screening import Screening, screening_for

if TYPE_CHECKING:
    from levelsmith.balance.model.storage import Model

Locks = str | Region | Sequence[str] | Sequence[Region] | None

MOST_WAYS = 8


def fix(
    paths: Paths,
    model: "Model | None" = None,
    *,
    target: Target = EVEN,
    seed: int = 0,
    game: Game | None = None,
    raw: bool = False,
    lock: Locks = None,
    free: str | Sequence[str] = (),
    ways: int = 1,
    examples: Sequence[Level] = (),
) -> Checked[FixedLevel]:
    """Balance map files, or folders of them, and return each one's fix or fault.

    Each is treated as by `fix_level`, with the others among its `examples`. Nothing is written.
    """
    game = _game_of(model, game, target, raw, ways)
    levels, errors = files.read_all(paths, game)
    fix_map = partial(
        fix_level,
        model=model,
        target=target,
        seed=seed,
        game=game,
        raw=raw,
        lock=lock,
        free=free,
        ways=ways,
        examples=[*levels.values(), *examples][:MOST_EXAMPLES],
    )
    tasks: dict[Path, Level] = {}
    for path, level in levels.items():
        try:
            own_game = level.game_by(game)
            shares_of(target, own_game)
            locked_cells(lock, level.grid(own_game), own_game)
            tasks[path] = level
        except InputError as error:
            errors.append(InputError(error.message, path))
    with one_thread(model):
        fixes = for_each_map("balance fix", fix_map, list(tasks.values()), game)
    by_path = {path: replace(fixed, source=path) for path, fixed in zip(tasks, fixes, strict=True)}
    return Checked(by_path, tuple(errors))


def fix_level(
    level: Level,
    model: "Model | None" = None,
    *,
    target: Target = EVEN,
    seed: int = 0,
    game: Game | None = None,
    raw: bool = False,
    lock: Locks = None,
    free: str | Sequence[str] = (),
    ways: int = 1,
    examples: Sequence[Level] = (),
) -> FixedLevel:
    """Make a map truly balanced by a few swaps. With no model, search chooses them by play.

    `target` is player 1's win rate, or a share for each side; by default the shares are even. No
    cell changes that `lock` names, by a region or by its kind. The fix keeps the map's frame, and
    what it has in common with all the `examples` and the model's maps, but for the kinds that are
    `free`. With more `ways` than one, it has `other_ways`. With `raw`, the model's policy swaps
    alone and keeps nothing, and the result may not be `ok`.
    """
    game = level.game_by(_game_of(model, game, target, raw, ways))
    asked = shares_of(target, game)
    seed = derive_seed(seed, "fix", level.line)
    model = model if model and model.game == game else None
    grid = level.grid(game)
    others = [*examples, *(model.corpus.own_levels[:MOST_EXAMPLES] if model else ())]
    keeping = keeping_of(
        grid,
        game,
        [other.grid(game) for other in others if other.is_of(game)],
        locked_cells(lock, grid, game),
        [
            kind
            for kinds in ([free] if isinstance(free, str) else free)
            for kind in kinds.split(",")
        ],
    )
    with one_thread(model):
        if raw:
            if lock or not (model and model.has_policy) or max(level.size) > PAPERS_SIDE:
                raise InputError("raw swaps are for two players on up to 16x16, with no locks")
            return _by_policy(level, model, keeping, asked[0], seed)
        fixer = Fixer(level, keeping, asked, stream(seed, "search"), screening_of(model))
        return fixer.run(fixer.attempts(model.guide if model else None), ways)


def screening_of(model: "Model | None") -> Screening:
    """Find whether our simulator may screen swaps for an outside judge, by the model's own maps."""
    if model is None:
        return Screening()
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


def _by_policy(
    level: Level, model: "Model", keeping: Keeping, target: float, seed: int
) -> FixedLevel:
    """Return what one episode of the policy alone makes of a map, with the verdict on that."""
    game = model.game
    episode = model.balance_alone(keeping.start[None], target, seed)
    changed = level.with_grid(episode.grids[0], game)
    before = verify(level, game=game, target=target, seed=seed).statistics
    after = verify(changed, game=game, target=target, seed=seed)
    games = int(episode.games[0]) + before.games + after.statistics.games
    swaps = swaps_from(level, changed, keeping)
    fields = changed, after.statistics, game, target, after.reason, level, before, swaps, games
    return FixedLevel(*fields, **panel_of(game, level).review(changed))


def _game_of(
    model: "Model | None", game: Game | None, target: Target, raw: bool, ways: int
) -> Game:
    """Check the arguments of a fix, and return the game to play."""
    if target is not None and not isinstance(target, list | tuple):
        shares_of(target, Game())
    require_range("ways", ways, 1, MOST_WAYS)
    if raw and model is None:
        raise InputError("raw swaps need a model of this game; run `levelsmith run balance`")
    if model and game and not model.game.is_like(game):
        learnt = f"{model.game.function}, with the players {','.join(model.game.players)}"
        raise InputError(f"the model learnt {learnt}; for other players, search without it")
    return model.game if model else game or Game()
