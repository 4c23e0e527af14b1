"""The conformance test of a match-3 mechanic."""

from collections.abc import Sequence

import numpy as np

from levelsmith.extend.findings import require, require_portable, unchanged
from levelsmith.match3.data.parts import open_board
from levelsmith.match3.game.attempts import Attempt
from levelsmith.match3.game.board import MIN_NEW_SIDE
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import BOTS, play_seeds
from levelsmith.match3.game.protocol.base import Mechanic, Survey, mechanics_of
from levelsmith.match3.game.statistics import game_seeds
from levelsmith.match3.render.boards import draw_whole

_GAMES = 3


def check_mechanic(name: str, levels: Sequence[WholeLevel]) -> None:
    """Raise `ConformanceError` unless the installed mechanic of this name serves some `levels`.

    Each must be written and read back, drawn, described, and played alike twice by each bot.
    """
    require(levels, "give at least one level that has the mechanic")
    for number, level in enumerate(levels, 1):
        mechanics = mechanics_of(level.rules)
        require(name in mechanics, f"the rules of level {number} do not have the mechanic {name!r}")
        mechanic = mechanics[name]
        has_it = not mechanic.parts() or any(mechanic.names_in(level.layers))
        require(has_it, f"level {number} does not have the mechanic {name!r} on its board")
        require_portable(level, "a level")
        is_the_same = parse_level(level.text, None) == level
        require(is_the_same, "read must give back the layers that write was given")
        with unchanged(level, "a mechanic"):
            _check_art(mechanic, level)
            _check_features(mechanic, level)
            _check_play(mechanic, level)


def _check_art(mechanic: Mechanic, level: WholeLevel) -> None:
    drawn = {kind for one in mechanics_of(level.rules).values() for kind in one.drawings}
    for sprite, _, _ in mechanic.sprites(level.layers):
        require(sprite.kind in drawn, f"drawings must have the key {sprite.kind!r}")
    draw_whole(level)


def _check_features(mechanic: Mechanic, level: WholeLevel) -> None:
    counts = set()
    for layers in level.layers, open_board((MIN_NEW_SIDE, MIN_NEW_SIDE), level.rules):
        zeros = np.zeros(layers.shape[1:], np.float32)
        survey = Survey(layers, frozenset(dict(level.goals)), zeros.astype(int), zeros)
        grids = mechanic.features(survey)
        fit = all(np.shape(grid) == zeros.shape and np.isfinite(grid).all() for grid in grids)
        require(fit, "each of the features must have a number for each cell")
        counts.add(len(grids))
    require(len(counts) == 1, "every board must have as many features")


def _check_play(mechanic: Mechanic, level: WholeLevel) -> None:
    own = list(mechanic.layers)
    is_as_laid = np.array_equal(Attempt(level).frames[0].layers[own], level.layers[own])
    require(is_as_laid, "before the first move, observe must give the layers that prepare was")
    for bot in BOTS.values():
        first, second = (play_seeds(level, game_seeds(0, _GAMES), bot) for _ in range(2))
        require(np.array_equal(first, second), "hooks must draw by draw_below or draw_colour alone")
