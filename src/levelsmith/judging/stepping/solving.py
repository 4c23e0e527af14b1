"""Solving and rating one level by its steps, with the routes that were found before."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.files.writing import write_file
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.memory import remembered
from levelsmith.judging.programs.messages import Sight
from levelsmith.judging.programs.parcels import Parcel
from levelsmith.judging.programs.pool import borrowed, fresh, identity_of
from levelsmith.judging.results import Cell, Games, Solution
from levelsmith.judging.stepping.game import SHOWN_A_SECOND, Press, Route, SteppedGame
from levelsmith.judging.stepping.guide import Chart, Guide
from levelsmith.judging.stepping.player import ImperfectPlayer
from levelsmith.judging.stepping.search import Finding, Haste, RouteSearch
from levelsmith.judging.stepping.turns import SteppedTurns
from levelsmith.judging.turns import Plan, lost_attempts

# A hasty search is the beginning of a full one, so `check` finds the route that `generate` did.
_HASTY_SECONDS_A_CELL = 1.0  # of play, for each cell of the level
_HASTY_SECONDS = 600, 1200  # the least and the most
_HASTY_IDLE_SHARE = 0.2
_HASTY_MOVES = 20_000  # in a turn-based game


class Task(NamedTuple):
    """One level for a judge's steps, and the most `seconds` that a search of it may take."""

    launch: Launch
    parcel: Parcel
    chart: Chart | None
    seconds: float


class _Known(NamedTuple):
    solution: Solution
    seconds: float  # a search that is given more than these may find more


def solve_by_steps(task: Task, hasty: bool) -> Solution:
    """Search for a route, which is a proof only once it has been replayed from a clean start."""
    known: dict[bool, _Known] = remembered(_key_of("route", task), dict)  # by whether it was hasty
    if True in known and known[True].solution.finished:
        return known[True].solution
    if hasty in known and task.seconds <= known[hasty].seconds:
        return known[hasty].solution
    with borrowed(task.launch) as program:
        game = SteppedGame(program, task.parcel)
        finding = _stored_finding(task, hasty)
        sights = game.replay_twice(finding.route) if finding else []
        if finding is None or finding.is_won != sights[-1].won:
            game = SteppedGame(program, task.parcel)
            search = RouteSearch(game, Guide(task.chart))
            finding = search.run(task.seconds, _haste_for(game, task) if hasty else None)
            sights = game.replay_twice(finding.route)
            _store(task, hasty, finding)
    if finding.is_won:
        _prove(task, finding.route, sights)
    solution = _solution_of(finding, sights, task, game.frames_a_second)
    known[hasty] = _Known(solution, task.seconds if finding.is_out_of_time else math.inf)
    return solution


def _prove(task: Task, route: Route, sights: list[Sight]) -> None:
    """Replay a win in a new program, since `reset` may leave something of the search behind."""
    with fresh(task.launch) as program:
        if SteppedGame(program, task.parcel).replay(route) != sights:
            raise program.failure(
                "is not repeatable: a route that won plays otherwise when the judge is newly "
                "started; let `reset` put back all of the game's state"
            )


def play_by_steps(task: Task, solve: Callable[[], Solution], games: int, seed: int) -> Games:
    """Let the imperfect player try. A level that the search cannot win is always lost."""
    solution = solve()
    if not solution.finished:
        return Games(games, (0,), ends=solution.missed[:1] * games)
    rng = stream(seed, "attempts")
    if identity_of(task.launch).hello.frames_a_second is None:
        plans = remembered(_key_of("plans", task), partial(_plans_of, task))
        ends = lost_attempts(plans, games, rng)
        return Games(games, (games - len(ends),), ends=tuple(filter(None, ends)))
    with borrowed(task.launch) as program:
        route = tuple(Press(*press) for press in solution.proof)
        player = ImperfectPlayer(SteppedGame(program, task.parcel), route)
        legs = remembered(_key_of("legs", task), player.practise)
        losses = [sight for _ in range(games) if (sight := player.attempt(legs, rng))]
    return Games(games, (games - len(losses),), ends=tuple(_cells_of(losses, task)))


