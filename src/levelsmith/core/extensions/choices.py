"""Which installed judge and constraints the user has chosen for each game."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, field_validator

from levelsmith.core.base.context import carried, carrying
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.registry import installed_families

Chosen = TypeVar("Chosen")

ANY_GAME = "default"  # the key for every game of a pipeline that has no key of its own


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str) else names


Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Choices(Settings):
    """The names that params.yaml gives, by pipeline and then by game."""

    judges: dict[str, dict[str, str]] = Field(default_factory=dict)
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
def using_choices(choices: Choices) -> Iterator[None]:
    """Apply a workspace's choices during the block."""
    with carrying(choices=choices):
        yield


@contextmanager
def use_extensions(
    *, judge: str | None = None, constraints: str | Sequence[str] = ()
) -> Iterator[None]:
    """During the block, check and make levels with an installed `judge` and `constraints`.

    The judge takes the place of any that params.yaml names. The constraints join those that it
    names. They apply to this thread's work, in whichever processes that is done.
    """
    names = [constraints] if isinstance(constraints, str) else list(constraints)
    earlier = carried("constraints") or []
    with carrying(judge=judge or carried("judge"), constraints=[*earlier, *names]):
        yield


def chosen_judge(family: str, game: str | None) -> str | None:
    """Return the name of the judge that has the last word on a game's levels, if there is one."""
    choices: Choices | None = carried("choices")
    from_file = _for_game(choices.judges, family, game) if choices else None
    return carried("judge") or from_file


def chosen_constraints(family: str, game: str | None) -> list[str]:
    """Return the names of the constraints that a game's levels must also pass."""
    choices: Choices | None = carried("choices")
    from_file = _for_game(choices.constraints, family, game) if choices else None
    from_caller = carried("constraints") or ()
    return list(dict.fromkeys([*(from_file or ()), *from_caller]))


def chosen_names(family: str, game: str | None) -> list[str]:
    """Return all that is chosen for a game in words, to be stored beside its verdicts."""
    judge = chosen_judge(family, game)
    judges = [f"the judge {judge}"] if judge else []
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
