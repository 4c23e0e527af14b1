"""One level in a judge's program, which is reset, pressed, saved and restored."""

from collections.abc import Sequence
from typing import NamedTuple

from levelsmith.judging.programs.errors import JudgeError
from levelsmith.judging.programs.messages import Answer, Sight
from levelsmith.judging.programs.parcels import Parcel
from levelsmith.judging.programs.program import Program

SEED = 0  # of the game's own random numbers, in every search and proof
SHOWN_A_SECOND = 24  # frames, when the workbench shows or plays a real-time game
# What restoring or saving is taken to cost, in frames. Effort is counted, and not timed, so that a
# search repeats on any machine.
_COST_OF_A_SAVE = 2


class Press(NamedTuple):
    """An action that is held for so many frames. In a turn-based game, that is one move."""

    action: str
    frames: int = 1


Route = tuple[Press, ...]


class Bookmark(NamedTuple):
    """A moment that the game can go back to, with the `route` that led to it."""

    name: int
    route: Route
    sight: Sight


class SteppedGame:
    """A level that is being played. A game that cannot save goes back by playing from the start."""

    def __init__(self, program: Program, parcel: Parcel, seed: int = SEED) -> None:
        hello = program.hello
        self._program = program
        self._parcel = parcel
        self._seed = seed
        self.actions = hello.actions
        self.frames_a_second = hello.frames_a_second
        self.saves = hello.saves
        self.has_whole_state = hello.whole_state
        self.route: Route = ()
        self.effort = 0  # frames so far
        self._bookmark_count = 0

    def reset(self) -> Sight:
        """Begin the level anew. Every bookmark is forgotten."""
        program = self._program
        program.holder = None
        self.route = ()
        question = {"ask": "reset", "path": program.place(self._parcel), "seed": self._seed}
        return program.ask(question, Sight)

    def press(self, press: Press) -> Sight:
        """Hold an action, until its frames have passed or the game is over."""
        self.route += (press,)
        self.effort += press.frames
        question = {"ask": "press", "action": press.action, "frames": press.frames}
        return self._program.ask(question, Sight)

    def bookmark(self, sight: Sight, replacing: Bookmark | None = None) -> Bookmark:
        """Mark the present moment, which looks like `sight`."""
        self._bookmark_count += 1
        name = replacing.name if replacing else self._bookmark_count
        if self.saves:
            self.effort += _COST_OF_A_SAVE
            self._program.ask({"ask": "save", "name": name}, Answer)
        return Bookmark(name, self.route, sight)

    def go_back(self, bookmark: Bookmark) -> None:
        if bookmark.route is self.route:
            return
        if self.saves:
            self.effort += _COST_OF_A_SAVE
            self._program.ask({"ask": "restore", "name": bookmark.name}, Answer)
        else:
            self.replay(bookmark.route)
        self.route = bookmark.route

    def replay(self, route: Sequence[Press]) -> list[Sight]:
        """Play a route from a clean start. Return the first sight, and one after each press."""
        sights = [self.reset()]
        for press in route:
            if sights[-1].is_over:
                break
            sights.append(self.press(press))
        return sights

    def replay_twice(self, route: Sequence[Press]) -> list[Sight]:
        """Replay a route, and raise an error unless the game does the same again."""
        sights = self.replay(route)
        if self.replay(route) != sights:
            raise self.failure(
                "is not repeatable: the same presses gave two games; let `reset` seed all that is "
                "random, and count time in frames"
            )
        return sights

    def failure(self, cause: str) -> JudgeError:
        return self._program.failure(cause)

    def frames_in(self, seconds: float) -> int:
        """Return the frames that take so long, which in a turn-based game is one."""
        return max(1, round(seconds * (self.frames_a_second or 0)))
