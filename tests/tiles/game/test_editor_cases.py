"""Small projects that each use one of the editors' features."""

import json
import shutil
import struct
import xml.etree.ElementTree as ElementTree
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from caves import CASES
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import levelsmith
from levelsmith import InputError, tiles
from levelsmith.core.files.pictures import read_picture
from levelsmith.maps import aseprite
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.reading.files import read_maps


def game_of(case, tmp_path):
    """As a model holds it: stored, and loaded again."""
    tiles.save_corpus(tiles.make_corpus({"case": CASES / case}, None, 0), tmp_path / "corpus")
    return tiles.load_corpus(tmp_path / "corpus").game()


def written(game, format, folder):
    """A level that has only its tiles, as a new one does."""
    grid = next(iter(game.grids.values()))
    level = tiles.Level.from_symbols(game.symbols[grid], grid)
    return tiles.write_level(tiles.PlayedLevel(level, None), game, folder, format=format)


def names_with(game, role):
    return [one.name for one in game.description.legend.values() if one.role & role]


@pytest.fixture
def studio(cli, monkeypatch):
    monkeypatch.chdir(levelsmith.init("studio").root)
    return cli


def test_a_tile_with_a_collision_shape_is_solid(tmp_path):
    game = game_of("tiled-collision-shapes/maps", tmp_path)
    assert names_with(game, Role.SOLID) == ["Tile Layer 1 solid"]
    assert all(tiles.verify(game.level(name), game.description).ok for name in game.grids)


def test_where_nothing_is_solid_add_says_so_and_lists_the_meanings(studio, tmp_path):
    maps = shutil.copytree(CASES / "tiled-collision-shapes/maps", tmp_path / "maps")
    (maps / "sheet.tsx").write_text(
        (maps / "sheet.tsx").read_text().replace("objectgroup", "other")
    )
    assert "Taken for solid: Tile Layer 1" in studio("data", "add", "tiles", maps).out
    (maps / "game.yaml").write_text((maps / "game.yaml").read_text() + "guess_rules: false\n")
    told = studio("data", "add", "tiles", maps).out
    assert "which symbols are solid. Its meanings are" in told
    assert "'Tile Layer 1'" in told


def test_a_wall_is_solid_however_it_is_marked(studio):
    assert (
        studio("data", "add", "tiles", CASES / "tiled-marked-walls/maps", "--name", "walls").status
        == 0
    )
    answer = studio(
        "tiles", "check", CASES / "tiled-marked-walls/maps", "--game", "walls", "--json"
    )
    assert (answer.status, [one["ok"] for one in answer.json["levels"]]) == (1, [False] * 3)


@pytest.mark.parametrize(
    ("case", "tileset"),
    [
        ("tiled-export-keeps-data/dunes", "sheet.tsx"),
        ("tiled-export-loses-tileset/maps", "tiles.tsx"),
    ],
)
def test_a_new_map_keeps_the_tileset_the_groups_and_every_property(case, tileset, tmp_path):
    def outline(element):
        inner = [outline(one) for one in element if one.tag not in ("data", "tileset")]
        return element.tag, element.attrib, inner

    path = written(game_of(case, tmp_path), "tiled", tmp_path)
    new, original = (
        ElementTree.parse(one).getroot() for one in (path, min((CASES / case).glob("*.tmx")))
    )
    assert outline(new) == outline(original)
    assert (path.parent / new.find("tileset").get("source")).read_bytes() == (
        CASES / case / tileset
    ).read_bytes()


@pytest.mark.parametrize(("case", "count"), [("tiled-json-maps", 3), ("tiled-json-suffix", 2)])
def test_maps_saved_as_json_are_levels_and_their_sheet_is_none(studio, case, count, tmp_path):
    maps = shutil.copytree(CASES / case / "maps", tmp_path / "maps")
    (maps / "package.json").write_text('{"name": "game"}')
    told = studio("data", "add", "tiles", maps).out
    assert f"Added {count} levels" in told
    assert "no levels: package.json\n" in told
    assert len(studio("tiles", "check", maps, "--game", "maps", "--json").json["levels"]) == count


def test_a_template_gives_its_object_a_tile(tmp_path):
    game = game_of("tiled-object-templates/maps", tmp_path)
    assert names_with(game, Role.REWARD)
    (coin,) = read_maps(written(game, "tiled", tmp_path))[""].objects
    assert (coin.shape, coin.native["template"]) == ("tile", "coin.tx")


