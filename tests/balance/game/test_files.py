"""Maps in an editor's format, and in microRTS's."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
import pytmx
from PIL import Image

from levelsmith import InputError, balance, extend
from levelsmith.balance.data.keeping import locked_cells
from levelsmith.balance.game.microrts import MicroRtsFormat

TERRAIN = "########/#.F....#/#.~..~F#/#......#/#...F..#/#~.....#/#.F.F..#/########"
TMX = """<map version="1.10" orientation="orthogonal" width="8" height="8"
 tilewidth="16" tileheight="16">
 <tileset firstgid="1" name="land" tilewidth="16" tileheight="16" tilecount="4" columns="4">
  <image source="land.png" width="64" height="16"/>{classes}
 </tileset>
 <layer id="1" name="ground" width="8" height="8"><data encoding="csv">{cells}</data></layer>
 <objectgroup id="2" name="things">
  <object id="1" type="player" x="16" y="16" width="16" height="16">
   <properties><property name="number" type="int" value="1"/></properties></object>
  <object id="2" name="Spawn 2" x="96" y="96" width="16" height="16"/>
  <object id="3" name="camera" x="40" y="40"><point/></object>
 </objectgroup>
</map>"""
RTS = """<rts.PhysicalGameState width="6" height="3">
  <terrain>000000000100000000</terrain>
  <players><rts.Player ID="0" resources="7"/><rts.Player ID="1" resources="5"/></players>
  <units>
    <rts.units.Unit type="Resource" ID="4" player="-1" x="0" y="0" resources="33" hitpoints="1"/>
    <rts.units.Unit type="Worker" ID="8" player="0" x="1" y="2" resources="0" hitpoints="1"/>
    <rts.units.Unit type="Base" ID="6" player="0" x="1" y="0" resources="0" hitpoints="9"/>
    <rts.units.Unit type="Heavy" ID="7" player="1" x="5" y="2" resources="0" hitpoints="4"/>
  </units>
</rts.PhysicalGameState>"""
# Whoever is nearer to the resource wins more often.
RACE = """
import random
from xml.etree import ElementTree
class Race:
    def play(self, path, games, seed):
        units = {one.get("type"): one for one in ElementTree.parse(path).iter("rts.units.Unit")}
        def far(kind):
            return sum(abs(int(units[kind].get(a)) - int(units["Resource"].get(a))) for a in "xy")
        dice, chance = random.Random(seed), far("Heavy") / (far("Base") + far("Heavy"))
        return [{"winner": 1 if dice.random() < chance else 2} for _ in range(games)]
