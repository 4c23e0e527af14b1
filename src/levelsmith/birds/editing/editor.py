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
from levelsmith.birds.game.rules import BIRD_ORDER, with_birds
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

ERASE = "erase"
TURN = "turn"
_RATING_ATTEMPTS = 60
_REMAKE_SAMPLES = 60  # levels that are decoded for one remaking
_NEAR_ENOUGH = 0.15  # to a piece, for a point to pick it
_LEAST_OVERLAP = 0.02  # for one piece to land on another
_LEAST_GAP = 0.2  # between a kept building and a new one


class BirdsEditor(Editor[Level]):
    frames_a_second = 12.5
    can_steer = True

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
        movable = (scenes.item_of(level, piece) for piece in level.pieces if piece.type != PLATFORM)
        return scenes.frame_of(level, movable, level.birds)

    def sprite(self, name: str) -> Image.Image:
        if name == TURN:
            picture = Image.new("RGBA", (64, 64))
            pen = ImageDraw.Draw(picture)
            pen.arc((10, 10, 54, 54), 0, 270, "#e8eaf2", 6)
            pen.polygon((30, 2, 46, 13, 30, 24), "#e8eaf2")
            return picture
        return cross() if name == ERASE else scenes.sprite(name)

    def brushes(self, level: Level) -> list[Brush]:
        blocks = [f"{shape} {material}" for material in MATERIALS for shape in SHAPES]
        basic = [
            Brush(ERASE, "remove a piece", ERASE),
            Brush(TURN, "turn a piece", TURN),
            Brush(PIG, "pig", PIG),
        ]
        return [*basic, *(Brush(name, name, name) for name in (TNT, *blocks))]

    def paint(self, level: Level, brush: str, points: Sequence[Point]) -> Level:
        """Erase the pieces at the points, or turn or add a piece at the last point.

        A piece that is turned or added drops onto what is under it.
        """
        brush_names = [known.name for known in self.brushes(level)]
        if brush not in brush_names:
            raise InputError(f"{brush!r} is no brush")
        if brush == ERASE:
            touched = [self._piece_at(level, point) for point in points]
            remaining = tuple(piece for piece in level.pieces if piece not in touched)
            return replace(level, pieces=remaining)
        if brush == TURN:
            piece = self._piece_at(level, points[-1])
            if piece is None:
                return level
            return self._put(level, piece, replace(piece, rotation=(piece.rotation + 90) % 360))
        if len(level.pieces) >= MAX_PIECES:
            raise InputError("the level is full; erase a piece first")
        piece_type, _, material = brush.partition(" ")
        x, y = scenes.to_world(level, points[-1])
        return self._put(level, None, Piece(piece_type, round(x, 2), y, material=material))

    def move(self, level: Level, start: Point, end: Point) -> Level:
        piece = self._piece_at(level, start)
        if piece is None:
            return level
        return self._put(level, piece, piece.moved(end[0] - start[0], start[1] - end[1]))

    def _piece_at(self, level: Level, point: Point) -> Piece | None:
        x, y = scenes.to_world(level, point)

        def distance(piece: Piece) -> float:
            return max(
                piece.box.left - x, x - piece.box.right, piece.box.bottom - y, y - piece.box.top
            )

        near = (
            piece
            for piece in level.pieces
            if not is_buried(piece) and distance(piece) < _NEAR_ENOUGH
        )
        return min(near, key=distance, default=None)

    def _put(self, level: Level, former: Piece | None, piece: Piece) -> Level:
        """Return the level with `piece` in place of any `former` one. All but a platform drop."""
        others = [other for other in level.pieces if other is not former]
        if piece.type != PLATFORM:
            box = piece.box
            tops_under = [
                other.box.top
                for other in others
                if other.box.bottom < box.top
                and other.box.left + _LEAST_OVERLAP < box.right
                and box.left < other.box.right - _LEAST_OVERLAP
            ]
            floor = max([GROUND, *tops_under])
            piece = piece.moved(0, floor - box.bottom)
        return replace(level, pieces=(*others, piece))

    def dials(self, level: Level) -> dict[str, int]:
        return {"birds": len(level.birds)}

    def turn(self, level: Level, dial: str, value: int) -> Level:
        require_range("birds", value, 1, len(BIRD_ORDER))
        if dial == "birds":
            return replace(level, birds=BIRD_ORDER[:value])
        return super().turn(level, dial, value)

    def verify(self, level: Level, is_thorough: bool = True) -> PlayedLevel:
        played = verify(level, play=is_thorough)
        return rated(played, 0, _RATING_ATTEMPTS) if is_thorough else played

    def point_of(self, level: Level, place: Place) -> tuple[float, float]:
        return scenes.to_plane(level, *place)

    def film(self, level: Level) -> list[Frame]:
        outcome = verify(level).outcome
        attempt = scenes.Attempt(level)
        frames = [attempt.look()]
        if outcome:
            for shot in outcome.shots:
                frames += attempt.shoot(shot)
        return frames

    def play(self, level: Level, seed: int) -> Player:
        return scenes.Attempt(level)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        """Put sampled buildings beside the kept ones, and return the first level that passes.

        A building is kept whole if the centre of any of its pieces lies in a kept cell.
        """

        def is_kept(piece: Piece) -> bool:
            centre = self.point_of(level, (piece.x, piece.y))
            return any(kept[cell] for cell in cells_at([centre], self.size(level)))

        kept_pieces: list[Piece] = []
        for building in structures(level.pieces):
            if any(map(is_kept, building)):
                kept_pieces += building
        candidates = []
        for sample in self._model.sample(_REMAKE_SAMPLES, stream(seed, "remaking")):
            new_pieces: list[Piece] = []
            for building in structures(sample.pieces):
                if not _overlap(building, kept_pieces):
                    new_pieces += building
            if new_pieces:
                pieces = (*kept_pieces, *new_pieces)
                candidates.append(replace(level, pieces=pieces, birds=with_birds(pieces).birds))
        if played := self._first_to_pass(candidates, difficulty, seed):
            return played
        raise UnmetRequestError("found nothing that fits beside what is locked; unlock some of it")

    def _first_to_pass(
        self, levels: Sequence[Level], difficulty: float | None, seed: int
    ) -> PlayedLevel | None:
        with_pigs = [level for level in levels if level.count("Pig")]
        goal = BirdsGoal(difficulty, is_hasty=True)
        return first_to_pass(with_pigs, [StandsFirmly()], goal, seed)

    def retune(self, level: Level, locked: Mask, difficulty: float, seed: int) -> Verdict:
        """Try another number of birds first, and remake parts of the level if that fails."""
        played = self._first_to_pass([level], difficulty, seed)
        if played and played.level != level:
            return played
        return super().retune(level, locked, difficulty, seed)

    def mend(self, level: Level, locked: Mask, seed: int) -> Verdict:
        """Take away what falls, and add birds until the agent wins. Failing that, remake it."""
        played = verify(level)
        while isinstance(played.refusal, Falls):
            falling = [self.point_of(level, place) for place in played.faults]
            if any(locked[cell] for cell in cells_at(falling, self.size(level))):
                raise InputError("a piece that falls is locked; unlock it, or move it")
            remaining = [piece for piece in level.pieces if (piece.x, piece.y) not in played.faults]
            level = replace(level, pieces=tuple(remaining))
            played = verify(level)
        while not played.ok and level.count("Pig") and len(level.birds) < len(BIRD_ORDER):
            level = replace(level, birds=BIRD_ORDER[: len(level.birds) + 1])
            played = verify(level)
        return played if played.ok else self.remake(level, locked, None, seed)

    def genes(self, played: Verdict) -> list[float] | None:
        if isinstance(played, PlayedLevel) and played.latent:
            return list(played.latent)
        return None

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


def _overlap(first: Sequence[Piece], second: Sequence[Piece]) -> bool:
    """Tell whether any piece of `second` would stand over, under or against `first`."""
    left = min(piece.box.left for piece in first)
    right = max(piece.box.right for piece in first)
    return any(
        piece.box.left - _LEAST_GAP < right and left < piece.box.right + _LEAST_GAP
        for piece in second
    )
