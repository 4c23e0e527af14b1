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
    Measures,
    Numbers,
    Table,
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

MOST_PIECES = 300
MOST_STEPS = 96
_NO_FITS = np.zeros(0, np.int64), np.zeros((0, geometry.FIT_SIZE), np.float32)
_ORNAMENT_COURSE = -1


class Site:
    """The pieces that a sentence's steps have laid so far, and the axis of the latest building."""

    def __init__(self, vocabulary: Vocabulary, steps: Sequence[Step] = ()) -> None:
        self.vocabulary = vocabulary
        self.steps: list[Step] = []
        self.axis = 0.0
        self.counts = np.zeros(4, np.int64)  # blocks, pigs, TNT and decor
        self._pieces = np.empty((MOST_PIECES, geometry.PIECE_COLUMNS))
        self._count = 0
        self._course = 0  # the number of the last course; a new building skips a number
        self._is_building = False  # whether a course may come next
        for step in steps:
            self.take(step)

    @property
    def laid(self) -> Table:
        """The pieces so far, as a table with the columns that `geometry` names."""
        return self._pieces[: self._count]

    @property
    def height(self) -> float:
        return float(self.laid[:, TOP].max(initial=GROUND) - GROUND)

    def take(self, step: Step) -> None:
        """Carry out a step: begin a building, lay a course, or place an ornament."""
        vocabulary = self.vocabulary
        word = step.word
        self.steps.append(step)
        self.counts += vocabulary.counts[word]
        self._is_building = word == NEW_BUILDING or word >= vocabulary.first_course
        if word == END:
            return
        if word == NEW_BUILDING:
            self.axis = step.x
            self._course += 1
            return
        if self._is_building:
            self._course += 1
            place = self.axis, np.nan, self._course  # with a height of NaN, it is dropped
        else:
            place = step.x, step.y, _ORNAMENT_COURSE
        first, last = vocabulary.starts[word : word + 2]
        self._count = geometry.lay(self._pieces, self._count, vocabulary.parts, first, last, *place)

    def fits(self, among: Numbers | None = None) -> tuple[Numbers, Measures]:
        """Return the courses, of all or `among` some, that lie level here, and their measures."""
        if not self._is_building:
            return _NO_FITS
        vocabulary = self.vocabulary
        tried = (
            np.arange(vocabulary.first_course, len(vocabulary.words)) if among is None else among
        )
        fitting: tuple[Numbers, Measures] = geometry.fits(
            self.laid, vocabulary.parts, vocabulary.starts, tried, self.axis, self._course
        )
        return fitting

    def places(self, word: int) -> Measures:
        """Return the measures of each place where a new building or an ornament may go."""
        if word == NEW_BUILDING:
            return np.asarray(geometry.axes(self.laid))
        part = self.vocabulary.parts[self.vocabulary.starts[word]]
        return np.asarray(geometry.places(self.laid, part[RIGHT], part[TOP], self.axis))

    def pieces(self) -> list[Piece]:
        """Return what is laid as a level's pieces, with the blocks in their materials."""
        vocabulary = self.vocabulary
        materials = []
        for step in self.steps:
            materials += _materials(step.paint, len(vocabulary.words[step.word]))
        placements = self.laid[:, PART:].tolist()
        pieces = []
        for (part, across, up), material in zip(placements, materials, strict=False):
            piece = vocabulary.pieces[int(part)].moved(across, up)
            pieces.append(replace(piece, material=material) if piece.tag == "Block" else piece)
        return pieces

    def blocks(self) -> Blocks:
        """Return what `copies.blocks_of(self.pieces())` would, but much more quickly.

        The two differ only for slanted blocks.
        """
        laid = self.laid[self.laid[:, SHAPE] >= 0]
        centres = (laid[:, :2] + laid[:, 2:4]) / 2
        return np.column_stack([laid[:, SHAPE], centres])


def _materials(paint: int, count: int) -> list[str]:
    """Return the material that a paint gives each of a course's `count` pieces, from the left."""
    pair = divmod(paint, len(MATERIALS))
    return [MATERIALS[pair[from_edge(index, count) % 2]] for index in range(count)]


def nearest(places: Measures, x: float, y: float) -> int:
    """Return the index of the place nearest to a point. Differences in height count double."""
    return int(np.argmin(np.hypot(places[:, X] - x, 2 * (places[:, Y] - y))))


def step_to(word: int, paint: int, place: Measures) -> Step:
    return Step(word, paint, round(float(place[X]), 3), round(float(place[Y]), 4))


def encode(pieces: Sequence[Piece], vocabulary: Vocabulary) -> tuple[Sentence, Losses]:
    """Return a level's sentence, and counts of what the sentence drops or changes.

    All the level's words must be in the vocabulary.
    """
    buildings, ornaments = parse(pieces)
    site = Site(vocabulary)
    losses = Losses({"dropped: a buried platform": sum(map(is_buried, pieces))})
    shift = 0.0  # ornaments move with their building, if there is only one
    for axis, courses in buildings:
        places = site.places(NEW_BUILDING)
        site.take(step_to(NEW_BUILDING, 0, places[nearest(places, axis, GROUND)]))
        shift = site.axis - axis if len(buildings) == 1 else 0
        losses["changed: a building's place"] += 1 if abs(site.axis - axis) > 0.15 else 0
        for course in courses:
            site.take(Step(vocabulary.course_numbers[word_of(course, axis)], paint_of(course)))
            losses["changed: material"] += _count_repainted(course, site.steps[-1].paint)
            heights = sorted(piece.box.bottom for piece in course)
            laid_heights = np.sort(site.laid[-len(course) :, geometry.BOTTOM])
            errors = np.abs(laid_heights - heights[: len(laid_heights)])
            losses["changed: height"] += int((errors > 0.1).sum())
    for piece in ornaments:
        word = vocabulary.ornament_number(piece)
        x = piece.x + shift
        places = site.places(word)
        if not len(places):
            continue
        place = places[nearest(places, x, piece.box.bottom)]
        site.take(step_to(word, paint_of([piece]), place))
        moved = site.laid[-1, [ACROSS, UP]] - (x, piece.box.bottom)
        if np.abs(moved).max() > 0.35:
            losses["changed: an ornament's place"] += 1
    shown = sum(not is_buried(piece) for piece in pieces)
    losses["dropped: a platform with no block, or no room"] += shown - len(site.laid)
    return (*site.steps, Step(END)), +losses  # the plus drops the causes with no count


def _count_repainted(course: Sequence[Piece], paint: int) -> int:
    """Count the blocks of a course to which a paint gives another material than their own."""
    ordered = sorted(course, key=lambda piece: piece.x)
    pairs = zip(ordered, _materials(paint, len(course)), strict=True)
    return sum(piece.material not in ("", material) for piece, material in pairs)
