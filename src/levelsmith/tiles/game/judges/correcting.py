"""The few things about a game's movement that a designer can see and correct in a form."""

from typing import Any

from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players.controller import longest_jump

_USUAL_JUMP = 3, 4  # tiles high and far


def movement_form(movement: Movement | None) -> dict[str, object]:
    """Return the kind of movement and, if it has one, the height and length of its jump."""
    form: dict[str, object] = {"kind": movement.kind if movement else None}
    if movement and movement.kind == "platformer":
        form["jump_height"], form["jump_length"] = longest_jump(movement)
    return form


def corrected_movement(
    movement: Movement | None, kind: str | None, height: float | None, length: float | None
) -> Movement | None:
    """Return the movement with what the designer has given. What is None stays as it was."""
    if kind is None:
        if movement is None:
            return None
        kind = movement.kind
    former = movement if movement and movement.kind == kind else None
    values: dict[str, Any] = former.model_dump() if former else {"kind": kind}
    if kind == "platformer":
        former_jump = longest_jump(former) if former else None
        usual_height, usual_length = former_jump or _USUAL_JUMP
        height = usual_height if height is None else height
        length = usual_length if length is None else length
        if (height, length) != former_jump:
            values |= {"jump_height": height, "jump_length": length, "engine": None}
    return Movement.parse(values)
