"""Games that nobody described, learnt only briefly: what is promised holds for any weights."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import numpy as np
import pytest
import pytmx
from level_trials import faults_of, kinds_in, learnt, unseen_share
from PIL import Image

from levelsmith import InputError, tiles
from levelsmith.maps.ldtk.auto_layers import Rules
from levelsmith.packs.making import make_pack
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level_maps import map_of
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course
from levelsmith.tiles.pipeline import PIPELINE
from levelsmith.workspace import ServedModel

pytestmark = pytest.mark.slow
CASES = Path(__file__).parents[2] / "cases"
PIRATES, PUZZLER, SHOTS = "tiled-pirates", "tiled-puzzler", "screenshots"
GRIDVANIA, PLATFORMER, TOP_DOWN = (
    f"ldtk-{one}"
    for one in (
        "worldmap-gridvania-layout",
        "typical-2d-platformer-example",
        "typical-topdown-example",
    )
)


@pytest.fixture(scope="module")
def model(public_data, editor_games, parameters, tmp_path_factory):
    trained = learnt({SHOTS: public_data / SHOTS}, parameters, editor_games.games)
    trained.save(folder := tmp_path_factory.mktemp("real") / "model")
    return tiles.load_model(folder)


@pytest.mark.parametrize("name", [PIRATES, PUZZLER, GRIDVANIA, PLATFORMER, TOP_DOWN, SHOTS])
def test_levels_are_whole_finished_and_seamless(model, name, tmp_path):
    game, made = model.corpus.game(name), tiles.generate(model, 3, game=name)
    assert [faults_of(one, game, tmp_path) for one in made] == [[]] * 3
    assert unseen_share(made, game) <= 0.03


def test_a_tiled_map_loads_in_another_reader_with_its_objects_on_the_ground(model, tmp_path):
    game, (made,) = (
        model.corpus.game(PIRATES),
        tiles.generate(model, game=PIRATES, size="50x20", seed=1),
    )
    loaded = pytmx.TiledMap(str(tiles.write_level(made, game, tmp_path, format="tiled")))
    assert (loaded.width, loaded.height) == (50, 20)
    floors = np.add(
        *(np.array(loaded.get_layer_by_name(one).data) for one in ("Terrain", "Platforms"))
    )
    standing = [one for one in loaded.objects if one.name in ("player", "flag", "tooth", "crate")]
    assert {one.name for one in standing} >= {"player", "flag"}
    for thing in standing:
        row, column = round((thing.y + thing.height) / 64), int((thing.x + thing.width / 2) // 64)
        assert (floors[row, column] > 0, floors[row - 1, column]) == (True, 0)
    start, goal = (loaded.get_object_by_name(one) for one in ("player", "flag"))
    assert max(abs(start.x - goal.x) / 50, abs(start.y - goal.y) / 20) > 0.4 * 64


@pytest.mark.parametrize("name", [GRIDVANIA, PLATFORMER])
def test_an_ldtk_room_has_openings_and_only_tiles_that_its_rules_would_lay(
    model, name, public_data, tmp_path
):
    game, (made,) = model.corpus.game(name), tiles.generate(model, game=name, size=(32, 32))
    document = json.loads(tiles.write_level(made, game, tmp_path, format="ldtk").read_text())
    jsonschema.Draft7Validator(
        json.loads((public_data / "ldtk/JSON_SCHEMA.json").read_text())
    ).validate(document)
    assert Course.of(made.level, game.description).openings
    layers = {one["__identifier"]: one for one in document["levels"][0]["layerInstances"]}
    assert len(layers["Collisions"]["autoLayerTiles"]) > 100

    def off_rule(grid):
        values = [
            sum(s.tile + 1 for s in stack if s.layer == "Collisions values")
            for stack in game.stacks
        ]
        rules, grids = Rules(game.project), {"Collisions values": np.array(values)[grid]}
        laid = [
            (cell, one)
            for cell, tile in np.ndenumerate(grid)
            for one in game.stacks[tile]
            if one.note
        ]
        fits = {
            key: rules.matches(*key, grids) for key in {(one.note, one.flips) for _, one in laid}
        }
        return np.mean([not fits[one.note, one.flips][cell] for cell, one in laid])

    own = next(iter(game.grids.values()))
    assert off_rule(own) == 0
    assert off_rule(own[:, ::-1]) > 0.1
    assert off_rule(made.level.tiles) < 0.02


@pytest.mark.parametrize("size", [(6, 5), (33, 5), (33, 30)])
def test_a_closed_game_stays_closed_at_any_size(model, size, tmp_path):
    game, (made,) = model.corpus.game(PUZZLER), tiles.generate(model, game=PUZZLER, size=size)
    course = Course.of(made.level, game.description)
    inside = course.flood(course.where(Role.SPAWN))
    assert (made.level.size, faults_of(made, game, tmp_path)) == (size, [])
    assert inside[1:-1, 1:-1].sum() == inside.sum()


def test_counts_bound_objects_roles_and_stretched_objects(model):
    asked = {"gold": 7, "enemy": (0, 2), "helicopter": 0}
    for made in tiles.generate(model, 2, game=PIRATES, count=asked):
        counts, game = kinds_in(made.level, model.corpus.game(PIRATES)), model.corpus.game(PIRATES)
        assert (counts["Items gold"], counts["moving helicopter platform"]) == (7, 0)
        assert sum(count for kind, count in counts.items() if game.role_of(kind) & Role.ENEMY) <= 2
    with pytest.raises(InputError, match=r"no 'dragon' to count; use one of .*gold"):
        tiles.generate(model, game=PIRATES, count="dragon=1")


@pytest.mark.parametrize(
    ("name", "format"), [(PIRATES, "tiled"), (PLATFORMER, "ldtk"), (PUZZLER, "text")]
)
def test_a_region_is_kept_with_its_objects_in_any_format(model, name, format, tmp_path):
    game = model.corpus.game(name)

    def kept(played):
        """Return the loose objects in the left half of a level."""
        middle = played.level.size[0] // 2 * game.project.size
        return sorted(
            (
                one.meaning,
                round(one.x, 3),
                round(one.y, 3),
                str(one.properties) * (format != "text"),
            )
            for one in played.level.objects
            if one.bounds[0] + one.bounds[2] / 2 < middle
            if not game.role_of(one.meaning) & (Role.PLATFORM | Role.WATER)
        )

    first = next(
        filter(kept, (tiles.generate(model, game=name, seed=at)[0] for at in range(3, 20)))
    )
    path = tiles.write_level(first, game, tmp_path / "first", format=format)
    width, height = first.level.size[0] // 2, first.level.size[1]
    (second,) = tiles.generate(model, game=name, keep=path, region=(0, 0, width, height), seed=5)
    assert faults_of(second, game, tmp_path / "second") == []
    before, after = (one.level.symbols for one in (first, second))
    assert (before[:, width:] != after[:, width:]).any()
    assert [one[:1] for one in kept(first)] == [one[:1] for one in kept(second)]
    if format == "text":
        grounds = [game.ground_symbols[one.level.tiles][:, :width] for one in (first, second)]
        assert np.array_equal(*grounds)
    else:
        assert kept(first) == kept(second)
        pictures = (Image.open(tmp_path / one / f"{name}-001.png") for one in ("first", "second"))
        assert len({one.size for one in pictures}) == 1
        old, new = (map_of(played.level, game).cells for played in (first, second))
        assert all(old.get(cell) == new.get(cell) for cell in np.ndindex(height, width))


def test_a_map_of_another_game_cannot_be_kept(model, public_data):
    path = next((public_data / PUZZLER).rglob("level1.tmx"))
    with pytest.raises(InputError, match=f"level1.tmx: .*which {PIRATES} lacks"):
        tiles.generate(model, game=PIRATES, keep=path)


def test_one_sample_map_is_enough(parameters):
    made = tiles.generate(learnt({"coast": CASES / "one-sample-map/coast"}, parameters), 5)
    assert {one.level.size for one in made} == {(24, 24)}
    for level in (one.level for one in made):
        lines = " ".join([*level.rows, *map("".join, level.symbols.T)])
        assert set(lines) == set(" gs~")
        assert "g~" not in lines
        assert "~g" not in lines


def test_a_dungeon_has_one_player_and_one_exit_also_when_one_is_kept(parameters):
    model = learnt({"vault": CASES / "dungeon-one-player-one-exit/vault"}, parameters)
    sketch = ["?" * 20] * 4 + ["??@" + "?" * 17] + ["?" * 20] * 4
    made = [*tiles.generate(model, 8), *tiles.generate(model, 2, keep=sketch)]
    for played in made:
        assert (played.ok, played.level.text.count("@"), played.level.text.count(">")) == (
            True,
            1,
            1,
        )
        cells = played.level.symbols
        assert set(cells[[0, -1]].flat) | set(cells[:, [0, -1]].flat) == {"#"}
    assert made[-1].level.rows[4][2] == "@"


def test_a_grid_of_ids_is_kept_as_csv(parameters, tmp_path):
    model = learnt({"ids": CASES / "tile-csv-levels/ids"}, parameters)
    game, (first,) = model.corpus.game(), tiles.generate(model)
    rows = [
        one.split(",")
        for one in tiles.write_level(first, game, tmp_path, format="csv").read_text().split()
    ]
    (tmp_path / "half.csv").write_text(
        "".join(",".join(row[:4] + ["?"] * len(row[4:])) + "\n" for row in rows)
    )
    (second,) = tiles.generate(model, keep=tmp_path / "half.csv", seed=1)
    assert [one[:4] for one in second.level.rows] == [one[:4] for one in first.level.rows]
    assert second.level != first.level


def test_water_that_crosses_a_region_stays_and_a_whole_map_can_be_extended(model, public_data):
    game, path = model.corpus.game(PIRATES), next((public_data / PIRATES).rglob("omni.tmx"))
    own = tiles.read_level(path, game.description)
    for width, size in (12, None), (own.size[0], (own.size[0] + 12, own.size[1])):
        (made,) = tiles.generate(
            model, game=PIRATES, keep=path, region=(0, 0, width, own.size[1]), size=size, raw=True
        )
        before, after = (
            Course.of(one, game.description).where(Role.WATER)[:, :width]
            for one in (own, made.level)
        )
        assert before.any()
        assert (before == after).all()


@pytest.mark.parametrize(
    ("name", "count", "cause"),
    [
        (PIRATES, "tooth=5,enemy=2", "counts as enemy too"),
        (PIRATES, "flag=0", "needs a goal"),
        (PIRATES, "gold=99999", "do not fit"),
        (GRIDVANIA, "teleport=1", "lead nowhere"),
    ],
)
def test_a_count_that_no_level_can_have_is_refused(model, name, count, cause):
    with pytest.raises(InputError, match=cause):
        tiles.generate(model, game=name, count=count)


def test_a_game_with_its_own_function_is_judged_with_all_its_objects(
    parameters, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (folder := Path("games/tiles")).mkdir(parents=True)
    rule = "[(1, 1), (6, 9)] if 0 < str(rows).count('$') == str(rows).count('.') else 'no pairs'"
    (folder / "push.py").write_text(f"def play(rows):\n    return {rule}\n")
    legend = {
        "#": {"roles": ["solid"]},
        "-": {"roles": ["empty"]},
        "@": {"roles": ["spawn"]},
        "$": {},
        ".": {},
    }
    movement = {"kind": "function", "function": "games/tiles/push.py:play"}
    Path("push").mkdir()
    Path("push/game.yaml").write_text(json.dumps({"legend": legend, "movement": movement}))
    for number in range(4):
        cells, rng = (
            np.pad(np.full((6, 9), "-"), 1, constant_values="#"),
            np.random.default_rng(number),
        )
        cells.flat[rng.choice(np.flatnonzero(cells == "-"), 13, replace=False)] = list(
            "@$$..########"
        )
        Path(f"push/{number}.txt").write_text(tiles.Level.from_symbols(cells).text)
    (made,) = tiles.generate(learnt({"push": Path("push").resolve()}, parameters))
    assert (made.ok, made.level.text.count("$"), made.level.text.count(".")) == (True, 2, 2)


def test_a_served_model_answers_in_the_games_own_format_when_asked(model, tmp_path):
    model.save(tmp_path / "model")
    order = {"game": PUZZLER, "seed": 0}
    served = ServedModel(tmp_path / "model")
    (text,), (own,) = (served.answer([order | asked]) for asked in ({}, {"format": "own"}))
    root = ElementTree.fromstring(own)
    assert (root.tag, int(root.get("height"))) == ("map", len(text.splitlines()))
    told = json.loads(served.answer([order | {"verdict": True}])[0])
    assert (told["level"], told["judged_by"], type(told["notes"])) == (text, "guess", list)
    with pytest.raises(InputError, match="unknown format 'bitmap'"):
        served.answer([order | {"format": "bitmap"}])


def test_a_map_may_have_any_number_of_kinds(cave, parameters, tmp_path):
    cave.path.unlink()
    kinds = [
        f"relic {first}{second}" for first in "abcdefghijklmnopq" for second in "bcdfghjklmnpq"
    ]
    floor = ",".join(["0"] * 20 * 7 + ["1"] * 20)
    size = 'width="8" height="8"'
    for number in range(0, len(kinds), 17):
        objects = "".join(
            f'<object id="{column + 1}" type="{kind}" x="{8 * column}" y="48" {size}/>'
            for column, kind in enumerate(kinds[number : number + 17])
        )
        (cave.root / f"maps/{number}.tmx").write_text(
            '<map orientation="orthogonal" width="20" height="8" tilewidth="8" tileheight="8">'
            '<tileset firstgid="1" source="../sets/cave.tsx"/>'
            f'<layer name="Main" width="20" height="8"><data encoding="csv">{floor}</data></layer>'
            f'<objectgroup name="Things">{objects}</objectgroup></map>'
        )
    model = learnt({"cave": cave.root}, parameters)
    assert len(set(model.corpus.game().symbols.tolist())) > len(kinds) > 200
    (played,) = tiles.generate(model, raw=True)
    path = tiles.write_level(played, model.corpus.game(), tmp_path / "new", format="tiled")
    written = {thing.get("type") for thing in ElementTree.parse(path).iter("object")}
    assert written
    assert written <= set(kinds)


def test_a_pack_of_rooms_is_one_project_whose_neighbours_meet(model, public_data, tmp_path):
    model.save(tmp_path / "model")
    points = [{"game": GRIDVANIA, "size": "16x16"}] * 3
    pack = make_pack(PIPELINE, tmp_path / "model", points, tmp_path / "pack", 0)
    (project,) = pack.joined
    document = json.loads((pack.folder / project).read_text())
    schema = json.loads((public_data / "ldtk/JSON_SCHEMA.json").read_text())
    jsonschema.Draft7Validator(schema).validate(document)

    def open_rows(room, column):
        (layer,) = (one for one in room["layerInstances"] if one["__identifier"] == "Collisions")
        is_wall = np.reshape(layer["intGridCsv"], (16, 16))[:, column] == 1
        return set(room["worldY"] + 16 * np.flatnonzero(~is_wall))

    rooms = document["levels"]
    assert not open_rows(rooms[0], 0) | open_rows(rooms[2], -1)
    for west, east in pairwise(rooms):
        assert east["worldX"] == west["worldX"] + west["pxWid"]
        assert open_rows(west, -1) == open_rows(east, 0) != set()
        assert {"levelIid": east["iid"], "dir": "e"} in west["__neighbours"]


def test_a_packs_numbers_run_in_order(model, tmp_path):
    model.save(tmp_path / "model")
    pack = make_pack(PIPELINE, tmp_path / "model", [{"game": PIRATES}] * 3, tmp_path / "pack", 0)
    levels = [pytmx.TiledMap(str(pack.folder / row["path"])) for row in pack.levels]
    numbers = [level.get_object_by_name("Data").properties["level_unlock"] for level in levels]
    assert numbers == [1, 2, 3]


def test_a_room_needs_the_kind_that_is_asked_for(model):
    game = model.corpus.game(PLATFORMER)
    (played,) = tiles.generate(model, game=PLATFORMER, needs="ladder")
    course = Course.of(played.level, game.description)
    assert not play_course(replace(course, roles=course.roles & ~int(Role.LADDER))).finished
