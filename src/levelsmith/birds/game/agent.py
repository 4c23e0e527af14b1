"""The agent: it sees where things are, and aims. It never tries a shot out beforehand."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from levelsmith.birds.game.catalogue import BIRDS, GROUND, PLATFORM
from levelsmith.birds.game.shots import TOP_SPEED, Battle, Shot, launch
from levelsmith.birds.game.world import GRAVITY, Thing

Floats = NDArray[np.float64]

_PULLS = (1.0, 0.9, 0.8)
_TICK = 0.03  # seconds between the points of a predicted path
_LONGEST_FLIGHT = 4.5  # seconds
_BIRD_GRAVITY = GRAVITY * BIRDS["BirdRed"].gravity
# The share of a bird's force that is left after it has gone through something.
_THROUGH_BLOCK = {"wood": 0.62, "stone": 0.62, "ice": 0.62}
_BLUE_THROUGH_BLOCK = {"wood": 0.3, "stone": 0.2, "ice": 0.65}
_THROUGH_PIG = 0.85
_THROUGH_TNT = 0.3
_BLAST_REACH = 1.7  # within which the agent expects an explosion to kill a pig
_SCORE_NOISE = 0.35  # a standard deviation of the logarithm of a shot's score
_MOST_TARGETS = 12
_TAP_BEFORE = {"BirdBlue": 0.18, "BirdYellow": 0.1}  # seconds before the first hit
_EGG_HEIGHT = 1.2  # above what lies over a pig


@dataclass(frozen=True)
class _Scene:
    """What the agent sees: a row for each block, pig, TNT and platform."""

    boxes: Floats  # (objects, 4): left, bottom, right, top
    values: Floats  # of hitting each, in pigs
    force_kept: Floats  # the share of a bird's force that is left after going through each


def aim(battle: Battle, bird: str, rng: np.random.Generator | None) -> Shot:
    """Return the shot that is expected to kill the most pigs, or with `rng` a near-best one."""
    return best_shots(battle, bird, rng, 1)[0]


def best_shots(
    battle: Battle, bird: str, rng: np.random.Generator | None, count: int
) -> list[Shot]:
    """Return at most `count` shots, the best first. With `rng`, their scores are noisy."""
    scene = _survey(battle, bird)
    slingshot = battle.world.level.slingshot
    centres = (scene.boxes[:, :2] + scene.boxes[:, 2:]) / 2
    targets = centres[np.argsort(-scene.values, kind="stable")[:_MOST_TARGETS]]
    shots = [shot for target in targets for shot in _shots_at(slingshot, target)]
    if not shots:
        shots = [Shot(45)]
    scores, first_hits = _score_shots(scene, slingshot, shots, max(BIRDS[bird].size) / 2)
    if rng is not None:
        scores *= np.exp(_SCORE_NOISE * rng.standard_normal(len(shots)))
    best = []
    for index in np.argsort(-scores, kind="stable")[:count].tolist():
        tap = float(first_hits[index] - _TAP_BEFORE[bird]) if bird in _TAP_BEFORE else None
        best.append(Shot(shots[index].angle, shots[index].pull, tap))
    if bird == "BirdWhite" and scores.max() < 1:
        egg_shot = _egg_shot(scene, slingshot, targets[0])
        if egg_shot:
            best.insert(0, egg_shot)
    return best[:count]


def _survey(battle: Battle, bird: str) -> _Scene:
    """Return where everything is, and what this bird would gain and lose by hitting it."""
    things = battle.alive("Block", "Pig", "TNT")
    bounds = [next(iter(thing.body.shapes)).bb for thing in things]
    boxes = np.array([(box.left, box.bottom, box.right, box.top) for box in bounds])
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    tags = np.array([thing.kind.tag for thing in things])
    to_pigs = centres[tags == "Pig"][None] - centres[:, None]  # (things, pigs, 2)
    pigs_in_blast = (np.linalg.norm(to_pigs, axis=2) < _BLAST_REACH).sum(axis=1)
    # A block brings down the pigs over it, and may fall on those just beyond it.
    above = np.exp(-((to_pigs[..., 0] / 1.2) ** 2)) * (to_pigs[..., 1] > 0)
    beyond = np.exp(-(((to_pigs[..., 0] - 0.7) / 1.2) ** 2) - (to_pigs[..., 1] / 2) ** 2)
    values = 0.22 * above.sum(axis=1) + 0.1 * beyond.sum(axis=1)
    if bird == "BirdBlack":
        values = np.maximum(values, 0.5 * pigs_in_blast)
    values = np.where(tags == "TNT", pigs_in_blast + 0.2, values + (tags == "Pig"))
    force_kept = [_force_kept(bird, thing) for thing in things]
    platforms = [
        piece.box
        for piece in battle.world.level.pieces
        if piece.type == PLATFORM and piece.box.top > GROUND
    ]
    return _Scene(
        np.concatenate([boxes, np.reshape(platforms, (-1, 4))]),
        np.pad(values, (0, len(platforms)), constant_values=-0.01),
        np.pad(force_kept, (0, len(platforms))),
    )


def _force_kept(bird: str, thing: Thing) -> float:
    by_material = _BLUE_THROUGH_BLOCK if bird == "BirdBlue" else _THROUGH_BLOCK
    if thing.material in by_material:
        return by_material[thing.material]
    return _THROUGH_PIG if thing.kind.tag == "Pig" else _THROUGH_TNT


def _shots_at(slingshot: tuple[float, float], target: Floats) -> list[Shot]:
    """Return the low and the high arc for each pull that reaches the target."""
    shots = []
    for pull in _PULLS:
        for side in -1, 1:
            angle: float | None = 45.0
            for _ in range(3):  # the bird leaves from where it is pulled to, which the angle moves
                if angle is not None:
                    start, velocity = launch(slingshot, Shot(angle, pull))
                    angle = _arc(target[0] - start.x, target[1] - start.y, velocity.length, side)
            if angle is not None:
                shots.append(Shot(angle, pull))
    return shots


def _arc(across: float, up: float, speed: float, side: int) -> float | None:
    """Return the launch angle that hits a point so far across and up, or None if none does.

    `side` is -1 for the low arc and 1 for the high one.
    """
    discriminant = speed**4 - _BIRD_GRAVITY * (_BIRD_GRAVITY * across**2 + 2 * up * speed**2)
    if discriminant < 0:
        return None
    return math.degrees(
        math.atan2(speed**2 + side * math.sqrt(discriminant), _BIRD_GRAVITY * across)
    )


def _score_shots(
    scene: _Scene, slingshot: tuple[float, float], shots: list[Shot], radius: float
) -> tuple[Floats, Floats]:
    """Return for each shot the pigs that its path is worth, and the time of its first hit."""
    launches = [launch(slingshot, shot) for shot in shots]
    starts = np.array([start for start, _ in launches])
    velocities = np.array([velocity for _, velocity in launches])
    times = np.arange(0, _LONGEST_FLIGHT, _TICK)
    xs = starts[:, :1] + velocities[:, :1] * times  # (shots, ticks)
    ys = starts[:, 1:] + velocities[:, 1:] * times - _BIRD_GRAVITY / 2 * times**2

    # The boxes are widened, so that the bird can be taken for a point.
    left, bottom, right, top = (scene.boxes + 0.8 * radius * np.array([-1, -1, 1, 1])).T
    in_scene = (xs > left.min()) & (xs < right.max()) & (ys > GROUND) & (ys < top.max())
    shot_of_point, tick_of_point = np.nonzero(in_scene)
    x, y = xs[in_scene][:, None], ys[in_scene][:, None]
    points, boxes = np.nonzero((x > left) & (x < right) & (y > bottom) & (y < top))
    hit_times = np.full((len(shots), len(left)), np.inf)  # (shots, boxes)
    np.minimum.at(hit_times, (shot_of_point[points], boxes), times[tick_of_point[points]])

    # Each hit counts by the force that the hits before it have left.
    order = np.argsort(hit_times, axis=1, kind="stable")
    hit_times = np.take_along_axis(hit_times, order, axis=1)
    factors = np.column_stack([np.ones(len(shots)), scene.force_kept[order][:, :-1]])
    force = np.cumprod(factors, axis=1)
    scores = (force * scene.values[order] * np.isfinite(hit_times)).sum(axis=1)
    first_hits = np.minimum(hit_times[:, 0], _LONGEST_FLIGHT)
    return scores * np.linalg.norm(velocities, axis=1) / TOP_SPEED, first_hits


def _egg_shot(scene: _Scene, slingshot: tuple[float, float], target: Floats) -> Shot | None:
    """Return a high arc that drops a white bird's egg on the target, or None if none reaches."""
    over = (scene.boxes[:, 0] < target[0] + 0.5) & (scene.boxes[:, 2] > target[0] - 0.5)
    shots = _shots_at(slingshot, np.array([target[0], scene.boxes[over, 3].max() + _EGG_HEIGHT]))
    if not shots:
        return None
    shot = max(shots, key=lambda arc: math.sin(math.radians(arc.angle)) * arc.pull)
    start, velocity = launch(slingshot, shot)
    return Shot(shot.angle, shot.pull, float((target[0] - start.x) / velocity.x))
