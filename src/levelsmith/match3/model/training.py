"""Training each game's surrogate on its drafts, finished and unfinished."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.compute.workers import thread_map
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import Card
from levelsmith.core.learning.training import (
    Checkpoints,
    Observer,
    repeatable,
    set_learning_rate,
    take_step,
)
from levelsmith.core.levels.sources import data_version
from levelsmith.match3.data.corpus import DraftedGame, WholeCorpus
from levelsmith.match3.data.features import features_of
from levelsmith.match3.data.parts import Draft, parts_of
from levelsmith.match3.game import RULES_VERSION, board
from levelsmith.match3.game.patterns import cell_codes
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.model.designer import Designer
from levelsmith.match3.model.storage import WholeModel
from levelsmith.match3.model.surrogate import Features, Surrogate
from levelsmith.match3.settings import SurrogateTraining

_HELD_OUT = 0.08  # the share of drafts that validate the network
_MOST_HELD_OUT = 1000  # drafts
_BATCHES_SORTED_TOGETHER = 8
_UNFINISHED_WEIGHT = 0.5  # of such an example's chance to be drawn


def train_whole(
    games: Sequence[DraftedGame],
    settings: SurrogateTraining | None = None,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "default",
    observer: Observer | None = None,
) -> WholeModel:
    """Train and return a model of the `games` that `draft_games` made, with no outlines.

    `observer` is given each checkpoint's step and figures.
    """
    if not games:
        raise InputError("there are no whole levels to learn from; add some, or learn outlines")
    settings = settings or SurrogateTraining()
    card = Card(
        pipeline="match3",
        rules_version=RULES_VERSION,
        variant=variant,
        seed=seed,
        parameters=settings.model_dump(),
        corpus=games[0].corpus.name,
        data_version=games[0].corpus.version,
    )
    return train_games(games, settings, card, device, observer)


def train_games(
    games: Sequence[DraftedGame],
    settings: SurrogateTraining | None,
    card: Card,
    device: str,
    observer: Observer | None,
) -> WholeModel:
    """Train each game's designer. The card gains their levels' names and their curves."""
    card = _card_with_levels(card, [game.corpus for game in games])
    designers = {}
    for game in games:
        designers[game.corpus.name], card = train_designer(
            game, settings or SurrogateTraining(), card, device, observer
        )
    return WholeModel(card, designers)


def _card_with_levels(card: Card, corpora: Sequence[WholeCorpus]) -> Card:
    """Return the card with the names of these games' levels, and their version.

    The starter game follows from the seed, so only the user's games count in the version.
    """
    names = [entry.name for corpus in corpora for entry in corpus.entries]
    changes: dict[str, object] = {"levels": list(dict.fromkeys(card.levels + names))}
    added = [corpus for corpus in corpora if "/" in corpus.entries[0].name]
    if added:
        versions = [corpus.version for corpus in added]
        changes["data_version"] = data_version([card.data_version, *versions])
        corpus_names = card.corpus.split("+") + [corpus.name for corpus in added]
        changes["corpus"] = "+".join(dict.fromkeys(corpus_names))
    return card.model_copy(update=changes)


def train_designer(
    game: DraftedGame,
    settings: SurrogateTraining,
    card: Card,
    device: str,
    observer: Observer | None,
) -> tuple[Designer, Card]:
    """Train one game's surrogate. Return its designer, and the card with this training's curves."""
    corpus, labelled = game.corpus, game.labelled
    rules = corpus.rules
    rng = stream(card.seed, "surrogate batches", corpus.name)
    count = len(labelled.drafts)
    held_out = min(_MOST_HELD_OUT, max(1, round(_HELD_OUT * count)))
    unfinished = [_unfinished(draft, rules, rng) for draft in labelled.drafts]
    drafts = [*labelled.drafts, *unfinished]
    features = thread_map(lambda draft: features_of(draft, rules), drafts)
    moves = torch.tensor(np.tile(labelled.moves, (2, 1)), device=choose_device(device)).float()
    is_trained_on = np.arange(2 * count) % count >= held_out
    chances = np.repeat([1, _UNFINISHED_WEIGHT], count) * is_trained_on
    example_count = round(settings.epochs * chances.sum())
    steps = -(-example_count // settings.batch_size)  # rounded up

    with repeatable(derive_seed(card.seed, "surrogate", corpus.name), settings.threads):
        cells, figures = features[0]
        network = Surrogate(settings.width, cells.shape[1], len(figures)).to(moves.device)

        def validate() -> dict[str, float]:
            lengths = network(features[:held_out])
            held_out_moves = moves[:held_out]
            loss = lengths.loss(held_out_moves, labelled.horizon).item()
            limit = corpus.usual_limit
            foretold = lengths.won_within(held_out_moves.new_full((1, 1), limit))[:, 0]
            win_rates = (held_out_moves <= limit).float().mean(1)
            error = (foretold - win_rates).abs().mean().item()
            return {"loss": loss, "win_rate_error": error, "score": -loss}

        checkpoints = Checkpoints(
            "match3 train", network, steps, settings.checkpoints, validate, observer, corpus.name
        )
        optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.03)
        batches = _batches(features, chances / chances.sum(), settings.batch_size, rng)
        for step in checkpoints.remaining(optimizer, rng=rng):
            set_learning_rate(optimizer, settings.learning_rate, step, steps)
            batch = next(batches)
            lengths = network([features[index] for index in batch])
            loss = lengths.loss(moves[batch], labelled.horizon)
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
    draft_codes = [cell_codes(draft.layers) for draft in labelled.drafts]
    designer = Designer(corpus, network.cpu(), draft_codes)
    return designer, card.model_copy(update={"curves": checkpoints.sign(card).curves})


def _unfinished(draft: Draft, rules: Rules, rng: np.random.Generator) -> Draft:
    """Return a draft as it was before one of its parts, chosen at random, was laid."""
    layers = draft.layers.copy()
    mechanics = draft.level(rules, 1).mechanics
    names = [name for name in parts_of(rules) if name in mechanics]
    to_lay = tuple(names[int(rng.random() * len(names)) :])
    pieces = layers[board.PIECE]
    pieces[(pieces >= board.EMPTY) & (pieces <= board.COLOUR_BOMB)] = board.RANDOM
    for name in to_lay:
        parts_of(rules)[name].remove(layers)
    return replace(draft, layers=layers, to_lay=to_lay) if to_lay else draft


def _batches(
    features: Sequence[Features], chances: NDArray[np.float64], size: int, rng: np.random.Generator
) -> Iterator[list[int]]:
    """Yield batches of indices for ever. A batch's levels are alike in size, to save padding."""
    cell_counts = np.array([len(cells) for cells, _ in features])
    bounds = chances.cumsum()
    while True:
        drawn = np.searchsorted(bounds[:-1], rng.random(size * _BATCHES_SORTED_TOGETHER), "right")
        batches = drawn[np.argsort(cell_counts[drawn], kind="stable")].reshape(-1, size)
        yield from rng.permutation(batches).tolist()
