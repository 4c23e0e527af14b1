"""Shots: launching a bird, its special, damage and explosions."""

import math
from dataclasses import dataclass

import pymunk
from pymunk import Vec2d

from levelsmith.birds.game.catalogue import BIRDS, EGG, PIG, TNT
from levelsmith.birds.game.world import HALF_A_SCREEN, Thing, World, free_of_drag
from levelsmith.core.base.cancellation import stop_if_cancelled

TOP_SPEED = 10  # at a full pull of one unit
_PERCH = Vec2d(-0.15, 0.8)  # from the slingshot
_BLUE_FACTORS = {"wood": 0.25, "stone": 0, "ice": 2}
_BLAST_RADIUS, _BLAST_POWER, _BLAST_DAMAGE = 2, 3, 3
_FUSE, _LINGER, _LONGEST = 0.6, 3, 10  # seconds
_STEPS_A_FRAME = 8
_AT_REST = 0.02  # units a second
_HASTY_LOOKS, _HARMLESS, _HARMLESS_BIRD = 0.2, 0.1, 0.8  # seconds; units a second

Pose = tuple[int, float, float, float]  # a thing's number, x, y and its angle in degrees


@dataclass(frozen=True)
class Shot:
    angle: float  # degrees above the horizontal
    pull: float = 1.0  # from 0 to 1
    tap: float | None = None  # seconds after the launch at which to use the bird's special


def launch(slingshot: tuple[float, float], shot: Shot) -> tuple[Vec2d, Vec2d]:
    """Where the bird leaves from, and its velocity."""
    pull = Vec2d.from_polar(min(1.0, shot.pull), math.radians(shot.angle))
    return _PERCH + slingshot - pull, pull * TOP_SPEED


