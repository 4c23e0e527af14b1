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

# These are the edges of the plane, in world coordinates. The left one depends on the level.
TOP = 6.5
RIGHT = 11.0
BOTTOM = GROUND - 1.0

_UNIT = 128  # pixels across a bird's sprite, and to a world unit in a piece's
_FULL_PULL = 2.0  # the length of a drag, in world units
_LEAST_PULL = 0.1  # of a full pull; a shorter drag is no shot
_TAP_AFTER = 0.9  # seconds
_FLAT = {"sky": render.SKY, "earth": render.EARTH, "turf": render.TURF}
_PROJECTILES = {**BIRDS, "Egg": EGG}


def left_of(level: Level) -> float:
    """Return the world's x at the left edge of a level's plane."""
    return math.floor(min(level.slingshot[0], 0)) - 2


def to_plane(level: Level, x: float, y: float) -> tuple[float, float]:
    return x - left_of(level), TOP - y


def to_world(level: Level, point: Point) -> tuple[float, float]:
    return point[0] + left_of(level), TOP - point[1]


def sprite(name: str) -> Image.Image:
    """Draw a flat colour, a bird, or a piece that is named by its type and any material."""
    if name in _FLAT:
        return Image.new("RGB", (2, 2), _FLAT[name])
    if name not in _PROJECTILES:
        piece_type, _, material = name.partition(" ")
        return render.draw_piece(Piece(piece_type, 0, 0, material=material), _UNIT)
    picture = Image.new("RGBA", (_UNIT, _UNIT))
    ImageDraw.Draw(picture).ellipse(
        (2, 2, _UNIT - 3, _UNIT - 3), render.COLOURS[name], render.INK, 5
    )
    return picture


def _item(
    level: Level, name: str, x: float, y: float, turn: float = 0, scale: Point = (1, 1)
) -> Item:
    kind = _PROJECTILES.get(name) or KINDS[name.partition(" ")[0]]
    width, height = kind.size
    plane_x, plane_y = to_plane(level, x, y)
    return Item(
        name,
        round(plane_x, 3),
        round(plane_y, 3),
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
    """Return a frame of the scenery, the `waiting` birds and the `moving` items, back to front."""
    width = RIGHT - left_of(level)
    items = [Item("sky", width / 2, (TOP - BOTTOM) / 2, width, TOP - BOTTOM)]
    for piece in level.pieces:
        if piece.type == PLATFORM and piece.box.top > GROUND:
            items.append(item_of(level, piece))
    items.append(Item("earth", width / 2, TOP - GROUND + 0.5, width, 1))
    items.append(Item("turf", width / 2, TOP - GROUND + 0.06, width, 0.12))
    items += _slingshot_items(level)
    for index, bird in enumerate(waiting):
        x = level.slingshot[0] + 0.7 + 0.8 * index
        y = GROUND + BIRDS[bird].size[1] / 2
        items.append(_item(level, bird, x, y))
    return Frame([*items, *moving], caption)


def _slingshot_items(level: Level) -> list[Item]:
    x, y = to_plane(level, *level.slingshot)
    stem_height = TOP - GROUND - y + 0.2
    stem = Item("earth", x, y - 0.2 + stem_height / 2, 0.12, stem_height)
    arms = [Item("earth", x + 0.125 * side, y - 0.55, 0.12, 0.75, 20 * side) for side in (-1, 1)]
    return [stem, *arms]


class Attempt:
    """The designer's own game of a level.

    A drag from anywhere pulls the bird back. Its special ability is used after a fixed time.
    """

    controls: Controls = "sling"

    def __init__(self, level: Level) -> None:
        self._level = level
        self._battle = begin(level, filmed=True)
        self._birds_used = 0
        self.ending = "" if level.birds and level.count("Pig") else "It needs a bird and a pig"

    def _frame(self, poses: Iterable[Pose]) -> Frame:
        level = self._level
        items = []
        for index, x, y, turn in poses:
            thing = self._battle.cast[index]
            items.append(_item(level, f"{thing.name} {thing.material}".strip(), x, y, turn))
        caption = f"{len(level.birds) - self._birds_used} birds left"
        return frame_of(level, items, level.birds[self._birds_used :], caption)

    def look(self) -> Frame:
        return self._frame(self._battle.poses())

    def act(self, action: Action) -> list[Frame]:
        if not action.drag:
            return []
        (x, y), (to_x, to_y) = action.drag
        pull = min(1.0, math.hypot(x - to_x, y - to_y) / _FULL_PULL)
        tap = None if self._level.birds[self._birds_used] == "BirdBlack" else _TAP_AFTER
        if pull <= _LEAST_PULL:
            return []
        angle = math.degrees(math.atan2(to_y - y, x - to_x))
        return self.shoot(Shot(angle, pull, tap))

    def shoot(self, shot: Shot) -> list[Frame]:
        battle = self._battle
        bird = self._level.birds[self._birds_used]
        self._birds_used += 1
        battle.frames = []
        battle.shoot(bird, shot)
        if not battle.alive("Pig"):
            self.ending = "You won"
        elif self._birds_used == len(self._level.birds):
            self.ending = "Out of birds"
        else:
            self.ending = ""
        return [*map(self._frame, battle.frames), self.look()]
