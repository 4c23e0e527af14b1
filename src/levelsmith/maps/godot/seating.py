"""Which node each object becomes, in a scene that a level has taken from one of the game's.

Scripts, properties and connections name that scene's objects. So its objects are seats, and a new
object takes a seat of its kind, with its name and its connections to the fixtures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from levelsmith.maps.godot.objects import GODOT
from levelsmith.maps.map import Document, MapObject, without_serial


@dataclass(eq=False)
class Seated:
    """An object with the path of its node, and the record of the object that had that path."""

    placed: MapObject
    path: str = ""
    seat: Document | None = None

    @property
    def record(self) -> Document:
        record: Document = self.placed.native[GODOT]
        return record


def seated(objects: Sequence[MapObject], scene: Document) -> list[Seated]:
    """Give each object a path: its own seat, or else another of its kind, or else a new name."""
    result = [Seated(placed) for placed in objects]
    seats = {seat["path"]: seat for seat in scene["objects"]}

    def take(one: Seated, path: str) -> None:
        one.path, one.seat = path, seats.pop(path)

    for fields in ("text",), ("kind",):  # first the very objects, and then their namesakes
        for one in result:
            seat = None if one.seat else seats.get(one.record["path"])
            if seat and all(seat[field] == one.record[field] for field in fields):
                take(one, seat["path"])
    for one in result:
        alike = (path for path, seat in seats.items() if seat["kind"] == one.record["kind"])
        if not one.seat and (path := next(alike, None)):
            take(one, path)
    taken = set(scene["paths"])
    for one in result:
        if not one.seat:
            one.path = _free_path(one.record["path"], taken)
            taken.add(one.path)
    return result


def _free_path(path: str, taken: set[str]) -> str:
    stem = without_serial(path)
    number = 1
    while path in taken:
        number += 1
        path = f"{stem}{number}"
    return path