class Battle:
    """A settled world, with damage switched on."""

    def __init__(self, world: World, filmed: bool = False, is_hasty: bool = False) -> None:
        """A hasty one ends a shot as soon as it is won, or nothing but a slow bird moves."""
        self.world, self._is_hasty = world, is_hasty
        self.cast: list[Thing] = list(world.things.values())  # all that there have been
        self.frames: list[list[Pose]] | None = [] if filmed else None
        self._clock = 0.0
        self._touched: dict[Thing, float] = {}  # when each bird first hit something
        self._doomed: dict[Thing, None] = {}  # in order, so that chains repeat
        for thing in self.cast:
            if thing.name == PIG:
                free_of_drag(thing)
        world.space.on_collision(begin=self._on_contact)

    def alive(self, *tags: str) -> list[Thing]:
        return [thing for thing in self.world.things.values() if thing.kind.tag in tags]

    def poses(self) -> list[Pose]:
        return [
            (number, *one.body.position, math.degrees(one.body.angle))
            for number, one in enumerate(self.cast)
            if one.body in self.world.things
        ]

    def shoot(self, name: str, shot: Shot) -> None:
        """Play one bird, until everything is at rest."""
        stop_if_cancelled()
        bird = self._release(name, *launch(self.world.level.slingshot, shot))
        self._clock, tap, step = 0.0, shot.tap, self.world.step
        look, between_looks = self._look, _STEPS_A_FRAME
        if self._is_hasty:
            look, between_looks = self._is_decided, round(_HASTY_LOOKS / step)
        for count in range(round(_LONGEST / step)):
            self.world.space.step(step)
            self._clock += step
            if tap is not None and self._clock >= tap:
                tap = None
                self._special(bird)
            if name == "BirdBlack" and self._clock >= self._touched.get(bird, math.inf) + _FUSE:
                self._doomed[bird] = None
            while self._doomed:
                self._destroy(next(iter(self._doomed)))
            if count % between_looks == 0 and look():
                break
        for thing in self.alive("Bird"):
            self.world.remove(thing)

    def _is_decided(self) -> bool:
        edge, is_calm = HALF_A_SCREEN * self.world.level.width, True
        for thing in [one for one in self.world.things.values() if not one.body.is_sleeping]:
            body = thing.body
            velocity, is_bird = body.velocity, thing.kind.tag == "Bird"
            is_live = is_bird and (thing not in self._touched or thing.name == "BirdBlack")
            if is_live or velocity.length > (_HARMLESS_BIRD if is_bird else _HARMLESS):
                is_calm = False
                if body.position.x * math.copysign(1, velocity.x) - max(thing.kind.size) / 2 > edge:
                    self.world.remove(thing)
        return is_calm or not self.alive("Pig")

    def _release(self, name: str, place: Vec2d, velocity: Vec2d) -> Thing:
        thing = self.world.add(name, BIRDS.get(name, EGG), place)
        thing.body.velocity = velocity
        for shape in thing.body.shapes:
            shape.filter = pymunk.ShapeFilter(group=1)  # birds pass through each other
        self.cast.append(thing)
        return thing

    def _special(self, bird: Thing) -> None:
        body = bird.body
        if bird.name == "BirdBlack":
            self._doomed[bird] = None
        elif bird in self._touched or body not in self.world.things:
            return
        elif bird.name == "BirdBlue":
            for turn in 15, 5:
                self._release(bird.name, body.position, body.velocity.rotated_degrees(turn))
            body.velocity = body.velocity.rotated_degrees(-5)
        elif bird.name == "BirdYellow":
            body.velocity += body.velocity.normalized() * 4 / body.mass
        elif bird.name == "BirdWhite":
            self._release("Egg", body.position, Vec2d(0, -6 / EGG.mass))
            body.velocity += Vec2d(0, 10 / body.mass)

    def _on_contact(self, arbiter: pymunk.Arbiter, space: pymunk.Space, data: object) -> None:
        first, second = arbiter.bodies
        speed, things = (first.velocity - second.velocity).length, self.world.things
        one, two = things.get(first), things.get(second)
        for thing, other in (one, two), (two, one):
            if thing is None:
                continue
            if thing.kind.tag == "Bird":
                self._touched.setdefault(thing, self._clock)
                if thing.name == "Egg":
                    self._doomed[thing] = None
            else:
                by_blue = other is not None and other.name == "BirdBlue"
                self._hurt(thing, speed * (_BLUE_FACTORS.get(thing.material, 1) if by_blue else 1))

    def _hurt(self, thing: Thing, damage: float) -> None:
        thing.life -= damage
        if thing.life <= 0:
            self._doomed[thing] = None

    def _destroy(self, thing: Thing) -> None:
        del self._doomed[thing]
        if thing.body not in self.world.things:
            return
        centre = thing.body.position
        self.world.remove(thing)
        if thing.name not in (TNT, "BirdBlack", "Egg"):
            return
        for other in self.alive("Block", "Pig", "TNT"):
            away = other.body.position - centre
            if any(s.point_query(centre).distance <= _BLAST_RADIUS for s in other.body.shapes):
                distance = max(away.length, 0.1)
                push = away.normalized() * _BLAST_POWER / (2 * distance)
                other.body.velocity += push / other.body.mass
                self._hurt(other, _BLAST_DAMAGE / distance)

    def _look(self) -> bool:
        """Clear away what has left the world, film a frame, and say whether all is at rest."""
        edge, resting = HALF_A_SCREEN * self.world.level.width, True
        for thing in [one for one in self.world.things.values() if not one.body.is_sleeping]:
            body, is_bird = thing.body, thing.kind.tag == "Bird"
            is_still = body.velocity.length < _AT_REST and abs(body.angular_velocity) < 0.05
            spent = (
                is_bird and is_still and self._clock > self._touched.get(thing, math.inf) + _LINGER
            )
            beyond = body.position.x * math.copysign(1, body.velocity.x) - max(thing.kind.size) / 2
            if spent or beyond > edge:
                self.world.remove(thing)
                resting = False
            resting &= is_still and not is_bird
        if self.frames is not None:
            self.frames.append(self.poses())
        return resting and not any(
            bird not in self._touched or bird.name == "BirdBlack" for bird in self.alive("Bird")
        )
