"""Every training, with its validation, uses only what Apple's GPUs have."""

from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import mps
import pytest
import torch
from pydantic import BaseModel

from levelsmith import balance, birds, blend, match3, tiles
from levelsmith.pipelines import PIPELINES

BRIEF = {"steps": 1, "epochs": 1, "checkpoints": 1, "width": 16, "maps": 160, "rollout": 8}


def brief(settings):
    values = {key: brief(one) for key, one in settings if isinstance(one, BaseModel)}
    return settings.model_copy(
        update=values | {k: v for k, v in BRIEF.items() if k in dict(settings)}
    )


def trainers(pipeline, own, fixture):
    """Each takes a device."""
    if pipeline == "match3":
        corpus, drafted = fixture("corpus"), fixture("drafted")
        yield partial(
            match3.train,
            corpus,
            fixture("grown"),
            own.train,
            games=drafted,
            surrogate=own.whole.train,
        )
        yield partial(match3.train_vae, corpus, own.vae, variant="avalon")
    elif pipeline == "balance":
        yield partial(balance.train, fixture("forage_corpus"), own.train)
        default = fixture("balancer")
        default = replace(default, settings=brief(default.settings))
        for variant in "swap-narrow", "swap-wide", "default-ppo":
            yield partial(balance.train_variant, default, own.paper.wide, variant=variant)
    elif pipeline == "birds":
        yield partial(birds.train, fixture("towers"), fixture("grown_towers"), own.train)
        for variant in (
            "word" if find_spec("gensim") else "no-embedding",
            "char-dense",
            "image-dense",
        ):
            yield partial(birds.train_variant, fixture("towers"), own.paper, variant=variant)
    elif pipeline == "tiles":
        games, train = fixture("tile_games"), partial(tiles.train, games=["meadow"])
        yield partial(tiles.embed, games, own.embed)
        yield partial(train, games, fixture("embedding"), own.train)
        for variant in "two-step", "cte":
            yield partial(
                train, games, fixture("embedding"), tiles.paper_training(own), variant=variant
            )
    else:
        train = partial(blend.train, fixture("segments"), fixture("embedding"))
        yield partial(train, own.train)
        for variant in "cte-cnn", "symbols-fc":
            yield partial(train, own.paper.train, variant=variant)


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", PIPELINES)
def test_mps_has_every_operation_of_training(pipeline, parameters, request):
    own = brief(getattr(parameters.profiles["quick"], pipeline))
    for train in list(trainers(pipeline, own, request.getfixturevalue)):
        with mps.watching() as watch:
            train(device="cpu")
        assert (watch.lacking, len(watch.seen) > 20) == (set(), True)


def test_an_operation_that_mps_lacks_is_seen_unless_it_runs_on_the_cpu():
    with mps.watching() as watch:
        torch.special.log_ndtr(torch.ones(2).cpu())
        assert not watch.lacking
        torch.special.log_ndtr(torch.ones(2))
        torch.ones(2, dtype=torch.float64).exp()
    assert watch.lacking == {"special_log_ndtr", "exp in float64"}
