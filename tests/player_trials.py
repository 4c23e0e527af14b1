"""The players against a real engine, and guessed rules against levels broken on purpose."""

import json
import shutil
from dataclasses import replace

import numpy as np

from levelsmith import tiles
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import roles_of

MARIO = tiles.find_description("mario")
EDITOR_GAMES = "tiled-pirates", "tiled-puzzler", "ldtk"


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def engine_levels(data):
    rows = lines_of(data / "platformer/verdicts.jsonl")
    return {one["level"]: (tiles.Level(tuple(one["rows"])), one["finished"]) for one in rows}


def agreement(data):
    return np.mean(
        [tiles.play(level, MARIO).finished == said for level, said in engine_levels(data).values()]
    )


def traces_within_a_pixel(data):
    levels, count = engine_levels(data), 0
    for trace in lines_of(data / "platformer/traces.jsonl"):
        ours = 16 * np.array(tiles.replay(levels[trace["level"]][0], MARIO, trace["keys"]))
        count += (
            len(ours) == len(trace["positions"]) and np.abs(ours - trace["positions"]).max() <= 1
        )
    return int(count)


def undescribed_games(data, scratch, from_editors=None):
    """Mario's text is copied, so that its folder's name does not give it away."""
    for path in (data / "vglc").glob("Super Mario Bros*/Processed/*.txt"):
        shutil.copy(path, scratch)
    from_editors = from_editors or tiles.make_corpus({n: data / n for n in EDITOR_GAMES}, None, 0)
    games = *from_editors.games, *tiles.make_corpus({"text": scratch}, None, 0).games
    return {game.name: game for game in games if game.description.movement}


def broken(level, game):
    """A finished level with a wall across the middle of its proof, and with its goal sealed in."""
    legend, symbols = game.description.legend, level.symbols
    wall = max((one for one in legend if legend[one].role == Role.SOLID), key=level.text.count)
    path = np.array(tiles.play(level, game.description).path)
    axis = int(np.abs(path[-1] - path[0]).argmax())
    if abs(path[-1, axis] - path[0, axis]) > 1:
        walled = symbols.copy()
        np.moveaxis(walled, axis, 0)[(path[0, axis] + path[-1, axis]) // 2] = wall
        yield replace(level, rows=tiles.Level.from_symbols(walled).rows, tiles=None)
    for row, column in np.argwhere(roles_of(symbols, game.description) & Role.GOAL)[:1]:
        sealed = symbols.copy()
        sealed[max(0, row - 1) : row + 2, max(0, column - 1) : column + 2] = wall
        sealed[row, column] = symbols[row, column]
        yield replace(level, rows=tiles.Level.from_symbols(sealed).rows, tiles=None)


def guess_figures(game):
    """Its levels that are finished, of how many; and broken ones that are refused, of how many."""
    levels = [game.level(name) for name in game.grids]
    finished = [one for one in levels if tiles.play(one, game.description).finished]
    refused = [
        not tiles.play(one, game.description).finished
        for level in finished
        for one in broken(level, game)
    ]
    return len(finished), len(levels), sum(refused), len(refused)
