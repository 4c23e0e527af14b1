"""A platformer's constants, from a designer's terms or an engine's, with 16 pixels to a tile."""

from functools import cache
from typing import NamedTuple

from levelsmith.tiles.game.movement import Engine, Movement

TILE = 16
# The shape of a jump that is given by its height and length: it rises while the key is held.
_JUMP_SPEED = 1.9
_JUMP_FRAMES = 7
_GRAVITY = 3.0
_FALL_DRAG = 0.85
_DRAG = 0.6  # so that a run needs no run-up
# A jump goes this many tiles beyond what the designer says that it must clear.
SPARE_HEIGHT = 0.35
SPARE_LENGTH = 0.75


class Controller(NamedTuple):
    """The constants of `Engine`, `Movement` and `Enemies` as kernels take them, in pixels."""

    reach: float
    height: float
    walk: float
    run: float
    top_speed: float
    stops_below: float
    drag: float
    jump_speed: float
    jump_frames: float
    gravity: float
    fall_drag: float
    air_jumps: float
    wall_jumps: bool
    open_sky: bool
    wraps: bool
    walker_speed: float
    bullet_speed: float
    reload: int
    stomps: bool
    stomp_height: float  # how far the player's feet must be above an enemy's to stomp it
    leaves_ledges: bool


@cache
def controller_of(movement: Movement) -> Controller:
    engine = movement.engine or _engine_for(movement)
    enemies = movement.enemies
    scale = TILE / engine.tile
    run = engine.run or engine.walk
    return Controller(
        reach=_exact(engine.reach * scale),
        height=_exact(engine.height * scale),
        walk=engine.walk * scale,
        run=run * scale,
        top_speed=min(2.0 * TILE, run * scale / max(1 - engine.drag, 1e-3)),
        stops_below=float(engine.stops_below * scale),
        drag=float(engine.drag),
        jump_speed=engine.jump_speed * scale,
        jump_frames=float(engine.jump_frames),
        gravity=engine.gravity * scale,
        fall_drag=float(engine.fall_drag),
        air_jumps=float(movement.air_jumps),
        wall_jumps=movement.wall_jumps,
        open_sky=engine.open_sky,
        wraps=movement.wraps,
        walker_speed=enemies.walk * TILE,
        bullet_speed=enemies.bullet * TILE,
        reload=enemies.reload,
        stomps=enemies.stomp,
        stomp_height=0.0 if movement.engine else TILE / 4,
        leaves_ledges=enemies.leave_ledges,
    )


def _exact(pixels: float) -> float:
    """Round to an eighth of a pixel, which a state holds exactly.

    Otherwise a body that is set against a wall could end up inside it.
    """
    return round(pixels * 8) / 8


def _engine_for(movement: Movement) -> Engine:
    """Return constants that clear the movement's highest wall and widest gap, but no tile more."""
    height, length = movement.jump_height or 0, movement.jump_length or 0
    rise, frames = _full_jump()
    scale = (height + SPARE_HEIGHT) * TILE / rise
    reach = movement.body[0] * TILE / 2 - 0.5
    speed = max(TILE, (length + SPARE_LENGTH) * TILE - 2 * reach) / frames
    return Engine(
        reach=reach,
        height=movement.body[1] * TILE - 1,
        walk=speed * (1 - _DRAG) / 2,
        run=speed * (1 - _DRAG),
        stops_below=speed * (1 - _DRAG) / 4,
        drag=_DRAG,
        jump_speed=_JUMP_SPEED * scale,
        jump_frames=_JUMP_FRAMES,
        gravity=_GRAVITY * scale,
        fall_drag=_FALL_DRAG,
    )


def _full_jump() -> tuple[float, int]:
    """Return the height in pixels of an unscaled full jump, and the frames until it lands."""
    rises = [
        _JUMP_SPEED * frames_left for frames_left in (_JUMP_FRAMES, *range(_JUMP_FRAMES, 0, -1))
    ]
    while sum(rises) > 0:
        rises.append(rises[-1] * _FALL_DRAG - _GRAVITY)
    return sum(rise for rise in rises if rise > 0), len(rises)


def longest_jump(movement: Movement) -> tuple[float, float]:
    """Return the highest wall and the widest gap that a platformer's player clears, in tiles."""
    if not movement.has_frames:
        steps = [step for arc in movement.jumps for step in arc]
        return max(0, *(-y for _, y in steps)), max(abs(x) for x, _ in steps)
    if not movement.engine:
        return movement.jump_height or 0, movement.jump_length or 0
    rules = controller_of(movement)
    frames = int(rules.jump_frames)
    frames_left = [frames]
    if frames > 1:  # otherwise the jump is a single push
        frames_left += range(frames, 0, -1)
    rises = [rules.jump_speed * count for count in frames_left]
    while sum(rises) > 0:
        rises.append(rises[-1] * rules.fall_drag - rules.gravity)
    height = sum(rise for rise in rises if rise > 0)
    length = len(rises) * rules.top_speed
    return height // TILE, (length + 2 * rules.reach) // TILE


def with_frames(movement: Movement) -> Movement:
    """Return a movement that can be played frame by frame.

    One that has only arcs gets a jump as high as its highest arc and as long as its longest.
    """
    if movement.has_frames:
        return movement
    height, length = longest_jump(movement)
    return movement.model_copy(update={"jump_height": height, "jump_length": max(1, length)})
