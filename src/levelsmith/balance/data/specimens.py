"""The maps on which an outside judge is tested, and the way to break one."""

from functools import partial
from pathlib import Path

import numpy as np

from levelsmith.balance.data.corpus import make_corpus
from levelsmith.balance.game.files import read_all
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.rules import joined, panel_of
from levelsmith.balance.settings import CorpusSettings, Game
from levelsmith.judging.examining import Specimens

_STARTER = CorpusSettings(starter_levels=10, games=1)


def specimens_of(folders: list[Path], game: Game) -> Specimens[Level]:
    """Return the maps in these folders or, with none, some starter maps."""
    read, errors = read_all(folders, game) if folders else ({}, [])
    if errors:
        raise errors[0]
    levels = {path.name: level for path, level in read.items()}
    if not folders:
        starters = make_corpus({}, game, _STARTER, 0).levels
        levels = {f"starter map {number}": level for number, level in enumerate(starters, 1)}
    first = next(iter(levels.values()))
    game = first.game_by(game)
    return Specimens(panel_of(game, first), levels, partial(_walled_in, game))


def _walled_in(game: Game, level: Level) -> dict[str, Level]:
    """Return the map with player 1 shut in, if the game has a wall."""
    walls = [number for number, tile in enumerate(game.terrain) if not tile.walkable]
    grid = level.grid(game).copy()
    first_spawn = len(game.terrain)
    distances = np.abs(np.indices(grid.shape).T - np.argwhere(grid == first_spawn)[0]).max(axis=2).T
    if not walls:
        return {}
    grid[(distances == 1) & (grid < first_spawn)] = walls[0]
    is_open = joined(grid[None], game)[0]
    return {} if is_open else {"with player 1 walled in": Level.from_grid(grid, game)}
