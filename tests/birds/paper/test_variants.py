import numpy as np
import pytest
import torch

from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.birds.paper.image_gan import ImageGan
from levelsmith.birds.paper.sequence_vae import cbow_embeddings


def changed(settings, part, **values):
    return settings.model_copy(update={part: getattr(settings, part).model_copy(update=values)})


@pytest.fixture(scope="module")
def stacks():
    def stack(name, height, count):
        blocks = [Piece(name, 3, -3.5 + height * (at + 0.5), 0, "wood") for at in range(count)]
        return Level((*blocks, Piece("BasicSmall", 3, -3.275 + height * count)))

    levels = [stack("RectBig", 0.22, 8), stack("RectFat", 0.43, 7)] * 5
    return birds.Corpus("stacks", {str(at): level for at, level in enumerate(levels)})


@pytest.mark.parametrize("variant", ["word", "no-embedding", "char-dense", "char-sparse", "markov"])
def test_each_sequence_model_learns_a_toy_corpus(stacks, profiles, variant, tmp_path):
    settings = changed(
        profiles["full"].paper, "vae", width=48, latent=4, epochs=240, learning_rate=0.02
    )
    birds.train_variant(stacks, settings, device="cpu", variant=variant).save(tmp_path / "model")
    figures = birds.study(birds.load_model(tmp_path / "model"), 20).figures["raw"]
    assert min(figures["stable"], figures["copies"]) > (0.4 if variant == "markov" else 0.6)


def test_cbow_puts_words_of_like_neighbours_together():
    sentences = [[1, 2, 3], [1, 4, 3], [5, 6, 7], [5, 8, 7]] * 30
    vectors = cbow_embeddings(sentences, 8, 0)
    apart = np.linalg.norm(vectors - vectors[2], axis=1)
    assert apart[4] < min(apart[6], apart[8])


@pytest.mark.parametrize("variant", ["image-dense", "image-sparse"])
def test_the_gans_critic_learns_and_its_generator_follows(stacks, profiles, variant, tmp_path):
    settings = changed(
        profiles["full"].paper,
        "gan",
        width=8,
        steps=25,
        batch_size=2,
        learning_rate=0.01,
        checkpoints=1,
    )
    model = birds.train_variant(stacks, settings, device="cpu", variant=variant)
    untrained = ImageGan(variant, settings.gan)
    with torch.no_grad():
        empty = [network._fakes(4)[:, 0].mean() for network in (untrained, model.network)]
    assert empty[0] < 0.8 < 0.9 < empty[1]  # nearly all of a real image is empty
    model.save(tmp_path / "model")
    assert birds.load_model(tmp_path / "model").decode(np.ones((1, 32))) == model.decode(
        np.ones((1, 32))
    )
