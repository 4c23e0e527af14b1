"""A level under construction: it takes a sentence's steps, and measures the next ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.birds.data import geometry
from levelsmith.birds.data.copies import Blocks
from levelsmith.birds.data.geometry import (
    ACROSS,
    PART,
    RIGHT,
    SHAPE,
    TOP,
    UP,
    Numbers,
    Table,
    Views,
    X,
    Y,
)
from levelsmith.birds.data.matrices import Losses
from levelsmith.birds.data.sentences import (
    END,
    NEW_BUILDING,
    Sentence,
    Step,
    Vocabulary,
    from_edge,
    paint_of,
    parse,
    word_of,
)
from levelsmith.birds.game.catalogue import GROUND, MATERIALS
from levelsmith.birds.game.level import Piece
from levelsmith.birds.game.structures import is_buried

MOST_PIECES, MOST_STEPS = 300, 96
_NO_FITS = np.zeros(0, np.int64), np.zeros((0, geometry.FIT_SIZE), np.float32)
_ORNAMENT_COURSE = -1


class Site:
    def __init__(self, vocabulary: Vocabulary, steps: Sequence[Step] = ()) -> None:
        self.vocabulary = vocabulary
        self.steps: list[Step] = []
        self.axis, self.counts = 0.0, np.zeros(4, np.int64)
        self._pieces, self._count = np.empty((MOST_PIECES, geometry.PIECE_COLUMNS)), 0
        self._course = 0  # the number of the last, which a new building skips past
        self._is_building = False
        for step in steps:
            self.take(step)

    @property
    def laid(self) -> Table:
        return self._pieces[: self._count]

    @property
    def height(self) -> float:
        return float(self.laid[:, TOP].max(initial=GROUND) - GROUND)

    def take(self, step: Step) -> None:
        words, word = self.vocabulary, step.word
        self.steps.append(step)
        self.counts += words.counts[word]
        self._is_building = word == NEW_BUILDING or word >= words.first_course
        if word == NEW_BUILDING:
            self.axis, self._course = step.x, self._course + 1
        elif word != END:
            self._course += self._is_building
            place = (
                (self.axis, np.nan, self._course)
                if self._is_building
                else (step.x, step.y, _ORNAMENT_COURSE)
            )
            first, last = words.starts[word : word + 2]
            self._count = geometry.lay(self._pieces, self._count, words.parts, first, last, *place)

    def fits(self, among: Numbers | None = None) -> tuple[Numbers, Views]:
        """The courses, of all or `among` some, that would lie level here, and their measures."""
        if not self._is_building:
            return _NO_FITS
        words = self.vocabulary
        tried = np.arange(words.first_course, len(words.words)) if among is None else among
        found: tuple[Numbers, Views] = geometry.fits(
            self.laid, words.parts, words.starts, tried, self.axis, self._course
        )
        return found

    def places(self, word: int) -> Views:
        """Where a new building or an ornament may go, and the measures of each place."""
        if word == NEW_BUILDING:
            return np.asarray(geometry.axes(self.laid))
        part = self.vocabulary.parts[self.vocabulary.starts[word]]
        return np.asarray(geometry.places(self.laid, part[RIGHT], part[TOP], self.axis))

    def pieces(self) -> list[Piece]:
        words, materials = self.vocabulary, []
        for step in self.steps:
            materials += _materials(step.paint, len(words.words[step.word]))
        pieces = []
        for (part, across, up), material in zip(
            self.laid[:, PART:].tolist(), materials, strict=False
        ):
            piece = words.pieces[int(part)].moved(across, up)
            pieces.append(replace(piece, material=material) if piece.tag == "Block" else piece)
        return pieces

    def blocks(self) -> Blocks:
        """As `copies.blocks_of(self.pieces())` but for slanted blocks, and much quicker."""
        laid = self.laid[self.laid[:, SHAPE] >= 0]
        return np.column_stack([laid[:, SHAPE], (laid[:, :2] + laid[:, 2:4]) / 2])


def _materials(paint: int, count: int) -> list[str]:
    pair = divmod(paint, len(MATERIALS))
    return [MATERIALS[pair[from_edge(at, count) % 2]] for at in range(count)]


def nearest(places: Views, x: float, y: float) -> int:
    return int(np.argmin(np.hypot(places[:, X] - x, 2 * (places[:, Y] - y))))


def step_to(word: int, paint: int, place: Views) -> Step:
    return Step(word, paint, round(float(place[X]), 3), round(float(place[Y]), 4))


def encode(pieces: Sequence[Piece], vocabulary: Vocabulary) -> tuple[Sentence, Losses]:
    """A level whose words are all in the vocabulary, and what the sentence does not hold of it."""
    (buildings, ornaments), site = parse(pieces), Site(vocabulary)
    losses, shift = Losses({"dropped: a buried platform": sum(map(is_buried, pieces))}), 0.0
    for axis, courses in buildings:
        places = site.places(NEW_BUILDING)
        site.take(step_to(NEW_BUILDING, 0, places[nearest(places, axis, GROUND)]))
        shift = site.axis - axis if len(buildings) == 1 else 0
        losses["changed: a building's place"] += abs(site.axis - axis) > 0.15
        for course in courses:
            site.take(Step(vocabulary.course_numbers[word_of(course, axis)], paint_of(course)))
            ordered = sorted(course, key=lambda piece: piece.x)
            painted = _materials(site.steps[-1].paint, len(course))
            losses["changed: material"] += sum(
                p.material not in ("", m) for p, m in zip(ordered, painted, strict=True)
            )
            heights = sorted(piece.box.bottom for piece in course)
            laid = np.sort(site.laid[-len(course) :, geometry.BOTTOM])
            losses["changed: height"] += int((np.abs(laid - heights[: len(laid)]) > 0.1).sum())
    for piece in ornaments:
        word, x = vocabulary.ornament_number(piece), piece.x + shift
        if len(places := site.places(word)):
            site.take(
                step_to(word, paint_of([piece]), places[nearest(places, x, piece.box.bottom)])
            )
            moved = site.laid[-1, [ACROSS, UP]] - (x, piece.box.bottom)
            losses["changed: an ornament's place"] += bool(np.abs(moved).max() > 0.35)
    shown = sum(not is_buried(piece) for piece in pieces)
    losses["dropped: a platform with no block, or no room"] += shown - len(site.laid)
    return (*site.steps, Step(END)), +losses
