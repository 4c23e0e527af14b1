"""A request for a Science Birds level, as the last step of the search takes it."""

from dataclasses import replace

from levelsmith.birds.game.judge import panel_of
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rating import TOLERANCE
from levelsmith.birds.game.rules import BIRD_ORDER
from levelsmith.birds.game.solving import solve
from levelsmith.birds.game.verdict import PlayedLevel, rated, verify
from levelsmith.birds.generation.proposer import Decoded
from levelsmith.birds.generation.settings import SETTINGS
from levelsmith.birds.generation.tuning import Tuner
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.levels.difficulty import miss_text
from levelsmith.core.levels.faults import Fault
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on

_MISSED: Ruling[PlayedLevel] = Ruling(None, Fault("it missed the difficulty"))
_OUR_SHOTS = "Its shots are from Levelsmith's own physics, and the chosen judge has not tried them."


class BirdsGoal(Goal[Level, PlayedLevel]):
    """The goal of a level with a robust solution, and birds that give any `asked` difficulty.

    A goal that `is_hasty` judges the difficulty by the screening games alone. Unless it
    `is_screened` by our physics, a level need only be won in the game.
    """

    def __init__(
        self, asked: float | None = None, is_hasty: bool = False, is_screened: bool = True
    ) -> None:
        self.budget = panel_of().budget
        self._solved = _solved if is_screened else _won_in_the_game
        self._asked = asked
        self._is_hasty = is_hasty
        self.difficulties: list[float] = []  # of each level and number of birds that was tried

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedLevel]:
        if self._asked is None:
            ruling = self._solved(candidate.level, seed, spare_birds=1)
        else:
            ruling = self._tuned(candidate.level, self._asked, seed)
        if ruling.result and isinstance(candidate.draft, Decoded):
            return Ruling(replace(ruling.result, latent=candidate.draft.latent))
        return ruling

    def _tuned(self, level: Level, asked: float, seed: int) -> Ruling[PlayedLevel]:
        """Choose the birds for a difficulty, find a solution, and then confirm the difficulty.

        The steps go from the cheapest to the costliest.
        """
        tuner = Tuner(level, panel_of(), asked, seed)
        tuned = tuner.narrow(SETTINGS.screening_games)
        self.difficulties += tuner.difficulties.tolist()[: len(level.birds) + 1]
        if tuned is None:
            return _MISSED
        ruling = self._solved(tuned, seed, spare_birds=0)
        if ruling.result is None or self._is_hasty:
            return ruling
        if tuner.narrow(SETTINGS.confirming_games) != tuned:
            return _MISSED
        played = rated(ruling.result, derive_seed(seed, "verdict"), SETTINGS.verdict_games)
        return _MISSED if miss_text(played.difficulty or 0, asked, TOLERANCE) else Ruling(played)


def _won_in_the_game(level: Level, seed: int, spare_birds: int) -> Ruling[PlayedLevel]:
    return ruling_on(verify(level))


def _solved(level: Level, seed: int, spare_birds: int) -> Ruling[PlayedLevel]:
    """Find a robust solution, with more birds if need be. `check` must pass the level too."""
    flock = BIRD_ORDER[: len(level.birds) + spare_birds]
    solution = solve(replace(level, birds=flock), seed)
    if solution is None:
        return Ruling(None, Fault("it has no robust solution"))
    birds = max(len(level.birds), len(solution.shots))
    played = verify(replace(level, birds=BIRD_ORDER[:birds]))
    if not played.ok:
        return Ruling(None, played.refusal or Fault("it is not won"))
    outcome = replace(solution, birds_left=solution.birds_left - (len(flock) - birds))
    if panel_of().does_chosen_play:
        played = played.noting([_OUR_SHOTS])
    return Ruling(replace(played, outcome=outcome, is_robust=True))
