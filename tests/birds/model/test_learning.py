import numpy as np

from levelsmith import birds
from levelsmith.birds.data import matrices
from levelsmith.birds.model.batches import Batch
from levelsmith.birds.model.course_vae import CourseVae
from levelsmith.birds.paper.image_gan import ImageGan
from levelsmith.birds.paper.sequence_vae import SequenceVae


def test_the_default_model_learns_to_build_new_levels_that_stand(
    builder, towers, grown_towers, profiles
):
    settings = profiles["quick"].train.model_copy(update={"steps": 1, "checkpoints": 1})
    untrained, again = (birds.train(towers, grown_towers, settings, device="cpu") for _ in range(2))
    before, after = (birds.study(model, 60).figures["raw"] for model in (untrained, builder))
    # A first step's levels are 15% to 45% useful, by the seed, as the geometry's masks help them.
    assert max(0.7, before["useful"] + 0.25) < after["useful"]
    assert untrained.card.curves == again.card.curves


def test_the_decoder_uses_its_latent_vector(builder):
    last = builder.card.curves[-1]
    assert last["validation/loss_with_anothers_latent"] > 1.1 * last["validation/loss"]
    latents = np.random.default_rng(0).standard_normal((30, builder.latent_size))
    latents[:, -12:] = latents[0, -12:]  # the same noise
    levels = builder.decode(latents)
    assert levels == builder.decode(latents)
    assert np.std([level.count("Block") for level in levels]) > 4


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
