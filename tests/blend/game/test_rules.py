import pytest

from levelsmith import tiles
from levelsmith.blend import Legend
from levelsmith.blend.game import rules
from levelsmith.blend.game.level import padded
from levelsmith.blend.model.storage import unified_symbols

PAPER = Legend.of_paper()


def grid(text):
    return padded(PAPER.grid_of(tiles.Level(tuple(text.split()))))


def test_every_class_has_its_own_symbol_and_the_baseline_merges_some():
    assert len(set(PAPER.symbols)) == len(PAPER.classes) == 17
    assert unified_symbols(PAPER).max() + 1 == 15


@pytest.mark.parametrize(
    ("text", "agent", "finished"),
    [
        ("G..G............ BBBBBBBBBBBBBBBB", None, True),
        (".... BBBB", None, False),  # no gold
        ("BBBBB BGBGB BBBBB", None, False),
        ("WWWWW WFFFW WFFFW WWWWW", None, True),
        ("WWWWW WFPFW WFPFW WWWWW", None, False),
        ("WWWWW WFFFW WFFFW WWWWW", "lode-runner", True),  # by falling, from both top corners
        ("WWWWW WFFFW WaaaW WFFFW WWWWW", "lode-runner", False),
    ],
)
def test_the_papers_rules_for_segments(text, agent, finished):
    rows = [row.ljust(16, row[-1]) if "W" in text else row for row in text.split()]
    assert rules.play(grid(" ".join(rows)), PAPER, agent).finished == finished


def test_a_route_around_a_room_does_not_count():
    rows = ["B..." + "." * 12] * 3 + ["B..." + "W" * 12] + ["B...W" + "F" * 10 + "W"] * 9
    rows += ["B..." + "W" * 12] + ["B..." + "." * 12] * 2
    assert not rules.play(grid(" ".join(rows)), PAPER).finished
    rows[8] = "B...F" + "F" * 10 + "W"
    assert rules.play(grid(" ".join(rows)), PAPER).finished
