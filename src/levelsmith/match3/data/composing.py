"""A whole level, built layer by layer. Each step keeps the proposals that are most in style and,
if a guide is given, likeliest to end as hard as was asked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.data.features import cost_of_feeding, ways_to_match, windows
from levelsmith.match3.data.laying import Proposer
from levelsmith.match3.data.parts import Draft, Part, parts_of
from levelsmith.match3.data.plans import Brief, Plan, plan_for
from levelsmith.match3.data.regions import regions
from levelsmith.match3.data.stencils import Style, classes_of, cover, freedom, pick
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers

Guide = Callable[[Sequence[Draft]], NDArray[np.float64]]  # the log of a weight for each

# Costs, in nats.
_UNFIT = 60.0
_ODD_WINDOW = 0.35
_STARVED_CELL = 1.5  # that no new piece reaches, or no line can pass through
_LEAST_FREEDOM = 12  # ways to make a first match; with fewer, most moves need a shuffle


class Breadth(NamedTuple):
    kept: int  # drafts, after each step
    proposals: int  # for each of those


class _Option(NamedTuple):
    draft: Draft
    cost: float


def compose(
    brief: Brief,
    style: Style,
    breadth: Breadth,
    rng: np.random.Generator,
    guide: Guide | None = None,
) -> list[Draft]:
    """Finished drafts of one plan, the best first."""

    def ranked(options: Sequence[_Option]) -> list[int]:
        scores = rng.gumbel(size=len(options)) - [option.cost for option in options]
        firsts = {
            (one.draft.layers.tobytes(), one.draft.colours, one.draft.goals): at
            for at, one in enumerate(options)
        }
        distinct = np.array(list(firsts.values()))
        if guide:
            scores[distinct] += guide([options[at].draft for at in distinct])
        return list(distinct[np.argsort(-scores[distinct])])

    def best(options: Sequence[_Option]) -> list[_Option]:
        return [options[at] for at in ranked(options)[: breadth.kept]]

    # Size and symmetry are settled first, or those that fit most easily would crowd out the rest.
    first = plan_for(brief, style, rng)
    brief = replace(brief, size=first.sketch.size, symmetry=first.symmetry)
    plans = [first, *(plan_for(brief, style, rng) for _ in range(breadth.kept - 1))]
    proposer = Proposer(style, first.symmetry, first.sketch.free, first.sketch.may_be_holes, rng)
    outlines = [_outlined(plan, proposer) for plan in plans for _ in range(breadth.proposals)]
    outlines = [outlines[at] for at in ranked(outlines)]
    beam = [one for one in outlines if one.draft.to_lay == outlines[0].draft.to_lay][: breadth.kept]
    tries = range(breadth.proposals)
    for name in beam[0].draft.to_lay:
        part = parts_of(style.rules)[name]
        beam = best([_laid(one, part, proposer) for one in beam for _ in tries])
    beam = best([_finished(one, proposer) for one in beam for _ in tries[::2]])
    return [one.draft for one in beam]


def _outlined(plan: Plan, proposer: Proposer) -> _Option:
    layers = proposer.outline(plan.sketch.layers)
    inside = layers[PIECE] > board.HOLE
    edges = inside[0], inside[-1], inside[:, 0], inside[:, -1]
    is_unfit = not all(edge.any() for edge in edges) or regions(inside).max() > 1
    odd = np.count_nonzero(~proposer.style.familiar_outlines[windows(inside.astype(np.uint8))])
    cost = _UNFIT * is_unfit + 2 * _ODD_WINDOW * odd + _STARVED_CELL * _starved(layers)
    return _Option(replace(plan.draft, layers=layers), cost)


def _starved(layers: Layers) -> int:
    pieces = layers[PIECE]
    inside = pieces > board.PIPE
    fed = inside & (cost_of_feeding(pieces, np.zeros(pieces.shape, np.float32)) == 0)
    return int(np.count_nonzero(inside & (ways_to_match(fed, fed) == 0)))


def _laid(option: _Option, part: Part, proposer: Proposer) -> _Option:
    style, before = proposer.style, option.draft.layers
    layers, habits = proposer.part(part, before), style.habits[part.name]
    share, (least, most) = cover(part, layers), habits.shares
    is_unfit = not share or (part.role == "honey" and share > 0.6)
    cost = 30 * (max(0, least - share) / least + max(0, share - most))
    cost += _ODD_WINDOW * np.count_nonzero(~habits.familiar[windows(classes_of(part, layers))])
    if part.role == "pipe":
        cost += _STARVED_CELL * _starved(layers) / 3
    if part.code or part.role == "lock":
        cost += _cramp(layers, style) - _cramp(before, style)
    draft = replace(option.draft, layers=layers, to_lay=option.draft.to_lay[1:])
    return _Option(draft, option.cost + cost + _UNFIT * is_unfit)


def _cramp(layers: Layers, style: Style) -> float:
    return _UNFIT * max(0, 1 - freedom(layers) / max(_LEAST_FREEDOM, style.least_freedom))


def _finished(option: _Option, proposer: Proposer) -> _Option:
    style, rng, draft = proposer.style, proposer.rng, option.draft
    layers, colours = proposer.finish(draft.layers), pick(style.levels, rng).colours
    goals = tuple(
        (name, count and max(1, round(count * rng.uniform(0.7, 2.2))))
        for name, count in draft.goals
    )
    if any(name in style.rules.colours[colours:] for name, _ in goals):
        colours = draft.colours
    cost = option.cost + _cramp(layers, style) - _cramp(draft.layers, style)
    return _Option(Draft(layers, colours, goals), cost)
