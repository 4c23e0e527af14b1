"""What a level is to be, before its layers are laid. What is left open follows the game."""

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
        layers, free = drawn.copy(), drawn[PIECE] == board.FREE
        layers[PIECE][free] = board.RANDOM
        return cls(layers, free, free & ~layers[1:].any(axis=0))

    @property
    def size(self) -> Size:
        return self.free.shape[1], self.free.shape[0]

    def mirrored(self, symmetry: Symmetry, rules: Rules) -> "Sketch | None":
        """With each kept cell on its mirror images too; None if they disagree."""
        layers, free, may_be_holes = self.layers, self.free, self.may_be_holes
        for axis in np.flatnonzero(mirrored_axes(symmetry)).tolist():
            image = np.flip(layers, axis + 1).copy()
            if axis == 0:  # what depends on gravity has no image upside down
                image[[board.EXIT, board.GENERATOR]] = 0
                image[PIECE][image[PIECE] == board.CARGO] = board.RANDOM
            layers = np.where(free & ~layers[1:].any(axis=0), image, layers)
            free, may_be_holes = (one & np.flip(one, axis) for one in (free, may_be_holes))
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
class Brief:
    """What was asked of the board."""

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
    layers = {getattr(rules.names, role) for role in ROLES}
    return [name for name in mechanics if name in layers and rules.layers_need_goals]


def plan_for(brief: Brief, style: Style, rng: np.random.Generator) -> Plan:
    """Its mechanics and goals are those of one of the game's levels, so they suit each other."""
    rules = style.rules
    sketch = brief.sketch or Sketch.blank(brief.size or pick(style.levels, rng).size)
    symmetry = brief.symmetry or _usual_symmetry(style, brief, rng)
    if brief.sketch:
        mirrored = sketch.mirrored(symmetry, rules)
        sketch, symmetry = (mirrored, symmetry) if mirrored else (sketch, "unknown")
    given = sketch.mechanics(rules) if brief.sketch else ()

    at = _level_to_follow(style, given, symmetry, rng)
    model, own = style.levels[at], style.mechanics[at]
    wanted = {*(own if brief.mechanics is None else brief.mechanics), *given}
    if brief.mechanics is None and not set(given) <= set(own):
        wanted = {*given, *own[: max(0, 2 - len(given))]}
    to_lay = tuple(name for name in parts_of(rules) if name in wanted and name in style.habits)
    goals: Goals = tuple((name, count * (name in rules.colours)) for name, count in model.goals)
    if wanted != set(own) or not set(needed_goals(rules, own)) <= set(dict(goals)):
        goals = _goals_for(style, tuple(sorted(wanted)), model)
    return Plan(symmetry, sketch, Draft(sketch.layers, model.colours, goals, to_lay))


def _usual_symmetry(style: Style, brief: Brief, rng: np.random.Generator) -> Symmetry:
    """Patterns from several levels look like one design only if they share an axis."""
    kinds = [kind for kind in style.symmetries if kind != "unknown"]
    if 2 * len(kinds) < len(style.symmetries):
        return pick(style.symmetries, rng)
    if _has_a_direction(style.rules, brief.mechanics or ()):
        return "vertical"
    return pick(kinds, rng)


def _has_a_direction(rules: Rules, mechanics: tuple[str, ...]) -> bool:
    return rules.names.cargo in mechanics or "generator" in mechanics


def _level_to_follow(
    style: Style, given: tuple[str, ...], symmetry: Symmetry, rng: np.random.Generator
) -> int:
    def chance(own: tuple[str, ...]) -> float:
        is_upended = mirrored_axes(symmetry)[0] and _has_a_direction(style.rules, own)
        suits = set(given) <= set(own) and not is_upended
        return _CHANCE_BY_MECHANICS.get(len(own), 0.3) * (1 if suits else 1e-6)

    chances = np.array([chance(own) for own in style.mechanics])
    return int(rng.choice(len(chances), p=chances / chances.sum()))


def _goals_for(style: Style, mechanics: tuple[str, ...], model: WholeLevel) -> Goals:
    """Each mechanic that the game ever asks for, or else a colour."""
    rules = style.rules
    asked = {name for level in style.levels for name, _ in level.goals}
    asked |= {*needed_goals(rules, mechanics), *(set(mechanics) - set(style.habits))}
    names = goals_for(rules, (name for name in mechanics if name in asked))[: rules.most_goals]
    colour = goal_colours(rules)[0], round(_PIECES_A_MOVE * model.move_limit)
    return tuple((name, 0) for name in names) or (colour,)
