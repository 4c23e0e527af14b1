"""New levels keep what a game's own keep: prefabs, invariants, needs and links."""

import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import pytmx
from level_trials import learnt
from scipy import ndimage

from levelsmith import InputError, tiles
from levelsmith.packs.making import make_pack
from levelsmith.tiles.pipeline import PIPELINE

pytestmark = pytest.mark.slow
CASES = Path(__file__).parents[2] / "cases"
SPIKES, DOOR, TREE, BANNER = 2, 3, [[4, 5], [6, 7]], 8


@pytest.fixture(scope="module")
def temple(parameters):
    return learnt({"temple": CASES / "art-parted-from-its-object/maps"}, parameters)


def written(model, folder, count=6, **options):
    """New levels, as another reader finds them in their files."""
    game = model.corpus.game()
    made = tiles.generate(model, count, **options)
    paths = [tiles.write_level(played, game, folder, format="tiled") for played in made]
    return [pytmx.TiledMap(str(path)) for path in paths]


def ids_on(level, layer):
    return np.vectorize(lambda gid: level.tiledgidmap.get(gid, 0))(
        level.get_layer_by_name(layer).data
    )


def cells_under(level, name):
    cells = np.zeros((level.height, level.width), bool)
    for thing in level.objects:
        if thing.name == name:
            last = int((thing.x + thing.width - 1) // 16)
            cells[int(thing.y // 16), int(thing.x // 16) : last + 1] = True
    return cells


@pytest.mark.parametrize("size", [None, "40x14"])
def test_objects_lie_on_their_art_and_sprites_stay_whole(temple, tmp_path, size):
    trees = 0
    for level in written(temple, tmp_path, 4, size=size):
        decor, walls = ids_on(level, "Decor"), ids_on(level, "Walls") > 0
        assert cells_under(level, "spike").any()
        assert np.array_equal(cells_under(level, "spike"), decor == SPIKES)
        assert np.array_equal(cells_under(level, "exit"), decor == DOOR)
        assert (decor == DOOR).sum() == 1
        corners = np.argwhere(decor == TREE[0][0])
        assert np.isin(decor, TREE).sum() == 4 * len(corners)
        for row, column in corners:
            assert decor[row : row + 2, column : column + 2].tolist() == TREE
            assert walls[row + 2, column : column + 2].any()
        trees += len(corners)
    assert trees


def temple_of_rooms(folder):
    """Each level has two of the temple's rooms side by side, and every room has one banner."""
    maps = shutil.copytree(CASES / "art-parted-from-its-object/maps", folder)
    paths = sorted(maps.glob("*.tmx"))
    rooms = [[ElementTree.parse(path) for path in paths] for _ in "ab"]
    for path, left, right in zip(paths, rooms[0], rooms[1][1:] + rooms[1][:1], strict=True):
        left.getroot().set("width", "48")
        for layer, other in zip(left.iter("layer"), right.iter("layer"), strict=True):
            halves = [
                np.array(json.loads(f"[{one[0].text}]")).reshape(12, 24) for one in (layer, other)
            ]
            ids = np.hstack(halves)
            if layer.get("name") == "Walls":
                ids[8:11, 23:25] = 0
            else:
                ids[1, [5, 29]] = BANNER
                ids[:, :24][ids[:, :24] == DOOR] = 0
            layer.set("width", "48")
            layer[0].text = ",".join(map(str, ids.flat))
        things = left.find("objectgroup")
        things.remove(things.find("*[@name='exit']"))
        for thing in right.iterfind("objectgroup/*[@name!='player']"):
            thing.attrib |= {"id": f"10{thing.get('id')}", "x": str(int(thing.get("x")) + 24 * 16)}
            things.append(thing)
        left.write(path)
    (maps / "game.yaml").write_text("room: [24, 12]\nseen: side\n")
    return maps


def test_a_grid_of_rooms_keeps_its_prefabs_and_invariants(parameters, tmp_path):
    model = learnt({"halls": temple_of_rooms(tmp_path / "maps")}, parameters)
    assert "Every spike stands on the ground." in model.generator().habits.invariants
    for level in written(model, tmp_path, 3, size="72x12"):
        decor = ids_on(level, "Decor")
        assert np.array_equal(cells_under(level, "spike"), decor == SPIKES)
        assert np.array_equal(cells_under(level, "exit"), decor == DOOR)
        assert np.isin(decor, TREE).sum() == 4 * (decor == TREE[0][0]).sum() > 0
        assert np.argwhere(decor == BANNER).tolist() == [[1, 5], [1, 29], [1, 53]]


def test_at_most_half_of_a_real_levels_terrain_stays_in_place(temple, tmp_path):
    def exposed_walls(level):
        walls = ids_on(level, "Walls") > 0
        return (walls & ~ndimage.minimum_filter(walls, 3))[1:-1, 1:-1]

    paths = (CASES / "art-parted-from-its-object/maps").glob("*.tmx")
    own = [pytmx.TiledMap(str(path)) for path in paths]
    is_frame = np.mean([ids_on(real, "Walls")[1:-1, 1:-1] > 0 for real in own], axis=0) >= 0.75
    for level in written(temple, tmp_path):
        walls = ids_on(level, "Walls")[1:-1, 1:-1] > 0
        assert max(walls[exposed_walls(real) & ~is_frame].mean() for real in own) <= 0.5


def test_doors_and_a_start_stay_in_the_cells_that_every_level_has_them_in(parameters, tmp_path):
    legend = {"#": ["solid"], "-": ["empty"], "+": ["door"], "@": ["spawn"], ">": ["goal"]}
    described = {"legend": {symbol: {"roles": roles} for symbol, roles in legend.items()}}
    (tmp_path / "game.yaml").write_text(json.dumps(described | {"movement": {"kind": "dungeon"}}))
    rng = np.random.default_rng(0)
    for number in range(10):
        cells = np.pad(np.full((11, 15), "-"), 1, constant_values="#")
        for row, column in rng.integers((3, 3), (9, 12), (7, 2)):
            cells[row, column : column + 3] = "#"
        cells[0, 8], cells[6, 1], cells[1 + number, 15] = "+", "@", ">"
        (tmp_path / f"{number}.txt").write_text(tiles.Level.from_symbols(cells).text)
    made = [
        played.level.symbols for played in tiles.generate(learnt({"a": tmp_path}, parameters), 6)
    ]
    for symbols in made:
        assert np.argwhere(np.isin(symbols, ["+", "@"])).tolist() == [[0, 8], [6, 1]]
    assert len({np.argwhere(symbols == ">").tobytes() for symbols in made}) > 1


def test_numbered_objects_follow_the_way_as_the_games_own_do(parameters, tmp_path):
    maps = shutil.copytree(CASES / "art-parted-from-its-object/maps", tmp_path / "maps")
    for path in maps.glob("*.tmx"):
        level = ElementTree.parse(path)
        things = level.find("objectgroup")
        is_leftward = int(things.find("*[@name='player']").get("x")) > 12 * 16
        for number, column in enumerate([3, 7, 11, 15, 19][:: -1 if is_leftward else 1], 1):
            box = {"x": str(16 * column), "y": "32", "width": "16", "height": "16"}
            ElementTree.SubElement(things, "object", box, id=f"9{number}", name=f"bell {number}")
        level.write(path)
    (maps / "game.yaml").write_text("answers: {view: above, goal: collect bell}\n")
    rises = []
    for level in written(learnt({"bells": maps}, parameters), tmp_path):
        start = level.get_object_by_name("player")
        bells = [level.get_object_by_name(f"bell {number}") for number in range(1, 6)]
        walks = [abs(bell.x - start.x) + abs(bell.y - start.y) for bell in bells]
        rises.append(np.corrcoef(walks, range(5))[0, 1])
    assert np.mean(rises) > 0.6


def test_a_start_keeps_its_gap_above_the_floor(parameters, tmp_path):
    model = learnt({"hover": CASES / "start-loses-its-clearance/maps"}, parameters)
    assert "Every player is one cell above the ground." in model.generator().habits.invariants
    for level in written(model, tmp_path):
        ((row, column),) = np.argwhere(cells_under(level, "player"))
        ground = np.array(next(level.visible_layers).data)[row : row + 3, column] > 0
        assert ground.tolist() == [False, False, True]


def test_tiles_that_each_map_has_once_get_a_symbol_and_come_once(parameters, tmp_path):
    model = learnt({"pieces": CASES / "unnamed-puzzle-tiles/maps"}, parameters)
    game = model.corpus.game()
    pieces = {
        stamp.tile + 1: game.symbols[tile]
        for tile, stack in enumerate(game.stacks)
        for stamp in stack
        if stamp.layer == "pieces"
    }
    assert len({pieces[3], pieces[5], pieces[6]}) == 3
    for level in written(model, tmp_path):
        ids = ids_on(level, "pieces")
        assert sorted(ids[ids > 0]) == [3, 5, 6]


def test_walls_enclose_the_player_as_in_all_the_given_levels(parameters, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := Path("games/tiles")).mkdir(parents=True)
    (folder / "push.py").write_text("def play(rows):\n    return True\n")
    model = learnt({"boxes": CASES / "puzzle-walls-left-open/maps"}, parameters)
    for played in tiles.generate(model, 6):
        symbols = np.pad(played.level.symbols, 1, constant_values=" ")
        spaces, _ = ndimage.label(symbols != "#")
        (inside,) = spaces[symbols == "@"]
        assert inside != spaces[0, 0]
        assert set(spaces[np.isin(symbols, ["$", "."])]) == {inside}
        assert (symbols == "$").sum() == (symbols == ".").sum() > 0


def test_a_copied_link_is_named_and_in_a_pack_it_leads_to_the_next_level(parameters, tmp_path):
    model = learnt({"temple": CASES / "exit-links-copied/maps"}, parameters)
    (played,) = tiles.generate(model)
    assert any("copied" in note and "`next` of exit" in note for note in played.notes)

    model.save(tmp_path / "model")
    pack = make_pack(PIPELINE, tmp_path / "model", [{}] * 3, tmp_path / "pack", 0)
    names = [row["path"] for row in pack.levels]
    links = [
        ElementTree.parse(pack.folder / name).find(".//property[@name='next']").get("value")
        for name in names
    ]
    assert links == [*names[1:], names[0]]
    assert not any("copied from" in note for row in pack.levels for note in row["notes"])


def temple_with(tmp_path, invariants):
    maps = shutil.copytree(CASES / "art-parted-from-its-object/maps", tmp_path / "maps")
    (maps / "game.yaml").write_text(json.dumps({"invariants": invariants}))
    return maps


def test_describe_lists_invariants_and_a_designer_strikes_and_adds_them(cli, parameters, tmp_path):
    struck = "Every spike stands on the ground."
    maps = temple_with(tmp_path, {})
    listed = cli("tiles", "describe", maps, "--json").json["invariants"]
    assert {struck, "Every level has exactly 1 exit.", "Walls enclose the player."} <= {*listed}

    added = ["every level has exactly 3 Spike", "The walls are symmetrical from left to right."]
    (maps / "game.yaml").write_text(json.dumps({"invariants": {"strike": [struck], "add": added}}))
    told = cli("tiles", "describe", maps).out
    assert ("Every level has exactly 3 spike." in told, struck in told) == (True, False)
    for level in written(learnt({"temple": maps}, parameters), tmp_path / "new", 2):
        walls = ids_on(level, "Walls")
        assert np.array_equal(walls, walls[:, ::-1])
        assert [thing.name for thing in level.objects].count("spike") == 3


@pytest.mark.parametrize(
    ("sentence", "cause"),
    [("Levels are fun.", "is no invariant"), ("Every dragon touches a wall.", "has exit, player")],
)
def test_a_sentence_that_cannot_be_held_to_is_refused(cli, tmp_path, sentence, cause):
    answer = cli("tiles", "describe", temple_with(tmp_path, {"add": [sentence]}))
    assert (answer.status, "game.yaml" in answer.err, cause in answer.err) == (2, True, True)


def test_a_level_takes_after_the_one_that_is_named_even_if_that_was_held_out(temple):
    game = temple.corpus.game()
    held_out = list(game.grids)[int(np.argmax(game.parts))]
    (own,) = (thing for thing in game.objects[held_out] if thing.meaning == "exit")
    for played in tiles.generate(temple, 2, like=Path(held_out).name):
        (new,) = (thing for thing in played.level.objects if thing.meaning == "exit")
        assert new.properties["next"] == own.properties["next"]
    with pytest.raises(InputError, match=r"'level9' is none of the levels of temple; .*level1"):
        tiles.generate(temple, like="level9")


def test_a_level_cannot_be_finished_without_the_move_that_it_needs(parameters, tmp_path):
    maps = shutil.copytree(CASES / "art-parted-from-its-object/maps", tmp_path / "maps")
    movement = {"kind": "platformer", "jump_height": 2, "jump_length": 3, "wall_jumps": True}
    (maps / "game.yaml").write_text(json.dumps({"movement": movement}))
    model = learnt({"temple": maps}, parameters)
    description = model.corpus.game().description
    plain = description.movement.model_copy(update={"wall_jumps": False})
    for played in tiles.generate(model, 2, needs="wall_jump"):
        without = tiles.verify(played.level, description.model_copy(update={"movement": plain}))
        assert (played.ok, without.ok) == (True, False)
    for need, cause in ("air_jump", "set air_jumps"), ("ice", "it has wall_jump, spike"):
        with pytest.raises(InputError, match=cause):
            tiles.generate(model, needs=need)


def test_a_rough_sketch_comes_back_dressed_and_furnished(temple, tmp_path):
    sketch = ["X" * 20] + ["X" + "," * 18 + "X"] * 5 + ["X,,,,,,XXX,,,,,,,,,X", "X" * 20]
    (level,) = written(temple, tmp_path, 1, keep=sketch)
    assert np.array_equal(ids_on(level, "Walls") > 0, np.array(list(map(list, sketch))) == "X")
    assert {thing.name for thing in level.objects} == {"player", "exit", "spike"}


def temple_with_objects(tmp_path, objects_for):
    """The temple's maps, each with more objects, which may depend on its number and its exit."""
    maps = temple_with(tmp_path, {})
    for number, path in enumerate(sorted(maps.glob("*.tmx"))):
        way_out = ElementTree.parse(path).find(".//object[@name='exit']")
        added = objects_for(number, int(way_out.get("x")), int(way_out.get("y")))
        path.write_text(path.read_text().replace("</objectgroup>", f"{added}</objectgroup>"))
    return maps


def thing(identity, name, x, y, **properties):
    listed = "".join(
        f'<property name="{k}" type="int" value="{v}"/>' for k, v in properties.items()
    )
    return (
        f'<object id="{identity}" name="{name}" x="{x}" y="{y}" width="8" height="8">'
        f"<properties>{listed}</properties></object>"
    )


def test_an_object_that_only_ever_lies_on_another_goes_with_it(parameters, tmp_path):
    maps = temple_with_objects(tmp_path, lambda n, x, y: thing(90, "skip", x, y) * (n < 2))
    model = learnt({"temple": maps}, parameters)
    for level in written(model, tmp_path / "new", 3, like="level1"):
        assert cells_under(level, "skip").any()
        assert np.array_equal(cells_under(level, "skip"), cells_under(level, "exit"))


def test_a_number_that_names_another_object_names_one_of_the_new_level(parameters, tmp_path):
    def lamps_and_moths(number, *_):
        keys = range(10 * number, 10 * number + 2 + number % 3)
        return "".join(
            thing(100 + key, "lamp", 32 + 80 * (key % 10), 20, number=key)
            + thing(200 + key, "moth", 64 + 80 * (key % 10), 20, lamp=key)
            for key in keys
        )

    model = learnt({"temple": temple_with_objects(tmp_path, lamps_and_moths)}, parameters)
    for level in written(model, tmp_path / "new", 4):
        lamps = [one.number for one in level.objects if one.name == "lamp"]
        named = [one.lamp for one in level.objects if one.name == "moth"]
        assert len(set(lamps)) == len(lamps)
        assert named
        assert set(named) <= set(lamps)


def test_objects_with_no_ids_are_all_learnt(parameters, tmp_path):
    maps = temple_with(tmp_path, {})
    for path in maps.glob("*.tmx"):
        path.write_text(re.sub(r'<object id="\d+"', "<object", path.read_text()))
    for level in written(learnt({"temple": maps}, parameters), tmp_path / "new", 2):
        assert {"player", "exit", "spike"} <= {thing.name for thing in level.objects}
