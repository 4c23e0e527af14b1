"""What `check` tells a designer who is tuning a level."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest
from boards import level

from levelsmith import match3

LEVEL = level("nnnnnnn " * 6 + "3nnnnn3", "cherry 30 cake 2", moves=14)


def difficulty_at(limit, bot="default"):
    (played,) = match3.verify_whole([replace(LEVEL, move_limit=limit)], games=300, bot=bot)
    return played.difficulty


@pytest.fixture(scope="module")
def played():
    return match3.verify_whole([LEVEL], games=300, skill=True)[0]


def test_the_difficulty_at_another_limit_is_what_that_limit_gives(played):
    for limit in 8, 14, 25:
        assert played.tuning.difficulty_by_limit[limit] == pytest.approx(
            difficulty_at(limit), abs=1e-5
        )


def test_near_misses_are_the_games_that_two_more_moves_win(played):
    assert 0 < played.tuning.near_misses == pytest.approx(played.difficulty - difficulty_at(16))


def test_the_moves_left_and_the_missed_goals_are_those_of_its_games(played):
    games = [match3.Attempt(LEVEL, 0, number) for number in range(300)]
    for game in games:
        while not game.is_over:
            game.swap(*game.suggest())
    left = [14 - game.moves for game in games if game.won]
    lost = [game for game in games if not game.won]
    assert played.tuning.moves_left == {spare: left.count(spare) / len(left) for spare in left}
    assert played.tuning.missed_goals == {
        name: sum(game.collected[name] < count for game in lost) / len(lost)
        for name, count in LEVEL.goals
    }


def test_skill_is_the_gap_between_the_strong_bot_and_the_random_one(played):
    gap = difficulty_at(14, "random") - difficulty_at(14, "strong")
    assert played.tuning.skill == pytest.approx(gap, abs=0.15)
    assert gap > 0.3


def test_the_table_and_the_page_have_the_figures(cli):
    names = ["=one.json", *(f"{number}.json" for number in range(5))]
    for more, name in enumerate(names):
        Path(name).write_text(replace(LEVEL, move_limit=14 + more).text)
    asked = "match3", "check", *names, "--games", 100, "--rate", "--csv", "table.csv", "--json"
    row = cli(*asked).json["levels"][0]
    line = next(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert line["path"] == "'=one.json"
    assert float(line["difficulty_by_limit.14"]) == row["difficulty"]
    assert float(line["missed_goals.cake"]) == row["missed_goals"]["cake"]
    (page,) = Path("generated").rglob("*.html")
    assert f"<td>{row['skill']:.2f}</td>" in page.read_text()
    Path("table.csv").write_text("mine")
    cli(*asked)
    assert (Path("table.csv").read_text(), len([*Path().glob("table*.csv")])) == ("mine", 2)
