"""Whether a stored model can take a request, told without loading its networks."""

from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.tiles.game.description import TERRAINS_FILE
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.kept import Sketch
from levelsmith.tiles.generation.line_sketch import line_sketch
from levelsmith.tiles.generation.request import LevelRequest

_MOST_CELLS = 250_000


def require_fit(request: LevelRequest, game: Game, folder: Path) -> None:
    require_difficulty(request, game, is_default := (folder / TERRAINS_FILE).exists())
    if is_default:
        require_size(*request.sides, game)
        Sketch.of(request, game)
    else:
        line_sketch(request, game)


def require_size(width: int | None, height: int | None, game: Game) -> None:
    steps = game.description.room or (1, 1)
    for name, side, step in zip(("width", "height"), (width, height), steps, strict=True):
        if side and side % step:
            raise InputError(
                f"{name} is {side}; {game.name} has rooms, so give a multiple of {step}"
            )
    if (width or game.breadth) * (height or game.breadth) > _MOST_CELLS:
        raise InputError(f"a level has {_MOST_CELLS:,} cells at most; ask for a smaller one")


def require_difficulty(request: LevelRequest, game: Game, is_default: bool) -> None:
    movement = game.description.movement
    if request.difficulty is not None and (not movement or movement.function):
        cause = "is played by your own function" if movement else "has no movement rules"
        raise InputError(
            f"{game.name} {cause}, so it has no reference player; leave out the difficulty"
        )
    if request.difficulty is not None and not is_default:
        raise InputError(
            "this model takes no difficulty; `levelsmith run tiles` trains one that does"
        )
