"""`levelsmith tiles convert`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from levelsmith import tiles
from levelsmith.cli import output


def convert(
    paths: output.Paths,
    format: Annotated[
        str,
        typer.Option(metavar="NAME", help="text, csv, tiled, ldtk, any installed, or png to draw."),
    ],
    game: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose symbols and art to use; or a description file."),
    ] = None,
    add_to: Annotated[
        Path | None, typer.Option(metavar="PROJECT", help="Add them to a copy of an LDtk project.")
    ] = None,
    out: output.Out = output.GENERATED / "tiles",
) -> None:
    """Write levels in another format, or draw them. It needs no model."""
    from levelsmith.tiles.data.finding import game_named
    from levelsmith.workspace.champions.lookup import LocalLookup

    output.require_folder(out)
    named_game = game_named(game, LocalLookup("tiles")) if game else None
    conversion = tiles.convert(paths, format, out, game=named_game, add_to=add_to)
    for path in conversion.written:
        print(output.printable(path))
    for loss in conversion.lost:
        print(f"Not kept: {output.printable(loss)}", file=sys.stderr)
    output.finish({}, conversion.errors, as_json=False)
