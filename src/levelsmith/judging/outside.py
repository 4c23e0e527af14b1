"""An outside program as a `Judge` of any pipeline's levels."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple, TypeVar

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.progress import in_batches
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.compute.parallel import lot_size, map_with_progress, parallel_map
from levelsmith.core.extensions.choices import ChosenJudge, level_origin
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.budget import counted, require_time_left, seconds_left
from levelsmith.judging.judge import Attempt, Judge
from levelsmith.judging.programs import questions
from levelsmith.judging.programs.errors import judge_error
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.memory import remembered
from levelsmith.judging.programs.parcels import Parcel
from levelsmith.judging.programs.pool import identity_of
from levelsmith.judging.results import LOST, Games, Solution
from levelsmith.judging.stepping.attempts import SteppedAttempt, has_known_buttons
from levelsmith.judging.stepping.solving import Task, play_by_steps, solve_by_steps

Level = TypeVar("Level")

_GAMES_A_BATCH = 100  # which must be played within the judge's timeout
_ATTEMPTS_A_BATCH = 20  # of our imperfect player
_BATCHES_A_WORKER = 16  # between lines of progress
_SECONDS_TO_SEARCH = 60.0  # for one level, where there is no budget


class _Batch(NamedTuple):
    task: Task
    games: int
    seed: int


class OutsideJudge(Judge[Level]):
    """The game's own code. If it can step, our search solves and our imperfect player plays."""

    judged_by = "game"

    def __init__(self, chosen: ChosenJudge, bridge: Bridge[Level]) -> None:
        self.settings = chosen.settings
        self._launch = Launch.of(chosen)
        self._bridge = bridge
        self.identity = identity_of(self._launch)
        self.offers = self.identity.hello.can
        self.can = set(self.offers)
        if "step" in self.offers and bridge.players == 1:
            self.can |= {"solve", "play"}
        elif "step" in self.offers and "play" not in self.offers:
            cause = "can only step, and a contest needs the games of its own bots; give it `play`"
            raise judge_error(self._launch.name, cause)
        if not has_known_buttons(self.identity.hello.actions):
            self.can.discard("step")  # a person could not play it

    def is_stepped(self, ability: str) -> bool:
        """Tell whether this is done by trying keys in the game, and so may miss a way."""
        if ability == "solve" and self.identity.hello.searches:
            return True
        return ability in self.can and ability not in self.offers

    def load(self, level: Level) -> Fault | None:
        with counted():
            return _refusal(self._launch, self.parcel_of(level), self._bridge.has_cells)

    def solve(self, level: Level, *, hasty: bool = False) -> Solution:
        task = self.task_of(level)
        with counted():
            return _solve(self._bridge.has_cells, hasty, task)

    def solve_all(self, levels: Sequence[Level], *, hasty: bool = False) -> list[Solution]:
        """Solve several levels, with a program for each worker."""
        solve = partial(_solve, self._bridge.has_cells, hasty)
        tasks = list(map(self.task_of, levels))
        with counted():
            return map_with_progress("the game solves", solve, tasks, 2)

    def play(self, level: Level, games: int, seed: int) -> Games:
        return self.play_all([level], games, seed)[0]

    def play_all(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        """Play in batches whose seeds do not depend on the number of workers."""
        has_bots = not self.is_stepped("play")
        size = _GAMES_A_BATCH if has_bots else _ATTEMPTS_A_BATCH
        batches_a_level = -(-games // size)  # rounded up
        play_batch = partial(_play_batch, self._bridge.players, self._bridge.has_cells)
        levels_a_lot = max(1, lot_size(_BATCHES_A_WORKER) // batches_a_level)
        results = []
        for lot in in_batches("the game plays", levels, levels_a_lot):
            require_time_left()
            tasks = [self.task_of(level) for level in lot]
            batches = [
                _Batch(task, min(size, games - first), derive_seed(seed, first) % 2**31)
                for task in tasks
                for first in range(0, games, size)
            ]
            with counted():
                if not has_bots:  # each route is found once, and not by every batch
                    parallel_map(partial(_solve, self._bridge.has_cells, False), tasks)
                played = parallel_map(play_batch, batches)
            for level, first in zip(lot, range(0, len(played), batches_a_level), strict=True):
                joined = reduce(Games.joined, played[first : first + batches_a_level])
                results.append(self._within_limit(joined, level))
        return results

    def step(self, level: Level, seed: int) -> Attempt:
        if fault := self.load(level) if "load" in self.can else None:
            raise InputError(f"it cannot be played, as {fault.reason}")
        return SteppedAttempt(self._launch, self.parcel_of(level), seed % 2**31)

    def parcel_of(self, level: Level) -> Parcel:
        """Return a level's files. A file that is being checked is given as it is, if it can be."""
        bridge = self._bridge
        origin = level_origin()
        format = self.settings.format or bridge.format
        original = None
        if origin and self.settings.format in (None, bridge.formats.name_for(origin.path)):
            format = bridge.formats.name_for(origin.path)
            original = origin.path if origin.is_only_level else None
        return Parcel.of(bridge.write(level, format), original)

    def load_parcel(self, parcel: Parcel) -> Fault | None:
        """Return why the game does not take these very files, if it does not."""
        return questions.load(self._launch, parcel, self._bridge.has_cells)

    def _within_limit(self, played: Games, level: Level) -> Games:
        """Count as lost the games that were won in more moves than the level allows."""
        if self._bridge.move_limit is None or played.moves is None:
            return played
        wins = int(np.count_nonzero(played.moves <= self._bridge.move_limit(level)))
        return played._replace(wins=(wins,))

    def task_of(self, level: Level) -> Task:
        """Return all that a worker needs in order to ask about a level."""
        chart_of = self._bridge.chart
        chart = chart_of(level) if chart_of and "step" in self.offers else None
        seconds = min(self.settings.budget or _SECONDS_TO_SEARCH, seconds_left())
        return Task(self._launch, self.parcel_of(level), chart, seconds)


def _refusal(launch: Launch, parcel: Parcel, has_cells: bool) -> Fault | None:
    """Return why the game refuses a level. One that it refuses is never solved or played."""
    identity = identity_of(launch)
    if "load" not in identity.hello.can:
        return None
    load = partial(questions.load, launch, parcel, has_cells)
    return remembered((identity.digest, "load", parcel.digest), load)


def _solve(has_cells: bool, hasty: bool, task: Task) -> Solution:
    if fault := _refusal(task.launch, task.parcel, has_cells):
        return Solution.refusal(fault.reason, fault.cells)  # type: ignore[arg-type]
    identity = identity_of(task.launch)
    if "solve" not in identity.hello.can:
        return solve_by_steps(task, hasty)
    solve = partial(questions.solve, task.launch, task.parcel, has_cells)
    if not identity.hello.searches:
        return remembered((identity.digest, "solve", task.parcel.digest), solve)
    key = identity.digest, "search", task.parcel.digest
    known: dict[tuple[bool, float], Solution] = remembered(key, dict)  # by haste and seconds
    for (was_hasty, seconds), solution in known.items():
        if solution.finished or (was_hasty == hasty and seconds >= task.seconds):
            return solution
    known[hasty, task.seconds] = solve(seconds=task.seconds, hasty=hasty)
    return known[hasty, task.seconds]


def _route(has_cells: bool, task: Task) -> Solution:
    """Return a solution with the presses that win: the judge's own if it gives them, or ours."""
    if identity_of(task.launch).hello.searches:
        solution = _solve(has_cells, False, task)
        if solution.proof or not solution.finished:
            return solution
    return solve_by_steps(task, hasty=False)


def _play_batch(players: int, has_cells: bool, batch: _Batch) -> Games:
    task, games, seed = batch
    if _refusal(task.launch, task.parcel, has_cells):
        return Games(games, (0,) * players, np.full(games, LOST))
    identity = identity_of(task.launch)
    play = partial(play_by_steps, task, partial(_route, has_cells, task), games, seed)
    if "play" in identity.hello.can:
        play = partial(questions.play, task.launch, task.parcel, games, seed, players, has_cells)
    return remembered((identity.digest, "play", task.parcel.digest, games, seed), play)
