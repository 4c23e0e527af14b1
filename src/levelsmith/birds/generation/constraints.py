"""What a Science Birds level must keep to, whichever proposer has made it."""

from collections.abc import Sequence

from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.growth import FEWEST_BLOCKS
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.world import stands_firmly
from levelsmith.birds.generation.request import LevelRequest
from levelsmith.birds.model.checkpoint_metrics import is_substantial
from levelsmith.birds.model.storage import Model
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.search.constraints import COPIED, REPEATED


class AsAsked(Constraint[Level]):
    """The rule that a level has the pigs that were asked for, and nothing that was forbidden."""

    def __init__(self, request: LevelRequest) -> None:
        self._pigs = request.pig_counts
        self._pigs_text = str(request.pigs).replace(":", " to ")
        self._bans = request.bans

    def test(self, level: Level) -> Fault | None:
        if self._pigs and level.count("Pig") not in self._pigs:
            return Fault(f"it does not have {self._pigs_text} pigs")
        banned = [piece for piece in level.pieces if (piece.type, piece.material) in self._bans]
        if banned:
            return Fault("it has what is forbidden", [(piece.x, piece.y) for piece in banned])
        return None


class Substantial(Constraint[Level]):
    def test(self, level: Level) -> Fault | None:
        if is_substantial(level):
            return None
        return Fault(f"it has no pig or under {FEWEST_BLOCKS} blocks")


class NewLevel(Constraint[Level]):
    """The rule that a level copies neither what the model learnt from nor one `delivered`."""

    def __init__(self, model: Model, delivered: Sequence[Level]) -> None:
        self._model = model
        self._delivered = Originals([blocks_of(level.pieces) for level in delivered])

    def test(self, level: Level) -> Fault | None:
        if self._model.is_copy(level):
            return Fault(COPIED)
        return Fault(REPEATED) if self._delivered.copied_by(level.pieces) else None


class StandsFirmly(Constraint[Level]):
    def test(self, level: Level) -> Fault | None:
        return None if stands_firmly(level) else Fault("it does not stand firmly")


def usual_constraints(model: Model, delivered: Sequence[Level]) -> list[Constraint[Level]]:
    """Return the constraints on every new level, with the cheapest first."""
    return [Substantial(), NewLevel(model, delivered), StandsFirmly()]
