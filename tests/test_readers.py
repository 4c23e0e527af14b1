"""Every reader, on ordinary, damaged and oversized files."""

import io
import json
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from boards import level_xml
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from levelsmith import InputError, balance, birds, blend, match3, tiles
from levelsmith.core.files.pictures import read_picture
from levelsmith.core.files.reading import read_json, read_text
from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.judging.players.playtests import read_table
from levelsmith.maps.ldtk import reading as ldtk
from levelsmith.maps.project import Project
from levelsmith.maps.tiled import reading as tiled
from levelsmith.match3.data.starter import starter_game
from levelsmith.tiles.game.description import read_description

MARIO = tiles.find_description("mario")
LAYOUT, ARENA = "#..o#\n.....\n.....\n.....\n", "1.F.\n.~#.\n..F.\nF..2\n"
ORDINARY = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: f"\n\n{text}\n\n".encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
}


def read_segment(path):
    checked = blend.check(path)
    if checked.errors:
        raise checked.errors[0]
    return checked.levels[path].level


def as_table(text, separator=","):
    return "".join(separator.join(row) + "\n" for row in text.split())


@pytest.fixture(scope="module")
def samples(lasting_cave):
    """For each kind of file: a good one, and its reader."""
    folder = lasting_cave.root / "maps"
    game = tiles.make_corpus({"cave": lasting_cave.root}, None, 0).game()
    level = tiles.PlayedLevel(game.level_of(next(iter(game.grids.values()))), None)
    project = tiles.write_level(level, game, folder, format="ldtk")
    tower = next(iter(birds.starter_corpus(5, 0).levels.values()))
    kinds = {
        "layout.txt": (LAYOUT, match3.read_level),
        "layout.csv": (as_table(LAYOUT), match3.read_level),
        "layout.json": (json.dumps({"rows": LAYOUT.split()}, indent=1), match3.read_level),
        "whole.json": (starter_game(1, 0)[0].text, match3.read_levels),
        "level.xml": (
            f"<level>\n{level_xml('nnc n00 x08', 'pie 1', lock='X' + '.' * 8)}\n</level>\n",
            match3.read_levels,
        ),
        "rules.yaml": (
            "colours: [a, b, é]\nblockers:\n  - {name: rock, hits: 2}\n",
            match3.read_rules,
        ),
        "arena.txt": (ARENA, balance.read_level),
        "arena.csv": (as_table(ARENA, ";"), balance.read_level),
        "tower.xml": (tower.text, birds.read_level),
        "mario.txt": ("--o-\n-<>-\nXXXX\n", lambda path: tiles.read_level(path, MARIO)),
        "ids.csv": (
            "-1,-1,12\n-1,305,12\n7,7,7\n",
            lambda path: tiles.read_level(path, tiles.Description()),
        ),
        "segment.txt": (("." * 15 + "G\n") * 15 + "B" * 16 + "\n", read_segment),
        "game.yaml": ("legend:\n  X: {name: pavé, affordances: [solid]}\n", read_description),
        "tests.csv": ("level,moves,won\né,10,yes\né,12,no\n", lambda at: read_table(at, ["é"])),
        "cave.tmx": (lasting_cave.path.read_text(), lambda at: tiled.read_map(at, Project())),
        "cave.ldtk": (project.read_text(), lambda path: ldtk.read_project(path)[1]),
    }
    return {
        name: (text, read, folder / f"Ma série {name.upper()}")
        for name, (text, read) in kinds.items()
    }


KINDS = [
    *("whole.json", "level.xml", "rules.yaml"),
    *("layout.txt", "layout.csv", "layout.json", "arena.txt", "arena.csv", "tower.xml"),
    *("mario.txt", "ids.csv", "segment.txt", "game.yaml", "tests.csv", "cave.tmx", "cave.ldtk"),
]


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_files_read_like_clean_ones(samples, kind):
    text, read, path = samples[kind]
    path.write_text(text)
    clean = read(path)
    for name, save in ORDINARY.items():
        path.write_bytes(save(text))
        assert read(path) == clean, name


