"""Whole levels that pass from one game to another."""

from collections.abc import Iterator, Sequence

from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.judges import panel_of
from levelsmith.blend.game.verdict import WholeLevel, verify
from levelsmith.blend.generation.building import WholeProposer
from levelsmith.blend.generation.proposers import require_weaver
from levelsmith.blend.generation.request import WholeRequest
from levelsmith.blend.generation.settings import WHOLE_LEVELS
from levelsmith.blend.model.storage import Model
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.requests import each_level
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.loop import Search
from levelsmith.tiles.game.level import Level


def level(
    model: Model, through: Sequence[str] | str, width: int = 200, n: int = 1, *, seed: int = 0
) -> list[WholeLevel]:
    """Make `n` levels that start as the first of the games in `through` and end as the last.

    One player, with the moves of them all, finishes each, and needs each game's own mechanic.
    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    names = through if isinstance(through, str) else tuple(through)
    asked = WholeRequest.parse({"through": names, "width": width, "n": n, "seed": seed})
    return list(deliver_whole(model, asked))


def deliver_whole(model: Model, request: WholeRequest) -> Iterator[WholeLevel]:
    """Check a request, and return its levels one at a time."""
    game = request.game(model.legend)
    proposer = WholeProposer(require_weaver(model, "makes only segments"), game, request.width)
    constraints = panel_of(game).constraints

    def make(seed: int) -> WholeLevel:
        search = Search(proposer, constraints, WholeGoal(game), WHOLE_LEVELS, stream(seed))
        if found := search.run():
            return found.result.noting(found.notes)
        needs = " and ".join(dict.fromkeys(game.mechanics.values())) or "nothing"
        causes = f" ({search.failures})" if search.reasons else ""
        raise UnmetRequestError(
            f"found no level that can be finished and needs {needs}{causes}; "
            "try another seed or a smaller width, or raise blend.train.epochs"
        )

    return each_level("blend level", request, make)


class WholeGoal(Goal[Map, WholeLevel]):
    """A level that the joint player finishes, and only with each game's own mechanic."""

    def __init__(self, game: JointGame) -> None:
        self._game = game
        self.budget = panel_of(game).budget

    def judge(self, candidate: Candidate, seed: int) -> Ruling[WholeLevel]:
        played = verify(Level(candidate.level.rows), self._game)
        assert isinstance(played, WholeLevel)
        if played.ok and set(played.needs) != set(self._game.mechanics.values()):
            return Ruling(None, Fault("it does not need every mechanic"))
        return ruling_on(played)
