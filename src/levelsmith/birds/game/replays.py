"""One game, frame by frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import begin
from levelsmith.birds.game.shots import Shot


def film(level: Level, shots: Sequence[Shot]) -> dict[str, Any]:
    """Play the shots, and return the `frames` and the `cast` of things as plain values.

    Each pose of a frame starts with its thing's index in the `cast`.
    """
    battle = begin(level, filmed=True)
    frames: list[dict[str, object]] = []
    assert battle.frames is not None
    for number, (bird, shot) in enumerate(zip(level.birds, shots, strict=False), 1):
        battle.shoot(bird, shot)
        caption = f"Shot {number}: {bird.removeprefix('Bird').lower()}, at {shot.angle:.0f} degrees"
        frames += [
            {"poses": np.round(poses, 2).tolist(), "caption": caption} for poses in battle.frames
        ]
        battle.frames.clear()
    cast = [
        {
            "name": thing.material or thing.name,
            "outline": thing.kind.outline,
            "pig": thing.kind.tag == "Pig",
        }
        for thing in battle.cast
    ]
    return {"frames": frames, "cast": cast}
