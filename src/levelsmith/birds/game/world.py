"""A level's bodies in pymunk, and whether they stand. This stands in for the Unity game."""

import math
from dataclasses import dataclass

import pymunk
from pymunk import Body, Vec2d

from levelsmith.birds.game.catalogue import GROUND, KINDS, PLATFORM, Kind
from levelsmith.birds.game.level import Level, Piece

GRAVITY = 9.81
STEP = 0.01  # seconds
HALF_A_SCREEN = 8.75

# A level stands if, after this long, nothing has passed the three limits. Rising is allowed.
STANDING_SECONDS = 5
MOST_SLIDE = 0.2
MOST_DROP = 0.15
MOST_TURN = 10  # degrees

_FRICTIONS = {"wood": 4, "stone": 4, "ice": 0.74, "": 0.4}
_BLOCK_GRAVITY = 0.5
_STEPS_BETWEEN_CHECKS = 20
_FALLEN = 4  # times a limit; nothing comes back from there, so the check may stop
_FIRM = 0.6  # of a limit, the most that a firm level moves
_FIRM_AS_IN_THE_GAME = 0.8  # the same, on the game's own solver settings
_GROUND_REACH = 2000  # to each side of x = 0
_GROUND_DEPTH = 50


@dataclass(eq=False)
class Thing:
    """A movable body, with the game's facts about it: a block, pig, TNT, bird or egg."""

    name: str
    kind: Kind
    body: Body
    material: str
    life: float
    piece_index: int = -1  # among the level's pieces; a bird or an egg has none


class World:
    """A level in a pymunk space, where the ground and the platforms are static."""

    def __init__(self, level: Level, step: float = STEP, iterations: int = 30) -> None:
        self.level = level
        self.step = step
        self.things: dict[Body, Thing] = {}
        self.space = space = pymunk.Space()
        space.gravity = 0, -GRAVITY * _BLOCK_GRAVITY
        # This is the blocks' drag. A callback for each block would cost eleven times the CPU.
        space.damping = math.exp(-1)
        space.iterations = iterations
        space.collision_slop = 0.005
        space.sleep_time_threshold = 0.5
        space.idle_speed_threshold = 0.01
        for index, piece in enumerate(level.pieces):
            if piece.type != PLATFORM:
                thing = self.add(piece.type, KINDS[piece.type], (piece.x, piece.y), piece)
                thing.piece_index = index
        left, right = -_GROUND_REACH, _GROUND_REACH
        bottom = GROUND - _GROUND_DEPTH
        ground = ((left, bottom), (right, bottom), (right, GROUND), (left, GROUND))
        platforms = [
            piece.outline
            for piece in level.pieces
            if piece.type == PLATFORM and piece.box.top > GROUND + 1e-6
        ]
        for outline in [ground, *platforms]:
            shape = pymunk.Poly(space.static_body, outline)
            shape.friction = math.sqrt(_FRICTIONS[""])
            space.add(shape)

    def add(
        self, name: str, kind: Kind, place: tuple[float, float], piece: Piece | None = None
    ) -> Thing:
        """Add a movable body at `place`, with the material and rotation of any `piece`."""
        body = Body()
        material = piece.material if piece else ""
        shape = pymunk.Poly(body, kind.outline)
        shape.mass = kind.mass
        # Pymunk multiplies two frictions where the game takes their geometric mean.
        shape.friction = math.sqrt(_FRICTIONS[material])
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
        step = self.space.step
        seconds = self.step
        for _ in range(steps):
            step(seconds)

    def settle(self) -> tuple[float, Piece | None]:
        """Let the level stand with no damage, and return the worst movement and its piece.

        The movement is a share of its limit, so 1 or less is stable.
        """
        checks = round(STANDING_SECONDS / self.step / _STEPS_BETWEEN_CHECKS + 0.49)
        for _ in range(checks):
            self.advance(_STEPS_BETWEEN_CHECKS)
            awake = [thing for thing in self.things.values() if not thing.body.is_sleeping]
            if not awake or max(map(self._movement, awake[::3])) > _FALLEN:
                break
        worst_movement = 0.0
        worst_piece = None
        for thing in self.things.values():
            moved = self._movement(thing)
            if moved > worst_movement:
                worst_movement = moved
                worst_piece = self.level.pieces[thing.piece_index]
        return worst_movement, worst_piece

    def _movement(self, thing: Thing) -> float:
        piece = self.level.pieces[thing.piece_index]
        x, y = thing.body.position
        turn = abs(math.degrees(thing.body.angle) - piece.rotation)
        return max(abs(x - piece.x) / MOST_SLIDE, (piece.y - y) / MOST_DROP, turn / MOST_TURN)


def free_of_drag(thing: Thing) -> None:
    """Give a body its own gravity and no drag, as all but blocks have."""
    gravity = Vec2d(0, -GRAVITY * thing.kind.gravity)
    thing.body.velocity_func = lambda body, _, __, step: Body.update_velocity(
        body, gravity, 1, step
    )


def movement(level: Level) -> float:
    """Return the worst movement of any piece in five seconds, as a share of its limit."""
    return World(level).settle()[0]


def stands(level: Level) -> bool:
    """Tell whether every piece of a level stays in its place for five seconds."""
    return movement(level) <= 1


def stands_firmly(level: Level) -> bool:
    """Tell whether a level stands with room to spare, and on the game's own solver settings too."""
    if movement(level) > _FIRM:
        return False
    moved, _ = World(level, step=0.02, iterations=100).settle()
    return moved <= _FIRM_AS_IN_THE_GAME
