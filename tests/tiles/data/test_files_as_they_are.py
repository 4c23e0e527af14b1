"""A designer's folder is taken as it lies, with its backups, exports and collections."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from caves import CASES
from hypothesis import given
from hypothesis import strategies as st

import levelsmith
from levelsmith import InputError, tiles
from levelsmith.core.files.pictures import read_picture
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.reading.files import read_maps

pytestmark = pytest.mark.usefixtures("cli")  # which begins in an empty folder


def games_in(path, name="game"):
    return tiles.make_corpus({name: Path(path)}, None, 0).games


def copy_of(case, name="maps"):
    return Path(shutil.copytree(CASES / case, name))


@pytest.fixture
def studio(cli, monkeypatch):
    monkeypatch.chdir(levelsmith.init("studio").root)
    return cli


@pytest.mark.parametrize(
    ("case", "count"),
    [
        ("export-counted-twice/maps", 3),
        ("ldtk-backups/maps", 2),
        ("ldtk-backups/maps/world.ldtk", 2),
        ("ldtk-own-tiled-export/maps", 1),
        ("many-levels-in-one-file/maps", 4),
        ("one-low-map-stops-the-game/maps", 3),
        ("ragged-text/maps", 4),
        ("sokoban-collection/titled", 3),
        ("sokoban-collection/xsb", 3),
        ("sokoban-collection/ragged", 3),
        ("tile-id-csv-margin/maps", 1),
        ("tiled-csv-per-layer/levels", 3),
        ("tiled-world-file/keep/keep.world", 3),
    ],
)
def test_each_level_counts_once_in_a_game_of_the_given_name(case, count):
    (game,) = games_in(CASES / case, "cave")
    assert (game.name, len(game.grids)) == ("cave", count)


def test_add_says_what_it_passed_over_and_its_copy_reads_the_same(studio):
    told = studio("data", "add", "tiles", CASES / "export-counted-twice/maps", "--name", "a").out
    assert "1.json is the export of 1.tmx" in told
    told = studio("data", "add", "tiles", CASES / "one-low-map-stops-the-game/maps", "--name", "b")
    assert "under 4 cells across: intro.tmx" in told.out
    studio("data", "add", "tiles", CASES / "ldtk-backups/maps/world.ldtk")
    listed = {source.name: source.levels for source in levelsmith.list_data()}
    assert listed == {"a": 3, "b": 3, "world": 2}
    assert studio("data", "refresh").out == "No source has changed.\n"
    assert studio("tiles", "check", CASES / "ldtk-backups/maps", "--game", "world").status != 2


def test_two_games_whose_folders_have_one_name_stay_two(studio):
    for name in "hill", "cave":
        maps = CASES / "game-yaml-renames-the-game" / name / "maps"
        studio("data", "add", "tiles", maps, "--name", name)
    views = [studio("tiles", "describe", name, "--json").json["view"] for name in ("hill", "cave")]
    assert views == ["side", "above"]
    assert {game.name for game in games_in(CASES / "game-yaml-renames-the-game")} == {
        "hill",
        "cave",
    }


def test_titles_are_no_tiles_and_short_rows_are_filled():
    for folder in "titled", "xsb", "ragged":
        (game,) = games_in(CASES / "sokoban-collection" / folder)
        assert set(game.description.legend) == set("# @$.")
    (game,) = games_in(CASES / "tile-id-csv-margin/maps")
    assert [grid.shape for grid in game.grids.values()] == [(6, 12)]


def test_a_sok_file_has_notes_and_runs():
    Path("a.sok").write_text("Author: A #1 fan\n\nFirst\n5#|#p-.#|#-b-#|5#\nTitle: 12 #\n")
    assert read_maps(Path("a.sok"))[""].rows == ("#####", "#@ .#", "# $ #", "#####")
    Path("a.sok").write_text("#1\n6#\n#2(-$)#\n6#\n")
    assert read_maps(Path("a.sok"))[""].rows == ("######", "# $ $#", "######")
    Path("a.sok").write_text("####\n#x #\n####\n")
    with pytest.raises(InputError, match="line 2 has a sign"):
        read_maps(Path("a.sok"))
    Path("a.sok").write_text("9999#" * 1000)
    with pytest.raises(InputError, match=r"a\.sok: .*limit"):
        read_maps(Path("a.sok"))


def test_a_faulty_row_is_an_error_at_its_own_line_and_no_title():
    Path("set.txt").write_text("; 1\n####\n#..#\n####\n\n; 2\n####\n#.x#\n####\n")
    with pytest.raises(InputError, match="line 8, column 3: unknown symbol 'x'"):
        MAP_FORMATS.named("text").read(Path("set.txt"), KnownGame(dict.fromkeys("#.", "")))


@pytest.mark.parametrize(
    "text",
    [
        "  o o\n\n ====\n\n\nP    F\n######\n",
        "   F\n  ===\n=\n\n   o\nP\n######\n",
        "......\n..P...\n......\n......\n......\ngggwws\ndddwws\n",
    ],
)
def test_trimmed_sky_and_rows_of_letters_part_no_level(text):
    Path("a.txt").write_text(text)
    assert [level.shape for level in read_maps(Path("a.txt")).values()] == [(7, 6)]


ROWS = st.text(" #$.@*+", max_size=8).map(lambda row: f"{row}#")
BOARDS = st.lists(st.lists(ROWS, min_size=3, max_size=6), min_size=2, max_size=4)


@given(
    BOARDS, st.sampled_from(["\n", "; 7\n", "\nLevel twelve\n"]), st.sampled_from(["xsb", "text"])
)
def test_a_collection_gives_back_its_boards(boards, between, name):
    format = MAP_FORMATS.named(name)
    boards = [["# #", *rows] for rows in boards]
    text = between.join("\n".join(rows) + "\n" for rows in boards)
    levels = format.parse_all(text, None, KnownGame())
    assert [[row.rstrip() for row in level.rows] for level in levels] == boards
    (written,) = format.write(levels[0]).contents.values()
    assert format.parse(written, None, KnownGame()) == levels[0]


def test_layers_in_csv_files_are_stacked_and_written_apart(tmp_path):
    source = CASES / "tiled-csv-per-layer/levels"
    (game,) = games_in(source)
    assert [
        entry.name for entry in game.description.legend.values() if entry.role & Role.SOLID
    ] == ["terrain"]
    played = tiles.PlayedLevel(game.level("game/level0_terrain.csv"), None)
    path = tiles.write_level(played, game, tmp_path / "out", format=game.format)
    for layer in "terrain", "coins", "enemies":
        written = path.with_name(f"game-001_{layer}.csv").read_text()
        assert written.split() == (source / f"level0_{layer}.csv").read_text().split()
    assert list(tiles.check(path.parent, game.description).levels) == [path]


@given(st.integers(0, 2**32), st.integers(2, 4))
def test_layers_in_csv_files_survive_a_round_trip(tmp_path_factory, seed, count):
    folder = tmp_path_factory.mktemp("layers")
    rng = np.random.default_rng(seed)
    owners = rng.permutation(np.arange(30) % (count + 1)).reshape(5, 6)
    for layer in range(count):
        ids = np.where(owners == layer, rng.integers(0, 500, owners.shape), -1)
        np.savetxt(folder / f"map1_layer{layer}.csv", ids, "%d", ",")
    (level,) = [level for path in sorted(folder.iterdir()) for level in read_maps(path).values()]
    written = MAP_FORMATS.named("csv-layers").write(level).contents
    assert written == {path.name[4:]: path.read_text() for path in folder.iterdir()}


def test_levels_that_are_only_named_like_layers_stay_apart():
    Path("maps").mkdir()
    for index, name in enumerate(["easy", "hard"]):
        ids = np.full((6, 8), -1)
        ids[-1], ids[3, index] = 4 + index, 7
        np.savetxt(f"maps/cave_{name}.csv", ids, "%d", ",")
    assert len(games_in("maps")[0].grids) == 2


def test_templates_drafts_and_copies_are_set_aside_unless_they_are_included():
    maps = copy_of("win-tile-not-goal/maps")
    first = (maps / "1.tmx").read_text()
    (maps / "4.tmx").write_text(first)
    (maps / "1 - Copy.tmx").write_text(first)
    (maps / "template.tmx").write_text(first)
    (maps / "test5.tmx").write_text(first)  # its name alone is not enough
    (game,) = games_in(maps)
    assert sorted(game.grids) == [f"game/{stem}.tmx" for stem in (1, 2, 3, 4, "test5")]
    assert "Left out, as it is a copy of 1.tmx: 1 - Copy.tmx" in game.findings
    (maps / "game.yaml").write_text("include: [template*]\n")
    assert "game/template.tmx" in games_in(maps)[0].grids


def test_a_path_in_the_wrong_case_is_followed_if_only_one_file_fits():
    case = copy_of("tiled-reference-case")
    assert tiles.check(case / "maps/room.tmx", case / "game.yaml").ok
    shutil.copy(case / "Art/Wall.png", case / "Art/WALL.png")
    (error,) = tiles.check(case / "maps/room.tmx", case / "game.yaml").errors
    assert "WALL.png and" in str(error)


def test_tileds_own_tileset_and_rows_with_no_comma_are_read(cave):
    built_in = '<tileset firstgid="90" source=":/automap-tiles.tsx"/><tileset firstgid="5"'
    path = cave.write(None, ('<tileset firstgid="5"', built_in))
    usual = read_maps(path)[""]
    assert ":/automap-tiles.tsx" in MAP_FORMATS.named("tiled").write(usual).contents[".tmx"]
    source = copy_of("tiled-layer-offset") / "moved.tmx"
    before = read_maps(source)[""]
    source.write_text(source.read_text().replace(",\n", "\n"))
    assert read_maps(source)[""] == before


def test_a_world_joins_its_maps_as_rooms(studio):
    keep = CASES / "tiled-world-file/keep"
    studio("data", "add", "tiles", keep)
    answer = studio("tiles", "check", keep, "--game", "keep", "--json")
    assert [level["ok"] for level in answer.json["levels"]] == [True] * 3


def test_movement_alone_describes_an_editors_maps():
    maps = CASES / "tiles-check-movement-only/maps"
    (played,) = tiles.check(maps, maps / "game.yaml").levels.values()
    assert "finished in 4 steps" in played.summary


def test_whole_numbers_stay_whole():
    (path,) = tiles.convert(
        CASES / "whole-numbers-become-floats/maps/1.json", "tiled", "out"
    ).written
    layers = json.loads(path.read_text())["layers"]
    objects = [placed for layer in layers for placed in layer.get("objects", [])]
    assert {type(placed[key]) for placed in objects for key in "xy"} == {int}


def test_a_tileset_that_is_drawn_at_the_grids_size_is():
    (path,) = tiles.convert(CASES / "tiled-render-size-grid/maps", "png", "out").written
    picture = read_picture(path)
    assert (picture[-8:].any(axis=2).all(), picture[:-8].any()) == (True, False)


def test_names_in_other_scripts_stay_apart_in_ldtk():
    (path,) = tiles.convert(CASES / "tiled-to-ldtk-names/maps", "ldtk", "out").written
    (level,) = read_maps(path).values()
    assert len({placed.kind for placed in level.objects}) == 3
    door = next(placed for placed in level.objects if placed.kind == "Door")
    assert set(door.properties.values()) == {3, 7, "to_cellar"}


def test_a_point_moves_by_the_cells_of_its_entitys_layer():
    case = CASES / "ldtk-points-on-another-grid"
    (game,) = games_in(case / "maps")
    (path,) = tiles.convert(case / "sketch.txt", "ldtk", "out", game=game).written
    (level,) = read_maps(path).values()
    (enemy,) = [placed for placed in level.objects if "patrol" in placed.properties]
    assert enemy.properties["patrol"]["cx"] == 32
    assert "_grid_size" not in path.read_text()


def test_rows_of_symbols_have_no_layers_to_write():
    with pytest.raises(InputError, match="no tiles to write"):
        MAP_FORMATS.named("csv-layers").write(Map.from_rows(["##"]))
