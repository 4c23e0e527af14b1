"""One game, frame by frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import begin
from levelsmith.birds.game.shots import Shot


def film(level: Level, shots: Sequence[Shot]) -> dict[str, Any]:
    """As plain values. A frame's poses each start with their thing's place in the `cast`."""
    battle, frames = begin(level, filmed=True), list[dict[str, object]]()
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
            "name": one.material or one.name,
            "outline": one.kind.outline,
            "pig": one.kind.tag == "Pig",
        }
        for one in battle.cast
    ]
    return {"frames": frames, "cast": cast}
