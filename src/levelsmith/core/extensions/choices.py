"""Which judge and constraints the user has chosen for each game."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator, Field, field_validator

from levelsmith.core.base.context import carried, carrying
from levelsmith.core.base.errors import require_range
from levelsmith.core.base.settings import Settings
from levelsmith.core.compute.user_code import reporting_user_errors
from levelsmith.core.extensions.registry import installed_families

Chosen = TypeVar("Chosen")

ANY_GAME = "default"  # the key for every game of a pipeline that has no key of its own

_MOST_SECONDS = 10**6
_on_release: list[Callable[[], None]] = []


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str) else names


Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class JudgeSettings(Settings):
    """A judge, and how it is to be run. Where only its `command` is given, the rest is usual."""

    command: str = Field(min_length=1)  # or an installed judge's name, FILE.py:NAME, or gym:ID
    budget: float | None = Field(None, gt=0, le=_MOST_SECONDS)  # its seconds for each level
    training_budget: float = Field(600, gt=0, le=_MOST_SECONDS)  # its seconds to label drafts
    timeout: float = Field(60, gt=0, le=_MOST_SECONDS)  # seconds for each answer
    files: Names = ()  # more of its code, as files or folders
    format: str | None = None  # of the levels that it is given; by default, the game's own


def _as_settings(judge: object) -> object:
    return {"command": judge} if isinstance(judge, str) else judge


class ChosenJudge(NamedTuple):
    """A judge's settings, with where it was chosen."""

    settings: JudgeSettings
    folder: Path  # that its command is run in
    store: Path | None = None  # the workspace's folder for its log, and for what it has found
    pickled: bytes = b""  # if it was given as an object

    @property
    def words(self) -> str:
        return f"the judge {self.settings.command}"


class Origin(NamedTuple):
    """The file that the level at hand was read from."""

    path: Path
    is_only_level: bool


class Choices(Settings):
    """The names that params.yaml gives, by pipeline and then by game."""

    judges: dict[str, dict[str, Annotated[JudgeSettings, BeforeValidator(_as_settings)]]] = Field(
        default_factory=dict
    )
    constraints: dict[str, dict[str, Names]] = Field(default_factory=dict)

    @field_validator("judges", "constraints")
    @classmethod
    def _families_exist(cls, by_family: dict[str, Any]) -> dict[str, Any]:
        """Refuse an unknown pipeline, as a choice under a mistyped name would silently be lost."""
        for family in by_family:
            known = installed_families("judge")
            if family not in known:
                raise ValueError(f"has {family!r}; use one of {', '.join(known)}")
        return by_family


@contextmanager
def using_choices(choices: Choices, root: Path | None = None) -> Iterator[None]:
    """Apply the choices of the workspace at `root` during the block."""
    with carrying(choices=choices, root=root):
        yield


@contextmanager
def use_extensions(
    *, judge: object = None, constraints: str | Sequence[str] = (), budget: float | None = None
) -> Iterator[None]:
    """During the block, check and make levels with a `judge` and installed `constraints`.

    The judge is an installed one's name, a command, `FILE.py:NAME`, `gym:ID`, or else a Python
    object or a Gymnasium environment itself. It takes the place of any that params.yaml names, and
    `budget` limits its seconds for each level. The constraints join those that the file names. They
    apply to this thread's work, in whichever processes that is done.
    """
    if budget is not None:
        require_range("budget", budget, 0.001, _MOST_SECONDS)
    names = [constraints] if isinstance(constraints, str) else list(constraints)
    values = {
        "judge": carried("judge") if judge in (None, "") else _given_judge(judge),
        "constraints": [*(carried("constraints") or ()), *names],
        "budget": budget or carried("budget"),
    }
    try:
        with carrying(**values):
            yield
    finally:
        for release in _on_release:
            release()


def when_released(release: Callable[[], None]) -> None:
    """Have a function called at the end of each `use_extensions` block."""
    _on_release.append(release)


def _given_judge(judge: object) -> ChosenJudge:
    if isinstance(judge, str | Path):
        return ChosenJudge(JudgeSettings(command=str(judge)), Path.cwd())
    import cloudpickle

    name = getattr(judge, "__name__", type(judge).__name__)
    with reporting_user_errors(name):
        pickled = cloudpickle.dumps(judge)
    return ChosenJudge(JudgeSettings(command=name), Path.cwd(), pickled=pickled)


def chosen_judge(family: str, game: str | None) -> ChosenJudge | None:
    """Return the judge that has the last word on a game's levels, if there is one."""
    choices: Choices | None = carried("choices")
    root: Path | None = carried("root")
    chosen: ChosenJudge | None = carried("judge")
    if chosen is None:
        settings = _for_game(choices.judges, family, game) if choices else None
        if settings is None:
            return None
        chosen = ChosenJudge(settings, root or Path.cwd())
    budget = carried("budget") or chosen.settings.budget
    return chosen._replace(
        settings=chosen.settings.model_copy(update={"budget": budget}),
        store=root and root / ".levelsmith" / "judging",
    )


def has_chosen_judge(family: str) -> bool:
    """Tell whether a judge is chosen for any game of a family."""
    choices: Choices | None = carried("choices")
    return bool(carried("judge") or (choices and choices.judges.get(family)))


@contextmanager
def reading_from(origin: Origin) -> Iterator[None]:
    """Tell an outside judge that the level of the block is in this file."""
    with carrying(origin=origin):
        yield


def level_origin() -> Origin | None:
    origin: Origin | None = carried("origin")
    return origin


def chosen_constraints(family: str, game: str | None) -> list[str]:
    """Return the names of the constraints that a game's levels must also pass."""
    choices: Choices | None = carried("choices")
    from_file = _for_game(choices.constraints, family, game) if choices else None
    from_caller = carried("constraints") or ()
    return list(dict.fromkeys([*(from_file or ()), *from_caller]))


def chosen_names(family: str, game: str | None) -> list[str]:
    """Return all that is chosen for a game in words, to be stored beside its verdicts."""
    judge = chosen_judge(family, game)
    judges = [judge.words] if judge else []
    return judges + [f"the constraint {name}" for name in sorted(chosen_constraints(family, game))]


def games_with_choices(family: str) -> list[str]:
    """Return the games for which params.yaml names a judge or a constraint."""
    choices: Choices | None = carried("choices")
    if choices is None:
        return []
    games = {*choices.judges.get(family, ()), *choices.constraints.get(family, ())}
    return sorted(games - {ANY_GAME})


def _for_game(
    table: Mapping[str, Mapping[str, Chosen]], family: str, game: str | None
) -> Chosen | None:
    """Return the choice for a game, or else the one for any game of its family."""
    by_game = table.get(family, {})
    return by_game.get(game or ANY_GAME, by_game.get(ANY_GAME))
