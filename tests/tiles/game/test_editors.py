import base64
import gzip
import json
import shutil
import zlib
from dataclasses import replace
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import zstandard
from caves import needs_tiled, rasterized

import levelsmith
from levelsmith import InputError, tiles
from levelsmith.maps.ldtk import reading as ldtk
from levelsmith.maps.project import Project
from levelsmith.maps.tiled import reading as tiled
from levelsmith.tiles.game.level_maps import map_of, with_layers

COMPRESSIONS = {"": bytes, "zlib": zlib.compress, "gzip": gzip.compress, "zstd": zstandard.compress}


def read(path):
    return tiled.read_map(path, Project())


def games_in(folder):
    return tiles.make_corpus({"cave": folder}, None, 0)


def export(game, folder, format, number=0):
    level = game.level_of(list(game.grids.values())[number])
    return level, tiles.write_level(tiles.PlayedLevel(level, None), game, folder, format=format)


def packed(content, compression):
    text = base64.b64encode(COMPRESSIONS[compression](content)).decode()
    return f'<data encoding="base64" compression="{compression}">\n {text}\n</data>'


@pytest.fixture
def games(cave, tile_games, request):
    """Ours, and the public ones where they are at hand."""
    if request.param == "ours":
        return [games_in(cave.root).game(), tile_games.game("meadow")]
    return request.getfixturevalue("public_games")(request.param).games


every_source = pytest.mark.parametrize("games", ["ours", "tiled-pirates", "ldtk"], indirect=True)


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_every_encoding_reads_like_csv(cave, compression):
    other = cave.write(packed(cave.numbers.tobytes(), compression), name="other.tmx")
    assert read(other) == read(cave.path)


def test_tile_elements_chunks_and_json_read_like_csv(cave):
    plain = read(cave.path)
    elements = "".join(f'<tile gid="{one}"/>' for one in cave.numbers.ravel())
    assert read(cave.write(f"<data>{elements}</data>")) == plain
    wide = np.pad(cave.numbers, ((12, 0), (10, 0)))
    chunk = f'<chunk x="-16" y="-16" width="16" height="16">{",".join(map(str, wide.flat))}</chunk>'
    endless = cave.write(f'<data encoding="csv">{chunk}</data>', ('infinite="0"', 'infinite="1"'))
    layer = {"type": "tilelayer", "name": "World/Main", "data": cave.numbers.ravel().tolist()}
    sizes = {"width": 6, "height": 4, "tilewidth": 8, "tileheight": 8}
    sets = [{"firstgid": 1, "source": "..\\sets\\cave.tsx"}]
    document = {"orientation": "orthogonal", "layers": [layer], "tilesets": sets} | sizes
    (cave.root / "maps/cave.TMJ").write_text(json.dumps(document), encoding="utf-16")
    main = {cell: own[:1] for cell, own in plain.cells.items() if own[0].layer == "World/Main"}
    assert read(cave.root / "maps/cave.TMJ").cells == main
    assert {
        cell: own for cell, own in read(endless).cells.items() if own[0].sheet == "cave"
    } == main


def test_margins_spacing_and_flips_give_the_right_pixels(cave):
    game = games_in(cave.root).game()
    tile, (grid,) = cave.sheet[11:19, 1:9], game.grids.values()
    turned = [tile[:, ::-1], tile[::-1], tile.swapaxes(0, 1), np.rot90(tile, -1)]
    assert np.array_equal(game.art[grid[0, 1:5]], turned)