def test_a_tile_may_be_part_of_a_picture(tmp_path):
    game = game_of("tiled-sub-rectangles/maps", tmp_path)
    maps = read_maps(path := written(game, "tiled", tmp_path))
    project = maps[""].project
    assert {project.picture_of(one).size for stack in maps[""].cells.values() for one in stack} == {
        (8, 8)
    }
    assert 'width="8"' in next(path.parent.rglob("*.tsx")).read_text().partition("<tile ")[2]


@pytest.mark.parametrize("name", ["class.tmx", "resized.tmx", "alignment.tmx", "template.tmx"])
def test_a_tile_object_keeps_its_class_size_alignment_and_template(name, tmp_path):
    game = game_of("tiled-tile-objects/maps", tmp_path)
    played = tiles.PlayedLevel(game.level(f"case/{name}"), None)
    (new,) = read_maps(tiles.write_level(played, game, tmp_path, format="tiled"))[""].objects
    (original,) = read_maps(CASES / "tiled-tile-objects/maps" / name)[""].objects
    assert (new.labels, new.bounds, new.stamp) == (original.labels, original.bounds, original.stamp)
    assert new.bounds[1] + new.bounds[3] == 48  # it stands on the floor
    assert (game.roles[game.grids["case/class.tmx"]] & Role.ENEMY).any()


def test_ground_that_is_seen_from_above_is_floor(tmp_path):
    game = game_of("tiled-top-down-ground/maps", tmp_path)
    assert tiles.check(CASES / "tiled-top-down-ground/maps", game.description).ok


def test_a_game_that_is_all_solid_is_refused_with_the_remedy(tmp_path):
    maps = shutil.copytree(CASES / "tiled-top-down-ground/maps", tmp_path / "maps")
    (maps / "room.tmx").write_text(
        (maps / "room.tmx").read_text().replace('"Ground"', '"Collision"')
    )
    assert names_with(tiles.make_corpus({"rooms": maps}, None, 0).game(), Role.SOLID) == [
        "Collision + Walls"
    ]
    (maps / "game.yaml").write_text("guess_rules: false\n")
    with pytest.raises(InputError, match=r"nearly every cell is taken for solid.*roles"):
        tiles.make_corpus({"rooms": maps}, None, 0)


def test_an_atlas_counts_its_cut_column(tmp_path):
    game = game_of("ldtk-atlas-odd-width/maps", tmp_path)
    (level,) = json.loads(written(game, "ldtk", tmp_path).read_text())["levels"]
    assert {
        tuple(one["src"]) for one in level["layerInstances"][0]["gridTiles"] if one["t"] == 5
    } == {(0, 8)}
    brown = read_picture(CASES / "ldtk-atlas-odd-width/maps/atlas.png")[8, 0]
    maps = read_maps(written(game, "tiled", tmp_path))
    project = maps[""].project
    assert np.array_equal(np.asarray(project.draw(maps[""]))[-8, 0], brown)


def test_an_older_project_keeps_its_rules_tiles(tmp_path):
    game = game_of("ldtk-before-1.0/maps", tmp_path)
    (grid,) = game.grids.values()
    assert sum(one.layer == "Terrain" for tile in grid.flat for one in game.stacks[tile]) == 24


def test_built_in_icons_get_plain_art(tmp_path):
    assert (
        len(np.unique(game_of("ldtk-internal-icons/maps", tmp_path).art.reshape(-1, 3), axis=0)) > 2
    )


def test_tiles_keep_their_alpha_and_their_rules_stay_on(tmp_path):
    path = written(game_of("ldtk-rule-state/maps", tmp_path), "ldtk", tmp_path)
    layers = json.loads(path.read_text())["levels"][0]["layerInstances"]
    assert [5] in [one["optionalRules"] for one in layers]
    assert 0.25 in {
        tile["a"] for one in layers for tile in one["autoLayerTiles"] + one["gridTiles"]
    }
    assert read_picture(path.with_suffix(".png"))[-1, 0].any()


@pytest.mark.parametrize("folder", ["digits", "ids"])
def test_csv_grids_go_in_and_come_out(folder, tmp_path):
    game = game_of(f"tile-csv-levels/{folder}", tmp_path)
    assert [one.shape for one in game.grids.values()] == [(10, 24)] * 3
    original = CASES / "tile-csv-levels" / folder / "level0.csv"
    assert written(game, "csv", tmp_path).read_text().split() == original.read_text().split()


def test_layers_of_other_names_are_matched_by_what_they_hold(cave):
    for name in "main", "Map":
        cave.write(None, ('name="Main"', f'name="{name}"'), name=f"other {name}.tmx")
    game = tiles.make_corpus({"cave": cave.root}, None, 0).game()
    assert [one.name for one in game.project.layers] == ["World/Main", "Mist", "Things"]
    assert len({grid.tobytes() for grid in game.grids.values()}) == 1


