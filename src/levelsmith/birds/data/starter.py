"""The starter corpus: towers, bridges and keeps, on the ground, on hills and on platforms."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from levelsmith.birds.data.furnishing import furnish
from levelsmith.birds.data.sentences import Step, Vocabulary, paint_of, word_of
from levelsmith.birds.data.site import Site, encode
from levelsmith.birds.game.catalogue import GROUND, MATERIALS, PIG, PLATFORM, TNT
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.game.rules import with_birds
from levelsmith.birds.game.world import movement
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.compute.parallel import map_with_progress

Course = list[Piece]  # around x = 0, each centred on y = 0

_WEST, _EAST = -0.4, 8.4  # what the paper's matrix holds
_PLANKS = {"RectBig": 2.06, "RectMedium": 1.68, "RectSmall": 0.85}  # with their lengths
_SHORTER_PLANK = {"RectBig": "RectMedium", "RectMedium": "RectSmall"}
_PLATFORM_SPACING = 0.62
# Each is a type and a rotation. Those that are repeated are drawn more often.
_POSTS = (
    *[("RectSmall", 90)] * 3,
    *[("RectFat", 90)] * 3,
    ("RectMedium", 90),
    ("SquareSmall", 0),
    ("SquareHole", 0),
    ("RectTiny", 90),
)
_DECOR = [
    Piece(name, 0, 0)
    for name in ("TriangleHole", "TriangleHole", "Triangle", "Circle", "CircleSmall")
]


def starter_levels(count: int, seed: int) -> list[Level]:
    work = partial(_standing_level, seed)
    return map_with_progress("birds starter levels", work, range(count), 100, holds_gil=True)


def _standing_level(seed: int, number: int) -> Level:
    """Draw levels until one has at least 12 blocks and stands with room to spare."""
    rng = Random(derive_seed(seed, "starter", number))
    while True:
        level = _furnished(_buildings(rng), rng)
        if level.count("Block") >= 12 and movement(level) < 0.5:
            return level


def _buildings(rng: Random) -> list[Piece]:
    """Draw one to three buildings side by side. A bay is the width of one plank."""
    bay_counts = rng.choice([(1, 1), (1, 2), (2, 1), (2,), (3,), (3,), (1, 1), (1, 1, 1)])
    is_crowded = len(bay_counts) >= 3
    plank_choices = ["RectMedium"] if is_crowded else ["RectMedium", "RectBig", "RectBig"]
    planks = [rng.choice(plank_choices) for _ in bay_counts]
    widths = [bays * _PLANKS[plank] + 0.5 for bays, plank in zip(bay_counts, planks, strict=True)]
    gap = 1.0
    if not is_crowded:
        gap = max((_EAST - _WEST - sum(widths) + 0.6) / (len(bay_counts) + 1), 1)
    left = (_WEST + _EAST - sum(widths) - gap * (len(bay_counts) - 1)) / 2
    pieces = []
    for bays, plank, width in zip(bay_counts, planks, widths, strict=True):
        axis = round((left + width / 2) * 5) / 5  # on the grid of `geometry.axes`
        pieces += _building(bays, plank, axis, width, rng)
        left += width + gap
    return pieces


def _building(bays: int, plank: str, axis: float, width: float, rng: Random) -> list[Piece]:
    """Draw one building, on the ground or on a row of platforms."""
    pieces = []
    floor = rng.choice([0, 0, 0, 0.3, 0.6, 1.9]) + GROUND
    if floor > GROUND:
        platforms = round(width / _PLATFORM_SPACING)
        for index in range(platforms):
            x = axis + _PLATFORM_SPACING * (index - (platforms - 1) / 2)
            pieces.append(Piece(PLATFORM, x, floor - 0.32))
    palette = rng.sample(MATERIALS, rng.randint(1, 3))
    ceiling = rng.uniform(-0.8, 1.6)
    for number, course in enumerate(_courses(bays, plank, rng)):
        begins_upper_storey = number > 0 and number % 2 == 0
        if begins_upper_storey and floor > ceiling:
            break
        material = palette[number % len(palette)]
        half_height = course[0].box.top
        for piece in course:
            pieces.append(replace(piece, material=material).moved(axis, floor + half_height))
        floor += 2 * half_height
    return pieces


def _courses(bays: int, plank: str, rng: Random) -> Iterator[Course]:
    """Yield a course of posts and a course of planks for each storey, from the bottom.

    A bridge's spans share their piers, and a keep narrows upwards.
    """
    while True:
        span = _PLANKS[plank] + 0.02
        post = _post(rng, plank)
        post_width = 2 * post.box.right
        centres = [(bay - (bays - 1) / 2) * span for bay in range(bays)]
        shares_piers = bays > 1 and post_width > 0.4 and rng.random() < 0.7
        if shares_piers:
            xs = [centre + span / 2 for centre in centres[:-1]]
            xs += [side * (bays * span - post_width) / 2 for side in (-1, 1)]
        else:
            inset = rng.choice([0.01, 0.01, 0.12]) if span > 1 and post_width < 0.5 else 0.01
            has_middle_post = span > 2 and post_width < 0.3 and rng.random() < 0.3
            sides = (-1, 0, 1) if has_middle_post else (-1, 1)
            reach = (span - post_width) / 2 - inset
            xs = [centre + side * reach for centre in centres for side in sides]
        yield [post.moved(x) for x in sorted(xs)]
        yield [Piece(plank, centre, 0) for centre in centres]
        narrows = rng.random() < 0.3 + 0.15 * bays
        if not narrows:
            continue
        if bays > 1:
            bays -= 1
        elif plank in _SHORTER_PLANK:
            plank = _SHORTER_PLANK[plank]
        else:
            return


def _post(rng: Random, plank: str) -> Piece:
    """Draw a post that is narrow enough for this plank."""
    posts = list(_POSTS)
    if plank != "RectBig":
        posts = [(name, turn) for name, turn in posts if name != "SquareHole"]
    if plank == "RectSmall":
        posts = [(name, turn) for name, turn in posts if name in ("RectSmall", "RectTiny")]
    name, turn = rng.choice(posts)
    return Piece(name, 0, 0, turn)


def _furnished(pieces: list[Piece], rng: Random) -> Level:
    """Add pigs, TNT, decor and birds to some buildings."""
    wanted = [Piece(PIG, 0, 0)] * rng.randint(2, 5)
    wanted += [Piece(TNT, 0, 0)] * rng.choice([0, 0, 1, 1, 2])
    decor = replace(rng.choice(_DECOR), material=rng.choice(MATERIALS))
    wanted += [decor] * rng.randint(0, 3)
    courses = Vocabulary.of_levels([pieces]).courses
    ornament_words = tuple(dict.fromkeys(word_of([piece], 0) for piece in wanted))
    vocabulary = Vocabulary(ornament_words, courses)
    site = Site(vocabulary, encode(pieces, vocabulary)[0])
    ornaments = [Step(vocabulary.ornament_number(piece), paint_of([piece])) for piece in wanted]
    furnish(site, ornaments, stream(rng.getrandbits(32)))
    return with_birds(site.pieces())
