"""What is found in levels, and what chance would have given anyway."""

import json

import numpy as np
import pytest

from levelsmith import tiles
from levelsmith.maps.map import Stamp
from levelsmith.tiles.data.invariants.kinds import invariant_of
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.prefabs.resizing import fitted_to, varied

LEGEND = {
    "#": {"name": "wall", "roles": ["solid"]},
    "-": {"name": "floor", "roles": ["empty"]},
    "@": {"name": "hero", "roles": ["spawn"]},
    ">": {"name": "stairs", "roles": ["goal"]},
    "c": {"name": "chest", "roles": ["reward"]},
    "g": {"name": "guard", "roles": ["enemy"]},
    "o": {"name": "coin", "roles": ["reward"]},
}


def invariants_in(folder, count):
    """Of rooms with a guard beside each chest, and with coins anywhere."""
    folder.mkdir()
    (folder / "game.yaml").write_text(
        json.dumps({"legend": LEGEND, "movement": {"kind": "dungeon"}})
    )
    rng = np.random.default_rng(0)
    for number in range(count):
        cells = np.pad(np.full((9, 12), "-"), 1, constant_values="#")
        cells[1, 1], cells[9, 12], cells[4, 2 + number] = "@", ">", "#"
        for chest in range(1 + number % 4):
            cells[2 + 2 * chest + (chest > 0), 3 + number : 5 + number] = "c", "g"
        cells.flat[rng.choice(np.flatnonzero(cells == "-"), rng.integers(1, 6))] = "o"
        (folder / f"{number}.txt").write_text(tiles.Level.from_symbols(cells).text)
    return set(tiles.describe(tiles.make_corpus({"vault": folder}, None, 0).game()).invariants)


def test_what_holds_in_every_level_is_found_unless_chance_would_give_it(tmp_path):
    found = invariants_in(tmp_path / "eight", 8)
    assert {
        "Walls enclose the player.",
        "Every level has exactly 1 stairs.",
        "Every level has as many chest as guard.",
        "Every guard touches chest.",
    } <= found
    assert not [
        one for one in found if "symmetrical" in one or "coin" in one.replace("coin can", "")
    ]
    assert all(str(invariant_of(sentence)) == sentence for sentence in found)
    assert not invariants_in(tmp_path / "two", 2)


@pytest.fixture
def road():
    """One that crosses a level of 12x12 cells, with a bend. Each tile shows which way it runs."""
    tiles_at = {(3, column): 0 for column in range(6)} | {(3, 6): 1}
    tiles_at |= {(row, 6): 2 for row in range(4, 8)} | {(8, 6): 3}
    tiles_at |= {(8, column): 0 for column in range(7, 12)}
    stamps = tuple((cell, Stamp("Road", "roads", tile)) for cell, tile in tiles_at.items())
    return Placement("road", (8, 11), tuple(tiles_at), stamps=stamps, is_scenery=True)


def course_of(road):
    """Its tiles from end to end, with each straight stretch as one, if it has no gap."""
    laid = sorted(road.stamps, key=lambda laid: sum(laid[0]))
    assert [sum(cell) - sum(laid[0][0]) for cell, _ in laid] == list(range(len(laid)))
    numbers = [stamp.tile for _, stamp in laid]
    return [tile for before, tile in zip([-1, *numbers], numbers, strict=False) if tile != before]


def test_a_road_takes_another_course_and_stays_whole_from_edge_to_edge(road):
    roads = [varied(road, (12, 12), 16, np.random.default_rng(seed)) for seed in range(6)]
    assert len({frozenset(one.cells) for one in roads}) > 3
    for one, width in [
        *((one, 12) for one in roads),
        (fitted_to(road, (12, 12), (12, 19), 16), 19),
    ]:
        assert course_of(one) == course_of(road)
        assert {column for _, column in one.cells} == set(range(width))
