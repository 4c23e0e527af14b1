"""Our encoding. A level is a sentence: buildings, course by course, and then their ornaments.

A *course* is the pieces of one building that share a bottom edge, without their materials and
around the building's axis. An *ornament* is a pig, TNT, triangle or circle that bears nothing.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from levelsmith.birds.data import geometry
from levelsmith.birds.data.copies import shape_of
from levelsmith.birds.data.geometry import EAST, WEST, Numbers, Table
from levelsmith.birds.game.catalogue import GROUND, KINDS, MATERIALS, PIG, PLATFORM, TNT
from levelsmith.birds.game.level import Piece
from levelsmith.birds.game.structures import is_buried, structures

Word = tuple[Piece, ...]  # from the left; all but platforms have their bottom at 0
END, NEW_BUILDING, FIRST_ORNAMENT = range(3)
PAINTS = len(MATERIALS) ** 2  # a course's outermost pieces, and every other one inwards
BLOCKS, PIGS, TNTS, DECOR = range(4)  # what a plan counts
_SAME_COURSE = 0.06


class Step(NamedTuple):
    word: int
    paint: int = 0
    x: float = 0  # of a new building's axis or an ornament
    y: float = 0  # of an ornament's bottom


Sentence = tuple[Step, ...]


class Building(NamedTuple):
    axis: float
    courses: list[list[Piece]]


def parse(pieces: Sequence[Piece]) -> tuple[list[Building], list[Piece]]:
    """A level's buildings, those on the ground first, and its ornaments. It is moved onto the
    stage if it lies beside it."""
    shown = [piece for piece in pieces if not is_buried(piece)]
    left = min((p.box.left for p in shown), default=0)
    right = max((p.box.right for p in shown), default=0)
    shown = [piece.moved(max(WEST - left, min(0, EAST - right))) for piece in shown]
    ornaments = [piece for piece in shown if _is_ornament(piece, shown)]
    buildings = []
    for group in structures([piece for piece in shown if piece not in ornaments]):
        courses = [[piece for piece in group if piece.type == PLATFORM]]
        floor = -np.inf
        for piece in sorted(set(group) - set(courses[0]), key=lambda p: (p.box.bottom, astuple(p))):
            if piece.box.bottom - floor > _SAME_COURSE:
                floor = piece.box.bottom
                courses.append([])
            courses[-1].append(piece)
        widest = max(courses[1:], key=lambda course: _span(course)[1] - _span(course)[0])
        buildings.append(Building(sum(_span(widest)) / 2, [one for one in courses if one]))
    buildings.sort(key=lambda one: min(piece.box.bottom for piece in one.courses[0]) > GROUND + 0.1)
    return buildings, ornaments


def _span(course: Sequence[Piece]) -> tuple[float, float]:
    return min(piece.box.left for piece in course), max(piece.box.right for piece in course)


def _is_ornament(piece: Piece, others: Sequence[Piece]) -> bool:
    box = piece.box
    return not _is_flat(piece) and not any(
        abs(other.box.bottom - box.top) < 0.03 and other.box.left < piece.x < other.box.right
        for other in others
        if other.tag == "Block" and _is_flat(other)
    )


def _is_flat(piece: Piece) -> bool:
    return piece.type.startswith(("Rect", "Square", PLATFORM))


def word_of(course: Sequence[Piece], axis: float) -> Word:
    parts = [
        replace(
            piece,
            x=round(piece.x - axis, 2) + 0.0,
            y=round(piece.y - (0 if piece.type == PLATFORM else piece.box.bottom), 4),
            rotation=_least_turn(piece),
            material="",
        )
        for piece in course
    ]
    return tuple(sorted(parts, key=lambda part: (part.x, part.y)))


def _least_turn(piece: Piece) -> float:
    """Turns that look the same are spelt the same, so that equal courses are one word."""
    period = (
        180 if piece.type.startswith("Rect") else 90 if piece.type.startswith("Square") else 360
    )
    return float(round(piece.rotation) % period)


def mirrored(word: Word) -> Word:
    return word_of([piece.mirrored() for piece in word], 0)


def paint_of(course: Sequence[Piece]) -> int:
    ordered, picks = sorted(course, key=lambda piece: piece.x), []
    for turn in 0, 1:
        seen = [
            p.material for at, p in enumerate(ordered) if from_edge(at, len(ordered)) % 2 == turn
        ]
        picks.append(max(MATERIALS, key=(seen or [ordered[0].material]).count))
    return len(MATERIALS) * MATERIALS.index(picks[0]) + MATERIALS.index(picks[1])


def from_edge(place: int, count: int) -> int:
    return min(place, count - 1 - place)


@dataclass(frozen=True)
class Vocabulary:
    """Words by number: the two marks, then the ornaments, then the courses."""

    ornaments: tuple[Word, ...]
    courses: tuple[Word, ...]

    @classmethod
    def of_levels(cls, levels: Iterable[Sequence[Piece]]) -> Self:
        ornaments = [word_of([Piece(name, 0, 0)], 0) for name in (PIG, TNT)]
        courses = []
        for buildings, loose in map(parse, levels):
            ornaments += [word_of([piece], piece.x) for piece in loose]
            courses += [word_of(course, axis) for axis, own in buildings for course in own]
        both = ([*words, *map(mirrored, words)] for words in (ornaments, courses))
        return cls(*(tuple(dict.fromkeys(words)) for words in both))

    @classmethod
    def from_text(cls, text: str) -> Self:
        return cls(
            *(
                tuple(
                    tuple(replace(Piece(*part), scale=tuple(part[-1])) for part in word)
                    for word in words
                )
                for words in json.loads(text)
            )
        )

    @property
    def text(self) -> str:
        return json.dumps(astuple(self)) + "\n"

    @cached_property
    def words(self) -> tuple[Word, ...]:
        return (), (), *self.ornaments, *self.courses

    @property
    def first_course(self) -> int:
        return FIRST_ORNAMENT + len(self.ornaments)

    @cached_property
    def course_numbers(self) -> dict[Word, int]:
        return {word: at for at, word in enumerate(self.courses, self.first_course)}

    def ornament_number(self, piece: Piece) -> int:
        return FIRST_ORNAMENT + self.ornaments.index(word_of([piece], piece.x))

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for word in self.words for piece in word]

    @cached_property
    def starts(self) -> Numbers:
        """Each word's first row in `parts`, and then their end."""
        return np.cumsum([0, *map(len, self.words)])

    @cached_property
    def parts(self) -> Table:
        rows = [
            (*p.box, _is_flat(p), p.type == PLATFORM, shape_of(p), KINDS[p.type].mass or 100)
            for p in self.pieces
        ]
        return np.array(rows, float).reshape(-1, geometry.PART_COLUMNS)

    @cached_property
    def counts(self) -> Numbers:
        """(words, 4): what each adds to a plan."""
        tags = [[piece.tag for piece in word] for word in self.words]
        counts = np.array([[own.count(tag) for tag in ("Block", "Pig", "TNT", "")] for own in tags])
        loose = slice(FIRST_ORNAMENT, self.first_course)
        counts[loose, DECOR], counts[loose, BLOCKS] = counts[loose, BLOCKS], 0
        return counts

    @cached_property
    def mirrors(self) -> list[int]:
        """Each word's mirror image, which is itself if the vocabulary lacks it."""
        loose = {word: at for at, word in enumerate(self.ornaments, FIRST_ORNAMENT)}
        return [
            (loose if at < self.first_course else self.course_numbers).get(mirrored(word), at)
            for at, word in enumerate(self.words)
        ]
