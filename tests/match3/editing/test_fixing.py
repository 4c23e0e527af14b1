from pathlib import Path

import numpy as np
import pytest
from boards import level, level_xml

from levelsmith import InputError, match3

pytestmark = pytest.mark.slow

TILE = "nnnnnnn " * 5 + "2222222 2222222"
HARD, EASY = level(TILE, "cake 14", moves=13), level(TILE, "cake 14", moves=30)


def fixed(made, folder, **asked):
    (folder / "level.json").write_text(made.text)
    (one,) = match3.fix(folder / "level.json", **asked).levels.values()
    return one


def fresh_difficulty(made):
    return match3.verify_whole([made], games=3000, seed=99)[0].difficulty


@pytest.mark.parametrize(("made", "asked"), [(HARD, 0.4), (EASY, 0.4)])
def test_a_few_cells_bring_a_level_to_a_difficulty_and_locks_hold(made, asked, tmp_path):
    assert abs(fresh_difficulty(made) - asked) > 0.2
    one = fixed(made, tmp_path, difficulty=asked, by="cells", lock=(0, 0, 1, 7))
    for way in one, *one.other_ways:
        assert fresh_difficulty(way.level) == pytest.approx(asked, abs=0.06)
        changed = (way.level.layers != made.layers).any(axis=0)
        assert list(way.changed) == list(map(tuple, np.argwhere(changed).tolist()))
        assert (changed[:, 0].any(), way.level.move_limit) == (False, made.move_limit)
    assert 0 < len(one.changed) <= 10


def test_the_move_limit_comes_first_and_each_other_way_has_its_picture(cli):
    Path("level.xml").write_text(f"<level>{level_xml(TILE, 'cake 14', 13, colours=5)}</level>")
    answer = cli("match3", "fix", "level.xml", "--difficulty", 0.4, "--out", "out", "--json")
    (row,) = answer.json["levels"]
    assert (row["way"], row["changed"], row["move_limit"] > 13) == ("moves", [], True)
    assert "things" in [other["way"] for other in row["other_ways"]]
    assert len(cli("match3", "check", "out", "--games", 10, "--json").json["levels"]) == 1
    for path in (Path(one["path"]) for one in (row, *row["other_ways"])):
        assert (path.suffix, path.with_suffix(".change.png").is_file()) == (".xml", True)
        assert cli("match3", "check", path, "--difficulty", 0.4).status == 0


def test_a_level_that_is_right_is_left_alone(tmp_path):
    one = fixed(EASY, tmp_path)
    assert (one.ok, one.level, one.change) == (True, EASY, "unchanged")


def test_a_goal_that_is_cut_is_named(tmp_path):
    one = fixed(level(TILE, "cake 20 cookie 3", moves=30), tmp_path)
    assert (one.ok, one.change) == (True, "14 cake in place of 20, no cookie in place of 3")


def test_a_level_that_cannot_be_fixed_says_why_and_is_not_changed(tmp_path):
    one = fixed(HARD, tmp_path, difficulty=0.2, by="cells", lock=(0, 0, 7, 7))
    assert (one.ok, one.level, "unlock some cells" in one.reason) == (False, HARD, True)


@pytest.mark.parametrize("asked", [{"by": "magic"}, {"difficulty": 2}, {"lock": "1,2"}])
def test_a_bad_request_is_refused(asked, tmp_path):
    with pytest.raises(InputError):
        fixed(HARD, tmp_path, **asked)
