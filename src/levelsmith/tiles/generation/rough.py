"""A designer's rough sketch, which shows only where the solids are."""

import numpy as np

from levelsmith.core.levels.requests import KEEP
from levelsmith.tiles.data.grounds import WALLS
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Level, Roles, Symbols, roles_of
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.kept import free_symbols
from levelsmith.tiles.generation.kept_files import IDS_MARK, MAP_MARK
from levelsmith.tiles.generation.request import SMALLEST, LevelRequest


def solids_of(request: LevelRequest, game: Game) -> Mask | None:
    """Return the solid cells of what a request keeps, if that is a whole level of nothing else.

    Text of two symbols is such a sketch even if the game has neither.
    """
    text = request.keep
    if text is None or request.region or text.startswith((IDS_MARK, MAP_MARK)):
        return None
    symbols = Level.from_text(text, Description(), KEEP).symbols
    if np.isin(symbols, free_symbols(game)).any() or min(symbols.shape) < SMALLEST:
        return None
    solids = _solids_in(symbols, game.description)
    if solids is not None and any(request.sides) and request.sides != symbols.shape[::-1]:
        return None  # it is kept as it is, and the level grows beyond it
    return solids


def _solids_in(symbols: Symbols, description: Description) -> Mask | None:
    used = np.unique(symbols).tolist()
    known = [symbol for symbol in used if symbol in description.legend]
    if known == used:
        roles = roles_of(symbols, description)
        return np.asarray(roles & int(WALLS) > 0) if _is_rough(symbols, roles) else None
    if len(used) != 2:
        return None
    for symbol in known:
        role = description.legend[symbol].role
        if role & (WALLS | Role.EMPTY):
            return np.asarray((symbols == symbol) == bool(role & WALLS))
    # Floors and frames are solid, so the lowest row shows which symbol is. The sky may have none.
    floor = symbols[-1]
    top = symbols[0] if len(np.unique(floor)) > 1 else floor[:0]
    solid = max(used, key=lambda symbol: (floor == symbol).sum() - (top == symbol).all() * len(top))
    return np.asarray(symbols == solid)


def _is_rough(symbols: Symbols, roles: Roles) -> bool:
    """Tell whether a level has one kind of wall, one kind of open cell, and nothing else."""
    is_solid = roles & int(WALLS) > 0
    is_plain = roles[~is_solid] == int(Role.EMPTY)
    return bool(
        len(np.unique(symbols)) == 2 and is_solid.any() and is_plain.size and is_plain.all()
    )


def as_rough_text(level: Level, game: Game) -> str | None:
    """Return a level of any format as a rough sketch, or None if it holds more than solids."""
    roles = Course.of(level, game.description).roles
    marks_ends = game.description.has_role(Role.SPAWN | Role.GOAL | Role.NEEDED)
    if level.objects or not marks_ends or not _is_rough(level.symbols, roles):
        return None
    solids = roles & int(WALLS) > 0
    legend = game.description.legend
    wall = next(symbol for symbol, entry in legend.items() if entry.role & Role.SOLID)
    floor = next(symbol for symbol, entry in legend.items() if entry.role == Role.EMPTY)
    return Level.from_symbols(np.where(solids, wall, floor)).text
