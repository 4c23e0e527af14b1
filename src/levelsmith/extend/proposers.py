"""The conformance test of a proposer."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.store import read_card
from levelsmith.core.levels.faults import Fault
from levelsmith.extend.findings import require
from levelsmith.pipelines import find_pipeline
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Order, Proposer

Level = TypeVar("Level")

_SEEDS = range(4)


def order_for(model: Path | str, **request: Any) -> Order[Any]:
    """Return what a proposer would be told, if the model in a folder were given this request.

    The keywords are those of the pipeline's `generate`. The order's `game` and `examples` also
    serve to test a judge or a constraint.
    """
    folder = Path(model)
    pipeline = find_pipeline(read_card(folder).pipeline)
    order: Order[Any] = pipeline.order_for(
        pipeline.load_model(folder), pipeline.Request.parse(request)
    )
    return order


def check_proposer(make: Callable[[Any], Proposer[Level]], order: Order[Level]) -> None:
    """Raise `ConformanceError` unless the proposer that `make` gives can serve a search.

    `make` is what its entry point names, and `order_for` gives an order. It tests that levels are
    of the game's type, differ between seeds and repeat for one seed, and not that they are good.
    """
    _check_a_round(make(order))
    levels = [make(order).sample(stream(seed)) for seed in _SEEDS]
    for level in levels:
        for example in order.examples[:1]:
            expectation = f"a level must be a {type(example).__name__}, not {level!r:.80}"
            require(isinstance(level, type(example)), expectation)
    again = [make(order).sample(stream(seed)) for seed in _SEEDS]
    require(again == levels, "all that is random must be drawn from the `rng` that is given")
    require(any(level != levels[0] for level in levels), "each seed gives the same level")


def _check_a_round(proposer: Proposer[Any]) -> None:
    """Call each method as a search would, if it had refused the first draft."""
    rng = stream(0)
    drafts = proposer.propose(rng)
    require(hasattr(drafts, "__len__") and len(drafts), "propose must return a list of drafts")
    for constraint in *proposer.draft_constraints, *proposer.constraints:
        require(hasattr(constraint, "test"), f"{constraint!r} is not a constraint")
    refused = Candidate(drafts[0], fault=Fault("it is being tested"))
    proposer.tell([refused])
    varied = proposer.vary([refused], rng)
    require(hasattr(varied, "__len__"), "vary must return a list of drafts, which may be empty")
