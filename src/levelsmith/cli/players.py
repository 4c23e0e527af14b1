"""`levelsmith players`, and the flag by which a fix asks in the players' terms."""

import json
from typing import Annotated

import typer

import levelsmith
from levelsmith.cli import extensions, output
from levelsmith.cli.data import PipelineName

app = typer.Typer(help="Learn how real players do, from their attempts.", no_args_is_help=True)

PlayerDifficulty = Annotated[
    float | None, typer.Option(help="The share of attempts that players lose, by their model.")
]


@app.command()
def fit(
    pipeline: PipelineName,
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, each that has playtests.")
    ] = None,
    playtests: output.Playtests = None,
    force: Annotated[
        bool, typer.Option("--force", help="Use the new model even if it is no better.")
    ] = False,
    judge: extensions.JudgeName = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Take up the latest playtests, keep the better model, and name the drifted levels."""
    with extensions.applying(judge, None, budget):
        fits = levelsmith.fit_players(pipeline, game=game, playtests=playtests or (), force=force)
    if as_json:
        games = [one.as_json for one in fits]
        print(json.dumps({"levels": [], "errors": [], "games": games}, indent=2))
        return
    for one in fits:
        print(output.printable("\n".join(one.lines)))
