"""`tiles fix` changes a designer's level as little as it can."""

import re
from pathlib import Path

import numpy as np
import pytest
import pytmx
from level_trials import learnt

from levelsmith import tiles

pytestmark = pytest.mark.slow
MAPS = Path(__file__).parents[2] / "cases/art-parted-from-its-object/maps"


@pytest.fixture(scope="module")
def temple(parameters, tmp_path_factory):
    folder = tmp_path_factory.mktemp("temple") / "model"
    learnt({"temple": MAPS}, parameters).save(folder)
    return folder


@pytest.fixture
def level(tmp_path):
    """Writes the game's first level beside its tileset, after some change to its text."""
    for name in "tiles.tsx", "tiles.png":
        (tmp_path / name).write_bytes((MAPS / name).read_bytes())

    def write(change):
        (path := tmp_path / "mine.tmx").write_text(change((MAPS / "level1.tmx").read_text()))
        return path

    return write


def walled_off(text):
    """Put a wall from floor to ceiling into column 20, between the start and the exit."""
    return re.sub(r"^(1(?:,[01]){19}),0(,0,0,1,)$", r"\1,1\2", text, flags=re.MULTILINE)


def contents_of(path):
    loaded = pytmx.TiledMap(str(path))
    ids = np.vectorize(lambda gid: loaded.tiledgidmap.get(gid, 0))
    layers = [ids(loaded.get_layer_by_name(name).data) for name in ("Decor", "Walls")]
    return np.array(layers), [(one.id, one.name, one.x, one.y) for one in loaded.objects]


def test_a_wall_is_opened_by_one_cell_and_all_else_stays(cli, temple, level, tmp_path):
    path = level(walled_off)
    answer = cli("tiles", "fix", path, "--model", temple, "--out", "fixed", "--json")
    (row,) = answer.json["levels"]
    assert (answer.status, row["ok"], Path(row["path"])) == (0, True, Path("fixed/mine.tmx"))
    (before, own), (after, kept) = contents_of(path), contents_of(row["path"])
    assert np.argwhere((before != after).any(axis=0)).tolist() == row["changed"]
    assert (len(row["changed"]), row["changed"][0][1], kept) == (1, 20, own)


def test_locked_cells_stay_even_if_no_fix_is_then_found(cli, temple, level):
    path = level(walled_off)
    (fixed,) = tiles.fix(path, tiles.load_model(temple), lock=(20, 9, 1, 3)).levels.values()
    assert fixed.ok
    assert not {(9, 20), (10, 20), (11, 20)} & set(fixed.changed)
    answer = cli("tiles", "fix", path, "--model", temple, "--out", "fixed", "--lock", "0,0,24x12")
    assert (answer.status, "unlock" in answer.out, Path("fixed").exists()) == (1, True, False)


def test_a_missing_exit_comes_with_its_art(temple, level, tmp_path):
    def without_exit(text):
        return re.sub(r'<object id="3".*?</object>', "", text, flags=re.S).replace(
            "0,0,3,", "0,0,0,"
        )

    model = tiles.load_model(temple)
    (fixed,) = tiles.fix(level(without_exit), model).levels.values()
    path = tiles.write_level(fixed, model.corpus.game(), tmp_path / "new", format="tiled")
    layers, objects = contents_of(path)
    ((_, _, x, y),) = (one for one in objects if one[1] == "exit")
    assert fixed.ok
    assert np.argwhere(layers[0] == 3).tolist() == [[y // 16, x // 16]]
    assert len({one[0] for one in objects}) == 3


def test_a_sound_level_is_left_alone_and_a_bad_file_hides_no_other(temple, level, tmp_path):
    (bad := tmp_path / "bad.tmx").write_text("<map")
    checked = tiles.fix([bad, level(str)], tiles.load_model(temple))
    (fixed,) = checked.levels.values()
    assert (fixed.ok, fixed.changed, [Path(error.path) for error in checked.errors]) == (
        True,
        (),
        [bad],
    )


def test_a_sketch_of_solids_is_written_in_the_games_own_format(cli, temple):
    Path("idea.txt").write_text("\n".join(["@" * 16, *["@" + "~" * 14 + "@"] * 5, "@" * 16]))
    answer = cli("tiles", "fix", "idea.txt", "--model", temple, "--out", "new")
    assert "dressed and furnished" in answer.out
    assert {"player", "exit"} <= {one[1] for one in contents_of("new/idea.tmx")[1]}


def test_a_difficulty_is_moved_both_ways_by_a_few_cells(untrained_meadow, tmp_path):
    game = untrained_meadow.corpus.game("meadow")
    level = game.level(next(iter(game.grids)))
    for asked in 0.6, 0.1:
        (path := tmp_path / f"{asked}.txt").write_text(level.text)
        checked = tiles.fix(path, untrained_meadow, game="meadow", difficulty=asked)
        (fixed,) = checked.levels.values()
        changed = np.argwhere(fixed.level.symbols != level.symbols)
        assert 0 < len(changed) <= 0.03 * level.symbols.size
        assert set(map(tuple, changed.tolist())) <= set(fixed.changed)
        path.write_text(fixed.level.text)
        (again,) = tiles.check(path, "meadow", rate=True, seed=9).levels.values()
        assert again.difficulty == pytest.approx(asked, abs=0.12)
        level = fixed.level
