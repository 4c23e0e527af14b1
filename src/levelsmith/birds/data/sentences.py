"""Our encoding. A level is a sentence: buildings, course by course, and then their ornaments.

A *course* is the pieces of one building that share a bottom edge, without their materials and
around the building's axis. An *ornament* is a pig, TNT, triangle or circle that bears nothing.
Triangles and circles of that sort are *decor*. A *word* is one course or one ornament.

A *paint* numbers a pair of materials. A course's outermost pieces have the first, and the two
alternate from there inwards. A *plan* is a level's numbers of blocks, pigs, TNT and decor.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from levelsmith.birds.data import geometry
from levelsmith.birds.data.copies import shape_of
from levelsmith.birds.data.geometry import EAST, WEST, Numbers, Table
from levelsmith.birds.game.catalogue import GROUND, KINDS, MATERIALS, PIG, PLATFORM, TNT
from levelsmith.birds.game.level import Piece
from levelsmith.birds.game.structures import is_buried, structures

Word = tuple[Piece, ...]  # from the left; all but platforms have their bottom at 0
END, NEW_BUILDING, FIRST_ORNAMENT = range(3)  # numbers of words
PAINTS = len(MATERIALS) ** 2
BLOCKS, PIGS, TNTS, DECOR = range(4)  # the columns of a plan
_SAME_COURSE = 0.06  # the most that the bottom edges of one course differ by
_PLATFORM_MASS = 100  # stands in for the catalogue's 0, as the measures divide by a support's mass


class Step(NamedTuple):
    """One word of a sentence, by its number, with its paint and its place."""

    word: int
    paint: int = 0
    x: float = 0  # of a new building's axis or an ornament
    y: float = 0  # of an ornament's bottom


Sentence = tuple[Step, ...]


class Building(NamedTuple):
    axis: float
    courses: list[list[Piece]]


def parse(pieces: Sequence[Piece]) -> tuple[list[Building], list[Piece]]:
    """Return a level's buildings, with those on the ground first, and its ornaments.

    A level that lies beside the stage is moved onto it.
    """
    shown = [piece for piece in pieces if not is_buried(piece)]
    left = min((piece.box.left for piece in shown), default=0)
    right = max((piece.box.right for piece in shown), default=0)
    shift = max(WEST - left, min(0, EAST - right))
    shown = [piece.moved(shift) for piece in shown]
    ornaments = [piece for piece in shown if _is_ornament(piece, shown)]
    groups = structures([piece for piece in shown if piece not in ornaments])
    return sorted(map(_building_of, groups), key=_is_in_the_air), ornaments


def _building_of(group: Sequence[Piece]) -> Building:
    """Sort a structure's pieces into courses, of which any platforms are the first.

    The axis is the middle of the widest of the other courses.
    """
    platforms = [piece for piece in group if piece.type == PLATFORM]
    others = set(group) - set(platforms)
    courses: list[list[Piece]] = []
    floor = -np.inf
    for piece in sorted(others, key=lambda piece: (piece.box.bottom, astuple(piece))):
        if piece.box.bottom - floor > _SAME_COURSE:
            floor = piece.box.bottom
            courses.append([])
        courses[-1].append(piece)
    widest_span = max(map(_span, courses), key=lambda span: span[1] - span[0])
    if platforms:
        courses.insert(0, platforms)
    return Building(sum(widest_span) / 2, courses)


def _is_in_the_air(building: Building) -> bool:
    return min(piece.box.bottom for piece in building.courses[0]) > GROUND + 0.1


def _span(course: Sequence[Piece]) -> tuple[float, float]:
    return min(piece.box.left for piece in course), max(piece.box.right for piece in course)


def _is_ornament(piece: Piece, others: Sequence[Piece]) -> bool:
    """Tell whether a piece has no flat top, and no flat block rests on it."""
    box = piece.box
    return not _is_flat(piece) and not any(
        abs(other.box.bottom - box.top) < 0.03 and other.box.left < piece.x < other.box.right
        for other in others
        if other.tag == "Block" and _is_flat(other)
    )


def _is_flat(piece: Piece) -> bool:
    return piece.type.startswith(("Rect", "Square", PLATFORM))


def word_of(course: Sequence[Piece], axis: float) -> Word:
    """Return the word for these pieces: around the axis, from the left, and without materials."""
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
    """Return the least rotation that looks like the piece's, so that equal courses are one word."""
    if piece.type.startswith("Rect"):
        period = 180
    elif piece.type.startswith("Square"):
        period = 90
    else:
        period = 360
    return float(round(piece.rotation) % period)


