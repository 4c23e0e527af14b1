import re
from pathlib import Path

import numpy as np
import pytest
from level_trials import faults_of
from PIL import Image

from levelsmith import UnmetRequestError, tiles
from levelsmith.tiles.generation import proposer as search
from levelsmith.tiles.model import generator


@pytest.mark.parametrize(("game", "width"), [("meadow", 400), ("mine", 40), ("crypt", 64)])
def test_generate_delivers_any_length_that_passes_check(
    cli, tile_folder, game, width, heavy_imports
):
    order = "tiles", "generate", "--model", tile_folder, "--game", game, "--width", width, "-n", 2
    assert (cli(*order, "--out", "one").status, cli(*order, "--out", "two").status) == (0, 0)
    one, two = ([p.read_text() for p in sorted(Path(f).glob("*.txt"))] for f in ("one", "two"))
    assert (one, len(set(one)), len(one[0].split()[0])) == (two, 2, width)
    plain, proved = (Image.open(f"one/{game}-001{suffix}.png") for suffix in ("", ".path"))
    assert plain.width == proved.width == 16 * width
    assert plain.tobytes() != proved.tobytes()
    assert not heavy_imports(["tiles", "check", "one", "--game", game], ".")


def test_kept_tiles_are_held_and_a_wall_too_high_is_explained(cli, tile_folder):
    sketch = np.full((12, 40), "?")
    sketch[:, 10:13], sketch[10:, 10:13], sketch[3, 30] = "-", "X", "o"
    Path("sketch.txt").write_text(tiles.Level.from_symbols(sketch).text)
    order = (
        "tiles",
        "generate",
        "--model",
        tile_folder,
        "--game",
        "meadow",
        "--keep",
        "sketch.txt",
        "--json",
    )
    made = tiles.Level(
        tuple(Path(cli(*order).json["levels"][0]["path"]).read_text().split())
    ).symbols
    assert ((made == sketch) | (sketch == "?")).all()
    sketch[:, 20:22] = "X"
    Path("sketch.txt").write_text(tiles.Level.from_symbols(sketch).text)
    answer = cli(*order)
    assert (answer.status, "Free more cells" in answer.json["errors"][0]["message"]) == (1, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--game", "doom"], "use one of"),
        (["--size", "9"], "write width x height"),
        (["--size", "9x9", "--width", 9], "either the size"),
        (["--size", "9000x9000"], "cells at most"),
        (["--count", "beetle"], "write it as"),
        (["--count", "beetle=4..2"], "backwards"),
        (["--game", "meadow", "--count", "start=2"], "one start"),
        (["--region", "0,0,4x4"], "give that too"),
        (["--game", "crypt", "--width", 20], "multiple of 16"),
    ],
)
def test_bad_orders_are_explained(cli, tile_folder, flags, cause):
    answer = cli("tiles", "generate", "--model", tile_folder, *flags)
    assert (answer.status, cause in answer.err) == (2, True)


@pytest.mark.parametrize("name", ["meadow", "mine", "crypt"])
def test_the_starter_games_levels_are_whole(tile_model, name, tmp_path):
    game, made = tile_model.corpus.game(name), tiles.generate(tile_model, 3, game=name)
    assert [faults_of(one, game, tmp_path) for one in made] == [[]] * 3
    for cells in (one.level.symbols for one in made):
        if name == "meadow":
            assert (
                np.nonzero(cells == "@")[1] < 8 < cells.shape[1] - 8 < np.nonzero(cells == "F")[1]
            )
        if name == "crypt":
            assert set(cells[[0, -1]].flat) | set(cells[:, [0, -1]].flat) == {"W"}
            assert (
                (cells == "D").sum() == "".join(cells[5]).count("DD") * 2 == cells.shape[1] // 8 - 2
            )


def test_a_level_beyond_the_limit_on_copies_says_so_in_its_notes(tile_folder, cli):
    asked = "--game", "crypt", "-n", 5, "--model", tile_folder
    lines = cli("tiles", "generate", *asked).out.splitlines()
    rows = cli("tiles", "generate", *asked, "--json").json["levels"]
    notes = [note for row in rows for note in row["notes"]]
    assert any(
        re.search(r"relaxed: it copies \d+% .* the usual limit is 25%", note) for note in notes
    )
    assert [line.strip() for line in lines if line.startswith(" ")] == notes


def test_a_sampler_that_can_only_copy_delivers_nothing(tile_model, monkeypatch):
    own = tile_model.generator("mine").terrain.exemplars[0].kinds[:, ::-1]
    monkeypatch.setattr(search, "fill", lambda *_: own)
    with pytest.raises(UnmetRequestError, match=r"copies 100% .* one of the game's"):
        tiles.generate(tile_model, game="mine")


def test_counts_bound_objects_and_terrain(cli, tile_folder):
    order = "--game", "meadow", "--count", "beetle=9,acorn=..3,crate=0,plank=8..", "--size", "80x16"
    text = Path(
        cli("tiles", "generate", "--model", tile_folder, *order, "--json").json["levels"][0]["path"]
    ).read_text()
    assert (text.count("E"), text.count("o") <= 3, text.count("S"), text.count("=") >= 8) == (
        9,
        True,
        0,
        True,
    )
    assert (len(text.split()[0]), len(text.split())) == (80, 16)


def test_a_meadow_that_marks_no_start_is_still_played_from_end_to_end():
    assert tiles.verify(tiles.Level(("-" * 12,) * 4 + ("X" * 12,)), "meadow").ok
    assert "no goal" in tiles.verify(tiles.Level(("-@" + "-" * 10, "X" * 12)), "meadow").reason


def test_a_ladder_games_raw_levels_are_joined_by_their_circuit(tile_model, monkeypatch):
    def finished():
        return sum(
            one.ok for one in tiles.generate(tile_model, 36, game="mine", size="40x24", raw=True)
        )

    with_circuits = finished()
    monkeypatch.setattr(generator, "circuit_for", lambda *_: None)
    assert with_circuits >= max(30, finished() + 4)
