"""Science Birds in Box2D, which Unity's physics is built on: a second opinion on our solutions.

It shares the sizes of things with our simulator, and none of its rules.
"""

import math
from dataclasses import dataclass

try:
    import Box2D
except ModuleNotFoundError:
    raise SystemExit(
        "error: this benchmark needs Box2D, which `make benchmark` installs where it has a build: "
        "on Python 3.11 to 3.13, and not on ARM Linux"
    ) from None

from levelsmith.birds.game.catalogue import BIRDS, EGG, GROUND, KINDS, PLATFORM, Kind
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.shots import Shot

STEP, ITERATIONS = 0.02, 100
FRICTIONS = {"wood": 4, "stone": 4, "ice": 0.74}
BLUE_DAMAGE = {"wood": 0.25, "stone": 0, "ice": 2}


@dataclass(eq=False)
class Actor:
    name: str
    tag: str
    material: str
    life: float
    touched: float | None = None  # seconds after the launch


class Game(Box2D.b2ContactListener):
    def __init__(self, level: Level) -> None:
        super().__init__()
        self.level, self.clock, self.world = level, 0.0, Box2D.b2World(gravity=(0, -9.81))
        ground = self.world.CreateStaticBody(position=(0, GROUND - 5))
        ground.CreatePolygonFixture(box=(200, 5), friction=0.4)
        for piece in level.pieces:
            if piece.type == PLATFORM:
                fixed = self.world.CreateStaticBody()
                fixed.CreatePolygonFixture(vertices=list(piece.outline), friction=0.4)
            else:
                body = self.add(piece.type, KINDS[piece.type], (piece.x, piece.y), piece.material)
                body.angle = math.radians(piece.rotation)
        for _ in range(round(5 / STEP)):
            self.world.Step(STEP, ITERATIONS, ITERATIONS)
        self.world.contactListener = self

    def add(
        self, name: str, kind: Kind, place: tuple[float, float], material: str = ""
    ) -> Box2D.b2Body:
        body = self.world.CreateDynamicBody(
            position=place,
            gravityScale=kind.gravity,
            linearDamping=float(kind.tag == "Block"),
            angularDamping=0.05,
            userData=Actor(name, kind.tag, material, kind.life),
        )
        fixture = body.CreatePolygonFixture(
            vertices=list(kind.outline),
            density=1,
            friction=FRICTIONS.get(material, 0.4),
            groupIndex=-1 if kind.tag == "Bird" else 0,
        )
        fixture.density = kind.mass / body.mass
        body.ResetMassData()
        return body

    def bodies(self, *tags: str) -> list[Box2D.b2Body]:
        return [one for one in self.world.bodies if one.userData and one.userData.tag in tags]

    def BeginContact(self, contact: Box2D.b2Contact) -> None:  # noqa: N802
        first, second = contact.fixtureA.body, contact.fixtureB.body
        speed = (first.linearVelocity - second.linearVelocity).length
        for own, other in (first.userData, second.userData), (second.userData, first.userData):
            if own and own.tag == "Bird":
                own.touched = self.clock if own.touched is None else own.touched
            elif own:
                is_blue = other and other.name == "BirdBlue"
                own.life -= speed * (BLUE_DAMAGE.get(own.material, 1) if is_blue else 1)

    def shoot(self, name: str, shot: Shot) -> None:
        angle, (x, y) = math.radians(shot.angle), self.level.slingshot
        pull = Box2D.b2Vec2(math.cos(angle), math.sin(angle)) * shot.pull
        bird = self.add(name, BIRDS[name], (x - 0.15 - pull.x, y + 0.8 - pull.y))
        bird.linearVelocity, actor, tap, self.clock = pull * 10, bird.userData, shot.tap, 0.0
        while self.clock < 10 and self.bodies("Pig") and not self.is_at_rest():
            self.world.Step(STEP, ITERATIONS, ITERATIONS)
            self.clock += STEP
            if tap is not None and self.clock >= tap and actor.life > 0:
                tap = None
                self.special(bird)
            self.clear_away()
        for body in self.bodies("Bird"):
            self.world.DestroyBody(body)

    def is_at_rest(self) -> bool:
        birds = [one.userData for one in self.bodies("Bird")]
        return not any(one.awake for one in self.bodies("Block", "Pig", "TNT", "Bird")) and all(
            one.touched is not None and self.clock > one.touched + 3 for one in birds
        )

    def special(self, bird: Box2D.b2Body) -> None:
        actor, velocity = bird.userData, bird.linearVelocity.copy()
        if actor.name == "BirdBlack":
            actor.life = 0
        elif actor.touched is not None:
            return
        elif actor.name == "BirdBlue":
            for turn in 15, 5, -5:
                body = bird if turn < 0 else self.add(actor.name, BIRDS[actor.name], bird.position)
                body.linearVelocity = Box2D.b2Rot(math.radians(turn)) * velocity
        elif actor.name == "BirdYellow":
            bird.linearVelocity = velocity * (1 + 4 / bird.mass / velocity.length)
        elif actor.name == "BirdWhite":
            self.add("Egg", EGG, bird.position).linearVelocity = (0, -6)
            bird.linearVelocity = (velocity.x, velocity.y + 10 / bird.mass)

    def clear_away(self) -> None:
        for body in self.bodies("Block", "Pig", "TNT", "Bird"):
            actor = body.userData
            fuse = {"BirdBlack": 0.6, "Egg": 0}.get(actor.name, math.inf)
            if actor.life <= 0 or (
                actor.touched is not None and self.clock >= actor.touched + fuse
            ):
                actor.life, centre = 0, body.position.copy()
                self.world.DestroyBody(body)
                if actor.name in ("TNT", "BirdBlack", "Egg"):
                    self.explode(centre)
            elif abs(body.position.x) > 8.75 * self.level.width + 0.5:
                actor.life = 0
                self.world.DestroyBody(body)

    def explode(self, centre: Box2D.b2Vec2) -> None:
        blast, place = Box2D.b2CircleShape(radius=2), Box2D.b2Transform(centre, Box2D.b2Rot(0))
        for body in self.bodies("Block", "Pig", "TNT"):
            if Box2D.b2TestOverlap(blast, 0, body.fixtures[0].shape, 0, place, body.transform):
                away = body.position - centre
                distance = max(away.length, 0.1)
                body.userData.life -= 3 / distance
                body.ApplyLinearImpulse(away * (1.5 / distance**2), body.worldCenter, True)


def wins(level: Level, shots: tuple[Shot, ...]) -> bool:
    game = Game(level)
    for bird, shot in zip(level.birds, shots, strict=False):
        game.shoot(bird, shot)
    return not game.bodies("Pig")