def mirrored(word: Word) -> Word:
    return word_of([piece.mirrored() for piece in word], 0)


def paint_of(course: Sequence[Piece]) -> int:
    """Return the paint that gives the most pieces of a course their own material."""
    ordered = sorted(course, key=lambda piece: piece.x)
    pair = []
    for parity in 0, 1:
        materials = [
            piece.material
            for index, piece in enumerate(ordered)
            if from_edge(index, len(ordered)) % 2 == parity
        ]
        if not materials:
            materials = [ordered[0].material]
        commonest = max(MATERIALS, key=materials.count)
        pair.append(MATERIALS.index(commonest))
    return len(MATERIALS) * pair[0] + pair[1]


def from_edge(index: int, count: int) -> int:
    """Return how far an index is from the nearer end of a row of `count` pieces."""
    return min(index, count - 1 - index)


def _with_mirror_images(words: Sequence[Word]) -> tuple[Word, ...]:
    """Return the words and then their mirror images, each once."""
    return tuple(dict.fromkeys([*words, *map(mirrored, words)]))


def _word_from_json(parts: Sequence[Sequence[Any]]) -> Word:
    # JSON has made a list of each piece's last field, its scale.
    return tuple(replace(Piece(*fields), scale=tuple(fields[-1])) for fields in parts)


@dataclass(frozen=True)
class Vocabulary:
    """The words by number: `END` and `NEW_BUILDING`, then the ornaments, then the courses."""

    ornaments: tuple[Word, ...]
    courses: tuple[Word, ...]

    @classmethod
    def of_levels(cls, levels: Iterable[Sequence[Piece]]) -> Self:
        ornaments = [word_of([Piece(name, 0, 0)], 0) for name in (PIG, TNT)]
        courses = []
        for buildings, level_ornaments in map(parse, levels):
            ornaments += [word_of([piece], piece.x) for piece in level_ornaments]
            for building in buildings:
                courses += [word_of(course, building.axis) for course in building.courses]
        return cls(_with_mirror_images(ornaments), _with_mirror_images(courses))

    @classmethod
    def from_text(cls, text: str) -> Self:
        ornaments, courses = json.loads(text)
        return cls(tuple(map(_word_from_json, ornaments)), tuple(map(_word_from_json, courses)))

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
        return {word: number for number, word in enumerate(self.courses, self.first_course)}

    def ornament_number(self, piece: Piece) -> int:
        return FIRST_ORNAMENT + self.ornaments.index(word_of([piece], piece.x))

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for word in self.words for piece in word]

    @cached_property
    def starts(self) -> Numbers:
        """Each word's first row in `parts`, and then the number of rows."""
        return np.cumsum([0, *map(len, self.words)])

    @cached_property
    def parts(self) -> Table:
        """A row for each of `pieces`, with the columns that `geometry` names."""
        rows = []
        for piece in self.pieces:
            mass = KINDS[piece.type].mass or _PLATFORM_MASS
            rows.append(
                (*piece.box, _is_flat(piece), piece.type == PLATFORM, shape_of(piece), mass)
            )
        return np.array(rows, float).reshape(-1, geometry.PART_COLUMNS)

    @cached_property
    def counts(self) -> Numbers:
        """The blocks, pigs, TNT and decor that each word adds to a plan, as (words, 4)."""
        rows = []
        for word in self.words:
            tags = [piece.tag for piece in word]
            rows.append([tags.count("Block"), tags.count("Pig"), tags.count("TNT"), 0])
        counts = np.array(rows)
        # A block that is an ornament counts as decor instead.
        ornaments = slice(FIRST_ORNAMENT, self.first_course)
        counts[ornaments, DECOR] = counts[ornaments, BLOCKS]
        counts[ornaments, BLOCKS] = 0
        return counts

    @cached_property
    def mirrors(self) -> list[int]:
        """The number of each word's mirror image, or its own if the vocabulary lacks that."""
        ornament_numbers = {
            word: number for number, word in enumerate(self.ornaments, FIRST_ORNAMENT)
        }
        mirrors = []
        for number, word in enumerate(self.words):
            numbers = ornament_numbers if number < self.first_course else self.course_numbers
            mirrors.append(numbers.get(mirrored(word), number))
        return mirrors
