"""The protocol of a proposer, which makes and varies the candidates of a search."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.extensions.registry import create
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.requests import Request
from levelsmith.judging.constraint import Constraint
from levelsmith.search.candidates import Candidate

Level = TypeVar("Level")
Level_co = TypeVar("Level_co", covariant=True)


class Order(Protocol[Level_co]):
    """What a proposer is told: the request, and what is known of its game."""

    @property
    def request(self) -> Request:
        """The pipeline's request, with a field for each flag of `generate`."""

    @property
    def model(self) -> Any:
        """The trained model that was asked."""

    @property
    def game(self) -> Any:
        """The game, as its judges and constraints are given it."""

    @property
    def examples(self) -> Sequence[Level_co]:
        """The game's own levels, which the model learnt from."""

    @property
    def size(self) -> tuple[int | None, int | None]:
        """The width and the height in cells, where the request settles them."""


class Proposer(Protocol[Level]):
    """Something that makes candidates, such as a model variant. A subclass writes `propose`.

    Its entry point is called with an `Order`, once for each level that is wanted. It must draw all
    its random numbers from the `rng` that it is given. A draft is a level, unless the proposer has
    `finish`.
    """

    # Its own tests, of its drafts and of its finished levels. They come before the pipeline's.
    draft_constraints: Sequence[Constraint[Any]] = ()
    constraints: Sequence[Constraint[Level]] = ()

    def propose(self, rng: np.random.Generator) -> Sequence[Any]:
        """Return new drafts, with the most promising first."""

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> Sequence[Any]:
        """Return changed drafts of the best candidates so far, or none so as to begin anew."""
        return ()

    def finish(self, draft: Any, rng: np.random.Generator) -> Level | Fault:
        """Return the level that a sound draft becomes, or why it can become none."""
        level: Level = draft
        return level

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Learn how a round's candidates fared. One with no fault has ended the search."""
        return

    def sample(self, rng: np.random.Generator) -> Level:
        """Return one raw level, with no search and no filter."""
        for draft in self.propose(rng):
            level = self.finish(draft, rng)
            if not isinstance(level, Fault):
                return level
        raise UnmetRequestError("the model proposed no level")


def proposer_for(family: str, order: Order[Level], usual: str = "default") -> Proposer[Level]:
    """Return the proposer of the variant that an order names, or else the `usual` one."""
    proposer: Proposer[Level] = create("proposer", family, order.request.variant or usual, order)
    return proposer


class Given(Proposer[Level]):
    """A proposer of levels that have been made already."""

    def __init__(self, levels: Sequence[Level]) -> None:
        self._levels = levels

    def propose(self, rng: np.random.Generator) -> Sequence[Level]:
        return self._levels
