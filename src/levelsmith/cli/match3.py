"""`levelsmith match3`."""

from pathlib import Path
from typing import Annotated

import typer

import levelsmith
from levelsmith import match3
from levelsmith.cli import output

app = typer.Typer(help="Match-3 layouts of a chosen difficulty.", no_args_is_help=True)


@app.command()
def check(
    paths: output.Paths,
    games: output.Games = 1000,
    seed: output.Seed = 0,
    moves: Annotated[
        int | None, typer.Option(help="Ask for a median within 1 of this, not the move limit.")
    ] = None,
    bot: Annotated[str | None, typer.Option(metavar="NAME", help="greedy or random.")] = None,
    dask: output.Dask = None,
    as_json: output.AsJson = False,
) -> None:
    """Let the bot play levels, by the rules of this workspace if there is one."""
    from levelsmith.workspace.parameters import local_parameters

    parameters = local_parameters()
    game = parameters.match3.game if parameters else match3.Game()
    if bot is not None:
        game = match3.Game.parse(game.model_dump() | {"bot": bot})
    with levelsmith.use_cluster(dask):
        checked = match3.check(paths, games=games, seed=seed, moves=moves, game=game)
    output.finish(checked.levels, checked.errors, as_json)


@app.command()
def generate(
    size: Annotated[str | None, typer.Option(metavar="WxH", help="From 4x4 to 9x11.")] = None,
    symmetry: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="vertical (or mirrored), horizontal, quadrant, none."),
    ] = None,
    moves: Annotated[int | None, typer.Option(help="The bot's median, to within 1.")] = None,
    player_moves: Annotated[
        float | None, typer.Option(help="The players' median, if the corpus has playtests.")
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A layout with ? in the cells to fill.")
    ] = None,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "match3",
    format: output.Format = output.LayoutFormat.TEXT,
    raw: output.Raw = False,
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make new levels, each shown by play to meet the request. What you omit follows the corpus."""
    output.hand_over(
        lambda: match3.generate(
            match3.load_model(levelsmith.find_model("match3", model)),
            n,
            size=size,
            symmetry=symmetry,
            moves=moves,
            player_moves=player_moves,
            keep=keep,
            seed=seed,
            raw=raw,
        ),
        lambda played: match3.write_level(played.level, out, format=format),
        out,
        as_json,
    )
