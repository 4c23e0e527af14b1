"""The paper's experiments: its balancers, its baselines, and its choice of the number of games."""

from collections.abc import Iterator
from dataclasses import replace

from levelsmith.balance.data.corpus import MIN_SIDE, Corpus
from levelsmith.balance.data.starter import default_shares, random_maps
from levelsmith.balance.evaluation import metrics
from levelsmith.balance.evaluation.figures import PAPER_TARGETS, held_out_maps, policy_figures
from levelsmith.balance.model.batches import Environment
from levelsmith.balance.model.environments import REPRESENTATIONS, Task
from levelsmith.balance.model.storage import Model, Networks, VariantTraining
from levelsmith.balance.model.training import train_policy
from levelsmith.balance.paper.climbing import CLIMBERS, climb
from levelsmith.balance.settings import MAX_SIDE, Game, Reinforcement
from levelsmith.core.device import choose_device
from levelsmith.core.errors import InputError, require_range
from levelsmith.core.layouts import parse_size
from levelsmith.core.results import Figures, Results
from levelsmith.core.seeds import derive_seed
from levelsmith.core.store import new_card
from levelsmith.core.training import Observer, repeatable

_MAPS_FOR_GAMES = 500
# Each representation at an even target, and swap-wide at the paper's others.
_VARIANTS = {name: (name, 0.5) for name in REPRESENTATIONS} | {
    f"swap-wide-{round(100 * target)}": ("swap-wide", target) for target in PAPER_TARGETS[:-1]
}


def paper_variants() -> list[str]:
    return list(_VARIANTS)


def train_variant(
    default: Model,
    settings: Reinforcement,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "swap-wide",
    observer: Observer | None = None,
) -> Model:
    """Train one of `paper_variants` on the paper's reward, with the default model's generator."""
    if variant not in _VARIANTS:
        raise InputError(f"unknown variant {variant!r}; use one of {', '.join(_VARIANTS)}")
    (representation, target), corpus = _VARIANTS[variant], default.corpus
    own = VariantTraining(**settings.model_dump(), representation=representation, target=target)
    card = new_card("balance", variant, seed, own, corpus)
    with repeatable(derive_seed(seed, variant), settings.threads):
        network = Networks(corpus, own).to(choose_device(device))
        network.generator.load_state_dict(default.network.generator.state_dict())
        model = Model(card, network, corpus, own)
        checkpoints = train_policy(model, Task(corpus.game, [target]), settings, seed, observer)
    network.cpu()
    return replace(model, card=checkpoints.sign(card))


def study(model: Model, maps: int, seed: int = 0) -> Results:
    """A policy alone, at its own target, on the maps that `evaluate` uses."""
    target = model.settings.target if isinstance(model.settings, VariantTraining) else 0.5
    grids = held_out_maps(model.corpus, maps, seed)
    return Results(policy_figures(model, grids, target, derive_seed(seed, "test")))


def baselines(corpus: Corpus, maps: int, seed: int = 0) -> Iterator[tuple[str, Results]]:
    """What needs no training: both hill climbers, and the choice of n."""
    grids, seed = held_out_maps(corpus, maps, seed), derive_seed(seed, "test")
    for name in CLIMBERS:
        figures: dict[str, Figures] = {}
        for target in PAPER_TARGETS:
            figures |= climb(name, grids, corpus.game, target, seed)
        yield name, Results(figures)
    yield (
        "choice-of-n",
        Results(metrics.choice_of_games(grids[:_MAPS_FOR_GAMES], corpus.game, seed)),
    )


def make_environment(
    representation: str,
    *,
    target: float = 0.5,
    size: str | tuple[int, int] = "6x6",
    game: Game | None = None,
    draw_proof: bool = False,
) -> Environment:
    """A Gymnasium environment on random maps: swap-narrow, swap-turtle, swap-wide or pcgrl."""
    if representation not in REPRESENTATIONS:
        known = ", ".join(REPRESENTATIONS)
        raise InputError(f"unknown representation {representation!r}; use one of {known}")
    require_range("target", target, 0, 1)
    rules = game or Game()
    shape = parse_size(size, (MIN_SIDE, MIN_SIDE), (MAX_SIDE, MAX_SIDE))[::-1]
    batch = REPRESENTATIONS[representation](1, shape, Task(rules, [target], draw_proof), 0)
    shares = default_shares(rules)
    return Environment(batch, lambda count, rng: random_maps(count, shape, shares, rules, rng))
