"""A level's bodies in pymunk, and whether they stand. This stands in for the Unity game."""

import math
from dataclasses import dataclass

import pymunk
from pymunk import Body, Vec2d

from levelsmith.birds.game.catalogue import GROUND, KINDS, PLATFORM, Kind
from levelsmith.birds.game.level import Level, Piece

GRAVITY, STEP = 9.81, 0.01  # seconds a step
# A level stands if, after this long, nothing has passed these limits. Rising is allowed.
STANDING_SECONDS, MOST_SLIDE, MOST_DROP, MOST_TURN = 5, 0.2, 0.15, 10  # the last in degrees
HALF_A_SCREEN = 8.75

_FRICTIONS = {"wood": 4, "stone": 4, "ice": 0.74, "": 0.4}
_BLOCK_GRAVITY = 0.5
_STEPS_BETWEEN_LOOKS = 20
_FALLEN = 4  # times a limit; nothing comes back from there, so the check may stop


@dataclass(eq=False)
class Thing:
    """What a movable body is."""

    name: str
    kind: Kind
    body: Body
    material: str
    life: float
    origin: int = -1  # its place among the level's pieces


class World:
    def __init__(self, level: Level, step: float = STEP, iterations: int = 30) -> None:
        self.level, self.step = level, step
        self.things: dict[Body, Thing] = {}
        self.space = space = pymunk.Space()
        space.gravity = 0, -GRAVITY * _BLOCK_GRAVITY
        # This is the blocks' drag. A callback for each block would cost eleven times the CPU.
        space.damping = math.exp(-1)
        space.iterations, space.collision_slop = iterations, 0.005
        space.sleep_time_threshold, space.idle_speed_threshold = 0.5, 0.01
        far = 2000
        fixed = [((-far, GROUND - 50), (far, GROUND - 50), (far, GROUND), (-far, GROUND))]
        for origin, piece in enumerate(level.pieces):
            if piece.type != PLATFORM:
                thing = self.add(piece.type, KINDS[piece.type], (piece.x, piece.y), piece)
                thing.origin = origin
        shown = [
            p.outline for p in level.pieces if p.type == PLATFORM and p.box.top > GROUND + 1e-6
        ]
        for outline in fixed + shown:
            shape = pymunk.Poly(space.static_body, outline)
            shape.friction = math.sqrt(_FRICTIONS[""])
            space.add(shape)

    def add(
        self, name: str, kind: Kind, place: tuple[float, float], piece: Piece | None = None
    ) -> Thing:
        body, material = Body(), piece.material if piece else ""
        shape = pymunk.Poly(body, kind.outline)
        # Pymunk multiplies two frictions where the game takes their geometric mean.
        shape.mass, shape.friction = kind.mass, math.sqrt(_FRICTIONS[material])
        self.space.add(body, shape)
        body.angle = math.radians(piece.rotation if piece else 0)
        body.position = place
        self.space.reindex_shapes_for_body(body)
        self.things[body] = thing = Thing(name, kind, body, material, kind.life)
        if kind.gravity != _BLOCK_GRAVITY:
            free_of_drag(thing)
        return thing

    def remove(self, thing: Thing) -> None:
        del self.things[thing.body]
        self.space.remove(thing.body, *thing.body.shapes)

    def advance(self, steps: int) -> None:
        step, seconds = self.space.step, self.step
        for _ in range(steps):
            step(seconds)

    def settle(self) -> tuple[float, Piece | None]:
        """Let the level stand, with no damage. Returns the worst movement as a share of its
        limit, so that 1 or less is stable, and the piece that made it."""
        worst: tuple[float, Piece | None] = 0.0, None
        for _ in range(round(STANDING_SECONDS / self.step / _STEPS_BETWEEN_LOOKS + 0.49)):
            self.advance(_STEPS_BETWEEN_LOOKS)
            awake = [thing for thing in self.things.values() if not thing.body.is_sleeping]
            if not awake or max(map(self._movement, awake[::3])) > _FALLEN:
                break
        for thing in self.things.values():
            if (moved := self._movement(thing)) > worst[0]:
                worst = moved, self.level.pieces[thing.origin]
        return worst

    def _movement(self, thing: Thing) -> float:
        piece, (x, y) = self.level.pieces[thing.origin], thing.body.position
        turn = abs(math.degrees(thing.body.angle) - piece.rotation)
        return max(abs(x - piece.x) / MOST_SLIDE, (piece.y - y) / MOST_DROP, turn / MOST_TURN)


def free_of_drag(thing: Thing) -> None:
    """Give a body its own gravity and no drag, as all but blocks have."""
    gravity = Vec2d(0, -GRAVITY * thing.kind.gravity)
    thing.body.velocity_func = lambda body, _, __, step: Body.update_velocity(
        body, gravity, 1, step
    )


def movement(level: Level) -> float:
    """The worst movement in five seconds, as a share of its limit."""
    return World(level).settle()[0]


def stands(level: Level) -> bool:
    """Whether every piece of a level stays in its place for five seconds."""
    return movement(level) <= 1


def stands_firmly(level: Level) -> bool:
    """With room to spare, and on the game's own solver settings too."""
    return movement(level) <= 0.6 and World(level, 0.02, 100).settle()[0] <= 0.8
