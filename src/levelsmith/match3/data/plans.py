"""The plan of a level, before its layers are laid. What is left open follows the game."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import Size
from levelsmith.match3.data.parts import Draft, Goals, goal_colours, goals_for, open_board, parts_of
from levelsmith.match3.data.stencils import Style, pick
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers, Mask, WholeLevel
from levelsmith.match3.game.patterns import is_symmetric
from levelsmith.match3.game.rules import ROLES, Rules
from levelsmith.match3.game.symmetry import Symmetry, mirrored_axes

_CHANCE_BY_MECHANICS = {0: 0.005, 1: 0.03, 2: 1.0, 3: 1.0}  # of following a level with so many
_PIECES_A_MOVE = 1.5  # of one colour, for a colour goal where the game shows none


@dataclass(frozen=True)
class Sketch:
    """A designer's cells. The others are `free`, and some of those `may_be_holes`."""

    layers: Layers
    free: Mask
    may_be_holes: Mask

    @classmethod
    def blank(cls, size: Size) -> Self:
        everywhere = np.ones(size[::-1], bool)
        return cls(open_board(size), everywhere, everywhere)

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
            if axis == 0:  # what depends on gravity has no image upside down
                image[[board.EXIT, board.GENERATOR]] = 0
                image[PIECE][image[PIECE] == board.CARGO] = board.RANDOM
            layers = np.where(free & ~layers[1:].any(axis=0), image, layers)
            free = free & np.flip(free, axis)
            may_be_holes = may_be_holes & np.flip(may_be_holes, axis)
        if (self.free & ~self.may_be_holes & (layers[PIECE] <= board.PIPE)).any():
            return None
        try:
            board.require_board(layers, rules)
        except InputError:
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


@dataclass(frozen=True)
class Plan:
    symmetry: Symmetry
    sketch: Sketch
    draft: Draft  # with nothing laid but the sketch


def needed_goals(rules: Rules, mechanics: tuple[str, ...]) -> list[str]:
    """Return those of the mechanics that the game's engine requires to be goals."""
    layers = {getattr(rules.names, role) for role in ROLES}
    return [name for name in mechanics if name in layers and rules.layers_need_goals]


def plan_for(brief: BoardSpec, style: Style, rng: np.random.Generator) -> Plan:
    """Draw a plan that meets a brief.

    Its mechanics and goals follow one of the game's levels, so that they suit each other.
    """
    rules = style.rules
    sketch = brief.sketch or Sketch.blank(brief.size or pick(style.levels, rng).size)
    symmetry = brief.symmetry or _usual_symmetry(style, brief, rng)
    if brief.sketch:
        mirrored = sketch.mirrored(symmetry, rules)
        if mirrored:
            sketch = mirrored
        else:
            symmetry = "unknown"
    sketched = sketch.mechanics(rules) if brief.sketch else ()

    index = _level_to_follow(style, sketched, symmetry, rng)
    template, template_mechanics = style.levels[index], style.mechanics[index]
    wanted = {*(template_mechanics if brief.mechanics is None else brief.mechanics), *sketched}
    if brief.mechanics is None and not set(sketched) <= set(template_mechanics):
        wanted = {*sketched, *template_mechanics[: max(0, 2 - len(sketched))]}
    to_lay = tuple(name for name in parts_of(rules) if name in wanted and name in style.habits)
    # Only a colour keeps its count. Any other goal asks for all that there is.
    goals: Goals = tuple(
        (name, count if name in rules.colours else 0) for name, count in template.goals
    )
    if wanted != set(template_mechanics) or not set(needed_goals(rules, template_mechanics)) <= set(
        dict(goals)
    ):
        goals = _goals_for(style, tuple(sorted(wanted)), template)
    return Plan(symmetry, sketch, Draft(sketch.layers, template.colours, goals, to_lay))


def _usual_symmetry(style: Style, brief: BoardSpec, rng: np.random.Generator) -> Symmetry:
    """Draw one of the game's symmetries, and always a mirror if half its levels have one.

    Patterns from several levels look like one design only if they share an axis.
    """
    mirrored = [symmetry for symmetry in style.symmetries if symmetry != "unknown"]
    if 2 * len(mirrored) < len(style.symmetries):
        return pick(style.symmetries, rng)
    if _has_a_direction(style.rules, brief.mechanics or ()):
        return "vertical"
    return pick(mirrored, rng)


def _has_a_direction(rules: Rules, mechanics: tuple[str, ...]) -> bool:
    """Tell whether one of the mechanics depends on gravity, and so cannot be turned over."""
    return rules.names.cargo in mechanics or "generator" in mechanics


def _level_to_follow(
    style: Style, sketched: tuple[str, ...], symmetry: Symmetry, rng: np.random.Generator
) -> int:
    """Draw the index of a level whose mechanics suit the sketch and the symmetry."""

    def chance(mechanics: tuple[str, ...]) -> float:
        is_upended = mirrored_axes(symmetry)[0] and _has_a_direction(style.rules, mechanics)
        suits = set(sketched) <= set(mechanics) and not is_upended
        return _CHANCE_BY_MECHANICS.get(len(mechanics), 0.3) * (1 if suits else 1e-6)

    chances = np.array([chance(mechanics) for mechanics in style.mechanics])
    return int(rng.choice(len(chances), p=chances / chances.sum()))


def _goals_for(style: Style, mechanics: tuple[str, ...], template: WholeLevel) -> Goals:
    """Return a goal for each mechanic that the game ever asks for, or else for a colour."""
    rules = style.rules
    asked = {name for level in style.levels for name, _ in level.goals}
    asked |= {*needed_goals(rules, mechanics), *(set(mechanics) - set(style.habits))}
    candidates = [name for name in mechanics if name in asked]
    names = goals_for(rules, candidates)[: rules.most_goals]
    colour = goal_colours(rules)[0], round(_PIECES_A_MOVE * template.move_limit)
    return tuple((name, 0) for name in names) or (colour,)
