from dataclasses import replace

import numpy as np
import pytest

from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.birds.data import matrices
from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.sentences import Vocabulary
from levelsmith.birds.data.site import Site, encode

PIECES = (
    Piece("RectBig", 1.5, -3.39, 37.5, "ice"),
    Piece("BasicBig", 4, -3),
    Piece("TNT", 6, -3.17),
    Piece("Platform", 3, 0.00001, scale=(3, 0.5)),
)


def test_what_an_encoding_cannot_hold_is_reported():
    pieces = (*PIECES, Piece("Platform", 0, -5), Piece("SquareTiny", 6.01, -3.39, 0, "wood"))
    assert set(matrices.round_trip(pieces)[1]) == {
        "changed: rotation",
        "changed: size",
        "changed: height",
        "dropped: a buried platform",
        "dropped: shares a cell",
    }
    losses = birds.Corpus("odd", {"one": Level(pieces)}).losses()["ours"]["one"]
    assert losses["dropped: a platform with no block, or no room"] == 1


def test_our_encoding_gives_the_starter_levels_back(towers):
    words = Vocabulary.of_levels(level.pieces for level in towers.levels.values())
    assert Vocabulary.from_text(words.text) == words
    for level in towers.levels.values():
        site = Site(words, encode(level.pieces, words)[0])
        assert len(site.pieces()) == len(level.pieces)
        assert Originals([blocks_of(level.pieces)]).copied_by(site.pieces())
        assert site.blocks() == pytest.approx(blocks_of(site.pieces()), abs=0.01)


@pytest.mark.parametrize("dense", [False, True])
def test_matrices_and_images_give_a_tower_back(dense):
    tower = [Piece("RectFat", x, -3.075, 90, "stone") for x in (2.3, 3.7)]
    tower += [Piece("RectBig", 3, -2.54, 0, "wood"), Piece("BasicSmall", 3, -2.205)]
    assert matrices.decode(matrices.encode(tower, dense)[0], dense) == tower
    back = matrices.from_image(matrices.to_image(tower, dense), dense)
    assert [piece.type for piece in back] == [piece.type for piece in tower]
    assert Originals([blocks_of(tower)]).copied_by(back)


def test_a_copy_is_found_moved_mirrored_and_repainted(towers):
    level, other = towers.training[:2]
    known, rng = Originals([blocks_of(level.pieces)]), np.random.default_rng(0)
    disguised = [
        replace(piece.mirrored().moved(7 + rng.uniform(-0.07, 0.07), 1.3), material="ice")
        for piece in level.pieces
        if piece.tag == "Block"
    ]
    extra = [Piece("Circle", 30 + at, 0, 0, "ice") for at in range(len(disguised) // 4 + 1)]
    assert known.copied_by(disguised + extra[1:])
    assert not known.copied_by(disguised + extra)
    assert not known.copied_by(other.pieces)


@pytest.mark.slow
def test_the_public_levels_stand_and_survive_the_encodings(public_data):
    levels = [birds.read_level(path) for path in (public_data / "science-birds").glob("*.xml")]
    rng = np.random.default_rng(0)
    noisy = [
        [p.moved(rng.normal(0, 0.15) * (p.tag != "Platform")) for p in one.pieces] for one in levels
    ]
    encoded = [matrices.round_trip(level.pieces)[0] for level in levels]
    assert sum(map(birds.stands, levels)) >= 194
    assert sum(birds.stands(Level(tuple(pieces))) for pieces in encoded) >= 186
    assert sum(birds.stands(Level(tuple(pieces))) for pieces in noisy) < 30
