"""The whole levels on which an outside judge is tested, and the way to break one."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.sources import folders_named, numbered
from levelsmith.judging.examining import Specimens
from levelsmith.match3.data.second_world import second_world
from levelsmith.match3.data.sources import read_source
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.game.judge import panel_of
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import SECOND_WORLD, STARTER

_STARTER_LEVELS = 10


def specimens_of(name: str | None, sources: Mapping[str, Path]) -> Specimens[WholeLevel]:
    """Return the whole levels of an added game, of a folder, or of the starter game."""
    if name is None:
        raise InputError(f"give --game, as an added game, a folder of its levels, or {STARTER}")
    if name in (STARTER, SECOND_WORLD) and name not in sources:
        world = starter_game if name == STARTER else second_world
        starters = numbered(name, world(_STARTER_LEVELS, 0))
        return Specimens(panel_of(next(iter(starters.values())).rules, name), starters, _cut_short)
    (folder,) = folders_named(name, sources)
    contents = read_source(folder).required()
    if not contents.whole:
        raise InputError("has too few whole levels to test a judge on", folder)
    rules = next(iter(contents.whole.values())).rules
    return Specimens(panel_of(rules, name, format=contents.format), contents.whole, _cut_short)


def _cut_short(level: WholeLevel) -> dict[str, WholeLevel]:
    return {"with only one move": replace(level, move_limit=1)} if level.move_limit > 1 else {}
