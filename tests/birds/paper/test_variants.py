from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from trained import needs_gensim

from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.birds.legacy import OneHotGan
from levelsmith.birds.paper.image_gan import ImageGan
from levelsmith.birds.paper.sequence_vae import cbow_embeddings
from levelsmith.core.learning.store import new_card


@pytest.fixture(autouse=True)
def one_checkpoint_needs_no_choosing(monkeypatch):
    monkeypatch.setattr("levelsmith.birds.paper.variants._VALIDATION_SAMPLES", 2)


def changed(settings, part, **values):
    return settings.model_copy(update={part: getattr(settings, part).model_copy(update=values)})


@pytest.fixture(scope="module")
def stacks():
    def stack(name, height, count):
        blocks = [Piece(name, 3, -3.5 + height * (at + 0.5), 0, "wood") for at in range(count)]
        return Level((*blocks, Piece("BasicSmall", 3, -3.275 + height * count)))

    levels = [stack("RectBig", 0.22, 8), stack("RectFat", 0.43, 7)] * 5
    return birds.Corpus("stacks", {str(at): level for at, level in enumerate(levels)})


@pytest.mark.slow
@pytest.mark.parametrize(
    "variant",
    [
        pytest.param("word", marks=needs_gensim),
        "no-embedding",
        "char-dense",
        "char-sparse",
        "markov",
    ],
)
def test_each_sequence_model_learns_a_toy_corpus(stacks, profiles, variant, tmp_path):
    settings = changed(
        profiles["full"].paper,
        "vae",
        width=48,
        latent=4,
        epochs=400,
        learning_rate=0.01,
        checkpoints=1,
    )
    birds.train_variant(stacks, settings, device="cpu", variant=variant).save(tmp_path / "model")
    figures = birds.study(model := birds.load_model(tmp_path / "model"), 40).figures["raw"]
    least = {"markov": 0.4, "char-dense": 0.2}.get(variant, 0.6)  # these two lose count of the rows
    assert min(figures["stable"], figures["copies"]) > least
    made = model.sample(40, np.random.default_rng(0))
    kinds = Counter(frozenset(p.type for p in one.pieces if p.tag == "Block") for one in made)
    assert min(kinds[frozenset([name])] for name in ("RectBig", "RectFat")) >= 4  # both stacks


@needs_gensim
def test_cbow_puts_words_of_like_neighbours_together():
    sentences = [[1, 2, 3], [1, 4, 3], [5, 6, 7], [5, 8, 7]] * 30
    vectors = cbow_embeddings(sentences, 8, 0)
    apart = np.linalg.norm(vectors - vectors[2], axis=1)
    assert apart[4] < min(apart[6], apart[8])


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["image-dense", "image-sparse"])
def test_a_gan_learns_to_put_blocks_where_the_corpus_has_them(stacks, profiles, variant, tmp_path):
    settings = changed(
        profiles["full"].paper,
        "gan",
        width=16,
        steps=200,
        batch_size=2,
        learning_rate=0.003,
        checkpoints=1,
    )
    model = birds.train_variant(stacks, settings, device="cpu", variant=variant)
    untrained = replace(model, network=ImageGan(variant, settings.gan))

    def share_on_the_stack(own):
        levels = own.sample(10, np.random.default_rng(0))
        blocks = [piece for level in levels for piece in level.pieces if piece.tag == "Block"]
        return sum(abs(one.x - 3) < 1.2 and one.y < 0 for one in blocks) / max(10, len(blocks))

    assert share_on_the_stack(untrained) < 0.15 < 0.3 < share_on_the_stack(model)
    model.save(tmp_path / "model")
    assert birds.load_model(tmp_path / "model").decode(np.ones((1, 32))) == model.decode(
        np.ones((1, 32))
    )


def test_a_gan_of_the_first_release_still_loads(stacks, profiles, tmp_path):
    settings = profiles["full"].paper.gan
    card = new_card("birds", 1, "image-sparse", 0, settings, stacks)
    (model := birds.Model(card, OneHotGan("image-sparse", settings), stacks)).save(tmp_path / "old")
    assert birds.load_model(tmp_path / "old").decode(np.ones((1, 32))) == model.decode(
        np.ones((1, 32))
    )


@needs_gensim
def test_the_word_model_learns_grown_levels_and_counts_their_copies(
    towers, grown_towers, profiles, tmp_path
):
    settings = changed(
        changed(profiles["full"].paper, "vae", width=64, checkpoints=1, learning_rate=0.02),
        "grown",
        levels=20,
        epochs=120,
    )
    birds.train_variant(
        towers, settings, grown=grown_towers, device="cpu", variant="word-grown"
    ).save(tmp_path / "model")
    figures = birds.study(birds.load_model(tmp_path / "model"), 30).figures["raw"]
    assert figures["copies"] < 0.2 < 0.5 < figures["copies_with_grown"]
    assert figures["distinct"] > 0.1
