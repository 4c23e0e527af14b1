import numpy as np
import pytest
import torch

from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.birds.data import matrices
from levelsmith.birds.data.site import Site
from levelsmith.birds.evaluation.metrics import diversity
from levelsmith.birds.model.batches import Batch
from levelsmith.birds.model.course_vae import CourseVae
from levelsmith.birds.paper.image_gan import ImageGan
from levelsmith.birds.paper.sequence_vae import SequenceVae, cbow_embeddings


def changed(settings, part, **values):
    return settings.model_copy(update={part: getattr(settings, part).model_copy(update=values)})


def test_grown_levels_stand_and_are_new(builder, grown_towers):
    levels = [
        Level(tuple(Site(grown_towers.vocabulary, one).pieces()))
        for one in grown_towers.sentences[:40]
    ]
    assert all(map(birds.stands, levels))
    assert sum(builder.originals.copied_by(level.pieces) for level in levels) <= 2  # of validation
    assert all(map(builder.is_copy, levels))


def test_the_default_model_learns_to_build_new_levels_that_stand(
    builder, towers, grown_towers, profiles
):
    settings = profiles["quick"].train.model_copy(update={"steps": 1, "checkpoints": 1})
    untrained, again = (birds.train(towers, grown_towers, settings, device="cpu") for _ in range(2))
    before, after = (birds.study(model, 60).figures["raw"] for model in (untrained, builder))
    assert before["useful"] < 0.35 < 0.7 < after["useful"]
    assert untrained.card.curves == again.card.curves


def test_the_decoder_uses_its_latent_vector(builder):
    last = builder.card.curves[-1]
    assert last["validation/loss_with_anothers_latent"] > 1.1 * last["validation/loss"]
    latents = np.random.default_rng(0).standard_normal((30, builder.latent_size))
    latents[:, -12:] = latents[0, -12:]  # the same noise
    levels = builder.decode(latents)
    assert levels == builder.decode(latents)
    assert np.std([level.count("Block") for level in levels]) > 4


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


def test_the_paper_profiles_networks_step_on_another_device(towers, grown_towers, profiles):
    settings, rng = profiles["paper"], np.random.default_rng(0)
    architect = CourseVae(grown_towers.vocabulary, settings.train.width, 4, 1).to("meta")
    losses = {
        architect: sum(
            architect.loss(Batch.of(grown_towers.sentences[:2], grown_towers.vocabulary, rng))
        )
    }
    for variant, parts in ("no-embedding", 1), ("char-dense", 94):
        network = SequenceVae(variant, settings.paper.large.vae, 9).to("meta")
        losses[network] = sum(network.loss([np.ones((rows, parts), np.int64) for rows in (2, 3)]))
    gan = ImageGan("image-dense", settings.paper.gan).to("meta")
    images = matrices.to_image(towers.training[0].pieces, True)[None]
    losses[gan] = gan.critic_loss(images) + gan.generator_loss(2)
    for network, loss in losses.items():
        loss.backward()
        assert all(weight.grad.is_meta for weight in network.parameters())


def test_diversity_counts_rows_and_their_pairs(stacks):
    figures = diversity(stacks.training[:1], stacks.training)
    assert (figures["words"], figures["pairs"]) == (2 / 3, 4 / 7)
