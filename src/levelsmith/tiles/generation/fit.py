"""Checks that a stored model can take a request, which need none of its networks loaded."""

from levelsmith.core.base.errors import InputError
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.kept import Sketch
from levelsmith.tiles.generation.request import LevelRequest

_MOST_CELLS = 250_000


def require_fit(request: LevelRequest, game: Game) -> None:
    """Raise an `InputError` if the default model of this game cannot take the request."""
    require_difficulty(request, game, is_default=True)
    require_size(*request.sides, game)
    Sketch.of(request, game)


def require_size(width: int | None, height: int | None, game: Game) -> None:
    """Raise an `InputError` if the size is too large, or is not a whole number of rooms."""
    steps = game.description.room or (1, 1)
    for name, side, step in zip(("width", "height"), (width, height), steps, strict=True):
        if side and side % step:
            raise InputError(
                f"{name} is {side}; {game.name} has rooms, so give a multiple of {step}"
            )
    if (width or game.breadth) * (height or game.breadth) > _MOST_CELLS:
        raise InputError(f"a level has {_MOST_CELLS:,} cells at most; ask for a smaller one")


def require_difficulty(request: LevelRequest, game: Game, is_default: bool) -> None:
    """Raise an `InputError` if a difficulty is asked of a game or a model that cannot meet one."""
    if request.difficulty is None:
        return
    panel = panel_of(game.description, game.name)
    if not panel.can("play"):
        cause = "has a judge that only solves" if panel.can("solve") else "has no movement rules"
        raise InputError(
            f"{game.name} {cause}, so it has no reference player; leave out the difficulty"
        )
    if not is_default:
        raise InputError(
            "this model takes no difficulty; `levelsmith run tiles` trains one that does"
        )
