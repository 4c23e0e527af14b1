"""`levelsmith tiles`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import levelsmith
from levelsmith import tiles
from levelsmith.cli import output
from levelsmith.core.errors import InputError

app = typer.Typer(help="Any tile game, learnt from its pictures or text.", no_args_is_help=True)


class TileFormat(StrEnum):
    TEXT, TILED, LDTK = "text", "tiled", "ldtk"


@app.command()
def check(
    paths: output.Paths,
    game: Annotated[
        str, typer.Option(metavar="NAME", help="Such as mario, or a description file.")
    ],
    as_json: output.AsJson = False,
) -> None:
    """Have a game's agent play levels: text, or a Tiled or LDtk file."""
    from levelsmith.workspace.layout import Workspace
    from levelsmith.workspace.models import local_model

    workspace = Workspace.around()
    corpus = workspace.outputs("tiles") / "corpus" if workspace else None
    # A run removes the corpus while it makes it anew, and the champion holds its own.
    stored = corpus if corpus and corpus.exists() else local_model("tiles")
    checked = tiles.check(paths, tiles.find_description(game, stored))
    output.finish(checked.levels, checked.errors, as_json)


@app.command()
def generate(
    game: Annotated[str | None, typer.Option(metavar="NAME", help="By default, the first.")] = None,
    width: Annotated[int | None, typer.Option(help="In tiles.")] = None,
    height: Annotated[int | None, typer.Option(help="For a game that runs upward.")] = None,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A level with _ or ? in the cells to fill."),
    ] = None,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "tiles",
    format: Annotated[
        TileFormat, typer.Option(help="Also write a file for that editor.")
    ] = TileFormat.TEXT,
    raw: output.Raw = False,
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make new levels, as text and in the game's own art, each finished by its agent."""
    loaded = _load(model, game)
    output.hand_over(
        lambda: tiles.generate(
            loaded, n, game=game, width=width, height=height, keep=keep, seed=seed, raw=raw
        ),
        lambda played: tiles.write_level(played, loaded.corpus.game(game), out, format=format),
        out,
        as_json,
    )


def _load(name: str | None, game: str | None) -> "tiles.Model":
    """A game that the champion lacks comes from the latest model, even if that lost its trial."""
    model = tiles.load_model(levelsmith.find_model("tiles", name))
    try:
        model.maker(game)
    except InputError:
        if name is not None:
            raise
        model = tiles.load_model(levelsmith.find_model("tiles", "latest"))
        model.maker(game)
        print(f"The champion lacks {game}, so the latest model is used.", file=sys.stderr)
    return model
