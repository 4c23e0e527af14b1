"""Composing a whole level layer by layer, with a beam search.

Each step keeps the proposals that are most in style and, if a guide is given, likeliest to end as
hard as was asked.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.data.laying import Proposer
from levelsmith.match3.data.parts import SMALLEST_CHAMBER, Draft, has_a_chamber, parts_of, sheltered
from levelsmith.match3.data.plans import BoardSpec, plan_for
from levelsmith.match3.data.stencils import Style, classes_of, cover, freedom
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers
from levelsmith.match3.game.flow import fed_cells
from levelsmith.match3.game.grids import regions, ways_to_match, windows
from levelsmith.match3.game.level import misplaced_in
from levelsmith.match3.game.protocol.base import flow_of
from levelsmith.match3.game.protocol.laying import Laying, pick
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Rules

Guide = Callable[[Sequence[Draft]], NDArray[np.float64]]  # the log of a weight for each

# Costs, in nats.
_UNFIT = 60.0
_ODD_WINDOW = 0.35  # for each 3x3 window that the game's levels never have
_ODD_COVER = 30  # for each unit by which a part covers less or more of the board than usual
_STARVED_CELL = 1.5  # that no new piece reaches, or no line can pass through
_NO_CHAMBER = 30.0  # where one is planned
_LEAST_FREEDOM = 12  # ways to make a first match; with fewer, most moves need a shuffle
_ROUND_NUMBERS = 500, 50, 5, 1


class BeamWidth(NamedTuple):
    kept: int  # drafts, after each step
    proposals: int  # for each of those


class _Option(NamedTuple):
    draft: Draft
    cost: float


def compose(
    brief: BoardSpec,
    style: Style,
    breadth: BeamWidth,
    rng: np.random.Generator,
    guide: Guide | None = None,
) -> list[Draft]:
    """Return finished drafts of one size and symmetry, with the best first."""

    def ranked(options: Sequence[_Option]) -> list[int]:
        """Return the indices of the distinct options, from the best noisy score to the worst."""
        scores = rng.gumbel(size=len(options)) - [option.cost for option in options]
        index_by_content = {}
        for index, (draft, _) in enumerate(options):
            index_by_content[draft.layers.tobytes(), draft.colours, draft.goals] = index
        distinct = np.array(list(index_by_content.values()))
        if guide:
            scores[distinct] += guide([options[index].draft for index in distinct])
        return list(distinct[np.argsort(-scores[distinct])])

    def best(options: Sequence[_Option]) -> list[_Option]:
        return [options[index] for index in ranked(options)[: breadth.kept]]

    # The plan is settled first, or those that fit most easily would crowd out the rest.
    plan = plan_for(brief, style, rng)
    proposer = Proposer(style, plan, rng)
    tries = range(breadth.proposals)
    beam = best([_outlined(proposer) for _ in range(breadth.kept) for _ in tries])
    parts = [parts_of(style.rules)[name] for name in plan.draft.to_lay]
    walls = [part for part in parts if part.can_wall_in and plan.has_a_chamber]
    for part in parts:
        laying = proposer.laying_for(part, builds_a_chamber=part in walls)
        options = [_laid(option, part, laying, proposer) for option in beam for _ in tries]
        if part in walls[-1:]:
            options = [_with_chamber_cost(option, style.rules) for option in options]
        beam = best(options)
    beam = best([_finished(option, proposer) for option in beam for _ in tries[::2]])
    return [option.draft for option in beam]


def _outlined(proposer: Proposer) -> _Option:
    """Propose an outline, with its cost."""
    plan, style = proposer.plan, proposer.style
    layers = proposer.outline()
    inside = layers[PIECE][plan.border.within(layers.shape[1:])] > board.HOLE
    edges = inside[0], inside[-1], inside[:, 0], inside[:, -1]
    is_parted = not proposer.feeders and regions(inside).max() > 1
    cost = _UNFIT if is_parted or not all(edge.any() for edge in edges) else 0.0
    is_odd = ~style.familiar_outlines[windows(inside.astype(np.uint8))]
    cost += 2 * _ODD_WINDOW * np.count_nonzero(is_odd)
    if not proposer.feeders:
        cost += _STARVED_CELL * _starved_cells(layers, style.rules)
    return _Option(replace(plan.draft, layers=layers), cost)


def _starved_cells(layers: Layers, rules: Rules) -> int:
    """Count the cells in which no line of new pieces can ever be made."""
    pieces = layers[PIECE]
    fed = fed_cells(pieces, flow_of(layers, rules).links(pieces))
    return int(np.count_nonzero((pieces > board.PIPE) & (ways_to_match(fed, fed) == 0)))


def _laid(option: _Option, part: Part, laying: Laying, proposer: Proposer) -> _Option:
    """Propose a draft with one more part, and add what that part costs."""
    style = proposer.style
    before = option.draft.layers
    layers = proposer.part(part, laying, before)
    if style.rules.mechanics and any(misplaced_in(layers, style.rules)):
        layers = before
    to_lay = option.draft.to_lay[1:]
    share = cover(part, layers)
    least, most = laying.usage.shares
    cost = _ODD_COVER * (max(0, least - share) / least + max(0, share - most))
    cost += _ODD_WINDOW * np.count_nonzero(
        ~laying.usage.familiar[windows(classes_of(part, layers))]
    )
    cost += _UNFIT * (not 0 < share <= part.most_cover)
    if part.shapes_the_board and proposer.feeders.isdisjoint(to_lay):
        cost += _STARVED_CELL * _starved_cells(layers, style.rules) / 3
    if part.takes_up_pieces:
        cost += _crowding_cost(layers, style) - _crowding_cost(before, style)
    return _Option(replace(option.draft, layers=layers, to_lay=to_lay), option.cost + cost)


def _with_chamber_cost(option: _Option, rules: Rules) -> _Option:
    is_open = sheltered(option.draft.layers, rules).sum() < SMALLEST_CHAMBER
    return option._replace(cost=option.cost + _NO_CHAMBER * is_open)


def _crowding_cost(layers: Layers, style: Style) -> float:
    """Return the cost of having too few ways to make a first match."""
    return _UNFIT * max(0, 1 - freedom(layers) / max(_LEAST_FREEDOM, style.least_freedom))


def _scaled_count(count: int, factor: float) -> int:
    """Return a count that is still a round number, if it was."""
    if not count:  # it asks for all that there is
        return 0
    step = next(step for step in _ROUND_NUMBERS if count % step == 0 and count >= 2 * step - 1)
    return max(1, round(count * factor / step)) * step


def _finished(option: _Option, proposer: Proposer) -> _Option:
    """Propose a draft's last touches, its number of colours, and the counts of its goals."""
    style, rng = proposer.style, proposer.rng
    draft = option.draft
    layers = proposer.finish(draft.layers)
    colours = pick(style.levels, rng).colours
    lacks_its_chamber = proposer.plan.has_a_chamber and not has_a_chamber(layers)
    factor = rng.uniform(0.5, 2.2)
    goals = tuple((name, _scaled_count(count, factor)) for name, count in draft.goals)
    if any(name in style.rules.colours[colours:] for name, _ in goals):
        colours = draft.colours
    cost = option.cost + _crowding_cost(layers, style) - _crowding_cost(draft.layers, style)
    return _Option(Draft(layers, colours, goals), cost + _NO_CHAMBER * lacks_its_chamber)
