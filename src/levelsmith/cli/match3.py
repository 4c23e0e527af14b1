"""`levelsmith match3 convert`."""

from enum import StrEnum
from typing import Annotated

import typer

from levelsmith import match3
from levelsmith.cli import output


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
