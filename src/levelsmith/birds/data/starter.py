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
_PLANKS = {"RectBig": 2.06, "RectMedium": 1.68, "RectSmall": 0.85}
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
    dice = Random(derive_seed(seed, "starter", number))
    while True:
        level = _furnished(_buildings(dice), dice)
        if level.count("Block") >= 12 and movement(level) < 0.5:
            return level


def _buildings(dice: Random) -> list[Piece]:
    bays = dice.choice([(1, 1), (1, 2), (2, 1), (2,), (3,), (3,), (1, 1), (1, 1, 1)])
    planks = [dice.choice(["RectMedium"] + ["RectBig"] * (len(bays) < 3) * 2) for _ in bays]
    widths = [count * _PLANKS[plank] + 0.5 for count, plank in zip(bays, planks, strict=True)]
    gap = (_EAST - _WEST - sum(widths) + 0.6) / (len(bays) + 1) if len(bays) < 3 else 1.0
    left, pieces = (_WEST + _EAST - sum(widths) - max(gap, 1) * (len(bays) - 1)) / 2, list[Piece]()
    for count, plank, width in zip(bays, planks, widths, strict=True):
        axis = round((left + width / 2) * 5) / 5
        floor = dice.choice([0, 0, 0, 0.3, 0.6, 1.9]) + GROUND
        if floor > GROUND:
            row = round(width / 0.62)
            pieces += [
                Piece(PLATFORM, axis + 0.62 * (at - (row - 1) / 2), floor - 0.32)
                for at in range(row)
            ]
        palette, ceiling = dice.sample(MATERIALS, dice.randint(1, 3)), dice.uniform(-0.8, 1.6)
        for number, course in enumerate(_courses(count, plank, dice)):
            if floor > ceiling and number % 2 == 0 and number:
                break
            material, half = palette[number % len(palette)], course[0].box.top
            pieces += [
                replace(piece, material=material).moved(axis, floor + half) for piece in course
            ]
            floor += 2 * half
        left += width + max(gap, 1)
    return pieces


def _courses(bays: int, plank: str, dice: Random) -> Iterator[Course]:
    """Storeys of posts and planks. A bridge's spans share their piers; a keep narrows upwards."""
    while True:
        span, post = _PLANKS[plank] + 0.02, Piece(*_post(dice, plank))
        centres, thick = [(at - (bays - 1) / 2) * span for at in range(bays)], 2 * post.box.right
        if bays > 1 and thick > 0.4 and dice.random() < 0.7:
            xs = [centre + span / 2 for centre in centres[:-1]]
            xs += [side * (bays * span - thick) / 2 for side in (-1, 1)]
        else:
            inset = dice.choice([0.01, 0.01, 0.12]) if span > 1 and thick < 0.5 else 0.01
            sides = (-1, 0, 1) if span > 2 and thick < 0.3 and dice.random() < 0.3 else (-1, 1)
            xs = [c + side * ((span - thick) / 2 - inset) for c in centres for side in sides]
        yield [post.moved(x) for x in sorted(xs)]
        yield [Piece(plank, centre, 0) for centre in centres]
        if dice.random() < 0.3 + 0.15 * bays:
            narrower = list(_PLANKS)[min(2, list(_PLANKS).index(plank) + 1)]
            if bays == 1 and plank == narrower:
                return
            bays, plank = (bays - 1, plank) if bays > 1 else (1, narrower)


def _post(dice: Random, plank: str) -> tuple[str, float, float, float]:
    fitting = [post for post in _POSTS if plank == "RectBig" or post[0] != "SquareHole"]
    name, turn = dice.choice(
        [p for p in fitting if plank != "RectSmall" or p[0] in ("RectSmall", "RectTiny")]
    )
    return name, 0, 0, turn


def _furnished(pieces: list[Piece], dice: Random) -> Level:
    wanted = [Piece(PIG, 0, 0)] * dice.randint(2, 5) + [Piece(TNT, 0, 0)] * dice.choice(
        [0, 0, 1, 1, 2]
    )
    wanted += [replace(dice.choice(_DECOR), material=dice.choice(MATERIALS))] * dice.randint(0, 3)
    courses = Vocabulary.of_levels([pieces]).courses
    words = Vocabulary(tuple(dict.fromkeys(word_of([piece], 0) for piece in wanted)), courses)
    site = Site(words, encode(pieces, words)[0])
    ornaments = [Step(words.ornament_number(piece), paint_of([piece])) for piece in wanted]
    furnish(site, ornaments, stream(dice.getrandbits(32)))
    return with_birds(site.pieces())
