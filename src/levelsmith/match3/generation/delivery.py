"""Levels to order."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from levelsmith.core.difficulty import range_text
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.requests import Kept, each_level, kept_cells
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.match3.game.level import Level, box_size
from levelsmith.match3.game.rules import MOVES_TOLERANCE
from levelsmith.match3.game.verdict import PlayedLevel, verify
from levelsmith.match3.game.whole.verdict import PlayedWholeLevel
from levelsmith.match3.generation.orders import Order
from levelsmith.match3.generation.request import LevelRequest
from levelsmith.match3.generation.search import DifficultySearch, Search, measure
from levelsmith.match3.generation.whole_delivery import deliver_whole
from levelsmith.match3.generation.whole_orders import game_in
from levelsmith.match3.model.conditions import Condition
from levelsmith.match3.model.storage import Model

_ATTEMPTS = 3  # searches for one level, each filling in the order's open parts afresh


def generate(
    model: Model,
    n: int = 1,
    *,
    size: str | tuple[int, int] | None = None,
    symmetry: str | None = None,
    moves: int | None = None,
    player_moves: float | None = None,
    keep: Kept | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
) -> list[PlayedLevel]:
    """Make `n` different outlines, each played to show that it meets the order, and none a copy.

    With no `moves`, a level is won within the move limit. `player_moves` asks in the terms of the
    corpus's playtests instead. `keep` is a layout with `?` in the cells to fill: a file, its
    rows, or its text. With `raw`, each level is one decode, and may not be `ok`.
    `difficulty`, in place of `moves`, is the share of games lost, and is met to within 0.05.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    asked: dict[str, object] = {"difficulty": difficulty}
    asked |= {"size": size, "symmetry": symmetry, "moves": moves, "player_moves": player_moves}
    with kept_cells(keep) as cells:
        request = LevelRequest.parse(asked | {"keep": cells, "n": n, "seed": seed, "raw": raw})
        return list(deliver(model, request))


def generate_whole(
    model: Model,
    game: str,
    n: int = 1,
    *,
    size: str | tuple[int, int] | None = None,
    symmetry: str | None = None,
    mechanics: str | Sequence[str] | None = None,
    move_limit: int | None = None,
    difficulty: float | None = None,
    player_difficulty: float | None = None,
    keep: Kept | None = None,
    seed: int = 0,
    raw: bool = False,
) -> list[PlayedWholeLevel]:
    """Make `n` different whole levels of one of `model.games`, each played, and none a copy.

    `difficulty` is the share of games that the default bot loses, and is met to within 0.05.
    `keep` is a level or an outline with `?` in the cells to fill: a file, or its text. With `raw`,
    each level is one decode, and may not be `ok`.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    asked: dict[str, object] = {
        "game": game,
        "size": size,
        "symmetry": symmetry,
        "mechanics": mechanics,
    }
    asked |= {"move_limit": move_limit, "difficulty": difficulty, "n": n, "seed": seed, "raw": raw}
    with kept_cells(keep, LevelRequest.read_kept) as cells:
        request = LevelRequest.parse(
            asked | {"player_difficulty": player_difficulty, "keep": cells}
        )
        return list(deliver_whole(game_in(model.games, game), request))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    order, raw = Order.of(request, model.corpus), request.raw
    if not raw:
        order.refuse_if_impossible(model.corpus.game)
    taken: set[Level] = set()

    def make(own_seed: int) -> PlayedLevel:
        played = _decode(model, order, own_seed) if raw else fulfil(model, order, taken, own_seed)
        taken.add(played.level.cropped())
        return played

    return each_level("match3 generate", request, make)


def fulfil(model: Model, order: Order, taken: Collection[Level], seed: int) -> PlayedLevel:
    if order.difficulty is not None:
        return _fulfil_difficulty(model, order, order.difficulty, taken, seed)
    game, medians, borderline = model.corpus.game, [], None
    window: tuple[float, float] = (1, game.move_limit)
    if order.moves is not None:
        window = (order.moves - MOVES_TOLERANCE, min(order.moves + MOVES_TOLERANCE, game.max_moves))
    for attempt in range(_ATTEMPTS):
        own_seed = derive_seed(seed, attempt)
        request = order.request(model.corpus, stream(own_seed, "request"))
        search = Search(model, request, window, taken, own_seed)
        if level := search.run():
            played = PlayedLevel.judge(level, measure(level, model, own_seed), game, order.moves)
            if played.ok and verify(level, moves=order.moves, game=game).ok:
                # With no moves asked for, an easier level will do as well as one on the limit.
                if search.is_sure or order.moves is not None:
                    return played
                borderline = borderline or played
        medians += search.medians
        if not level and order.size and order.symmetry:
            break  # the next search would be much the same
    if borderline:
        return borderline
    raise UnmetRequestError(_shortfall(order, request, medians, game.max_moves, game.move_limit))


def _fulfil_difficulty(
    model: Model, order: Order, asked: float, taken: Collection[Level], seed: int
) -> PlayedLevel:
    game, tried = model.corpus.game, list[float]()
    for attempt in range(_ATTEMPTS):
        own_seed = derive_seed(seed, attempt)
        request = order.request(model.corpus, stream(own_seed, "request"))
        search = DifficultySearch(model, request, asked, taken, own_seed)
        if level := search.run():
            played = PlayedLevel.judge(level, measure(level, model, own_seed), game, None, asked)
            if played.ok:
                return played
        tried += search.difficulties
    found = range_text(tried) if tried else "all were copies"
    raise UnmetRequestError(
        f"found no new {request.width}x{request.height} level with a difficulty of {asked:g}; "
        f"{found}. Try another size, or change match3.game.move_limit."
    )


def _decode(model: Model, order: Order, seed: int) -> PlayedLevel:
    request = order.request(model.corpus, stream(seed, "request"))
    grid = model.sample([request], stream(seed, "sampling"))[0]
    level, game = Level.from_grid(grid), model.corpus.game
    played = measure(level, model, seed)
    fits = order.keep is not None or order.size in (None, box_size(grid))
    verdict = PlayedLevel.judge(level, played, game, order.moves, order.difficulty)
    return replace(verdict, ok=fits and verdict.ok)


def _shortfall(
    order: Order, request: Condition, medians: list[float], most: int, limit: int
) -> str:
    kind = f"{request.width}x{request.height} level"
    kind += f" with {order.symmetry} symmetry" if order.symmetry not in (None, "unknown") else ""
    kind += " around the kept cells" if order.keep is not None else ""
    remedy = "Free more cells" if order.keep is not None else "Try a larger size or less symmetry"
    if not medians:
        return f"found no new {kind} that is not a copy. {remedy}."
    asked = f"takes {order.moves:g} moves" if order.moves else f"is won within {limit} moves"
    ends = [f"over {most}" if end > most else f"{end:.0f}" for end in (min(medians), max(medians))]
    span = " to ".join(dict.fromkeys(ends))
    return f"found no new {kind} that {asked}; those tried take {span}. {remedy}, or other moves."
