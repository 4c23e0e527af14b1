import pytest

from levelsmith.tiles import Description, Level
from levelsmith.tiles.data import measures
from levelsmith.tiles.game.description import shipped_descriptions

GAMES = shipped_descriptions()


def test_the_papers_metrics():
    level = Level(("--o-------", "-E-----<>E", "XX--XXX[]X"))
    figures = measures.measure(level.symbols, GAMES["mario"])
    assert figures["leniency"] == pytest.approx((2 - 0.5 * 2 - 2) / 30)
    assert (figures["density"], figures["interestingness"], figures["enemy_sparsity"]) == (
        10 / 30,
        7 / 30,
        4,
    )
    assert measures.measure(Level(("------", "XX-XXX")).symbols, GAMES["mario"])[
        "linearity"
    ] == pytest.approx(0)
    costs = Description.parse({"legend": {".": {"cost": 3}, "^": {"cost": -5}}})
    assert measures.measure(Level(("..", ".^")).symbols, costs)["leniency"] == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<>- []- XXX", (1, 1)),
        ("<>- [-- XXX", (1, 0)),
        ("--- []- XXX", (1, 0)),
        ("<>- --- XXX", (1, 0)),
        ("<>-- []-] XXXX", (2, 1)),
        ("<>-- XXXX", (1, 0)),
        ("<>-- []-- X---", (1, 0)),
    ],
)
def test_which_pipes_are_whole(text, expected):
    assert measures.pipes(Level(tuple(text.split())).symbols, GAMES["mario"]) == expected
