"""No row of a table of playtests counts as a win unless it says so."""

import json
from pathlib import Path

import pytest

import levelsmith
from levelsmith import InputError
from levelsmith.judging.playtests import read_table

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


def test_blank_losses_are_refused_and_written_ones_give_the_right_difficulty(cli, plays):
    plays.write_text(BLANK_LOSSES)
    with pytest.raises(InputError, match=r"plays\.csv: line 3: won is empty; write yes or no"):
        levelsmith.calibrate("balance", plays)
    with pytest.raises(InputError, match="line 3: won is empty"):
        levelsmith.add_data("balance", "maps", workspace=levelsmith.init("studio").root)
    plays.write_text(BLANK_LOSSES.replace(",\n", ",0\n"))
    assert levelsmith.calibrate("balance", plays).difficulty_for(0.5) == pytest.approx(
        0.51, abs=0.02
    )


def test_a_blank_result_stops_a_request_in_the_players_terms(cli):
    level = {"move_limit": 20, "goals": {"ruby": 38}, "pieces": [["random"] * 6] * 6}
    Path("1.json").write_text(json.dumps(level))
    Path("plays.csv").write_text("level,won\n1,0\n1,1\n1,\n1,\n")
    asked = "--game", "quarry", "--player-difficulty", 0.5, "--playtests", "plays.csv"
    answer = cli("match3", "generate", *asked)
    assert (answer.status, "line 4: won is empty" in answer.err) == (2, True)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("level,moves,won\na,3,yes\na,4\n", "line 3: won is empty"),
        ("level,moves,result\na,3,won\na,4,\n", "line 3: result is empty"),
        ("level,moves,result\na,3,won\na,4,timeout\n", "line 3: result is 'timeout'"),
        ("level,moves,result\na,3,\na,4,timeout\n", "line 2: result is empty"),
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
