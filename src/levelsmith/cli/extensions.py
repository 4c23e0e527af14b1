"""The flags that choose an installed judge and constraints, for any command that plays levels."""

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
    typer.Option("--judge", metavar="NAME", help="An installed judge, which has the last word."),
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
def applying(judge: str | None, constraints: Sequence[str] | None) -> Iterator[None]:
    """During the block, apply the flags on top of what the workspace's params.yaml names."""
    from levelsmith.workspace.home.choices import workspace_choices

    with workspace_choices(), levelsmith.use_extensions(judge=judge, constraints=constraints or ()):
        yield
