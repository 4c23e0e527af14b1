"""Why a map is unfair: where each player goes and dies, and which cells matter most."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from levelsmith.balance.game import replays
from levelsmith.balance.game.level import Cell, Level
from levelsmith.balance.game.rules import panel_of
from levelsmith.balance.game.shares import records_of
from levelsmith.balance.settings import FORAGE, Game
from levelsmith.core.base.seeds import derive_seed

_WATCHED_GAMES = 60
# The most cells that are tried, and the games for each: in our simulator, and in any other game.
_TRIALS, _SLOW_TRIALS = (200, 400), (40, 100)
_SURE = 3  # standard errors, by which a cell's effect must exceed chance
_MOST_CELLS = 5
_OFTEN = 0.1  # of the games


class Effect(NamedTuple):
    """The `change` in one `side`'s share if the tile in a cell were ground, or elsewhere."""

    cell: Cell
    tile: str
    side: int
    change: float


class Fate(NamedTuple):
    """The share of games in which a player `visits` each cell, and `dies`, mostly in a `grave`."""

    visits: NDArray[np.float64]
    dies: float
    grave: Cell | None
    meals: float


@dataclass(frozen=True)
class Causes:
    """The `fates` of a map's players, if its game tells of them, and its weightiest cells."""

    fates: tuple[Fate, ...]
    effects: tuple[Effect, ...]
    side: str = "player"

    @property
    def figures(self) -> dict[str, object]:
        players = [
            {
                "goes": np.argwhere(fate.visits >= _OFTEN).tolist(),
                "dies": round(fate.dies, 3),
                "dies_at": fate.grave and list(fate.grave),
                "meals": round(fate.meals, 2),
            }
            for fate in self.fates
        ]
        cells = [
            {"cell": list(cell), "tile": tile, self.side: side + 1, "change": round(change, 3)}
            for cell, tile, side, change in self.effects
        ]
        return {"why": {"players": players, "cells": cells}}

    @property
    def lines(self) -> list[str]:
        lines = []
        for number, fate in enumerate(self.fates, 1):
            death = f", and dies in {fate.dies:.0%} of games" if fate.dies >= _OFTEN else ""
            grave = f", mostly at {_place(fate.grave)}" if death and fate.grave else ""
            lines.append(f"Player {number} scores {fate.meals:.1f}{death}{grave}.")
        for cell, tile, side, change in self.effects[:3]:
            gain = f"{100 * abs(change):.0f} {'more' if change > 0 else 'fewer'} games in 100"
            lines.append(
                f"Without the {tile} at {_place(cell)}, {self.side} {side + 1} wins {gain}."
            )
        return lines + ["No one tile near the players matters much."] * (not self.effects)


def _place(cell: Cell) -> str:
    return "row {}, column {}".format(*cell)


def causes_of(level: Level, game: Game, seed: int) -> Causes:
    """Watch a map's games, and play it again with each tile near the players taken away."""
    game = level.game_by(game).line_ups[0]
    is_ours = game.function == FORAGE and not panel_of(game, level).does_chosen_decide
    fates = _fates(level, game) if is_ours else ()
    effects = _effects(level, game, *(_TRIALS if is_ours else _SLOW_TRIALS), seed)
    return Causes(fates, effects, "team" if game.teams else "player")


def _fates(level: Level, game: Game) -> tuple[Fate, ...]:
    games = [replays.states_in(level, game, seed) for seed in range(_WATCHED_GAMES)]
    fates = []
    for seat in range(len(game.players)):
        visits = np.zeros(level.size[::-1])
        for states in games:
            visits[states[:, seat, 0], states[:, seat, 1]] += 1 / len(games)
        ends = [states[-1, seat].tolist() for states in games]
        graves = Counter((row, column) for row, column, health, *_ in ends if health <= 0)
        grave = graves.most_common(1)[0][0] if graves else None
        meals = float(np.mean([end[-1] for end in ends]))
        fates.append(Fate(visits, graves.total() / len(games), grave, meals))
    return tuple(fates)


def _effects(level: Level, game: Game, most: int, games: int, seed: int) -> tuple[Effect, ...]:
    grid = level.grid(game)
    spawns = np.argwhere(grid >= len(game.terrain))
    cells = np.argwhere((grid > 0) & (grid < len(game.terrain)))
    distances = abs(cells[:, None] - spawns).sum(axis=2).min(axis=1, initial=grid.size)
    is_wall = ~np.array([tile.walkable for tile in game.terrain])[grid[tuple(cells.T)]]
    cells = cells[np.argsort(distances * (1 + is_wall), kind="stable")[:most]]
    grids = np.repeat(grid[None], len(cells) + 1, axis=0)  # the last is the map as it is
    grids[np.arange(len(cells)), cells[:, 0], cells[:, 1]] = 0
    levels = [level.with_grid(one, game) for one in grids]
    played = panel_of(game, level).play_all(levels, games, derive_seed(seed, "causes"))
    rates = records_of(played, game)[:, 0, :-1] / games
    changes = rates[:-1] - rates[-1]
    noise = np.sqrt((rates * (1 - rates) + 1 / games) / games)
    noise = np.hypot(noise[:-1], noise[-1])
    effects = []
    for (row, column), own, its_noise in zip(cells.tolist(), changes, noise, strict=True):
        side = int(abs(own).round(9).argmax())
        if abs(own[side]) > _SURE * its_noise[side]:
            name = game.terrain[grid[row, column]].name
            effects.append(Effect((row, column), name, side, float(own[side])))
    return tuple(sorted(effects, key=lambda effect: -abs(effect.change))[:_MOST_CELLS])
