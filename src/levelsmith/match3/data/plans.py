"""The plan of a level, before its layers are laid. What is left open follows the game."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from levelsmith.core.levels.layouts import Size
from levelsmith.match3.data.parts import Draft, goal_colours, goals_for, open_board, parts_of
from levelsmith.match3.data.stencils import Style
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.borders import Border
from levelsmith.match3.game.level import Goals, WholeLevel, endless_goals, misplaced_in
from levelsmith.match3.game.patterns import is_symmetric
from levelsmith.match3.game.protocol.laying import pick
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.game.symmetry import Symmetry, mirrored_axes

_PIECES_A_MOVE = 1.5  # of one colour, for a colour goal where the game shows none
_UNSUITED = 1e-6  # the weight of a level that does not suit a brief
_A_MECHANIC_APART = 0.1  # the factor on its weight, for each that differs from those asked for


@dataclass(frozen=True)
class Sketch:
    """A designer's cells. The others are `free`, and some of those `may_be_holes`."""

    layers: Layers
    free: Mask
    may_be_holes: Mask

    @classmethod
    def blank(cls, size: Size, border: Border, rules: Rules) -> Self:
        free = np.zeros(size[::-1], bool)
        free[border.within(free.shape)] = True
        layers = open_board(size, rules)
        layers[PIECE][~free] = board.HOLE
        return cls(layers, free, free)

    @classmethod
    def of(cls, drawn: Layers) -> Self:
        layers = drawn.copy()
        free = drawn[PIECE] == board.FREE
        layers[PIECE][free] = board.RANDOM
        return cls(layers, free, free & ~layers[1:].any(axis=0))

    @property
    def size(self) -> Size:
        return self.free.shape[1], self.free.shape[0]

    def mirrored(self, symmetry: Symmetry, rules: Rules) -> "Sketch | None":
        """Copy each kept cell to its mirror images. Return None if they disagree."""
        layers, free, may_be_holes = self.layers, self.free, self.may_be_holes
        for axis in np.flatnonzero(mirrored_axes(symmetry)).tolist():
            image = np.flip(layers, axis + 1).copy()
            image[board.LAYERS :] = 0  # these may point a way, and so are never copied
            if axis == 0:  # what depends on gravity has no image upside down
                image[[board.EXIT, board.GENERATOR]] = 0
                image[PIECE][image[PIECE] == board.CARGO] = board.RANDOM
            layers = np.where(free & ~layers[1:].any(axis=0), image, layers)
            free = free & np.flip(free, axis)
            may_be_holes = may_be_holes & np.flip(may_be_holes, axis)
        if (self.free & ~self.may_be_holes & (layers[PIECE] <= board.PIPE)).any():
            return None
        if next(misplaced_in(layers, rules), None):
            return None
        return Sketch(layers, free, may_be_holes) if is_symmetric(layers, symmetry) else None

    def mechanics(self, rules: Rules) -> tuple[str, ...]:
        return WholeLevel(rules, self.layers, 1, 3, ()).mechanics


@dataclass(frozen=True)
class BoardSpec:
    """The parts of a request that concern the board."""

    size: Size | None = None
    symmetry: Symmetry | None = None
    mechanics: tuple[str, ...] | None = None
    sketch: Sketch | None = None
    template: int | None = None  # the number of the game's level whose plan it follows
    is_daring: bool = False  # patterns may stray far, as those that stay near are copies


@dataclass(frozen=True)
class Plan:
    """Mechanics, goals, border and chamber follow one `template`, and so suit each other."""

    template: int
    symmetry: Symmetry
    sketch: Sketch
    draft: Draft  # with nothing laid but the sketch
    border: Border
    has_a_chamber: bool  # that starts empty
    is_daring: bool


def template_for(brief: BoardSpec, style: Style, rng: np.random.Generator) -> int:
    """Draw one of the game's levels. All that suit the brief are equally likely."""
    sketched = set(brief.sketch.mechanics(style.rules) if brief.sketch else ())
    is_upended = mirrored_axes(brief.symmetry or "unknown")[0]

    def weight(mechanics: tuple[str, ...]) -> float:
        if brief.mechanics is not None:
            return _A_MECHANIC_APART ** len({*brief.mechanics, *sketched} ^ set(mechanics))
        suits = sketched <= set(mechanics) and not (
            is_upended and _has_a_direction(mechanics, style)
        )
        return 1 if suits else _UNSUITED

    weights = np.array(list(map(weight, style.mechanics)))
    return int(rng.choice(len(weights), p=weights / weights.sum()))


