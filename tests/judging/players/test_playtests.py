"""No row of a table of playtests counts as a win unless it says so."""

from pathlib import Path

import pytest

import levelsmith
from levelsmith import InputError
from levelsmith.judging.players.playtests import read_table

MAPS = {
    "a": "1..F#.\n.#....\n..~~.F\nF.#...\n...F#.\n.F...2\n",
    "b": "1.F..F\n..~...\nF....#\n#....F\n...~..\nF..F.2\n",
}
BLANK_LOSSES = "level,won\na,1\na,\na,\na,\nb,\nb,1\nb,\nb,\n"


@pytest.fixture
def plays(cli):
    """The place of a table beside two maps."""
    Path("maps").mkdir()
    for name, rows in MAPS.items():
        Path(f"maps/{name}.txt").write_text(rows)
    return Path("maps/plays.csv")


def test_blank_results_are_losses_as_written_ones_are(plays):
    for table in BLANK_LOSSES, BLANK_LOSSES.replace(",\n", ",0\n"):
        plays.write_text(table)
        asked = levelsmith.calibrate("balance", plays).difficulty_for(0.5)
        assert asked == pytest.approx(0.51, abs=0.02)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("level,won\na,yes\na,not complete\n", "line 3: won is 'not complete'"),
        ("level,attempts,wins\na,3,1\na,many,1\n", "line 3: attempts is 'many'"),
        ("level,wins\na,3\n", "has no column `attempts`"),
        ("level,moves,result\na,3,won\na,4,timeout\n", "line 3: result is 'timeout'"),
        ("level,moves,result\na,3,\na,4,timeout\n", "line 3: result is 'timeout'"),
        ('level,won,note\na,1,"fun\na,0,\n', "line 2: a quote is never closed"),
    ],
)
def test_a_row_with_no_known_result_is_refused(tmp_path, table, cause):
    (path := tmp_path / "plays.csv").write_text(table)
    with pytest.raises(InputError, match=cause):
        read_table(path, (), ["a"])


def test_what_is_assumed_or_left_out_is_noted(tmp_path):
    (path := tmp_path / "plays.csv").write_text("level,moves\na,3\n")
    assert "Every game counts as won" in read_table(path, (), ["a"]).note
    path.write_text("level,win_rate\na,0.3\nb,\n")
    assert "1 of its levels have no win_rate" in read_table(path, (), ["a", "b"]).note


def test_the_games_of_two_tables_add_up(plays):
    plays.write_text("level,won\na,1\n")
    (second := plays.with_name("more.csv")).write_text("level,won\na,0\na,0\na,0\n")
    apart = levelsmith.calibrate("balance", [plays, second])
    plays.write_text("level,won\na,1\na,0\na,0\na,0\n")
    assert apart == levelsmith.calibrate("balance", plays)
