"""Editing a Science Birds level, and making its parts anew."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.birds import render
from levelsmith.birds.editing import scenes
from levelsmith.birds.game.catalogue import GROUND, MATERIALS, PIG, PLATFORM, TNT
from levelsmith.birds.game.judge import Falls
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.game.reading import MAX_PIECES, parse_level
from levelsmith.birds.game.rules import FLOCK, with_birds
from levelsmith.birds.game.structures import is_buried, structures
from levelsmith.birds.game.verdict import PlayedLevel, rated, verify
from levelsmith.birds.generation.constraints import StandsFirmly
from levelsmith.birds.generation.delivery import first_to_pass
from levelsmith.birds.generation.goal import BirdsGoal
from levelsmith.birds.generation.request import SHAPES
from levelsmith.birds.generation.steering import next_generation
from levelsmith.birds.model.storage import Model
from levelsmith.core.base.errors import InputError, UnmetRequestError, require_range
from levelsmith.core.base.seeds import stream
from levelsmith.core.editing.editor import (
    Brush,
    Editor,
    Frame,
    Mask,
    Player,
    Point,
    cells_at,
    cross,
)
from levelsmith.core.levels.results import Place, Verdict

ERASE, TURN = "erase", "turn"
_ATTEMPTS, _SAMPLES = 60, 60  # of a rating; for one remaking
_NEAR_ENOUGH = 0.15  # to a piece, for a point to pick it


class BirdsEditor(Editor[Level]):
    frames_a_second, can_steer = 12.5, True

    def __init__(self, model: Model) -> None:
        self._model = model

    def store(self, level: Level) -> Any:
        return {"xml": level.text}

    def restore(self, stored: Any) -> Level:
        return parse_level(stored["xml"])

    def size(self, level: Level) -> tuple[float, float]:
        return scenes.RIGHT - scenes.left_of(level), scenes.TOP - scenes.BOTTOM

    def picture(self, level: Level) -> Image.Image:
        return render.draw(level, with_slingshot=False)

    def scene(self, level: Level) -> Frame:
        loose = (scenes.item_of(level, one) for one in level.pieces if one.type != PLATFORM)
        return scenes.frame_of(level, loose, level.birds)

    def sprite(self, name: str) -> Image.Image:
        if name == TURN:
            pen = ImageDraw.Draw(picture := Image.new("RGBA", (64, 64)))
            pen.arc((10, 10, 54, 54), 0, 270, "#e8eaf2", 6)
            pen.polygon((30, 2, 46, 13, 30, 24), "#e8eaf2")
            return picture
        return cross() if name == ERASE else scenes.sprite(name)

    def brushes(self, level: Level) -> list[Brush]:
        blocks = [f"{shape} {material}" for material in MATERIALS for shape in SHAPES]
        own = [
            Brush(ERASE, "remove a piece", ERASE),
            Brush(TURN, "turn a piece", TURN),
            Brush(PIG, "pig", PIG),
        ]
        return [*own, *(Brush(name, name, name) for name in (TNT, *blocks))]

    def paint(self, level: Level, brush: str, points: Sequence[Point]) -> Level:
        """A piece is put down at the last point, and drops onto what is under it."""
        if all(one.name != brush for one in self.brushes(level)) or len(level.pieces) >= MAX_PIECES:
            raise InputError(f"{brush!r} is no brush, or the level is full")
        touched = [
            self._piece_at(level, one) for one in (points if brush == ERASE else points[-1:])
        ]
        if brush == ERASE:
            return replace(level, pieces=tuple(one for one in level.pieces if one not in touched))
        if brush == TURN:
            return self._put(
                level,
                touched[0],
                touched[0] and replace(touched[0], rotation=(touched[0].rotation + 90) % 360),
            )
        kind, _, material = brush.partition(" ")
        x, y = scenes.to_world(level, points[-1])
        return self._put(level, None, Piece(kind, round(x, 2), y, material=material))

    def move(self, level: Level, start: Point, end: Point) -> Level:
        piece = self._piece_at(level, start)
        return self._put(level, piece, piece and piece.moved(end[0] - start[0], start[1] - end[1]))

    def _piece_at(self, level: Level, point: Point) -> Piece | None:
        x, y = scenes.to_world(level, point)

        def distance(piece: Piece) -> float:
            return max(
                piece.box.left - x, x - piece.box.right, piece.box.bottom - y, y - piece.box.top
            )

        near = (one for one in level.pieces if not is_buried(one) and distance(one) < _NEAR_ENOUGH)
        return min(near, key=distance, default=None)

    def _put(self, level: Level, former: Piece | None, piece: Piece | None) -> Level:
        if piece is None:
            return level
        others, box = [one for one in level.pieces if one is not former], piece.box
        under = (
            one.box
            for one in others
            if one.box.bottom < box.top
            and one.box.left + 0.02 < box.right
            and box.left < one.box.right - 0.02
        )
        floor = max([GROUND, *(one.top for one in under)])
        return replace(
            level,
            pieces=(
                *others,
                piece if piece.type == PLATFORM else piece.moved(0, floor - box.bottom),
            ),
        )

    def dials(self, level: Level) -> dict[str, int]:
        return {"birds": len(level.birds)}

    def turn(self, level: Level, dial: str, value: int) -> Level:
        require_range("birds", value, 1, len(FLOCK))
        return (
            replace(level, birds=FLOCK[:value])
            if dial == "birds"
            else super().turn(level, dial, value)
        )

    def verify(self, level: Level, is_thorough: bool = True) -> PlayedLevel:
        played = verify(level, play=is_thorough)
        return rated(played, 0, _ATTEMPTS) if is_thorough else played

    def point_of(self, level: Level, place: Place) -> tuple[float, float]:
        return scenes.to_plane(level, *place)

    def film(self, level: Level) -> list[Frame]:
        outcome, attempt = verify(level).outcome, scenes.Attempt(level)
        return [
            attempt.look(),
            *(one for shot in (outcome.shots if outcome else ()) for one in attempt.shoot(shot)),
        ]

    def play(self, level: Level, seed: int) -> Player:
        return scenes.Attempt(level)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        """A structure is kept whole if any of it lies in a kept cell."""

        def is_kept(piece: Piece) -> bool:
            return any(
                kept[one]
                for one in cells_at([self.point_of(level, (piece.x, piece.y))], self.size(level))
            )

        held = [one for group in _buildings(level) if any(map(is_kept, group)) for one in group]
        mixed = []
        for sample in self._model.sample(_SAMPLES, stream(seed, "remaking")):
            fitting = (group for group in _buildings(sample) if not _overlap(group, held))
            if new := [piece for group in fitting for piece in group]:
                pieces = (*held, *new)
                mixed.append(replace(level, pieces=pieces, birds=with_birds(pieces).birds))
        if played := self._first_to_pass(mixed, difficulty, seed):
            return played
        raise UnmetRequestError("found nothing that fits beside what is locked; unlock some of it")

    def _first_to_pass(
        self, levels: Sequence[Level], difficulty: float | None, seed: int
    ) -> PlayedLevel | None:
        with_pigs = [level for level in levels if level.count("Pig")]
        goal = BirdsGoal(difficulty, is_hasty=True)
        return first_to_pass(with_pigs, [StandsFirmly()], goal, seed)

    def retune(self, level: Level, locked: Mask, difficulty: float, seed: int) -> Verdict:
        played = self._first_to_pass([level], difficulty, seed)
        return (
            played
            if played and played.level != level
            else super().retune(level, locked, difficulty, seed)
        )

    def mend(self, level: Level, locked: Mask, seed: int) -> Verdict:
        """What falls is taken away, and birds are added until the agent wins."""
        while isinstance((played := verify(level)).refusal, Falls):
            falling = [self.point_of(level, one) for one in played.faults]
            if any(locked[one] for one in cells_at(falling, self.size(level))):
                raise InputError("a piece that falls is locked; unlock it, or move it")
            level = replace(
                level,
                pieces=tuple(one for one in level.pieces if (one.x, one.y) not in played.faults),
            )
        while not played.ok and level.count("Pig") and len(level.birds) < len(FLOCK):
            played = verify(level := replace(level, birds=FLOCK[: len(level.birds) + 1]))
        return played if played.ok else self.remake(level, locked, None, seed)

    def genes(self, played: Verdict) -> list[float] | None:
        return list(played.latent) or None if isinstance(played, PlayedLevel) else None

    def steer(
        self,
        favourites: Sequence[Sequence[float]],
        others: Sequence[Sequence[float]],
        count: int,
        seed: int,
    ) -> Iterator[Verdict]:
        size = self._model.latent_size
        return next_generation(
            self._model, np.array(favourites), np.reshape(others, (-1, size)), count, seed
        )


def _buildings(level: Level) -> list[list[Piece]]:
    return [
        list(group) for group in structures([one for one in level.pieces if not is_buried(one)])
    ]


def _overlap(first: Sequence[Piece], second: Sequence[Piece]) -> bool:
    """Whether one would stand over or against the other."""
    left, right = min(one.box.left for one in first), max(one.box.right for one in first)
    return any(one.box.left - 0.2 < right and left < one.box.right + 0.2 for one in second)