def damaged(content, edits):
    for share, length, new in edits:
        at = int(share * len(content))
        content = content[:at] + new + content[at + length :]
    return content


SPLICES = [b"", b"NaN", b"-1", b"1e999", b"99999999999", b'"', b"null", b"[]", b"<", b"\n", b"&"]
DAMAGE = st.lists(
    st.tuples(
        st.integers(0, 1000).map(lambda at: at / 1000),
        st.sampled_from([0, 1, 2, 5, 40, 10**6]),
        st.sampled_from(SPLICES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("kind", KINDS)
@given(edits=DAMAGE)
def test_damaged_files_raise_only_our_error(samples, kind, edits):
    text, read, path = samples[kind]
    path.write_bytes(damaged(text.encode(), edits))
    with suppress(InputError):
        assert read(path) is not None


@given(st.data())
def test_any_wrong_value_in_an_ldtk_file_raises_only_our_error(samples, data):
    text, read, path = samples["cave.ldtk"]
    inner = document = json.loads(text)
    key = data.draw(st.sampled_from(["defs", "levels"]))
    while isinstance(inner[key], dict | list) and inner[key] and data.draw(st.integers(0, 9)):
        inner = inner[key]
        key = data.draw(
            st.sampled_from(list(inner) if isinstance(inner, dict) else range(len(inner)))
        )
    inner[key] = data.draw(st.sampled_from([None, -1, 0, 10**30, 0.5, "", "x", [], {}, [[]]]))
    path.write_text(json.dumps(document))
    with suppress(InputError):
        assert read(path)


@pytest.mark.parametrize("format", ["PNG", "BMP", "GIF"])
@given(edits=DAMAGE)
def test_damaged_pictures_raise_only_our_error(lasting_cave, format, edits):
    Image.fromarray(lasting_cave.sheet).save(content := io.BytesIO(), format)
    (path := lasting_cave.root / "picture").write_bytes(damaged(content.getvalue(), edits))
    with suppress(InputError):
        assert read_picture(path).shape[2] == 3


@given(
    arrays("U1", st.tuples(st.integers(2, 9), st.integers(2, 9)), elements=st.sampled_from(".#")),
    st.sampled_from(["text", "json"]),
)
def test_a_layout_or_map_that_we_write_reads_back_equal(lasting_cave, cells, format):
    for pipeline, corners in (match3, ".o"), (balance, "12"):
        cells[0, 0], cells[-1, -1] = corners
        level = pipeline.Level(tuple(map("".join, cells)))
        path = pipeline.write_level(level, lasting_cave.root / "out", format=format)
        assert pipeline.read_level(path) == level


@given(st.integers(0, 2**32), st.sampled_from(["text", "tiled", "ldtk"]))
def test_any_tiles_that_we_write_read_back_equal(lasting_cave, tile_games, seed, format):
    game, rng = tile_games.game("meadow"), np.random.default_rng(seed)
    level = game.level_of(rng.integers(len(game.art), size=rng.integers(2, 7, 2)))
    path = tiles.write_level(
        tiles.PlayedLevel(level, None), game, lasting_cave.root / "out", format=format
    )
    assert tiles.check(path, game.description).levels[path].level == level


@given(
    st.lists(
        st.tuples(*[st.integers(-900, 900).map(lambda at: at / 100)] * 3), min_size=1, max_size=8
    )
)
def test_any_pieces_that_we_write_read_back_equal(samples, places):
    _, read, path = samples["tower.xml"]
    level = birds.Level(
        tuple(birds.Piece("RectSmall", *place, "wood") for place in places), ("BirdRed",)
    )
    path.write_text(level.text)
    assert read(path) == level


def test_a_spreadsheets_grid_is_a_level_and_json_names_each_cell(cli):
    Path("sheet.CSV").write_text("sep=;\n;;;;;\n" + as_table(LAYOUT, ";"))
    assert match3.read_level("sheet.CSV").text == LAYOUT
    assert cli("match3", "check", ".", "--json").json["levels"][0]["path"] == "sheet.CSV"
    stored = read_json(match3.write_level(match3.read_level("sheet.CSV"), "out", format="json"))
    assert (stored["width"], stored["height"]) == (5, 4)
    assert stored["cells"][0][3] == stored["legend"]["o"] != stored["cells"][0][0]


@pytest.mark.parametrize(
    ("mode", "suffix"), [("P", "png"), ("L", "png"), ("RGBA", "PNG"), ("RGB", "bmp"), ("P", "gif")]
)
def test_pictures_of_any_kind_read_alike(tmp_path, mode, suffix):
    greys = np.random.default_rng(0).integers(0, 256, (9, 7), np.uint8)
    Image.fromarray(greys).convert(mode).save(tmp_path / f"a.{suffix}")
    assert np.array_equal(read_picture(tmp_path / f"a.{suffix}"), np.dstack([greys] * 3))


def test_a_jpeg_is_refused_with_the_reason(tmp_path):
    Image.new("RGB", (8, 8)).save(tmp_path / "a.png", "JPEG")
    with pytest.raises(InputError, match="is a JPEG, which blurs"):
        read_picture(tmp_path / "a.png")


def vast_picture():
    Image.new("1", (1, 1)).save(content := io.BytesIO(), "PNG")
    header = b"IHDR" + struct.pack(">II", 9000, 9000) + content.getvalue()[24:29]
    return (
        content.getvalue()[:12]
        + header
        + struct.pack(">I", zlib.crc32(header))
        + content.getvalue()[33:]
    )


def read_yaml(path):
    return parse_yaml(read_text(path), path)


ALIASES = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))
PIG = '<Level><GameObjects><Pig type="BasicSmall" x="{}" y="0"/></GameObjects></Level>'
OVERSIZED = {
    "pixels": (read_picture, vast_picture(), "limit"),
    "bytes": (match3.read_level, b"." * 3_000_000, "limit of 2 MB"),
    "nested JSON": (read_json, b"[" * 100_000, "nested too deeply"),
    "NaN in JSON": (read_json, b"[NaN]", "NaN is no number"),
    "nested YAML": (read_yaml, b"[" * 5000, "nested too deeply"),
    "aliases": (read_yaml, ALIASES.encode(), "expands to over the limit"),
    "NaN in XML": (birds.read_level, PIG.format("NaN").encode(), "x"),
    "far away": (birds.read_level, PIG.format("1e30").encode(), "x"),
    "entities": (
        birds.read_level,
        b'<!DOCTYPE a [<!ENTITY a "1">]>' + PIG.format("&a;").encode(),
        "",
    ),
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_a_file_past_a_limit_is_refused(tmp_path, case):
    read, content, cause = OVERSIZED[case]
    (tmp_path / "big").write_bytes(content)
    with pytest.raises(InputError, match=f"big: .*{cause}"):
        read(tmp_path / "big")


def test_a_games_name_leads_no_write_out_of_the_folder(cave, tmp_path):
    cave.write(None, ('name="things"', 'name="../../things"'))
    game = tiles.make_corpus({"../../=SUM(<b>)": cave.root}, None, 0).game()
    level = tiles.PlayedLevel(game.level_of(next(iter(game.grids.values()))), None)
    before = set(tmp_path.rglob("*"))
    path = tiles.write_level(level, game, tmp_path / "a/b/out", format="tiled")
    written = {one for one in set(tmp_path.rglob("*")) - before if one.is_file()}
    assert path.name == "sum-b-001.tmx"
    assert all(one.is_relative_to(tmp_path / "a/b/out") for one in written)