def test_properties_give_affordances_and_objects_are_counted(cave):
    game = games_in(cave.root).game()
    (grid,) = game.grids.values()
    told = [game.description.legend[game.symbols[grid[at]]] for at in ((3, 2), (1, 4), (2, 2))]
    assert [one.affordances[0] for one in told] == ["solid", "climbable", "collectable"]
    assert "Objects: coin (1), trigger (1)" in game.findings


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("orthogonal", "isometric", "is isometric"),
        ('tileheight="8" inf', 'tileheight="4" inf', "must be square"),
        ("cave.tsx", "lost.tsx", "refers to '../sets/lost.tsx', which is missing"),
        ('gid="8"', 'gid="77"', "uses tile 77, which no tileset has"),
        ('x="17"', 'x="NaN"', "is damaged"),
        ('x="17"', 'x="1e300"', "is damaged"),
        ('width="6" height="4" t', 'width="90000" height="90000" t', "the limits are"),
        ("<map ", '<!DOCTYPE map [<!ENTITY a "aaaa">]><map ', "declares XML entities"),
        ("</group>", "", "not valid XML"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(cave, old, new, cause):
    with pytest.raises(InputError, match=rf"cave\.tmx: .*{cause}"):
        read(cave.write(None, (old, new)))


@pytest.mark.parametrize("compression", ["zlib", "gzip", "zstd"])
def test_a_layer_that_expands_hugely_is_refused(cave, compression):
    with pytest.raises(InputError, match="holds more tiles than its 24 cells"):
        read(cave.write(packed(bytes(20_000_000), compression)))


@every_source
@pytest.mark.parametrize("format", ["tiled", "ldtk"])
def test_an_export_reads_back_equal_from_another_folder(games, format, tmp_path):
    for game in games:
        level, path = export(game, tmp_path / game.name, format)
        moved = Path(shutil.move(path.parent, tmp_path / "moved" / game.name), path.name)
        assert [one.level for one in tiles.check(moved, game.description).levels.values()] == [
            level
        ]
        assert tiles.check(moved.parent, game.description).levels[moved].level == level


@every_source
def test_an_export_keeps_the_users_layers_and_tilesets(games, tmp_path):
    for game in [one for one in games if one.project]:
        own, path = game.project, export(game, tmp_path, "ldtk" if game.project.native else "tiled")
        if own.native:
            again = ldtk.read_project(path[1])[0]
        else:
            tiled.read_map(path[1], again := Project())
        assert {one.name for one in own.layers} <= {one.name for one in again.layers}
        assert sorted(own.assets.values()) == sorted(again.assets.values())
        assert own.sheets.keys() == again.sheets.keys()


@every_source
@needs_tiled
def test_tiled_draws_our_map_as_our_picture_shows_it(games, tmp_path):
    for game in games:
        level = game.level(next(iter(game.grids)))
        own = with_layers(map_of(level, game), game)
        project = own.project
        # Tiled outlines each object that has no picture, in a style of its own.
        # It also blends a picture that lies between pixels, or is stretched.
        own.objects = [
            replace(one, x=round(one.x), y=round(one.y))
            for one in own.objects
            if one.stamp and one.box[2:] == project.picture_of(one.stamp).size
        ]
        bare = replace(level, objects=tuple(own.objects))
        path = tiles.write_level(tiles.PlayedLevel(bare, None), game, tmp_path, format="tiled")
        ours = np.asarray(project.draw(own, markers=False))
        above = max(-layer.offset[1] for layer in project.layers)  # Tiled makes room for offsets
        apart = rasterized(path, tmp_path)[above : above + len(ours)] - ours
        assert np.abs(apart).max() <= 2  # blending rounds differently


@every_source
def test_our_ldtk_passes_the_schema_with_its_references_whole(games, public_data, tmp_path):
    schema = jsonschema.Draft7Validator(
        json.loads((public_data / "ldtk/JSON_SCHEMA.json").read_text())
    )
    for game in games:
        document = json.loads(export(game, tmp_path, "ldtk")[1].read_text())
        schema.validate(document)
        layers, sheets = (
            {one["uid"]: one for one in document["defs"][k]} for k in ("layers", "tilesets")
        )
        (level,) = document["levels"]
        assert [one["layerDefUid"] for one in level["layerInstances"]] == list(layers)
        assert max(*layers, *sheets, level["uid"]) < document["nextUid"]
        for layer in level["layerInstances"]:
            assert layer["levelId"] == level["uid"]
            if placed := layer["gridTiles"] + layer["autoLayerTiles"]:
                sheet = sheets[layer["__tilesetDefUid"]]
                assert (tmp_path / sheet["relPath"]).is_file()
                assert max(one["t"] for one in placed) < sheet["__cWid"] * sheet["__cHei"]


def test_separate_ldtk_level_files_read_like_one_file(cave, tmp_path):
    path = export(games_in(cave.root).game(), tmp_path / "out", "ldtk")[1]
    whole, document = ldtk.read_project(path)[1], json.loads(path.read_text())
    (tmp_path / "out/first.ldtkl").write_text(json.dumps(document["levels"][0]))
    document["levels"][0] |= {"layerInstances": None, "externalRelPath": "first.ldtkl"}
    path.write_text(json.dumps(document))
    assert ldtk.read_project(path)[1] == whole


@pytest.mark.slow
def test_intgrid_values_give_affordances(editor_games):
    game = editor_games.game("ldtk-worldmap-gridvania-layout")
    told = {entry.name: entry.affordances for entry in game.description.legend.values()}
    assert (told["walls"], told["water"], len(game.grids)) == (("solid", "wall"), ("element",), 21)


def test_maps_are_added_with_the_tilesets_of_other_folders(cli, cave, monkeypatch):
    monkeypatch.chdir(levelsmith.init("studio").root)
    assert cli("data", "add", "tiles", cave.root / "maps", "--name", "cave").status == 0
    version = games_in(cave.root).version
    cave.write(None, ("orthogonal", "hexagonal"), name="bad.tmx")
    answer = cli("data", "add", "tiles", cave.root / "maps", "--name", "cave")
    assert (answer.status, "bad.tmx: is hexagonal" in answer.err) == (2, True)
    shutil.rmtree(cave.root)
    assert games_in(Path("data/sources/tiles/cave")).version == version


@pytest.mark.slow
def test_a_model_of_maps_generates_in_their_layers(cli, cave, parameters):
    for number in range(5):
        cave.numbers[1:3] = np.roll(cave.numbers[1:3], 1, axis=1)
        cave.write(packed(cave.numbers.tobytes(), "zlib"), name=f"{number}.tmx")
    corpus, quick = games_in(cave.root), parameters.profiles["quick"].tiles
    short = {"sampler": quick.train.sampler.model_copy(update={"steps": 20})}
    embedding = tiles.embed(corpus, quick.embed.model_copy(update={"steps": 20}), device="cpu")
    tiles.train(corpus, embedding, quick.train.model_copy(update=short), device="cpu").save("model")
    answer = cli(
        "tiles", "generate", "--model", "model", "--width", 30, "--format", "tiled", "--json"
    )
    level = tiled.read_map(Path(answer.json["levels"][0]["path"]), project := Project())
    assert (level.shape, list(project.sheets)) == ((4, 30), ["cave", "things"])
    assert [one.name for one in project.layers] == ["World/Main", "Mist", "Things"]
