"""The agent: it sees where things are, and aims. It never tries a shot out beforehand."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from levelsmith.birds.game.catalogue import BIRDS, GROUND, PLATFORM
from levelsmith.birds.game.shots import Battle, Shot, launch
from levelsmith.birds.game.world import GRAVITY

Floats = NDArray[np.float64]

_PULLS = (1.0, 0.9, 0.8)
_TICK, _LONGEST_FLIGHT = 0.03, 4.5  # seconds
_FALL = GRAVITY * BIRDS["BirdRed"].gravity
# The share of a bird's force that is left after going through a block.
_THROUGH = {"wood": 0.62, "stone": 0.62, "ice": 0.62}
_BLUE_THROUGH = {"wood": 0.3, "stone": 0.2, "ice": 0.65}
_MOST_TARGETS = 12
_TAP_BEFORE = {"BirdBlue": 0.18, "BirdYellow": 0.1}  # seconds before the first hit
_EGG_HEIGHT = 1.2  # above what lies over a pig


@dataclass(frozen=True)
class _Scene:
    boxes: Floats  # (things, 4): left, bottom, right, top
    worth: Floats  # of hitting each, in pigs
    through: Floats


def aim(battle: Battle, bird: str, rng: np.random.Generator | None) -> Shot:
    """The shot whose path promises the most pigs. With `rng`, a near-best one instead."""
    return options(battle, bird, rng, 1)[0]


def options(battle: Battle, bird: str, rng: np.random.Generator | None, count: int) -> list[Shot]:
    """So many shots at most, the most promising first."""
    scene, sling = _survey(battle, bird), battle.world.level.slingshot
    centres = (scene.boxes[:, :2] + scene.boxes[:, 2:]) / 2
    targets = centres[np.argsort(-scene.worth, kind="stable")[:_MOST_TARGETS]]
    shots = [shot for target in targets for shot in _shots_at(sling, target)] or [Shot(45)]
    promise, first_hits = _promise(scene, sling, shots, max(BIRDS[bird].size) / 2)
    if rng is not None:
        promise *= np.exp(0.35 * rng.standard_normal(len(shots)))
    ranked = np.argsort(-promise, kind="stable")[:count].tolist()
    taps = [
        float(first_hits[at] - _TAP_BEFORE[bird]) if bird in _TAP_BEFORE else None for at in ranked
    ]
    found = [
        Shot(shots[at].angle, shots[at].pull, tap) for at, tap in zip(ranked, taps, strict=True)
    ]
    if bird == "BirdWhite" and promise.max() < 1 and (egg := _bombing(scene, sling, targets[0])):
        found.insert(0, egg)
    return found[:count]


def _survey(battle: Battle, bird: str) -> _Scene:
    things = battle.alive("Block", "Pig", "TNT")
    bounds = [next(iter(thing.body.shapes)).bb for thing in things]
    boxes = np.array([(one.left, one.bottom, one.right, one.top) for one in bounds])
    centres, tags = (boxes[:, :2] + boxes[:, 2:]) / 2, np.array([one.kind.tag for one in things])
    to_pigs = centres[tags == "Pig"][None] - centres[:, None]  # (things, pigs, 2)
    blast = (np.linalg.norm(to_pigs, axis=2) < 1.7).sum(axis=1)
    # A block brings down the pigs over it, and may fall on those just beyond it.
    above = np.exp(-((to_pigs[..., 0] / 1.2) ** 2)) * (to_pigs[..., 1] > 0)
    beyond = np.exp(-(((to_pigs[..., 0] - 0.7) / 1.2) ** 2) - (to_pigs[..., 1] / 2) ** 2)
    worth = 0.22 * above.sum(axis=1) + 0.1 * beyond.sum(axis=1)
    if bird == "BirdBlack":
        worth = np.maximum(worth, 0.5 * blast)
    worth = np.where(tags == "TNT", blast + 0.2, worth + (tags == "Pig"))
    passes = _BLUE_THROUGH if bird == "BirdBlue" else _THROUGH
    through = [
        passes.get(thing.material, 0.85 if thing.kind.tag == "Pig" else 0.3) for thing in things
    ]
    walls = [p.box for p in battle.world.level.pieces if p.type == PLATFORM and p.box.top > GROUND]
    return _Scene(
        np.concatenate([boxes, np.reshape(walls, (-1, 4))]),
        np.pad(worth, (0, len(walls)), constant_values=-0.01),
        np.pad(through, (0, len(walls))),
    )


def _shots_at(sling: tuple[float, float], target: Floats) -> list[Shot]:
    """The low and the high arc for each pull that reaches."""
    shots = []
    for pull in _PULLS:
        for side in -1, 1:
            angle: float | None = 45.0
            for _ in range(3):  # the bird leaves from where it is pulled to, which the angle moves
                if angle is not None:
                    start, velocity = launch(sling, Shot(angle, pull))
                    angle = _arc(target[0] - start.x, target[1] - start.y, velocity.length, side)
            shots += [] if angle is None else [Shot(angle, pull)]
    return shots


def _arc(across: float, up: float, speed: float, side: int) -> float | None:
    square = speed**4 - _FALL * (_FALL * across**2 + 2 * up * speed**2)
    if square < 0:
        return None
    return math.degrees(math.atan2(speed**2 + side * math.sqrt(square), _FALL * across))


def _promise(
    scene: _Scene, sling: tuple[float, float], shots: list[Shot], radius: float
) -> tuple[Floats, Floats]:
    """For each shot, the pigs that its path is worth, and the time of its first hit."""
    starts, velocities = (
        np.array(part) for part in zip(*(launch(sling, s) for s in shots), strict=True)
    )
    times = np.arange(0, _LONGEST_FLIGHT, _TICK)
    xs = starts[:, :1] + velocities[:, :1] * times
    ys = starts[:, 1:] + velocities[:, 1:] * times - _FALL / 2 * times**2
    left, bottom, right, top = (scene.boxes + 0.8 * radius * np.array([-1, -1, 1, 1])).T
    among = (xs > left.min()) & (xs < right.max()) & (ys > GROUND) & (ys < top.max())
    shot, tick = np.nonzero(among)
    x, y = xs[among][:, None], ys[among][:, None]
    point, thing = np.nonzero((x > left) & (x < right) & (y > bottom) & (y < top))
    met = np.full((len(shots), len(left)), np.inf)
    np.minimum.at(met, (shot[point], thing), times[tick[point]])
    order = np.argsort(met, axis=1, kind="stable")
    met = np.take_along_axis(met, order, axis=1)
    force = np.cumprod(np.column_stack([np.ones(len(shots)), scene.through[order][:, :-1]]), axis=1)
    promise = (force * scene.worth[order] * np.isfinite(met)).sum(axis=1)
    return promise * np.linalg.norm(velocities, axis=1) / 10, np.minimum(met[:, 0], _LONGEST_FLIGHT)


def _bombing(scene: _Scene, sling: tuple[float, float], target: Floats) -> Shot | None:
    """A high arc that drops the egg on the target."""
    over = (scene.boxes[:, 0] < target[0] + 0.5) & (scene.boxes[:, 2] > target[0] - 0.5)
    shots = _shots_at(sling, np.array([target[0], scene.boxes[over, 3].max() + _EGG_HEIGHT]))
    if not shots:
        return None
    shot = max(shots, key=lambda one: math.sin(math.radians(one.angle)) * one.pull)
    start, velocity = launch(sling, shot)
    return Shot(shot.angle, shot.pull, float((target[0] - start.x) / velocity.x))
