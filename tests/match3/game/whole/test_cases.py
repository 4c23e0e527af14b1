"""Levels that a studio brought, each with a trap for `check` or for the generator."""

import shutil
from pathlib import Path

import pytest
from caves import CASES

from levelsmith import match3
from levelsmith.match3.game.board import HOLE, PIECE
from levelsmith.match3.settings import Drafting, SurrogateTraining


def checked(cli, *arguments):
    return cli("match3", "check", *arguments, "--games", 200, "--json").json["levels"]


def test_a_shell_with_no_sand_is_named_and_is_written_with_some(cli):
    path = CASES / "juicy-shell-without-sand/level.xml"
    assert "<shel> and no <sand>" in checked(cli, path)[0]["reason"]
    cli("match3", "convert", path, "--format", "juicy", "--out", "out")
    assert f"<sand>{'e' * 36}</sand>" in Path("out/level.xml").read_text()
    assert checked(cli, "out")[0]["ok"]


def test_a_board_that_is_wider_than_the_screen_is_named(cli):
    path = CASES / "juicy-wider-than-screen/level.xml"
    assert checked(cli, path)[0]["notes"] == ["It has 12 columns, and the game's screen shows 9."]
    assert "has 12 columns" in cli("match3", "convert", path, "--format", "juicy").err


def test_the_moves_that_a_win_takes_do_not_depend_on_the_limit(cli):
    tight, loose = checked(cli, CASES / "median-moves-is-capped")
    assert tight["median_moves"] == loose["median_moves"] > tight["move_limit"] + 1
    assert tight["std_moves"] == loose["std_moves"]


def test_a_top_row_of_holes_is_named_and_a_game_can_let_pieces_enter_under_it(cli):
    folder = shutil.copytree(CASES / "no-refill-under-holes", Path("levels"))
    assert (
        "no new piece can enter, as the top row is all holes" in checked(cli, folder)[0]["reason"]
    )
    with (folder / "game.yaml").open("a") as description:
        description.write("\nmechanics: {entries: {under_holes: true}}\n")
    padded, trimmed = checked(cli, folder)
    assert padded["win_rate"] == pytest.approx(trimmed["win_rate"], abs=0.06)


def test_one_level_of_a_file_is_checked_by_the_path_that_check_prints(cli):
    path = CASES / "one-level-of-an-xml/level.xml"
    second = checked(cli, path)[1]
    assert checked(cli, second["path"]) == [second]
    assert "level9" in cli("match3", "check", f"{path}#level9").err


@pytest.mark.slow
def test_side_walls_are_kept_and_do_not_count_towards_a_copy():
    source = {"tiny": CASES / "side-walls-are-lost/levels"}
    games = match3.draft_games(source, Drafting(count=400, games=50), 0)
    model = match3.train_whole(games, SurrogateTraining(epochs=2), 0)
    for played in match3.generate_whole(model, "tiny", 3, difficulty=0.3):
        assert played.ok
        assert (played.level.layers[PIECE][:, [0, -1]] == HOLE).all()
