from dataclasses import replace

from levelsmith import birds
from levelsmith.birds.game import solving
from levelsmith.birds.game.judge import PhysicsJudge
from levelsmith.birds.game.level import Piece
from levelsmith.birds.game.rules import BIRD_ORDER

PIGS = birds.Level(tuple(Piece("BasicSmall", x, -3.275) for x in (0, 7)), BIRD_ORDER)


def test_fewer_birds_are_harder_and_the_pig_that_is_left_is_named():
    levels = [replace(PIGS, birds=BIRD_ORDER[:count]) for count in (1, 2, 5)]
    ratings = [PhysicsJudge().play(level, 30, 0).rating for level in levels]
    shares = [one.difficulty for one in ratings]
    assert shares == sorted(set(shares), reverse=True)
    assert {place for place, _ in ratings[0].ends} <= {(0, -3.275), (7, -3.275)}


def test_a_solution_wins_with_noise_that_it_never_saw_and_a_near_miss_does_not():
    solution = solving.solve(PIGS, 0)
    assert solving.first_loss(PIGS, solution.shots, 77, 10) is None
    astray = [replace(one, angle=one.angle + 9) for one in solution.shots]
    assert solving.first_loss(PIGS, astray, 77, 10)
    assert solving.solve(replace(PIGS, birds=()), 0) is None
