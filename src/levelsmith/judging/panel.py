"""Everything that decides a game's verdicts: our simulator, and the extensions the user chose."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, Literal, TypedDict, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.choices import ChosenJudge, chosen_constraints, chosen_judge
from levelsmith.core.extensions.registry import create, installed_names
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.results import Basis
from levelsmith.judging.answers import CheckedConstraint, CheckedJudge
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.constraint import Constraint, first_fault
from levelsmith.judging.judge import Ability, Attempt, Judge
from levelsmith.judging.programs.launching import is_outside
from levelsmith.judging.results import Games, Solution

if TYPE_CHECKING:
    from levelsmith.judging.outside import OutsideJudge

Level = TypeVar("Level")

_GAMES_TO_SOLVE = 100  # a judge with no solver plays this many games, and must win one
_STEPPED_ATTEMPTS = 240  # by our imperfect player, for a difficulty to within about 0.06
_ONLY_LOADED = "The game has loaded it, and has not played it."


class Review(TypedDict):
    """The fields that the verdicts of all the pipelines share."""

    judged_by: Basis | None
    notes: tuple[str, ...]
    refusal: Fault | None


class Panel(Generic[Level]):
    """The judges and the chosen constraints of one game.

    The chosen judge answers whatever it can, and ours answers the rest. `decisive` is the ability
    on which this pipeline's verdicts rest.
    """

    def __init__(
        self,
        ours: Judge[Level],
        decisive: Literal["solve", "play"],
        chosen: Judge[Level] | None = None,
        constraints: Sequence[Constraint[Level]] = (),
        outside: "OutsideJudge[Level] | None" = None,
    ) -> None:
        self.outside = outside  # the chosen judge, if it runs in a program of its own
        self._ours = ours
        self._chosen = chosen
        self.decisive = decisive
        self._judges = [chosen, ours] if chosen else [ours]
        self._chosen_constraints = constraints
        # What a search must test, before it spends any games on a level.
        self.constraints: list[Constraint[Level]] = list(constraints)
        if chosen and "load" in chosen.can:
            self.constraints.append(_Loads(chosen))

    def ours_alone(self) -> "Panel[Level]":
        return Panel(self._ours, self.decisive)

    @property
    def budget(self) -> float | None:
        """The seconds that an outside judge may spend on the search for one level."""
        return self.outside.settings.budget if self.outside else None

    def is_stepped(self, ability: Ability) -> bool:
        """Tell whether we do this a step at a time in the game itself, which takes seconds."""
        return bool(self.outside and self.outside.is_stepped(ability))

    @property
    def can_refute(self) -> bool:
        """Whether a level can be found impossible. Most searches of steps can only give up."""
        if not self.outside or not self.is_stepped("solve"):
            return True
        hello = self.outside.identity.hello
        return hello.whole_state and not (hello.searches or hello.frames_a_second)

    def attempts(self, usual: int) -> int:
        """Return how many games a rating takes, which is fewer if they are played by steps."""
        return min(usual, _STEPPED_ATTEMPTS) if self.is_stepped("play") else usual

    def can(self, ability: Ability) -> bool:
        if ability == "solve" and self._chosen_can("play"):
            return True
        return any(ability in judge.can for judge in self._judges)

    @property
    def judged_by(self) -> Basis | None:
        """The basis of the judge whose solution or games decide a verdict."""
        if self._chosen and self.does_chosen_decide:
            return self._chosen.judged_by
        return self._ours.judged_by if self.decisive in self._ours.can else None

    @property
    def rating_notes(self) -> list[str]:
        """The notes that a verdict needs if its difficulty is not from the chosen judge."""
        if self._chosen_can("solve") and not self._chosen_can("play"):
            return ["Its difficulty is by Levelsmith's own player, as the chosen judge has none."]
        return []

    def review(self, level: Level, *, will_play: bool = True) -> Review:
        """Test a level by the chosen constraints, and let the judges load it.

        Our judge's `load` counts unless the chosen judge is to solve or play the level.
        """
        refusal, notes = first_fault(self._chosen_constraints, level, effort=1.0)
        if self.decisive == "play":
            notes += tuple(self.rating_notes)
        if refusal is None and self._chosen and (refusal := self._chosen_refusal(level)):
            return Review(judged_by=self._chosen.judged_by, notes=notes, refusal=refusal)
        if refusal is None and self.outside and self.outside.can == {"load"}:
            notes += (_ONLY_LOADED,)
        is_left_to_chosen = will_play and self.does_chosen_decide
        if refusal is None and "load" in self._ours.can and not is_left_to_chosen:
            refusal = self._ours.load(level)
        basis = self.judged_by if will_play else self._ours.judged_by
        return Review(judged_by=basis, notes=notes, refusal=refusal)

    def _chosen_refusal(self, level: Level) -> Fault | None:
        """Where games decide a verdict, a level that the chosen judge cannot solve is refused."""
        assert self._chosen
        if self._chosen_can("load") and (fault := self._chosen.load(level)):
            return fault
        if self.decisive == "play" and self._chosen_can("solve"):
            solution = self._chosen.solve(level)
            if not solution.finished:
                return Fault(solution.reason, solution.missed)
        return None

    def solve(self, level: Level, *, hasty: bool = False) -> Solution:
        """Look for a way to finish a level. A chosen judge that can only play must win a game."""
        if self._chosen_can("play") and not self._chosen_can("solve"):
            played = self.play(level, _GAMES_TO_SOLVE, 0)
            if played.wins[0]:
                return Solution(())
            reason = f"none of {played.games} games was won, though a way may exist"
            return Solution((), reason=reason, progress=0, gave_up=True)
        return self._judge_that_can("solve").solve(level, hasty=hasty)

    def solve_all(self, levels: Sequence[Level], *, hasty: bool = False) -> list[Solution]:
        if self.outside and "solve" in self.outside.can:
            return self.outside.solve_all(levels, hasty=hasty)
        return [self.solve(level, hasty=hasty) for level in levels]

    def play(self, level: Level, games: int, seed: int) -> Games:
        return self.play_all([level], games, seed)[0]

    def play_all(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        return self._judge_that_can("play").play_all(levels, games, seed)

    def step(self, level: Level, seed: int) -> Attempt:
        return self._judge_that_can("step").step(level, seed)

    @property
    def does_chosen_play(self) -> bool:
        """Whether a chosen judge solves or plays levels, and does not only load them."""
        return self._chosen_can("solve") or self._chosen_can("play")

    @property
    def does_chosen_rate(self) -> bool:
        return self._chosen_can("play")

    @property
    def does_chosen_decide(self) -> bool:
        """Whether the chosen judge has the ability on which verdicts rest, or can play."""
        return self._chosen_can(self.decisive) or self._chosen_can("play")

    def _chosen_can(self, ability: Ability) -> bool:
        return self._chosen is not None and ability in self._chosen.can

    def _judge_that_can(self, ability: Ability) -> Judge[Level]:
        for judge in self._judges:
            if ability in judge.can:
                return judge
        raise InputError(f"this game has no judge that can {ability} a level; name one")


def panel_for(
    family: str,
    name: str | None,
    game: Any,
    ours: Judge[Level],
    decisive: Literal["solve", "play"],
    bridge: Callable[[], Bridge[Level]],
) -> Panel[Level]:
    """Return the panel of the game of this `name`.

    An installed judge and the chosen constraints are created with `game`. An outside judge gets its
    levels over the `bridge`.
    """
    choice = chosen_judge(family, name)
    chosen: Judge[Level] | None = None
    outside = None
    if choice and is_installed(family, choice):
        judge_name = choice.settings.command
        chosen = CheckedJudge(create("judge", family, judge_name, game), judge_name)
    elif choice:
        from levelsmith.judging.outside import OutsideJudge  # `check` must start quickly

        chosen = outside = OutsideJudge(choice, bridge())
    constraints: list[Constraint[Level]] = [
        CheckedConstraint(create("constraint", family, constraint, game), constraint)
        for constraint in chosen_constraints(family, name)
    ]
    return Panel(ours, decisive, chosen, constraints, outside)


def is_installed(family: str, choice: ChosenJudge) -> bool:
    """Tell whether a judge is meant as an installed one. So is any word that names nothing else."""
    name = choice.settings.command
    if choice.pickled:
        return False
    return name in installed_names("judge", family) or not is_outside(name, choice.folder)


class _Loads(Constraint[Level]):
    """A judge's `load`, as one more constraint."""

    def __init__(self, judge: Judge[Level]) -> None:
        self._judge = judge

    def test(self, level: Level) -> Fault | None:
        return self._judge.load(level)
