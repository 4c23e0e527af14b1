"""An order for one outline, as its proposer is given it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levelsmith.match3.game.outline import FREE, Grid, Level
from levelsmith.match3.paper.generation.demands import Demands
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.paper.model.storage import Model
from levelsmith.match3.paper.request import OutlineRequest
from levelsmith.match3.settings import Game


@dataclass(frozen=True)
class OutlineOrder:
    """An order for one outline."""

    model: Model
    request: OutlineRequest
    demands: Demands
    condition: Condition  # the demands, with all that they leave open filled in

    @property
    def game(self) -> Game:
        return self.model.corpus.game

    @property
    def examples(self) -> list[Level]:
        return list(self.model.corpus.levels)

    @property
    def size(self) -> tuple[int, int]:
        return self.condition.size

    @cached_property
    def sketch(self) -> Grid:
        """The kept cells, with all the others free."""
        blank = np.full((self.condition.height, self.condition.width), FREE, np.uint8)
        return blank if self.condition.keep is None else self.condition.keep
