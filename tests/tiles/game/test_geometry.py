"""Collision is played where it lies, at its true size."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from caves import CASES
from hypothesis import given
from hypothesis import strategies as st

from levelsmith import tiles
from levelsmith.maps.map import MapObject
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.reading.files import levels_of, read_maps
from levelsmith.tiles.game.rules import rules_of

pytestmark = pytest.mark.usefixtures("cli")  # which begins in an empty folder

ABOVE = tiles.find_description(CASES / "tiled-big-tile/game.yaml")
SIDE = tiles.find_description(CASES / "tiled-platforms-layer/game.yaml")


def verdicts(folder):
    checked = tiles.check(folder, next(Path(folder).rglob("game.yaml")))
    assert not checked.errors
    return {path.name: played for path, played in checked.levels.items()}


def edited(case, name, *changes):
    folder = Path(shutil.copytree(CASES / case, "case", dirs_exist_ok=True))
    text = (CASES / case / name).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return verdicts(folder)[name]


@pytest.mark.parametrize(
    "case",
    [
        "ldtk-collisions-on-finer-grid",
        "tiled-big-tile",
        "tiled-class-defaults/maps",
        "tiled-layer-offset",
        "tiled-platforms-layer",
        "tiled-project-defaults",
        "tiled-slanted-collider",
        "tiled-tall-tiles/maps",
    ],
)
def test_a_wall_is_not_walked_through(case):
    for played in verdicts(CASES / case).values():
        assert played.ok is False
        assert "misses" in played.reason or "cannot be finished" in played.reason


@pytest.mark.parametrize("case", ["tiled-class-defaults/maps", "tiled-tall-tiles/maps"])
def test_nor_is_it_in_a_game_that_has_been_stored(case, tmp_path):
    tiles.save_corpus(tiles.make_corpus({"case": CASES / case}, None, 0), tmp_path)
    game = tiles.load_corpus(tmp_path).game()
    assert tiles.describe(game).finished == 0
    assert not any(tiles.verify(game.level(name), game.description).ok for name in game.grids)


def test_a_tile_that_blocks_at_one_side_is_passed_along_it():
    assert [played.ok for played in verdicts(CASES / "tiled-one-sided-tile").values()] == [True] * 2


@pytest.mark.parametrize(
    ("name", "value", "ok"),
    [
        ("collide_left", "true", False),
        ("collide_right", "true", True),
        ("collide_left", "false", True),
        ("enter_from", "up,down", False),
        ("enter_from", "left", True),
        ("collision", "3", None),
    ],
)
def test_a_side_blocks_one_way_and_what_is_not_understood_is_not_played(name, value, ok):
    change = 'name="collide_up" type="bool" value="true"', f'name="{name}" value="{value}"'
    played = edited("tiled-one-sided-tile", "property.tmx", change)
    assert played.ok is ok
    if ok is None:
        assert (played.judged_by, "collision=3" in played.reason) == (None, True)


def test_a_thin_shape_turns_with_its_tile():
    turned = str(2 + 2**29)  # flipped along its diagonal, so that it stands across the way
    assert edited("tiled-one-sided-tile", "shape.tmx", ("0,2,0", f"0,{turned},0")).ok is False


def test_walls_that_scroll_at_another_speed_are_not_played():
    change = 'name="Tile Layer 1"', 'name="Tile Layer 1" parallaxx="0.5"'
    assert "not played" in edited("tiled-one-sided-tile", "shape.tmx", change).summary


def room_with(*walls):
    """A room with the player at its left and the exit at its right, and no wall but these."""
    room = read_maps(CASES / "tiled-slanted-collider/polygon.tmx")[""]
    ends = [placed for placed in room.objects if not placed.points]
    return replace(room, objects=[*ends, *walls])


def is_finished(level, description):
    return tiles.verify(levels_of({"": level}, description, None)[""], description).ok


@given(st.floats(56, 100), st.floats(56, 100), st.floats(0, 9), st.booleans())
def test_no_slanted_wall_is_so_thin_that_it_is_passed(top, bottom, width, is_side):
    corners = (top, -20), (top + width, -20), (bottom + width, 400), (bottom, 400)
    wall = MapObject("Collision", "", (), 0, 0, (0, 0, 0, 0), "polygon", corners)
    assert is_finished(room_with(wall), SIDE if is_side else ABOVE) is False


@pytest.mark.parametrize(("gap", "ok"), [(12, True), (3, False)])
@pytest.mark.parametrize("top", [20, 26, 31])
def test_a_doorway_off_the_grid_is_as_wide_as_it_is_drawn(gap, ok, top):
    above = MapObject("Collision", "", (), 77, 0, (0, 0, 5, top))
    below = MapObject("Collision", "", (), 77, top + gap, (0, 0, 5, 300))
    assert is_finished(room_with(above, below), ABOVE) is ok


def test_a_person_and_the_imperfect_player_meet_the_same_thin_wall():
    level = room_with(MapObject("Collision", "", (), 63, 0, (0, 0, 2, 50)))
    course = Course.of(level, ABOVE)
    judge = rules_of(ABOVE)
    solution = judge.run(course)
    assert (solution.finished, max(row for row, _ in solution.path) >= 3) == (True, True)
    attempt = judge.attempt(course, solution)
    for _ in range(8):
        (moment,) = attempt.press("R")
    assert moment.bodies[0][0] == 3.5
    assert judge.rate(course, solution, 50, 0).wins[0] > 0


@pytest.mark.parametrize(
    "words",
    [
        'type="floor">',
        '><properties><property name="contains" value="coin"/></properties>',
        'type="chest"><properties><property name="solid" value="true"/></properties>',
    ],
)
def test_no_word_opens_a_tile_that_is_marked_as_a_wall(words):
    changes = ('<tile id="1">', f'<tile id="1" {words}'), ('height="1"/>', 'height="16"/>')
    assert edited("tiled-one-sided-tile", "shape.tmx", *changes).ok is False


@pytest.mark.parametrize("labels", [(), ("Fence",), ("Fence", "the fence by the old barn")])
def test_a_wall_may_share_its_layer_with_the_player_and_have_any_name(labels):
    room = room_with(MapObject("Collision", "", labels, 64, 0, (0, 0, 16, 300)))
    room.objects = [replace(placed, layer="Collision") for placed in room.objects]
    assert is_finished(room, ABOVE) is False


def test_a_side_that_blocks_does_not_open_the_wall_over_it():
    wall = '<object id="3" name="wall" x="64" y="32" width="16" height="16"/></objectgroup>\n</map>'
    changes = ("collide_up", "collide_down"), ("</objectgroup>\n</map>", wall)
    assert edited("tiled-one-sided-tile", "property.tmx", *changes).ok is False


def test_each_map_has_its_own_offsets():
    folder = shutil.copytree(CASES / "tiled-layer-offset", "case")
    assert tiles.describe(tiles.make_corpus({"case": Path(folder)}, None, 0).game()).finished == 0
