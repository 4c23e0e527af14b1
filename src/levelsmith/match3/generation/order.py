"""An order for one whole level, as its proposer is given it."""

from dataclasses import dataclass

from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.generation.demands import Demands
from levelsmith.match3.generation.request import WholeRequest
from levelsmith.match3.model.designer import Designer
from levelsmith.match3.model.storage import HasGames


@dataclass(frozen=True)
class WholeOrder:
    """An order for one level of the game that its `designer` has learnt."""

    model: HasGames
    request: WholeRequest
    designer: Designer
    demands: Demands
    aim: float  # the difficulty that was asked for, or else that of one of the game's levels

    @property
    def game(self) -> Rules:
        return self.designer.corpus.rules

    @property
    def examples(self) -> list[WholeLevel]:
        return [entry.level for entry in self.designer.corpus.entries]

    @property
    def size(self) -> tuple[int | None, int | None]:
        brief = self.demands.brief
        if brief.sketch:
            return brief.sketch.size
        return brief.size or (None, None)
