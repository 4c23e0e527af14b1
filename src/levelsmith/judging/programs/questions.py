"""Asking a judge's program to load, solve or play one level, and testing that it repeats itself."""

import time
from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from levelsmith.core.levels.difficulty import Place
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.messages import Answer, Loaded, Played, Position, Solved
from levelsmith.judging.programs.parcels import Parcel
from levelsmith.judging.programs.pool import borrowed, identity_of
from levelsmith.judging.programs.program import Program
from levelsmith.judging.results import LOST, Games, Solution

AnyAnswer = TypeVar("AnyAnswer", bound=Answer)

# A judge's first question of each kind is asked several times, if that is quick, and some later
# ones are asked twice.
_FIRST_REPEATS = 5
_SECONDS_FOR_REPEATS = 0.5
_REPEATED_AT_FIRST = 3
_REPEATED_ONE_IN = 32
_counts: Counter[tuple[str, object]] = Counter()  # by the judge's digest and the kind of question


def load(launch: Launch, parcel: Parcel, has_cells: bool) -> Fault | None:
    """Return why the game does not take a level, if it does not."""
    with borrowed(launch) as program:
        loaded = _ask(program, launch, {"ask": "load", "path": program.place(parcel)}, Loaded)
        if loaded.ok:
            return None
        reason = _reason(loaded.reason, program.place(parcel)) or "the game does not load it"
    return Fault(reason, places(loaded.cells, has_cells))


def solve(launch: Launch, parcel: Parcel, has_cells: bool, **limits: object) -> Solution:
    """Return what the judge's own solver makes of a level. One that `searches` takes `limits`."""
    with borrowed(launch) as program:
        question = {"ask": "solve", "path": program.place(parcel), **limits}
        solved = _ask(program, launch, question, Solved)
        reason = _reason(solved.reason, program.place(parcel))
    path = places(solved.path, True)
    if solved.won:
        keys = tuple(action for action, frames in solved.presses for _ in range(frames))
        return Solution(path, keys=keys, proof=solved.presses)  # type: ignore[arg-type]
    usual = "the game's solver gave up" if solved.gave_up else "it cannot be finished"
    return Solution(
        path,  # type: ignore[arg-type]
        places(solved.cells, has_cells),  # type: ignore[arg-type]
        reason or usual,
        solved.progress or 0,
        gave_up=solved.gave_up,
    )


def play(
    launch: Launch, parcel: Parcel, games: int, seed: int, players: int, has_cells: bool
) -> Games:
    """Return the results of a batch of games by the judge's own bots."""
    with borrowed(launch) as program:
        question = {"ask": "play", "path": program.place(parcel), "games": games, "seed": seed}
        played = _ask(program, launch, question, Played).games
        if len(played) != games:
            raise program.failure(f"answered `play` with {len(played)} games, not {games}")
        if players > 1 and not all(game.is_contest for game in played):
            raise program.failure("must give each game's `winner`, from 1, or null for a draw")
        winners = [game.winner if players > 1 else game.won or game.winner for game in played]
        if (highest := max(winner or 0 for winner in winners)) > players:
            raise program.failure(f"gave the winner {highest}, and the game has {players}")
    wins = tuple(winners.count(player) for player in range(1, players + 1))
    lengths = [
        game.moves if winner or players > 1 else LOST
        for game, winner in zip(played, winners, strict=True)
    ]
    moves = None if None in lengths else np.array(lengths, np.int64)
    ends = [
        game.end for game, winner in zip(played, winners, strict=True) if game.end and not winner
    ]
    return Games(games, wins, moves, places(tuple(ends), has_cells))


def places(positions: tuple[Position, ...] | None, has_cells: bool) -> tuple[Place, ...]:
    """Return positions as the cells that hold them, in a level that has cells."""
    if not has_cells:
        return positions or ()
    return tuple((int(row // 1), int(column // 1)) for row, column in positions or ())


def _reason(text: str | None, path: str) -> str:
    """Return a judge's words on one line, without the path that differs from worker to worker."""
    return " ".join((text or "").replace(path, "the level").split())[:500]


def _ask(
    program: Program, launch: Launch, question: Mapping[str, object], form: type[AnyAnswer]
) -> AnyAnswer:
    """Return an answer. Now and then, ask again and require the same."""
    key = identity_of(launch).digest, question["ask"]
    earlier = _counts[key]
    started = time.monotonic()
    answer = program.ask(question, form)
    repeats = 1 if earlier < _REPEATED_AT_FIRST or earlier % _REPEATED_ONE_IN == 0 else 0
    for _ in range(repeats if earlier else _FIRST_REPEATS):
        if _gist(program.ask(question, form)) != _gist(answer):
            _counts[key] = 0
            cause = f"is not repeatable: it gave two answers to the same `{question['ask']}`"
            raise program.failure(f"{cause}; draw all that is random from the seed")
        if time.monotonic() - started > _SECONDS_FOR_REPEATS:
            break
    _counts[key] += 1
    return answer


def _gist(answer: Answer) -> object:
    """Return what must be the same each time. A reason may hold the time that it took."""
    if isinstance(answer, Loaded):
        return answer.ok
    return answer.won if isinstance(answer, Solved) else answer
