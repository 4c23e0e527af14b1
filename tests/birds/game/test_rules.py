import pytest

from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.birds.game import rules
from levelsmith.birds.game.catalogue import BIRDS
from levelsmith.birds.game.shots import Shot, launch

ARCH = (
    Piece("RectMedium", 2.2, -2.66, 90, "stone"),
    Piece("RectMedium", 3.8, -2.66, 90, "stone"),
    Piece("RectBig", 3, -1.71, 0, "wood"),
)


def pig(x, floor=-3.5):
    return Piece("BasicSmall", x, floor + 0.225)


def after(pieces, bird, shot, filmed=False):
    battle = rules.begin(Level(tuple(pieces)), filmed)
    battle.shoot(bird, shot)
    return battle


@pytest.mark.parametrize(
    ("pieces", "stable"),
    [
        (ARCH, True),
        (ARCH[1:], False),
        ([pig(3, -3.3)], False),
        ([pig(3, -3.7)], True),  # half buried, it rises
        ([Piece("Platform", 3, 0, scale=(4, 1)), pig(4, 0.32)], True),
        ([Piece("Platform", 3, 0), pig(4, 0.32)], False),
        ([Piece("RectBig", 3, -2.8, 40, "wood")], False),
    ],
)
def test_what_stands(pieces, stable):
    assert birds.stands(Level(tuple(pieces))) == stable


def test_a_bird_flies_by_its_own_gravity_with_no_drag():
    frames = after([pig(17)], "BirdRed", Shot(60), filmed=True).frames
    start, velocity = launch((-8, -2.5), Shot(60))
    _, x, y, _ = frames[20][-1]  # after 1.61 s
    assert x == pytest.approx(start.x + 1.61 * velocity.x, abs=0.02)
    assert y == pytest.approx(start.y + 1.61 * velocity.y - 0.24 * 9.81 * 1.61**2, abs=0.06)


def test_a_miss_harms_nothing():
    battle = after([*ARCH, pig(3)], "BirdRed", Shot(170))
    assert [thing.life for thing in battle.alive("Block", "Pig")] == [5, 5, 5, 2]


@pytest.mark.parametrize(
    ("bird", "material", "left"),
    [("BirdRed", "stone", 0), ("BirdBlue", "stone", 1), ("BirdBlue", "ice", 0)],
)
def test_damage_is_the_speed_times_the_birds_factor(bird, material, left):
    wall = Piece("Platform", -4.4, -2.4, scale=(1, 3))
    block = Piece("SquareHole", -5.15, -2.24, 0, material)
    battle = after([wall, Piece("Platform", -5.1, -2.98, scale=(2, 1)), block], bird, Shot(0))
    assert len(battle.alive("Block")) == left


def test_tnt_chains_through_a_wall_and_spares_what_is_far():
    tnt = [Piece("TNT", x, -3.17) for x in (-4, -2.6)]
    wall = Piece("Platform", -3.3, -2, scale=(0.5, 8))
    battle = after([*tnt, wall, pig(-1.5), pig(8)], "BirdRed", Shot(-9))
    assert [round(thing.body.position.x) for thing in battle.alive("Pig", "TNT")] == [8]


def test_each_special():
    def flight(bird):
        return after([pig(17)], bird, Shot(45, 0.7, tap=0.3), filmed=True)

    red, blue, yellow, black, white = map(flight, BIRDS)
    assert [len(one.cast) - 1 for one in (red, blue, white)] == [1, 3, 2]
    assert yellow.frames[12][-1][1] > red.frames[12][-1][1] + 3
    assert white.frames[12][1][2] > red.frames[12][1][2] + 3
    assert len(black.frames[-1]) == 1
    assert len(black.frames) < 8


@pytest.mark.parametrize("bird", BIRDS)
def test_the_agent_hits_a_far_pig_with_any_bird(bird):
    outcome = birds.play(Level((pig(8),), (bird, bird)), attempts=1)
    assert (outcome.won, outcome.birds_left) == (True, 1)


def test_the_agent_cannot_reach_a_walled_in_pig():
    walls = [Piece("Platform", x, -3, scale=(1, 3)) for x in (2, 4)]
    level = Level((*walls, Piece("Platform", 3, -2, scale=(5, 1)), pig(3)), ("BirdRed",) * 2)
    outcome = birds.play(level)
    assert (outcome.won, outcome.attempts, outcome.pigs_left) == (False, 8, 1)


def test_the_agent_wins_starter_levels_the_same_way_each_time(towers):
    outcomes = [birds.play(level) for level in towers.training[:12]]
    assert sum(outcome.won for outcome in outcomes) >= 11
    assert outcomes == [birds.play(level) for level in towers.training[:12]]


@pytest.mark.parametrize(
    ("pigs", "arches", "count"), [(3, 1, 3), (4, 1, 3), (4, 2, 4), (13, 1, 6), (30, 1, 7)]
)
def test_birds_are_counted_from_pigs_and_structures(pigs, arches, count):
    pieces = [piece.moved(4 * number) for number in range(arches) for piece in ARCH]
    assert len(rules.with_birds(pieces + [pig(20 + at) for at in range(pigs)]).birds) == count
