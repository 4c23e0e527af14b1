from pathlib import Path

import pytest
from PIL import Image


@pytest.fixture
def levels(tmp_path):
    folder = tmp_path / "my levels"
    folder.mkdir()
    (folder / "easy.txt").write_text(".........\n" * 9)
    (folder / "hard.TXT").write_text(".....\n" * 5)
    (folder / "README.txt").write_text("Levels of the first world")
    return folder


def test_check_says_ok_by_the_move_limit_or_by_the_moves_asked_for(cli, levels):
    assert cli("match3", "check", levels / "easy.txt").status == 0
    assert cli("match3", "check", levels / "easy.txt", "--moves", 19).status == 1
    answer = cli("match3", "check", levels, "--json", "--games", 200)
    assert answer.status == 1
    easy, hard = answer.json["levels"]
    assert (Path(easy["path"]).name, easy["ok"], hard["ok"]) == ("easy.txt", True, False)
    assert easy["median_moves"] < 16 < 25 < hard["median_moves"]
    assert easy["win_rate"] > 0.8 > hard["win_rate"]
    assert 2 < easy["std_moves"] < 6


def test_a_bad_file_hides_no_good_one(cli, levels):
    (levels / "ragged.txt").write_text("....\n..\n")
    answer = cli("match3", "check", levels, "absent.txt", "--json")
    assert (answer.status, len(answer.json["levels"])) == (2, 2)
    assert [Path(error["path"]).name for error in answer.json["errors"]] == [
        "ragged.txt",
        "absent.txt",
    ]


@pytest.mark.parametrize(
    "flags", [["--games", "0"], ["--games", "many"], ["--bot", "wise"], ["--what"]]
)
def test_bad_usage_is_one_line_and_still_json(cli, levels, flags):
    answer = cli("match3", "check", levels, "--json", *flags)
    assert (answer.status, answer.json["levels"], len(answer.json["errors"])) == (2, [], 1)
    assert len(answer.err.splitlines()) == 1


@pytest.mark.parametrize("arguments", [["--help"], ["match3", "check", "easy.txt"]])
def test_help_and_check_import_nothing_heavy(levels, arguments, heavy_imports):
    assert not heavy_imports(arguments, levels)


def test_generate_writes_levels_that_pass_check_and_overwrites_nothing(cli, model_folder):
    order = ["--size", "7x9", "--symmetry", "mirrored", "--moves", 18, "--model", model_folder]
    Path("out").mkdir()
    Path("out/level-7x9-001.png").write_text("mine")
    answer = cli("match3", "generate", *order, "-n", 2, "--out", "out", "--json")
    assert answer.status == 0
    assert Path("out/level-7x9-001.png").read_text() == "mine"
    for level in answer.json["levels"]:
        with Image.open(Path(level["path"]).with_suffix(".png")) as picture:
            assert picture.height > picture.width
    assert "2 of 2 ok" in cli("match3", "check", "out", "--moves", 18).out
    again = cli("match3", "generate", *order, "--out", "out")
    assert ("another --seed" in answer.err, "another --seed" in again.err) == (False, True)


def test_levels_found_before_a_request_runs_dry_are_handed_over(cli, model_folder):
    Path("sketch.txt").write_text("?........\n" + ".........\n" * 7 + ".#.......\n")
    answer = cli(
        "match3", "generate", "--keep", "sketch.txt", "-n", 5, "--model", model_folder, "--json"
    )
    assert answer.status == 1
    assert 1 <= len(answer.json["levels"]) == len(list(Path("generated").rglob("*.txt"))) <= 3
    assert "of 5 levels" in answer.json["errors"][0]["message"]


def test_generate_without_a_model_says_how_to_get_one(cli):
    assert "levelsmith init" in cli("match3", "generate").err
    cli("init", ".")
    answer = cli("match3", "generate")
    assert (answer.status, "levelsmith run match3" in answer.err) == (2, True)