def test_add_tells_what_it_took_and_can_skip_what_is_bad(studio, cave):
    cave.write(None, ("orthogonal", "hexagonal"), name="bad.tmx")
    cave.write(
        None, ('name="Main"', 'name="input_Main"'), ('"Mist"', '"output_Main"'), name="rule.tmx"
    )
    assert "--skip-bad" in studio("data", "add", "tiles", cave.root, "--name", "cave").err
    told = studio("data", "add", "tiles", cave.root, "--name", "cave", "--skip-bad").out
    for words in (
        "Added 1 level",
        "no levels: maps/rule.tmx",
        "bad.tmx: is hexagonal",
        "pickup: trigger, coin",
    ):
        assert words in told
    assert Image.open("reports/sources/tiles/cave/cave.png").height > 64
    assert studio("data", "refresh").out == "No source has changed.\n"


def test_a_tile_sheet_alone_is_no_level(studio):
    Path("../art").mkdir()
    sheet = np.random.default_rng(0).integers(0, 4, (24, 24, 3), np.uint8).repeat(4, 0).repeat(4, 1)
    Image.fromarray(80 * sheet).save("../art/sheet.png")
    answer = studio("data", "add", "tiles", "../art")
    assert (answer.status, "tile sheet" in answer.err) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("../sets/cave.tsx", "../art/cave.png", "as a tileset, which it cannot be"),
        ("../sets/cave.tsx", "cave.tmx", "is no tileset"),
        ('name="trigger"', 'template="lost.tx"', "'lost.tx', which is missing"),
        (
            'name="trigger"',
            'template="a.tx"',
            "templates that refer to each other: a.tx > b.tx > a.tx",
        ),
    ],
)
def test_a_bad_reference_is_named(cave, old, new, cause):
    for name, other in "ab", "ba":
        (cave.root / f"maps/{name}.tx").write_text(
            f'<template><object template="{other}.tx"/></template>'
        )
    with pytest.raises(InputError, match=rf"cave\.tmx: .*{cause}"):
        read_maps(cave.write(None, (old, new)))


def sprite(pixels, size=None):
    """An Aseprite file with one layer, as its format is published."""
    height, width = pixels.shape[:2]
    layer = struct.pack("<6HB3xH", 1, 0, 0, 0, 0, 0, 255, 1) + b"a"
    cel = struct.pack("<HhhBHh5xHH", 0, 0, 0, 255, 0, 0, width, height) + pixels.tobytes()
    chunks = b"".join(
        struct.pack("<IH", len(one) + 6, kind) + one
        for kind, one in ((0x2004, layer), (0x2005, cel))
    )
    frame = struct.pack("<IHHH2xI", len(chunks) + 16, 0xF1FA, 2, 100, 2) + chunks
    header = struct.pack("<IHHHHHI", 128 + len(frame), 0xA5E0, 1, *(size or (width, height)), 32, 1)
    return header.ljust(128, b"\0") + frame


PIXELS = np.random.default_rng(0).integers(0, 256, (20, 20, 4), np.uint8) | np.uint8([0, 0, 0, 255])


def test_an_aseprite_file_is_a_tilesets_picture(cave):
    (cave.root / "art/cave.aseprite").write_bytes(sprite(PIXELS))
    tileset = cave.root / "sets/cave.tsx"
    tileset.write_text(tileset.read_text().replace("cave.png", "cave.aseprite"))
    game = tiles.make_corpus({"cave": cave.root}, None, 0).game()
    assert np.array_equal(game.art[next(iter(game.grids.values()))[3, 2]], PIXELS[1:9, 1:9, :3])


def test_a_real_aseprite_file_is_read(public_data):
    path = public_data / "ldtk/atlas/classicAutoTiles.aseprite"
    assert len(aseprite.decode(path.read_bytes(), path).getcolors()) > 3


@pytest.mark.parametrize(
    "content",
    [sprite(PIXELS)[:400], b"junk" * 50, sprite(PIXELS, (60000, 60000))],
    ids=["cut", "junk", "vast"],
)
def test_a_damaged_or_vast_aseprite_file_is_refused(content):
    with pytest.raises(InputError, match=r"a\.ase: .*(Aseprite|limit)"):
        aseprite.decode(content, Path("a.ase"))


@given(st.integers(0, 220), st.binary(min_size=1, max_size=4))
def test_any_damage_to_an_aseprite_file_raises_only_our_error(at, junk):
    content = sprite(PIXELS)
    with suppress(InputError):
        assert (
            aseprite.decode(content[:at] + junk + content[at + len(junk) :], Path("a.ase")).mode
            == "RGBA"
        )
