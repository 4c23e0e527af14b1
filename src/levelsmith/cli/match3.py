"""`levelsmith match3 convert`."""

import sys
from typing import Annotated

import typer

from levelsmith import match3
from levelsmith.cli import output
from levelsmith.core.files.reading import playing_order


def convert(
    paths: output.Paths,
    format: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="json, png, any installed, or juicy to join them in one level.xml."
        ),
    ],
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose rules to use; or a description file.")
    ] = None,
    out: output.Out = output.GENERATED / "match3",
) -> None:
    """Write whole levels in another format, or draw them. It needs no model."""
    from levelsmith.match3.game.files import rules_named
    from levelsmith.match3.game.formats import WHOLE_FORMATS
    from levelsmith.workspace.champions.lookup import LocalLookup

    output.require_folder(out)
    rules = rules_named(game, LocalLookup("match3").sources) if game else None
    for path in match3.convert(paths, format, out, rules=rules):
        print(output.printable(path))
    # A shell's `*.json` gives level10 before level2.
    is_joined = format in WHOLE_FORMATS.names and WHOLE_FORMATS.named(format).joins_packs
    if is_joined and paths != sorted(paths, key=playing_order):
        print(
            "Note: the levels are joined in the order given, which is not that of the numbers in "
            "their names. Give their folder to have that order.",
            file=sys.stderr,
        )
