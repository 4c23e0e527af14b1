"""A person's own game in an outside judge, as the workbench plays it."""

from collections.abc import Sequence

from levelsmith.judging.judge import Attempt
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.parcels import Parcel
from levelsmith.judging.programs.pool import borrowed
from levelsmith.judging.results import Moment
from levelsmith.judging.stepping.game import SHOWN_A_SECOND, Press, SteppedGame

_BUTTONS = {"L": "left", "R": "right", "U": "up", "D": "down", "J": "jump"}
_OTHER_KEY = "S"  # which presses the first of the game's other buttons


class SteppedAttempt(Attempt):
    """A game that shares its program with other work, and so may have to be replayed."""

    def __init__(self, launch: Launch, parcel: Parcel, seed: int) -> None:
        self._launch = launch
        self._parcel = parcel
        self._seed = seed
        self._route: list[Press] = []
        with borrowed(launch) as program:
            game = SteppedGame(program, parcel, seed)
            self._sight = game.reset()
            program.holder = self
        self._actions = game.actions
        self._frames = game.frames_in(1 / SHOWN_A_SECOND)
        self.is_real_time = game.frames_a_second is not None

    def now(self) -> Moment:
        sight = self._sight
        row, column = sight.position or (0, 0)
        caption = "" if sight.health is None else f"Health {sight.health:g}"
        ending = "Won" if sight.won else "Lost" if sight.lost else ""
        return Moment(((column, row + 0.5),), (), caption, ending, sight.won)

    def press(self, keys: str) -> Sequence[Moment]:
        action = self._action_for(keys)
        if action is None or self._sight.is_over:
            return []
        with borrowed(self._launch) as program:
            game = SteppedGame(program, self._parcel, self._seed)
            if program.holder is not self:
                game.replay(self._route)
                program.holder = self
            self._route.append(Press(action, self._frames))
            self._sight = game.press(self._route[-1])
        return [self.now()]

    def _action_for(self, keys: str) -> str | None:
        """Return the action that has most of these keys' buttons and no others, if there is one."""
        buttons = {action: list(filter(None, action.split("+"))) for action in self._actions}
        named = [button for held in buttons.values() for button in held]
        others = [button for button in named if button not in _BUTTONS.values()]
        pressed = {_BUTTONS[key] for key in keys if key in _BUTTONS}
        if _OTHER_KEY in keys:
            pressed.update(others[:1])
        fitting = [action for action, held in buttons.items() if set(held) <= pressed]
        return max(fitting, key=lambda action: len(buttons[action]), default=None)


def has_known_buttons(actions: Sequence[str]) -> bool:
    """Tell whether the workbench's keys mean anything to a game with these actions."""
    return any(button in _BUTTONS.values() for action in actions for button in action.split("+"))
