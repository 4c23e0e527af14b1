"""The default model as a proposer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.match3.data.parts import has_a_chamber
from levelsmith.match3.data.plans import template_for
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.protocol.laying import pick
from levelsmith.match3.generation.order import WholeOrder
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Proposer

_CORRECTION = 0.15  # the share of each round's miss by which the aim moves
_MOST_CORRECTION = 0.25  # how far the aim may move in all
_DECODES_A_TEMPLATE = 25


class DesignerProposer(Proposer[WholeLevel]):
    """A proposer that shifts its aim to make up for how far its levels have missed so far.

    It keeps to one template for long, or else the plans that are easiest to meet would crowd out
    the rest, and new levels would be poorer than the game's own. If its first template fails, it
    also lets patterns stray, since a game of few and plain levels leaves little else that is new.
    """

    def __init__(self, order: WholeOrder) -> None:
        self._order = order
        self._correction = 0.0
        self._seen: set[WholeLevel] = set()
        self._decodes = 0
        self._template = 0

    def propose(self, rng: np.random.Generator) -> list[WholeLevel]:
        decoded = dict.fromkeys(self._decode(self._order.aim + self._correction, rng))
        new = [level for level in decoded if level not in self._seen]
        self._seen.update(new)
        return new if self._decodes > _DECODES_A_TEMPLATE else list(filter(self._is_as_rich, new))

    def _is_as_rich(self, level: WholeLevel) -> bool:
        """Tell whether a level has its template's mechanics and chamber, if none were asked."""
        brief, style = self._order.demands.brief, self._order.designer.corpus.style
        if brief.mechanics or brief.sketch or brief.symmetry:
            return True
        lacks_a_chamber = style.have_chambers[self._template] and not has_a_chamber(level.layers)
        return not lacks_a_chamber and level.mechanics == style.mechanics[self._template]

    def tell(self, candidates: Sequence[Candidate]) -> None:
        measured = [candidate.games.difficulty for candidate in candidates if candidate.games]
        if measured:
            self._correction += _CORRECTION * (self._order.aim - float(np.median(measured)))
            self._correction = min(max(self._correction, -_MOST_CORRECTION), _MOST_CORRECTION)

    def sample(self, rng: np.random.Generator) -> WholeLevel:
        return self._decode(self._order.aim, rng)[0]

    def _decode(self, aim: float, rng: np.random.Generator) -> list[WholeLevel]:
        """Return one decode's level, and then its runners-up."""
        designer, demands = self._order.designer, self._order.demands
        style = designer.corpus.style
        if self._decodes % _DECODES_A_TEMPLATE == 0:
            self._template = template_for(demands.brief, style, rng)
            self._correction = 0.0
        self._decodes += 1
        is_daring = self._decodes > _DECODES_A_TEMPLATE and self._decodes % 2 == 0
        brief = replace(demands.brief, template=self._template, is_daring=is_daring)
        limit = demands.move_limit or pick(style.levels, rng).move_limit
        return designer.sample(brief, limit, aim, rng, demands.near_misses)
