"""Composing a whole level layer by layer, with a beam search.

Each step keeps the proposals that are most in style and, if a guide is given, likeliest to end as
hard as was asked.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.data.features import cost_of_feeding, ways_to_match, windows
from levelsmith.match3.data.laying import Proposer
from levelsmith.match3.data.parts import Draft, Part, parts_of
from levelsmith.match3.data.plans import BoardSpec, Plan, plan_for
from levelsmith.match3.data.regions import regions
from levelsmith.match3.data.stencils import Style, classes_of, cover, freedom, pick
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers

Guide = Callable[[Sequence[Draft]], NDArray[np.float64]]  # the log of a weight for each

# Costs, in nats.
_UNFIT = 60.0
_ODD_WINDOW = 0.35  # for each 3x3 window that the game's levels never have
_ODD_COVER = 30  # for each unit by which a part covers less or more of the board than usual
_STARVED_CELL = 1.5  # that no new piece reaches, or no line can pass through
_LEAST_FREEDOM = 12  # ways to make a first match; with fewer, most moves need a shuffle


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

    # Size and symmetry are settled first, or those that fit most easily would crowd out the rest.
    first_plan = plan_for(brief, style, rng)
    brief = replace(brief, size=first_plan.sketch.size, symmetry=first_plan.symmetry)
    plans = [first_plan, *(plan_for(brief, style, rng) for _ in range(breadth.kept - 1))]
    proposer = Proposer(
        style, first_plan.symmetry, first_plan.sketch.free, first_plan.sketch.may_be_holes, rng
    )
    outlines = [_outlined(plan, proposer) for plan in plans for _ in range(breadth.proposals)]
    outlines = [outlines[index] for index in ranked(outlines)]
    to_lay = outlines[0].draft.to_lay
    beam = [option for option in outlines if option.draft.to_lay == to_lay][: breadth.kept]
    tries = range(breadth.proposals)
    for name in to_lay:
        part = parts_of(style.rules)[name]
        beam = best([_laid(option, part, proposer) for option in beam for _ in tries])
    beam = best([_finished(option, proposer) for option in beam for _ in tries[::2]])
    return [option.draft for option in beam]


def _outlined(plan: Plan, proposer: Proposer) -> _Option:
    """Propose an outline for a plan, with its cost."""
    layers = proposer.outline(plan.sketch.layers)
    inside = layers[PIECE] > board.HOLE
    edges = inside[0], inside[-1], inside[:, 0], inside[:, -1]
    is_unfit = not all(edge.any() for edge in edges) or regions(inside).max() > 1
    odd_windows = np.count_nonzero(
        ~proposer.style.familiar_outlines[windows(inside.astype(np.uint8))]
    )
    cost = _UNFIT if is_unfit else 0.0
    cost += 2 * _ODD_WINDOW * odd_windows
    cost += _STARVED_CELL * _starved_cells(layers)
    return _Option(replace(plan.draft, layers=layers), cost)


def _starved_cells(layers: Layers) -> int:
    """Count the cells in which no line of new pieces can ever be made."""
    pieces = layers[PIECE]
    inside = pieces > board.PIPE
    fed = inside & (cost_of_feeding(pieces, np.zeros(pieces.shape, np.float32)) == 0)
    return int(np.count_nonzero(inside & (ways_to_match(fed, fed) == 0)))


def _laid(option: _Option, part: Part, proposer: Proposer) -> _Option:
    """Propose a draft with one more part, and add what that part costs."""
    style = proposer.style
    before = option.draft.layers
    layers = proposer.part(part, before)
    habits = style.habits[part.name]
    share = cover(part, layers)
    least, most = habits.shares
    is_unfit = not share or (part.role == "honey" and share > 0.6)
    cost = _ODD_COVER * (max(0, least - share) / least + max(0, share - most))
    cost += _ODD_WINDOW * np.count_nonzero(~habits.familiar[windows(classes_of(part, layers))])
    if part.role == "pipe":
        cost += _STARVED_CELL * _starved_cells(layers) / 3
    if part.code or part.role == "lock":
        cost += _crowding_cost(layers, style) - _crowding_cost(before, style)
    draft = replace(option.draft, layers=layers, to_lay=option.draft.to_lay[1:])
    total = option.cost + cost
    if is_unfit:
        total += _UNFIT
    return _Option(draft, total)


def _crowding_cost(layers: Layers, style: Style) -> float:
    """Return the cost of having too few ways to make a first match."""
    return _UNFIT * max(0, 1 - freedom(layers) / max(_LEAST_FREEDOM, style.least_freedom))


def _varied_count(count: int, rng: np.random.Generator) -> int:
    if not count:  # it asks for all that there is
        return 0
    return max(1, round(count * rng.uniform(0.7, 2.2)))


def _finished(option: _Option, proposer: Proposer) -> _Option:
    """Propose a draft's last touches, its number of colours, and the counts of its goals."""
    style, rng = proposer.style, proposer.rng
    draft = option.draft
    layers = proposer.finish(draft.layers)
    colours = pick(style.levels, rng).colours
    goals = tuple((name, _varied_count(count, rng)) for name, count in draft.goals)
    if any(name in style.rules.colours[colours:] for name, _ in goals):
        colours = draft.colours
    cost = option.cost + _crowding_cost(layers, style) - _crowding_cost(draft.layers, style)
    return _Option(Draft(layers, colours, goals), cost)
