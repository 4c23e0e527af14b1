from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from levelsmith import tiles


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
    assert (answer.status, "stuck at" in answer.json["errors"][0]["message"]) == (1, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--game", "doom"], "use one of"),
        (["--height", 99], "only the width"),
        (["--game", "crypt", "--width", 20], "multiple of 16"),
    ],
)
def test_bad_orders_are_explained(cli, tile_folder, flags, cause):
    answer = cli("tiles", "generate", "--model", tile_folder, *flags)
    assert (answer.status, cause in answer.err) == (2, True)