def plan_for(brief: BoardSpec, style: Style, rng: np.random.Generator) -> Plan:
    """Draw a plan that meets a brief."""
    rules = style.rules
    number = template_for(brief, style, rng) if brief.template is None else brief.template
    template, own = style.levels[number], style.mechanics[number]
    sketched = brief.sketch.mechanics(rules) if brief.sketch else ()
    wanted = {*(own if brief.mechanics is None else brief.mechanics), *sketched}
    if brief.mechanics is None and not set(sketched) <= set(own):
        wanted = {*sketched, *own[: max(0, 2 - len(sketched))]}
    to_lay = tuple(name for name in parts_of(rules) if name in wanted and name in style.habits)

    symmetry = brief.symmetry or _usual_symmetry(style, number, to_lay, rng)
    size = brief.size or template.size
    border = Border() if brief.sketch else _border_for(style.borders[number], size, symmetry)
    sketch = Sketch.blank(size, border, rules)
    if brief.sketch:
        mirrored = brief.sketch.mirrored(symmetry, rules)
        sketch, symmetry = (mirrored, symmetry) if mirrored else (brief.sketch, "unknown")

    goals = _goals_of(template)
    if wanted != set(own) or not set(rules.needed_goals(own)) <= set(dict(goals)):
        goals = _goals_for(style, tuple(sorted(wanted)), template)
    can_wall_in = any(parts_of(rules)[name].can_wall_in for name in to_lay)
    has_a_chamber = style.have_chambers[number] and can_wall_in and not mirrored_axes(symmetry)[0]
    draft = Draft(sketch.layers, template.colours, goals, to_lay)
    return Plan(number, symmetry, sketch, draft, border, has_a_chamber, brief.is_daring)


def _border_for(border: Border, size: Size, symmetry: Symmetry) -> Border:
    """Return a border with the symmetry, or none if it would leave too little of the board."""
    rows_pair, columns_pair = mirrored_axes(symmetry)
    if rows_pair:
        border = border._replace(bottom=border.top)
    if columns_pair:
        border = border._replace(right=border.left)
    inside = size[0] - border.left - border.right, size[1] - border.top - border.bottom
    return border if min(inside) >= board.MIN_NEW_SIDE else Border()


def _usual_symmetry(
    style: Style, template: int, mechanics: tuple[str, ...], rng: np.random.Generator
) -> Symmetry:
    """Draw one of the game's symmetries, and a mirror if a quarter of its levels have one.

    Patterns from several levels look like one design only if they share an axis.
    """
    parts = parts_of(style.rules)
    mirrored = [symmetry for symmetry in style.symmetries if symmetry != "unknown"]
    is_optional = 4 * len(mirrored) < len(style.symmetries)
    is_optional |= any(parts[name].feeds for name in mechanics)
    if is_optional and style.symmetries[template] == "unknown":
        return "unknown"
    if style.have_chambers[template] or _has_a_direction(mechanics, style):
        return "vertical"
    return pick(mirrored, rng)


def _has_a_direction(mechanics: tuple[str, ...], style: Style) -> bool:
    """Tell whether one of the mechanics depends on gravity, and so cannot be turned over."""
    return any(parts_of(style.rules)[name].has_direction for name in mechanics)


def _counted_goals(level: WholeLevel) -> Goals:
    """Return the goals that do not ask for all there is, as play brings more."""
    endless = endless_goals(level.layers, level.rules)
    return tuple((name, count) for name, count in level.goals if name in endless)


def _goals_of(level: WholeLevel) -> Goals:
    counted = {*level.rules.colours, *dict(_counted_goals(level))}
    return tuple((name, count if name in counted else 0) for name, count in level.goals)


def _goals_for(style: Style, mechanics: tuple[str, ...], template: WholeLevel) -> Goals:
    """Return a goal for each mechanic that the game ever asks for, or else for a colour."""
    rules = style.rules
    asked = {name for level in style.levels for name, _ in level.goals}
    asked |= {*rules.needed_goals(mechanics), *(set(mechanics) - set(style.habits))}
    goals = dict.fromkeys(goals_for(rules, [name for name in mechanics if name in asked]), 0)
    for name in mechanics if rules.mechanics else ():
        goals |= dict(_goals_that_come_of(name, style))
    colour = goal_colours(rules)[0], round(_PIECES_A_MOVE * template.move_limit)
    return tuple(goals.items())[: rules.most_goals] or (colour,)


def _goals_that_come_of(name: str, style: Style) -> Goals:
    """Return the goals that one part alone makes possible, in the first level that has any."""
    for level, mechanics in zip(style.levels, style.mechanics, strict=True):
        if name in mechanics:
            without = level.layers.copy()
            parts_of(style.rules)[name].remove(without)
            still = endless_goals(without, style.rules)
            goals = [goal for goal in level.goals if goal[0] not in {*still, *style.rules.colours}]
            possible = {*WholeLevel(style.rules, without, 1, 3, ()).mechanics, name}
            possible -= endless_goals(level.layers, style.rules)
            if own := [goal for goal in goals if goal[0] not in possible]:
                counts = dict(_goals_of(level))
                return tuple((goal, counts[goal]) for goal, _ in own)
    return ()
