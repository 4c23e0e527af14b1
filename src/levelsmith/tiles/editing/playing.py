"""Showing a tile level's solution, and a designer's own attempt at it."""

from levelsmith.core.editing.editor import PICTURE, Action, Controls, Frame, Item
from levelsmith.judging.judge import Attempt
from levelsmith.judging.results import Moment, Solution
from levelsmith.tiles.game.players.attempts import feet_in

# The names of sprites. A colour names a marker of that colour.
HERO = "#ffe234"
ENEMY = "#ff5a5f"
TAKEN = "taken"


def _frame(moment: Moment, size: tuple[int, int]) -> Frame:
    width, height = size
    (x, y), *enemies = moment.bodies
    items = [
        Item(PICTURE, width / 2, height / 2, width, height),
        *(Item.in_cell(TAKEN, *cell) for cell in moment.taken),
        *(Item(ENEMY, enemy_x, enemy_y - 0.35, 0.75, 0.75) for enemy_x, enemy_y in enemies),
        Item(HERO, x, y - 0.4, 0.8, 0.9),
    ]
    return Frame(items, moment.caption, (x, y))


def film_of(solution: Solution | None, size: tuple[int, int]) -> list[Frame]:
    """Return a frame for each step of a solution, on a level of this width and height."""
    if solution is None:
        return []
    traced = [tuple(zip(frame[::2], frame[1::2], strict=True)) for frame in solution.tracer()]
    steps = traced or [(feet_in(cell),) for cell in solution.path]
    return [_frame(Moment(bodies, caption=solution.reason), size) for bodies in steps]


class KeyboardPlayer:
    """A judge's attempt, as the workbench plays it."""

    def __init__(self, attempt: Attempt, size: tuple[int, int]) -> None:
        self._attempt = attempt
        self._size = size
        self.controls: Controls = "keys" if attempt.is_real_time else "steps"
        self.ending = ""

    def look(self) -> Frame:
        return _frame(self._attempt.now(), self._size)

    def act(self, action: Action) -> list[Frame]:
        moments = self._attempt.press(action.keys)
        self.ending = self._attempt.now().ending
        return [_frame(moment, self._size) for moment in moments]
