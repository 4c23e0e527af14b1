"""Levels and battles as sprites, in a plane whose y runs downwards, and the designer's shots."""

import math
from collections.abc import Iterable

from PIL import Image, ImageDraw

from levelsmith.birds import render
from levelsmith.birds.game.catalogue import BIRDS, EGG, GROUND, KINDS, PLATFORM
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.game.rules import begin
from levelsmith.birds.game.shots import Pose, Shot
from levelsmith.core.editing.editor import Action, Controls, Frame, Item, Point

TOP, RIGHT, BOTTOM = 6.5, 11.0, GROUND - 1.0
_UNIT, _FULL_PULL, _TAP_AFTER = 128, 2.0, 0.9  # pixels of a sprite; units of a drag; seconds
_FLAT = {"sky": render.SKY, "earth": render.EARTH, "turf": render.TURF}
_PROJECTILES = {**BIRDS, "Egg": EGG}


def left_of(level: Level) -> float:
    return math.floor(min(level.slingshot[0], 0)) - 2


def to_plane(level: Level, x: float, y: float) -> tuple[float, float]:
    return x - left_of(level), TOP - y


def to_world(level: Level, point: Point) -> tuple[float, float]:
    return point[0] + left_of(level), TOP - point[1]


def sprite(name: str) -> Image.Image:
    """A flat colour, a bird, or a piece named by its type and any material."""
    if name in _FLAT:
        return Image.new("RGB", (2, 2), _FLAT[name])
    if name not in _PROJECTILES:
        kind, _, material = name.partition(" ")
        return render.draw_piece(Piece(kind, 0, 0, material=material), _UNIT)
    picture = Image.new("RGBA", (_UNIT, _UNIT))
    ImageDraw.Draw(picture).ellipse(
        (2, 2, _UNIT - 3, _UNIT - 3), render.COLOURS[name], render.INK, 5
    )
    return picture


def _item(
    level: Level, name: str, x: float, y: float, turn: float = 0, scale: Point = (1, 1)
) -> Item:
    width, height = (_PROJECTILES.get(name) or KINDS[name.partition(" ")[0]]).size
    place = (round(one, 3) for one in to_plane(level, x, y))
    return Item(
        name,
        next(place),
        next(place),
        round(width * scale[0], 3),
        round(height * scale[1], 3),
        round(-turn, 1),
    )


def item_of(level: Level, piece: Piece) -> Item:
    return _item(
        level,
        f"{piece.type} {piece.material}".strip(),
        piece.x,
        piece.y,
        piece.rotation,
        piece.scale,
    )


def frame_of(
    level: Level, moving: Iterable[Item], waiting: Iterable[str], caption: str = ""
) -> Frame:
    width, (x, y) = RIGHT - left_of(level), to_plane(level, *level.slingshot)
    items = [Item("sky", width / 2, (TOP - BOTTOM) / 2, width, TOP - BOTTOM)]
    items += [
        item_of(level, one) for one in level.pieces if one.type == PLATFORM and one.box.top > GROUND
    ]
    items += [
        Item("earth", width / 2, TOP - GROUND + 0.5, width, 1),
        Item("turf", width / 2, TOP - GROUND + 0.06, width, 0.12),
    ]
    stem = TOP - GROUND - y + 0.2
    items += [
        Item("earth", x, y - 0.2 + stem / 2, 0.12, stem),
        *(Item("earth", x + 0.125 * side, y - 0.55, 0.12, 0.75, 20 * side) for side in (-1, 1)),
    ]
    for at, bird in enumerate(waiting):
        items.append(
            _item(
                level, bird, level.slingshot[0] + 0.7 + 0.8 * at, GROUND + BIRDS[bird].size[1] / 2
            )
        )
    return Frame([*items, *moving], caption)


class Attempt:
    """A drag pulls the bird back from anywhere. Its special is used after a fixed time."""

    controls: Controls = "sling"

    def __init__(self, level: Level) -> None:
        self._level, self._battle, self._used = level, begin(level, filmed=True), 0
        self.ending = "" if level.birds and level.count("Pig") else "It needs a bird and a pig"

    def _frame(self, poses: Iterable[Pose]) -> Frame:
        cast, level = self._battle.cast, self._level
        items = (
            _item(level, f"{cast[at].name} {cast[at].material}".strip(), x, y, turn)
            for at, x, y, turn in poses
        )
        return frame_of(
            level, items, level.birds[self._used :], f"{len(level.birds) - self._used} birds left"
        )

    def look(self) -> Frame:
        return self._frame(self._battle.poses())

    def act(self, action: Action) -> list[Frame]:
        if not action.drag:
            return []
        (x, y), (to_x, to_y) = action.drag
        pull = min(1.0, math.hypot(x - to_x, y - to_y) / _FULL_PULL)
        tap = None if self._level.birds[self._used] == "BirdBlack" else _TAP_AFTER
        return (
            self.shoot(Shot(math.degrees(math.atan2(to_y - y, x - to_x)), pull, tap))
            if pull > 0.1
            else []
        )

    def shoot(self, shot: Shot) -> list[Frame]:
        battle, bird = self._battle, self._level.birds[self._used]
        battle.frames, self._used = [], self._used + 1
        battle.shoot(bird, shot)
        is_won = not battle.alive("Pig")
        self.ending = (
            "You won" if is_won else "Out of birds" * (self._used == len(self._level.birds))
        )
        return [*map(self._frame, battle.frames), self.look()]
