"""The flags that choose a judge and constraints, for any command that plays levels."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

import levelsmith

if TYPE_CHECKING:
    from levelsmith.core.pipeline import AnyPipeline

JudgeName = Annotated[
    str | None,
    typer.Option(
        "--judge",
        metavar="COMMAND",
        help="The judge with the last word: a command, FILE.py:NAME, gym:ID, or an installed one.",
    ),
]
Budget = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="The most time that such a judge may spend on a level."),
]
ConstraintNames = Annotated[
    list[str] | None,
    typer.Option(
        "--constraint", metavar="NAME", help="An installed constraint that levels must also pass."
    ),
]


def warn_of_unknown_games(pipeline: "AnyPipeline") -> None:
    """Say so if params.yaml chooses for a game that is not known, as its name may be mistyped."""
    from levelsmith.core.extensions.choices import games_with_choices
    from levelsmith.workspace.champions.lookup import LocalLookup

    for game in games_with_choices(pipeline.name):
        if game not in pipeline.game_names(LocalLookup(pipeline.name)):
            cause = f"params.yaml chooses a judge or constraint for {game!r}, which is no game"
            print(f"Note: {cause} of {pipeline.name} here, so it is not used.", file=sys.stderr)


@contextmanager
def applying(
    judge: str | None, constraints: Sequence[str] | None, budget: float | None
) -> Iterator[None]:
    """During the block, apply the flags on top of what the workspace's params.yaml names."""
    from levelsmith.workspace.home.choices import workspace_choices

    flags = levelsmith.use_extensions(judge=judge, constraints=constraints or (), budget=budget)
    with workspace_choices(), flags:
        yield