def _key_of(subject: str, task: Task) -> tuple[str, str, str]:
    return identity_of(task.launch).digest, subject, task.parcel.digest


def _plans_of(task: Task) -> list[Plan]:
    with borrowed(task.launch) as program:
        return SteppedTurns(
            SteppedGame(program, task.parcel), Guide(task.chart), task.seconds
        ).plans()


def _haste_for(game: SteppedGame, task: Task) -> Haste:
    if game.frames_a_second is None:
        return Haste(_HASTY_MOVES)
    cells = task.chart.walls.size if task.chart else 0
    most = game.frames_in(float(np.clip(_HASTY_SECONDS_A_CELL * cells, *_HASTY_SECONDS)))
    return Haste(most, _HASTY_IDLE_SHARE * most)


def _solution_of(
    finding: Finding, sights: list[Sight], task: Task, frames_a_second: float | None
) -> Solution:
    route = finding.route[: len(sights) - 1]
    path = tuple(cell for cell, _ in groupby(_cells_of(sights, task)))
    keys = tuple(press.action for press in route for _ in range(press.frames))
    tracer = partial(_film_of, route, sights, frames_a_second)
    if finding.is_won:
        return Solution(path, keys=keys, tracer=tracer, proof=route)
    if sights[0].lost:
        return Solution(path, path[-1:], "it is lost as soon as it begins", 0)
    if finding.is_exhausted:
        reason = "it cannot be finished, as no state that the game can reach wins"
    else:
        spent = f"{finding.effort:,} {'frames' if frames_a_second else 'moves'}"
        reason = f"the search gave up after {spent} in the game, though a way may exist"
    progress = _share_of_the_way(sights, task)
    gave_up = not finding.is_exhausted
    return Solution(path, path[-1:], reason, progress, keys, gave_up, tracer=tracer)


def _cells_of(sights: list[Sight], task: Task) -> list[Cell]:
    guide = Guide(task.chart)
    return [guide.cell_of(sight.position) for sight in sights if sight.position]


def _share_of_the_way(sights: list[Sight], task: Task) -> float:
    first, last = map(Guide(task.chart).distance, (sights[0], sights[-1]))
    return max(0.0, 1 - last / first) if first else 0.0


def _film_of(route: Route, sights: list[Sight], frames_a_second: float | None) -> list[list[float]]:
    """Return the x and y of the player's feet, for showing. Within a press, it goes straight."""
    positions = [sight.position for sight in sights if sight.position]
    if len(positions) < len(sights):
        return []
    times = np.cumsum([0, *(press.frames for press in route)])
    step = frames_a_second / SHOWN_A_SECOND if frames_a_second else 1
    shown = [*np.arange(0, times[-1], step), times[-1]]
    rows, columns = (np.interp(shown, times, values) for values in np.transpose(positions))
    feet: list[list[float]] = np.column_stack([columns, rows + 0.5]).round(3).tolist()
    return feet


def _path_of(task: Task, hasty: bool) -> Path | None:
    store = task.launch.store
    name = f"{identity_of(task.launch).digest}-{task.parcel.digest[:24]}"
    return store and store / "routes" / f"{name}{'-hasty' if hasty else ''}.json"


def _store(task: Task, hasty: bool, finding: Finding) -> None:
    """Keep a finding for later commands, unless it depends on the machine's speed."""
    path = _path_of(task, hasty)
    if path and not finding.is_out_of_time:
        with suppress(OSError):
            write_file(path, json.dumps(finding._asdict()))


def _stored_finding(task: Task, hasty: bool) -> Finding | None:
    """Return what an earlier search found, if this one would find the same.

    A route is replayed before it is believed. That a level is impossible is found out anew.
    """
    for was_hasty in dict.fromkeys([hasty, True]):
        path = _path_of(task, was_hasty)
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_text()) if path else {}
            route = tuple(Press(str(action), int(frames)) for action, frames in stored["route"])
            finding = Finding(**(stored | {"route": route}))
            if finding.is_won or (hasty and not finding.is_exhausted):
                return finding
    return None
