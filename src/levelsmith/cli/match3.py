"""`levelsmith match3 convert`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from levelsmith import match3
from levelsmith.cli import output
from levelsmith.core.files import playing_order


class Format(StrEnum):
    JSON, JUICY, PNG = "json", "juicy", "png"


def convert(
    paths: output.Paths,
    format: Annotated[Format, typer.Option(help="juicy joins them in one level.xml.")],
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose rules to use; or a description file.")
    ] = None,
    out: output.Out = output.GENERATED / "match3",
) -> None:
    """Write whole levels in another format, or draw them. It needs no model."""
    from levelsmith.match3.game.whole.files import rules_named
    from levelsmith.workspace.lookup import LocalLookup

    output.require_folder(out)
    rules = rules_named(game, LocalLookup("match3").sources) if game else None
    for path in match3.convert(paths, str(format), out, rules=rules):
        print(output.printable(path))
    # A shell's `*.json` gives level10 before level2.
    if format is Format.JUICY and paths != sorted(paths, key=playing_order):
        print(
            "Note: the levels are joined in the order given, which is not that of the numbers in "
            "their names. Give their folder to have that order.",
            file=sys.stderr,
        )
