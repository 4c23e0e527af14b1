import pytest

from levelsmith.match3 import Game, Level, Statistics
from levelsmith.match3.game.outline import box_size
from levelsmith.match3.paper.evaluation.metrics import plagiarism, squares
from levelsmith.match3.paper.model import checkpoint_metrics
from levelsmith.match3.paper.model.conditions import Condition


def grid(line):
    return Level.from_line(line).grid


def asking(width=4, height=4, moves=20):
    return Condition(width, height, "unknown", moves)


def test_size_by_the_box_and_by_the_papers_longest_run():
    holed = grid("######/#..o../#.#.#./#..o../######")
    assert box_size(holed) == (5, 3)
    assert checkpoint_metrics.longest_runs(holed) == (2, 3)
    assert checkpoint_metrics.size_accuracy([asking(5, 3), asking(6, 5)], [holed, holed]) == 0.5


def test_diversity_counts_pairs_and_plagiarism_counts_levels():
    one, other = grid("..../#..."), grid("..../...#")
    assert checkpoint_metrics.diversity([one, one, other]) == pytest.approx(2 / 3)
    assert plagiarism([one, one, other], {Level.from_grid(other)}) == pytest.approx(1 / 3)


def test_difficulty_is_accurate_within_one_deviation():
    played = [Statistics(30, median, 3, 0, 0) for median in (21, 14, 30)]
    figures = checkpoint_metrics.difficulty(
        [asking(moves=moves) for moves in (18, 18, 25)], played, Game()
    )
    assert figures["difficulty_accuracy"] == pytest.approx(1 / 3)
    assert figures["mean_distance"] == 4
    assert (figures["valid"], figures["valid_when_easy"]) == (pytest.approx(1 / 3), 0.5)


def test_tile_distribution_asks_for_a_median_between_the_quartiles():
    originals = [Level.from_line(f"{top}/..../..../....") for top in ("#...", "##..", "###.")]
    assert checkpoint_metrics.tile_distribution([asking()], [originals[1].grid], originals) == 1
    assert (
        checkpoint_metrics.tile_distribution([asking()], [grid("oo../..../..../....")], originals)
        == 1 / 3
    )


def test_squares_must_be_whole_and_open_boards_earn_nothing():
    lines = (
        "##../###./.##./....",
        "##../##../..../...#",
        "####/..../..../....",
        "..../..../..../....",
    )
    figures = squares([asking()] * 4, [grid(line) for line in lines])
    assert figures == {"with_blocks": 0.75, "whole_squares": 1 / 3}
