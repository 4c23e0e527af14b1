"""Shots: launching a bird, its special ability, damage and explosions."""

import math
from dataclasses import dataclass

import pymunk
from pymunk import Vec2d

from levelsmith.birds.game.catalogue import BIRDS, EGG, PIG, TNT
from levelsmith.birds.game.world import HALF_A_SCREEN, Thing, World, free_of_drag
from levelsmith.core.base.cancellation import stop_if_cancelled

TOP_SPEED = 10  # at a full pull of one unit
_REST_OFFSET = Vec2d(-0.15, 0.8)  # from the slingshot to a bird that is not yet pulled back
_BLUE_FACTORS = {"wood": 0.25, "stone": 0, "ice": 2}  # of the damage that a blue bird does
_BLAST_RADIUS = 2
_BLAST_POWER = 3
_BLAST_DAMAGE = 3
_FUSE_SECONDS = 0.6  # from a black bird's first hit to its explosion
_LINGER_SECONDS = 3  # after its first hit, for which a bird stays even if it is still
_LONGEST_SHOT_SECONDS = 10
_STEPS_A_FRAME = 8
_RESTING_SPEED = 0.02  # units a second
_RESTING_SPIN = 0.05  # radians a second

# These are for a hasty battle.
_SECONDS_BETWEEN_CHECKS = 0.2
_HARMLESS_SPEED = 0.1  # units a second
_HARMLESS_BIRD_SPEED = 0.8

Pose = tuple[int, float, float, float]  # a thing's index in `cast`, x, y and its angle in degrees


@dataclass(frozen=True)
class Shot:
    angle: float  # degrees above the horizontal
    pull: float = 1.0  # from 0 to 1
    tap: float | None = None  # seconds after the launch at which to use the bird's special


def launch(slingshot: tuple[float, float], shot: Shot) -> tuple[Vec2d, Vec2d]:
    """Return the point that the bird leaves from, and its velocity."""
    pull = Vec2d.from_polar(min(1.0, shot.pull), math.radians(shot.angle))
    return _REST_OFFSET + slingshot - pull, pull * TOP_SPEED


