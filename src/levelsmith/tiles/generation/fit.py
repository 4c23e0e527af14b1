"""Checks that a stored model can take a request, which need none of its networks loaded."""

import re

from levelsmith.core.base.errors import InputError
from levelsmith.tiles.data.needs import need_called
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.kept import Sketch
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.generation.rough import solids_of

_MOST_CELLS = 250_000
_MOST_LISTED = 12  # levels


def require_fit(request: LevelRequest, game: Game) -> None:
    """Raise an `InputError` if the default model of this game cannot take the request."""
    require_difficulty(request, game, is_default=True)
    require_size(*request.sides, game)
    if solids_of(request, game) is None:
        Sketch.of(request, game)
    require_rooms(request, game)
    level_like(request, game)
    asked_needs(request, game)


def require_rooms(request: LevelRequest, game: Game) -> None:
    """Raise an `InputError` if openings are asked of a game whose levels are no joined rooms."""
    movement = game.description.movement
    if request.open_edges and not (movement and movement.openings):
        raise InputError(f"the levels of {game.name} are no joined rooms, so they have no openings")


def level_like(request: LevelRequest, game: Game) -> str | None:
    """Return the name of the game's level that a request takes after, if it names one.

    It may give the whole name, the end of it, or the path of the level's file.
    """
    if request.like is None:
        return None
    parts = _parts_of(request.like)
    matches = [name for name in game.grids if name == request.like]
    for count in range(len(parts), 0, -1):
        ending = parts[-count:]
        matches = matches or [name for name in game.grids if _parts_of(name)[-count:] == ending]
    if len(matches) == 1:
        return matches[0]
    names = matches or list(game.grids)
    listed = ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
    cause = "names several levels" if matches else f"is none of the levels of {game.name}"
    raise InputError(f"{request.like!r} {cause}; give one of {listed}")


def _parts_of(name: str) -> list[str]:
    """Return the folders, the file and any level in a name, without suffixes or case."""
    parts = re.split(r"[/\\#]", name.casefold())
    return [re.sub(r"\.[a-z]+$", "", part) for part in parts if part]


def asked_needs(request: LevelRequest, game: Game) -> list[str]:
    """Return the moves and kinds that a request says a level must need."""
    given = [name.strip() for name in (request.needs or "").split(",") if name.strip()]
    needs = [need_called(name, game) for name in given]
    if needs and not panel_of(game.description, game.name).can("solve"):
        cause = f"{game.name} has no rules or judge that could show what a level needs"
        raise InputError(f"{cause}; see `levelsmith judge new`")
    return needs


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
