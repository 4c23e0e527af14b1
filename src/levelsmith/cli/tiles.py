"""`levelsmith tiles convert`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from levelsmith import tiles
from levelsmith.cli import output


class Format(StrEnum):
    TEXT, CSV, TILED, LDTK, PNG = "text", "csv", "tiled", "ldtk", "png"


def convert(
    paths: output.Paths,
    format: Annotated[Format, typer.Option(help="png draws them.")],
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
    from levelsmith.workspace.lookup import LocalLookup

    output.require_folder(out)
    known = game_named(game, LocalLookup("tiles")) if game else None
    done = tiles.convert(paths, str(format), out, game=known, add_to=add_to)
    for path in done.written:
        print(output.printable(path))
    for loss in done.lost:
        print(f"Not kept: {output.printable(loss)}", file=sys.stderr)
    output.finish({}, done.errors, as_json=False)