class Battle:
    """A settled world, with damage switched on."""

    def __init__(self, world: World, filmed: bool = False, is_hasty: bool = False) -> None:
        """Begin a battle. If it is `filmed`, each shot adds its poses to `frames`.

        If it `is_hasty`, a shot ends as soon as it has won, or nothing but a slow bird moves.
        """
        self.world = world
        self._is_hasty = is_hasty
        self.cast: list[Thing] = list(world.things.values())  # with those since destroyed
        self.frames: list[list[Pose]] | None = [] if filmed else None
        self._clock = 0.0
        self._first_hits: dict[Thing, float] = {}  # when each bird first hit something
        self._to_destroy: dict[Thing, None] = {}  # in order, so that chain reactions repeat
        for thing in self.cast:
            if thing.name == PIG:
                free_of_drag(thing)
        world.space.on_collision(begin=self._on_contact)

    def alive(self, *tags: str) -> list[Thing]:
        """Return the things that are still in the world and have one of these tags."""
        return [thing for thing in self.world.things.values() if thing.kind.tag in tags]

    def poses(self) -> list[Pose]:
        return [
            (index, *thing.body.position, math.degrees(thing.body.angle))
            for index, thing in enumerate(self.cast)
            if thing.body in self.world.things
        ]

    def shoot(self, name: str, shot: Shot) -> None:
        """Launch the bird of this name, and simulate until the shot is over."""
        stop_if_cancelled()
        bird = self._release(name, *launch(self.world.level.slingshot, shot))
        self._clock = 0.0
        tap = shot.tap
        step = self.world.step
        if self._is_hasty:
            is_over = self._is_decided
            steps_between_checks = round(_SECONDS_BETWEEN_CHECKS / step)
        else:
            is_over = self._finish_frame
            steps_between_checks = _STEPS_A_FRAME
        for count in range(round(_LONGEST_SHOT_SECONDS / step)):
            self.world.space.step(step)
            self._clock += step
            if tap is not None and self._clock >= tap:
                tap = None
                self._use_special(bird)
            if name == "BirdBlack" and self._clock >= self._first_hit(bird) + _FUSE_SECONDS:
                self._to_destroy[bird] = None
            while self._to_destroy:
                self._destroy(next(iter(self._to_destroy)))
            if count % steps_between_checks == 0 and is_over():
                break
        for thing in self.alive("Bird"):
            self.world.remove(thing)

    def _first_hit(self, bird: Thing) -> float:
        """Return the time at which a bird first hit something, or infinity if it has not yet."""
        return self._first_hits.get(bird, math.inf)

    def _is_active(self, bird: Thing) -> bool:
        """Tell whether a bird has yet to hit anything, or is a black one that will explode."""
        return bird not in self._first_hits or bird.name == "BirdBlack"

    def _awake(self) -> list[Thing]:
        return [thing for thing in self.world.things.values() if not thing.body.is_sleeping]

    def _has_left(self, thing: Thing) -> bool:
        """Tell whether a thing is wholly past the edge of the level that it moves towards."""
        direction = math.copysign(1, thing.body.velocity.x)
        rear = thing.body.position.x * direction - max(thing.kind.size) / 2
        return rear > HALF_A_SCREEN * self.world.level.width

    def _is_decided(self) -> bool:
        """Remove what has left the world, and tell whether a hasty shot may end."""
        is_calm = True
        for thing in self._awake():
            if thing.kind.tag == "Bird":
                may_harm = (
                    self._is_active(thing) or thing.body.velocity.length > _HARMLESS_BIRD_SPEED
                )
            else:
                may_harm = thing.body.velocity.length > _HARMLESS_SPEED
            if may_harm:
                is_calm = False
                if self._has_left(thing):
                    self.world.remove(thing)
        return is_calm or not self.alive("Pig")

    def _release(self, name: str, place: Vec2d, velocity: Vec2d) -> Thing:
        """Put a bird or an egg into flight."""
        thing = self.world.add(name, BIRDS.get(name, EGG), place)
        thing.body.velocity = velocity
        for shape in thing.body.shapes:
            shape.filter = pymunk.ShapeFilter(group=1)  # birds pass through each other
        self.cast.append(thing)
        return thing

    def _use_special(self, bird: Thing) -> None:
        body = bird.body
        if bird.name == "BirdBlack":
            self._to_destroy[bird] = None
        elif bird in self._first_hits or body not in self.world.things:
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
        speed = (first.velocity - second.velocity).length
        first_thing = self.world.things.get(first)
        second_thing = self.world.things.get(second)
        for thing, other in (first_thing, second_thing), (second_thing, first_thing):
            if thing is None:
                continue
            if thing.kind.tag == "Bird":
                self._first_hits.setdefault(thing, self._clock)
                if thing.name == "Egg":
                    self._to_destroy[thing] = None
            elif other is not None and other.name == "BirdBlue":
                self._damage(thing, speed * _BLUE_FACTORS.get(thing.material, 1))
            else:
                self._damage(thing, speed)

    def _damage(self, thing: Thing, damage: float) -> None:
        thing.life -= damage
        if thing.life <= 0:
            self._to_destroy[thing] = None

    def _destroy(self, thing: Thing) -> None:
        """Remove a thing. TNT, a black bird or an egg explodes as it goes."""
        del self._to_destroy[thing]
        if thing.body not in self.world.things:
            return
        centre = thing.body.position
        self.world.remove(thing)
        if thing.name not in (TNT, "BirdBlack", "Egg"):
            return
        for other in self.alive("Block", "Pig", "TNT"):
            away = other.body.position - centre
            if any(
                shape.point_query(centre).distance <= _BLAST_RADIUS for shape in other.body.shapes
            ):
                distance = max(away.length, 0.1)
                push = away.normalized() * _BLAST_POWER / (2 * distance)
                other.body.velocity += push / other.body.mass
                self._damage(other, _BLAST_DAMAGE / distance)

    def _finish_frame(self) -> bool:
        """Remove spent birds and what has left, film a frame, and tell whether all is at rest."""
        is_at_rest = True
        for thing in self._awake():
            body = thing.body
            is_bird = thing.kind.tag == "Bird"
            is_still = (
                body.velocity.length < _RESTING_SPEED and abs(body.angular_velocity) < _RESTING_SPIN
            )
            is_spent = (
                is_bird and is_still and self._clock > self._first_hit(thing) + _LINGER_SECONDS
            )
            if is_spent or self._has_left(thing):
                self.world.remove(thing)
                is_at_rest = False
            if is_bird or not is_still:
                is_at_rest = False
        if self.frames is not None:
            self.frames.append(self.poses())
        return is_at_rest and not any(map(self._is_active, self.alive("Bird")))
