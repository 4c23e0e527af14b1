import json
from dataclasses import replace
from pathlib import Path

import pytest

from levelsmith import InputError, birds
from levelsmith.birds.data.corpus import Corpus
from levelsmith.birds.generation.request import LevelRequest
from levelsmith.birds.pipeline import PIPELINE


def test_a_range_of_pigs_and_what_is_forbidden_hold(cli, builder_folder):
    flags = "--pigs", "2:3", "--without", "ice,RectSmall", "--without", "stone:SquareHole"
    rows = cli("birds", "generate", *flags, "-n", 2, "--model", builder_folder, "--json").json[
        "levels"
    ]
    assert [row["robust"] for row in rows] == [True, True]
    for row in rows:
        level = birds.read_level(row["path"])
        assert 2 <= level.count("Pig") <= 3
        for piece in level.pieces:
            assert piece.material != "ice"
            assert piece.type != "RectSmall"
            assert (piece.material, piece.type) != ("stone", "SquareHole")
        assert (
            json.loads(Path(row["path"]).with_suffix(".solution.json").read_text())["shots"]
            == row["shots"]
        )


@pytest.mark.parametrize(
    "asked", [{"pigs": "3:2"}, {"pigs": "few"}, {"without": "glass"}, {"without": "wood,ice,stone"}]
)
def test_what_cannot_be_asked_is_refused(asked):
    with pytest.raises(InputError, match=r"pigs|without"):
        LevelRequest.parse(asked)


def test_new_levels_take_the_corpuss_stage_and_have_a_score(builder):
    stage = {"slingshot": (-11.0, -2.5), "camera": (1.0, 2.0, 25.0, 35.0), "width": 3}
    moved = Corpus(
        "far", {name: replace(one, **stage) for name, one in builder.corpus.levels.items()}
    )
    (played,) = birds.generate(replace(builder, corpus=moved), raw=True)
    assert replace(played.level, **stage) == played.level
    lines = played.level.text.splitlines()
    assert [line[:7] for line in lines[2:5]] == ["<Camera", "<Score ", "<Birds>"]


def test_a_level_with_no_block_is_left_out_and_named(towers, tmp_path, profiles):
    for name, level in list(towers.levels.items())[:6]:
        (tmp_path / f"{name}.xml").write_text(level.text)
    (tmp_path / "bare.xml").write_text(birds.Level((birds.Piece("BasicSmall", 0, -3),)).text)
    found = PIPELINE.inspect_source(tmp_path, None, "own")
    assert (found.levels, found.errors, "bare.xml" in found.notes[0]) == (6, (), True)
    assert len(birds.make_corpus({"own": tmp_path}, profiles["quick"].corpus, 0).levels) == 6
