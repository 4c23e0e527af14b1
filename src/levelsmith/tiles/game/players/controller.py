"""A platformer's constants, from a designer's terms or an engine's, with 16 pixels to a tile."""

from functools import cache
from typing import NamedTuple

from levelsmith.tiles.game.movement import Engine, Movement

TILE = 16
# The shape of a jump that is given by its height and length: it rises while the key is held.
_JUMP_SPEED, _JUMP_FRAMES, _GRAVITY, _FALL_DRAG = 1.9, 7, 3.0, 0.85
_DRAG = 0.6  # so that a run needs no run-up
_SPARE_HEIGHT, _SPARE_LENGTH = 0.35, 0.75  # tiles, beyond what the designer's jump must clear


class Controller(NamedTuple):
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
    stomp_height: float  # the least, of its feet above the enemy's
    leaves_ledges: bool


@cache
def controller_of(movement: Movement) -> Controller:
    engine, enemies = movement.engine or _engine_for(movement), movement.enemies
    scale, run = TILE / engine.tile, engine.run or engine.walk
    return Controller(
        _exact(engine.reach * scale),
        _exact(engine.height * scale),
        engine.walk * scale,
        run * scale,
        min(2.0 * TILE, run * scale / max(1 - engine.drag, 1e-3)),
        float(engine.stops_below * scale),
        float(engine.drag),
        engine.jump_speed * scale,
        float(engine.jump_frames),
        engine.gravity * scale,
        float(engine.fall_drag),
        float(movement.air_jumps),
        movement.wall_jumps,
        engine.open_sky,
        movement.wraps,
        enemies.walk * TILE,
        enemies.bullet * TILE,
        enemies.reload,
        enemies.stomp,
        0.0 if movement.engine else TILE / 4,
        enemies.leave_ledges,
    )


def _exact(pixels: float) -> float:
    """To an eighth, which a state holds exactly: a body set against a wall must not be in it."""
    return round(pixels * 8) / 8


def _engine_for(movement: Movement) -> Engine:
    """It clears a wall of the jump's height and a gap of its length, but not one tile more."""
    height, length = movement.jump_height or 0, movement.jump_length or 0
    rise, frames = _full_jump()
    scale = (height + _SPARE_HEIGHT) * TILE / rise
    reach = movement.body[0] * TILE / 2 - 0.5
    speed = max(TILE, (length + _SPARE_LENGTH) * TILE - 2 * reach) / frames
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
    """Its height in pixels, and the frames until it is back."""
    rises = [_JUMP_SPEED * left for left in (_JUMP_FRAMES, *range(_JUMP_FRAMES, 0, -1))]
    while sum(rises) > 0:
        rises.append(rises[-1] * _FALL_DRAG - _GRAVITY)
    return sum(one for one in rises if one > 0), len(rises)


def longest_jump(movement: Movement) -> tuple[float, float]:
    """The highest wall and the widest gap that a platformer's player clears, in tiles."""
    if not movement.has_frames:
        steps = [step for arc in movement.jumps for step in arc]
        return max(0, *(-y for _, y in steps)), max(abs(x) for x, _ in steps)
    if not movement.engine:
        return movement.jump_height or 0, movement.jump_length or 0
    rules = controller_of(movement)
    frames = int(rules.jump_frames)
    rises = [rules.jump_speed * left for left in (frames, *range(frames * (frames > 1), 0, -1))]
    while sum(rises) > 0:
        rises.append(rises[-1] * rules.fall_drag - rules.gravity)
    height, length = sum(one for one in rises if one > 0), len(rises) * rules.top_speed
    return height // TILE, (length + 2 * rules.reach) // TILE


def with_frames(movement: Movement) -> Movement:
    """One that is given only by arcs gets the jump of the highest and the longest."""
    if movement.has_frames:
        return movement
    height, length = longest_jump(movement)
    return movement.model_copy(update={"jump_height": height, "jump_length": max(1, length)})
