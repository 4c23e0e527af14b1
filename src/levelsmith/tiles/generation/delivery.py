"""Levels to order."""

from collections.abc import Iterator, Mapping, Sequence

from levelsmith.core.requests import Kept, each_level, kept_cells
from levelsmith.core.seeds import stream
from levelsmith.core.training import using_threads
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.verdict import PlayedLevel, verify
from levelsmith.tiles.generation.fit import require_difficulty
from levelsmith.tiles.generation.line_delivery import deliver_by_lines
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.generation.request import Bounds, LevelRequest, Region
from levelsmith.tiles.generation.search import Search
from levelsmith.tiles.generation.tuning import tuned
from levelsmith.tiles.model.generator import Generator
from levelsmith.tiles.model.storage import Model


def generate(
    model: Model,
    n: int = 1,
    *,
    game: str | None = None,
    size: str | tuple[int, int] | None = None,
    width: int | None = None,
    height: int | None = None,
    count: str | Mapping[str, int | Bounds] | None = None,
    keep: Kept | None = None,
    region: str | Region | Sequence[Region] | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
) -> list[PlayedLevel]:
    """Make `n` different levels that are whole, new, and finished by the game's player.

    `count` gives a kind's number, or its least and most. `keep` is a file in any of the game's
    formats, or rows or text with `?` in the cells to fill or, where `?` is a tile, `_`. With
    `region`, as a column, row, width and height, only that part of it is kept. With `raw`, each
    level is one sample, played only to report on it. `difficulty` is the share of attempts that
    the reference player loses, and is met to within 0.1.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    asked = {"n": n, "game": game, "size": size, "width": width, "height": height, "seed": seed}
    more = {"count": count, "region": region, "raw": raw, "difficulty": difficulty}
    with kept_cells(keep, LevelRequest.read_kept) as cells:
        return list(deliver(model, LevelRequest.parse({**asked, **more, "keep": cells})))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    generator, asked = model.generator(request.game), request.difficulty
    description = generator.game.description
    require_difficulty(request, generator.game, isinstance(generator, Generator))
    if not isinstance(generator, Generator):
        return deliver_by_lines(generator, request)
    order, taken = Order.of(request, generator), dict[Level, int]()

    def make(own_seed: int) -> PlayedLevel:
        search = Search(order, taken, stream(own_seed))
        with using_threads(1):
            if asked is not None and not request.raw:
                return tuned(order, asked, taken, own_seed)
            played = verify(search.raw() if request.raw else search.find(), description)
        return (
            played
            if asked is None
            else played.rated(Course.of(played.level, description), own_seed, asked)
        )

    return each_level("tiles generate", request, make)
