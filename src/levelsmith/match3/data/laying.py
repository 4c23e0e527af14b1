"""Proposals for each step of a level: its outline, one of its parts, and the last touches."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levelsmith.match3.data.parts import SMALLEST_CHAMBER, parts_of, sheltered
from levelsmith.match3.data.plans import Plan
from levelsmith.match3.data.stencils import Style
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers
from levelsmith.match3.game.level import mend
from levelsmith.match3.game.protocol.laying import (
    Laying,
    Stencil,
    fitted,
    mirror_all,
    pick,
    resized,
    strayed,
    symmetrical,
)
from levelsmith.match3.game.protocol.parts import Part

# The chance that an outline is spliced from two.
_SPLICE_CHANCE = {"vertical": 0.6, "horizontal": 0.6, "quadrant": 0.6, "unknown": 0.1}


@dataclass(frozen=True)
class Proposer:
    """A source of boards that differ from a plan's only in its free cells."""

    style: Style
    plan: Plan
    rng: np.random.Generator

    @cached_property
    def feeders(self) -> set[str]:
        """The parts that are to bring pieces to chambers, which the outline must then have."""
        parts = parts_of(self.style.rules)
        return {name for name in self.plan.draft.to_lay if parts[name].feeds}

    @cached_property
    def _outlines(self) -> list[Stencil]:
        """Those of the levels that have just the same such parts or, failing that, any of them."""
        style = self.style
        parts = parts_of(style.rules)
        own = [{name for name in names if parts[name].feeds} for names in style.mechanics]
        pairs = list(zip(style.outlines, own, strict=True))
        same = [outline for outline, feeders in pairs if feeders == self.feeders]
        return (
            same
            or [outline for outline, feeders in pairs if feeders & self.feeders]
            or style.outlines
        )

    def outline(self) -> Layers:
        """Cut the board to one of the game's outlines, or to a splice of two of them."""
        rng, plan = self.rng, self.plan
        layers = plan.sketch.layers.copy()
        within = plan.border.within(layers.shape[1:])
        pieces = layers[PIECE][within]
        turns = 0 if self.feeders else 0.12
        top, bottom = (
            fitted(self._outlines, pieces.shape, plan.symmetry, turns, rng) for _ in range(2)
        )
        is_spliced = not self.feeders and rng.random() < _SPLICE_CHANCE[plan.symmetry]
        cut = int(rng.integers(1, len(top))) if is_spliced else 0
        inside = np.concatenate([top[:cut], bottom[cut:]])
        if plan.is_daring and not self.feeders:
            inside = strayed(top, rng) & strayed(bottom, rng)
        inside = symmetrical(inside, plan.symmetry, rng)
        pieces[(inside == 0) & plan.sketch.may_be_holes[within]] = board.HOLE
        return layers

    def laying_for(self, part: Part, builds_a_chamber: bool) -> Laying:
        """Return what a part is laid with. A chamber's walls follow those of the game's own."""
        style, sketch = self.style, self.plan.sketch
        usage, shapes = style.habits[part.name], style.shapes
        if builds_a_chamber:
            own, shapes = (
                tuple(stencil for stencil in stencils if style.have_chambers[stencil.level])
                or stencils
                for stencils in (usage.stencils, shapes)
            )
            usage = replace(usage, stencils=own)
        room = sketch.free, sketch.may_be_holes
        return Laying(usage, shapes, self.plan.symmetry, *room, self.rng, self.plan.is_daring)

    def part(self, part: Part, laying: Laying, before: Layers) -> Layers:
        """Return the board with one more part laid on it."""
        layers = before.copy()
        room = part.room(before) & laying.free
        if not part.has_direction:
            room &= mirror_all(room, laying.symmetry)
        part.lay(layers, np.asarray(part.propose(laying, layers, room), np.uint8))
        return layers

    def finish(self, before: Layers) -> Layers:
        """Add specials as often as the game does, and empty any chamber that is planned."""
        layers = before.copy()
        style, symmetry, free = self.style, self.plan.symmetry, self.plan.sketch.free
        if self.plan.has_a_chamber:
            empty = mirror_all(
                sheltered(layers, style.rules) & free,
                symmetry if symmetry == "vertical" else "unknown",
            )
            if empty.sum() >= SMALLEST_CHAMBER and (mirror_all(empty, symmetry) == empty).all():
                layers[PIECE][empty] = board.EMPTY
        specials = style.specials[self.plan.template]
        if specials.any():
            specials = pick([own for own in style.specials if own.any()], self.rng)
            specials = symmetrical(resized(specials, free.shape, self.rng), symmetry, self.rng)
            room = mirror_all((layers[PIECE] == board.RANDOM) & free, symmetry)
            np.copyto(layers[PIECE], specials, where=room & (specials > 0))
        if style.rules.mechanics:
            mend(layers, style.rules)
        return layers
