"""Real games' maps, through `convert` and back."""

import json
import shutil
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import pytmx
from caves import needs_tiled, rasterized
from hypothesis import given
from hypothesis import strategies as st

from levelsmith import tiles
from levelsmith.maps.ldtk.reading import levels_in
from levelsmith.tiles.game.reading.files import read_maps

TILED_GAMES = {"tiled-pirates": 8, "tiled-puzzler": 19}
PATH_KEYS = {"relPath", "__tilesetRelPath", "externalRelPath"}


def plain(element, folder):
    """An XML element as values, with each file that it refers to as that file's bytes."""

    def value(name, text):
        if name in ("source", "template"):
            return (folder / text).read_bytes()
        try:
            return float(text)
        except ValueError:
            return text

    attributes = {name: value(name, text) for name, text in element.attrib.items()}
    text = "".join((element.text or "").split())
    return element.tag, attributes, text, [plain(one, folder) for one in element]


def as_values(path):
    return plain(ElementTree.parse(path).getroot(), path.parent)


def converted(paths, format, folder, **options):
    done = tiles.convert(paths, format, folder, **options)
    assert not done.errors
    return done.written


def whole_world(path):
    """With its separate levels inside it, and no paths."""

    def without_paths(pairs):
        return {key: value for key, value in pairs if key not in PATH_KEYS}

    document = json.loads(path.read_text(), object_pairs_hook=without_paths)
    document["levels"] = [
        json.loads(
            (path.parent / one["externalRelPath"]).read_text(), object_pairs_hook=without_paths
        )
        if one["layerInstances"] is None
        else own
        for one, own in zip(json.loads(path.read_text())["levels"], document["levels"], strict=True)
    ]
    return document


@pytest.fixture(scope="module")
def schema(public_data):
    return jsonschema.Draft7Validator(
        json.loads((public_data / "ldtk/JSON_SCHEMA.json").read_text())
    )


@pytest.mark.parametrize("game", TILED_GAMES)
def test_every_tiled_map_comes_back_equal_and_loads_in_another_reader(public_data, game, tmp_path):
    originals = sorted((public_data / game).rglob("*.tmx"))
    assert len(originals) == TILED_GAMES[game]
    for original, copy in zip(
        originals, converted(public_data / game, "tiled", tmp_path), strict=True
    ):
        assert as_values(copy) == as_values(original)
        objects = [
            [(one.name, one.x, one.y) for one in pytmx.TiledMap(at).objects]
            for at in (copy, original)
        ]
        assert objects[0] == objects[1] != []


@needs_tiled
@pytest.mark.slow
@pytest.mark.parametrize("game", TILED_GAMES)
def test_tiled_draws_every_map_as_it_drew_the_original(public_data, game, tmp_path):
    for original in sorted((public_data / game).rglob("*.tmx")):
        (copy,) = converted(original, "tiled", tmp_path)
        assert np.array_equal(rasterized(copy, tmp_path), rasterized(original, tmp_path))


@pytest.mark.slow
def test_every_ldtk_project_comes_back_equal(public_data, schema, tmp_path):
    originals = sorted((public_data / "ldtk").glob("*.ldtk"))
    for original, copy in zip(
        originals, converted(public_data / "ldtk", "ldtk", tmp_path), strict=True
    ):
        schema.validate(json.loads(copy.read_text()))
        assert whole_world(copy) == whole_world(original)
        assert read_maps(copy) == read_maps(original)
    assert len(originals) == 4


@pytest.mark.parametrize(
    "name", ["Typical_TopDown_example", "WorldMap_GridVania_layout", "SeparateLevelFiles"]
)
@pytest.mark.slow
def test_a_level_is_added_to_a_copy_of_its_project(
    public_data, editor_games, schema, name, tmp_path
):
    original = public_data / f"ldtk/{name}.ldtk"
    game = editor_games.game(f"ldtk-{name}")
    level = game.level(next(iter(game.grids)))
    alone = tiles.write_level(tiles.PlayedLevel(level, None), game, tmp_path / "new", format="ldtk")
    (copy,) = converted(alone, "ldtk", tmp_path / "out", add_to=original)
    schema.validate(json.loads(copy.read_text()))
    *former, added = levels_in(whole_world(copy))
    assert former == levels_in(whole_world(original))
    assert tiles.check(copy, game.description).levels.popitem()[1].level == level
    entities = [
        one
        for own in (*former, added)
        for layer in own["layerInstances"]
        for one in layer["entityInstances"]
    ]
    assert len({one["iid"] for one in entities}) == len(entities)
    assert (
        added["worldX"] >= max(one["worldX"] + one["pxWid"] for one in former)
        or added["worldX"] == -1
    )