"""


def write_tmx(order="#~F.", names=("stone", "water", "forest", "grass")):
    Image.new("RGB", (64, 16), "green").save("land.png")
    classes = "".join(f'<tile id="{n}" type="{name}"/>' for n, name in enumerate(names))
    cells = ",".join(str(order.index(symbol) + 1) for symbol in TERRAIN.replace("/", ""))
    Path("arena.tmx").write_text(TMX.format(classes=classes, cells=cells))


def test_a_tiled_map_is_fixed_in_its_own_tiles_and_its_objects_move(cli):
    write_tmx()
    locks = "--lock", "forest", "--lock", "water"  # so that only a spawn can move
    answer = cli("balance", "fix", "arena.tmx", *locks, "--target", 0.6, "--out", "out", "--json")
    (row,) = answer.json["levels"]
    assert (row["path"], row["ok"]) == ("out/arena.tmx", True)
    assert cli("balance", "check", "out", "--target", 0.6, "--seed", 3).status == 0
    before, after = (pytmx.TiledMap(path) for path in ("arena.tmx", "out/arena.tmx"))
    places = [{one.id: (one.x, one.y) for one in own.objects} for own in (before, after)]
    assert places[0] != places[1]
    assert places[0][3] == places[1][3]
    assert after.get_object_by_id(1).properties["number"] == 1


def test_tiles_with_no_names_are_taken_in_order_and_the_verdict_says_so(cli):
    write_tmx(".F#~", ())
    assert balance.read_level("arena.tmx").rows[1] == "#1F....#"
    assert "taken in order" in cli("balance", "check", "arena.tmx").out
    write_tmx(names=("stone", "lava", "forest", "grass"))
    with pytest.raises(InputError, match=r"arena\.tmx: tile 1 of land, at row 2, column 2"):
        balance.read_level("arena.tmx")


@pytest.mark.parametrize("format", ["tiled", "ldtk", "godot", "csv"])
def test_a_map_comes_back_from_each_format(tmp_path, format):
    level = balance.Level.from_line("1.F#/~.3./..F2")
    assert balance.read_level(balance.write_level(level, tmp_path, format=format)) == level


def test_a_microrts_map_is_fixed_by_its_judge_and_keeps_its_units_numbers(cli):
    Path("map.xml").write_text(RTS)
    Path("race.py").write_text(RACE)
    assert balance.read_level("map.xml").rows == ("$1....", "...#..", ".w...2")
    assert "no judge" in cli("balance", "check", "map.xml").err
    answer = cli("balance", "fix", "map.xml", "--judge", "race.py:Race", "--out", "out", "--json")
    (row,) = answer.json["levels"]
    assert (row["ok"], row["judged_by"], row["before"]["win_rate"] > 0.75) == (True, "game", True)

    def numbers(path):
        elements = ElementTree.parse(path).iter()
        return [{k: v for k, v in one.items() if k not in "xy"} for one in elements]

    assert numbers("out/map.xml") == numbers("map.xml")
    assert cli("balance", "check", "out", "--judge", "race.py:Race", "--seed", 4).status == 0


def test_microrts_own_maps_come_back_the_same(public_data):
    paths = sorted((public_data / "microrts").rglob("*.xml"))
    assert len(paths) == 30
    extend.check_format(MicroRtsFormat(), paths)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('x="5"', 'x="6"', "not on a free cell"),
        ('x="5" y="2"', 'x="3" y="1"', "not on a free cell"),
        ("Heavy", "Dragon", "has a 'Dragon'"),
        ("0001", "001", "should be 18 digits"),
        ('width="6"', 'width="six"', "whole number as its width"),
        ('player="1" x', 'player="0" x', "has no player 2"),
    ],
)
def test_a_bad_microrts_map_names_its_file_and_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.xml").write_text(RTS.replace(old, new))
    with pytest.raises(InputError, match=rf"bad\.xml: .*{cause}"):
        balance.read_level(tmp_path / "bad.xml")


def test_a_tiled_map_needs_no_tileset_and_says_which_objects_it_ignores(cli):
    write_tmx(".F#~", ())
    text = Path("arena.tmx").read_text()
    Path("arena.tmx").write_text(text[: text.index("<tileset")] + text[text.index("<layer") :])
    assert balance.read_level("arena.tmx").rows[1] == "#1F....#"
    assert "ignores them: camera" in cli("balance", "check", "arena.tmx").out
    assert cli("balance", "fix", "arena.tmx", "--out", "out").status == 0
    assert cli("balance", "check", "out", "--seed", 2).status == 0


def test_a_fix_takes_the_grid_format_that_its_suffix_tells(tmp_path):
    fixed = balance.fix_level(balance.Level.from_line("1..F#./.#..../..~~.F/F.#.../...F#./.F...2"))
    for name in "map.json", "map.csv":
        assert balance.read_level(balance.write_fix(fixed, tmp_path / name)) == fixed.level
    assert balance.write_fix(fixed, tmp_path / "map.xml").read_text() == fixed.level.text


def test_a_lock_on_a_players_base_holds_the_one_that_is_their_spawn(tmp_path):
    (tmp_path / "map.xml").write_text(RTS)
    level = balance.read_level(tmp_path / "map.xml")
    game = level.game_by(None)
    assert locked_cells("base of player 1", level.grid(game), game).nonzero() == ([0], [1])
