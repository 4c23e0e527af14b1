"""A workbench whose workspace has learnt our two example games, from Godot and from Tiled."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from benches import serving_here, studio_with
from shared_builds import SEED, built_once

import levelsmith
from levelsmith import tiles

STEPS = 150


def _trained(sources, settings):
    corpus = tiles.make_corpus(sources, None, 0)
    brief = {"steps": STEPS, "checkpoints": 1}
    embedding = tiles.embed(
        corpus, settings.embed.model_copy(update=brief), seed=SEED, device="cpu"
    )
    sampler = settings.train.sampler.model_copy(update=brief)
    training = settings.train.model_copy(update={"sampler": sampler})
    return tiles.train(corpus, embedding, training, seed=SEED, device="cpu")


@contextmanager
def serving_designer(folder, parameters):
    """The client has the games' folders as `godot` and `tiled`, and the workbench's `port`."""
    sources = {"hop": folder / "gem hop", "island": folder / "île"}
    levelsmith.write_example("tiles", sources["hop"], godot=True)
    levelsmith.write_example("tiles", sources["island"])
    settings = parameters.profiles["quick"].tiles
    packages = ["tiles", "godot/example"]
    model = built_once("editors_model", packages, lambda: _trained(sources, settings))
    root = studio_with(folder, "tiles", model)
    for name, source in sources.items():
        levelsmith.add_data("tiles", source, name=name, workspace=root)
    with serving_here(root) as client:
        client.godot, client.tiled = sources.values()
        client.port = urlsplit(client.url).port
        yield client


def result_of(designer, action, **body):
    """What one of the editors' jobs gives, once it has ended."""
    job = designer.call("POST", f"/editors/{action}", body)
    list(designer.events(job))
    return designer.call("GET", f"/editors/results/{job['id']}")
