"""What is settled of a new level before its terrain is sampled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.borrowing import Borrowed
from levelsmith.tiles.model.filling import Guide
from levelsmith.tiles.model.layouts import UNPLANNED

_OFF_CIRCUIT = 30.0  # the cost of a start or a goal that is not in its place on the circuit


class Plan(NamedTuple):
    """A level to sample, which takes its style, edges, objects and art from one exemplar."""

    exemplar: int
    guide: Guide
    domains: Numbers  # the kinds that each cell may be
    steps: Numbers | None  # of its circuit, if it has one
    model: Numbers  # the exemplar's terrain, perhaps mirrored
    layout: Numbers | None = None  # the kinds that it begins with, where they are planned
    borrowed: Sequence[Borrowed] | None = None  # the things that come with its layout
    fixtures: Sequence[Placement] = ()  # the objects that stay where the exemplar has them

    @property
    def first_domains(self) -> Numbers:
        """The kinds that each cell of the first draft may be. A mended one may leave the layout."""
        if self.layout is None:
            return self.domains
        planned = (1 << self.layout.clip(0)) & self.domains
        return np.where((self.layout == UNPLANNED) | (planned == 0), self.domains, planned)

    def costs_for(self, role: Role) -> np.ndarray | float:
        """Return each cell's cost for an object, to keep a start or a goal on the circuit."""
        if self.steps is None or not role & (Role.SPAWN | Role.GOAL):
            return 0.0
        is_misplaced = self.steps != 0 if role & Role.SPAWN else self.steps < 0
        return np.asarray(_OFF_CIRCUIT * is_misplaced)