def test_a_level_of_another_game_is_not_added(public_data, tmp_path):
    first, second = (
        public_data / f"ldtk/Typical_{one}_example.ldtk" for one in ("TopDown", "2D_platformer")
    )
    done = tiles.convert(first, "ldtk", tmp_path, add_to=second)
    assert ("which the project lacks" in done.errors[0].message, done.written) == (True, ())


def test_beside_the_designers_maps_a_copy_refers_to_their_own_tilesets(cave):
    (copy,) = converted(cave.path, "tiled", cave.path.parent)
    assert (copy.name, 'source="../sets/cave.tsx"' in copy.read_text()) == ("cave-001.tmx", True)
    assert not (copy.parent / "tilesets").exists()


def test_what_another_format_cannot_hold_is_named(cli, cave):
    answer = cli("tiles", "convert", cave.path, "--format", "ldtk", "--out", "out")
    assert (answer.status, answer.out.split()) == (0, ["out/cave.ldtk"])
    assert "Not kept" in answer.err
    assert "collision shapes" in answer.err
    things = next(iter(read_maps(Path("out/cave.ldtk")).values())).objects
    assert [one.labels[0] for one in things] == ["coin", "trigger"]


def test_text_is_drawn_and_converted_with_no_model(cli):
    Path("a.txt").write_text("--o--\n-----\n-<>--\nXXXXX\n")
    for format in "png", "csv", "tiled", "ldtk":
        assert (
            cli(
                "tiles", "convert", "a.txt", "--game", "mario", "--format", format, "--out", "out"
            ).status
            == 0
        )
    mario = tiles.find_description("mario")
    levels = {tiles.read_level(f"out/a.{suffix}", mario) for suffix in ("csv", "tmx", "ldtk")}
    assert levels == {tiles.read_level("a.txt", mario)}


def test_a_bad_file_hides_no_other(cli, cave):
    shutil.copy(cave.root / "art/cave.png", cave.root / "maps/bad.tmx")
    answer = cli("tiles", "convert", cave.root / "maps", "--format", "png", "--out", "out")
    assert (answer.status, "bad.tmx" in answer.err, Path("out/cave.png").exists()) == (
        2,
        True,
        True,
    )


NUMBERS = st.integers(-4000, 4000).map(lambda at: at / 8)
WORDS = st.text("abcé <&\"'", min_size=1, max_size=6).filter(str.strip)
SHAPES = [
    "",
    "<point/>",
    "<ellipse/>",
    '<polygon points="0,0 4,1.5 -2,7"/>',
    '<polyline points="0,0 9,9"/>',
    '<text wrap="1" pixelsize="9">Hi</text>',
]
PROPERTIES = st.dictionaries(
    WORDS,
    st.tuples(st.just("string"), WORDS)
    | st.tuples(st.sampled_from(["int", "object"]), st.integers(0, 9))
    | st.tuples(st.just("float"), NUMBERS)
    | st.tuples(st.just("bool"), st.sampled_from(["true", "false"]))
    | st.just(("color", "#ff00aa11")),
    max_size=3,
)


@given(
    st.lists(st.tuples(WORDS, NUMBERS, NUMBERS, st.sampled_from(SHAPES), PROPERTIES), max_size=4)
)
def test_any_objects_come_back_equal(lasting_cave, things):
    group = ElementTree.Element("objectgroup", name="More")
    for number, (name, x, turn, shape, told) in enumerate(things, 3):
        place = {"id": number, "name": name, "type": name[::-1], "x": x, "y": -x, "rotation": turn}
        thing = ElementTree.SubElement(
            group, "object", {key: str(one) for key, one in place.items()}
        )
        listed = ElementTree.SubElement(thing, "properties") if told else None
        for key, (kind, value) in told.items():
            typed = {} if kind == "string" else {"type": kind}
            ElementTree.SubElement(listed, "property", {"name": key, "value": str(value)} | typed)
        thing.extend([ElementTree.fromstring(shape)] if shape else [])
    path = lasting_cave.write(
        None, ("</map>", ElementTree.tostring(group, "unicode") + "</map>"), name="any.tmx"
    )
    (copy,) = converted(path, "tiled", lasting_cave.root / "out")
    assert as_values(copy)[3][-1] == as_values(path)[3][-1]
    assert read_maps(copy) == read_maps(path)
    path.unlink()
