"""`levelsmith tiles convert` and `describe`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from levelsmith import tiles
from levelsmith.cli import output

_LEVELS_SHOWN = 10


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


def describe(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A game that was added, or a folder.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, generated/tiles/NAME.")
    ] = None,
) -> None:
    """Draft a game's description from its levels, as a game.yaml to correct."""
    from levelsmith.tiles.data.finding import games_to_describe
    from levelsmith.workspace.champions.lookup import LocalLookup

    output.require_folder(out or output.GENERATED)
    games = games_to_describe(name, LocalLookup("tiles"))
    for game in games:
        draft = tiles.describe(game)
        if out and len(games) == 1:
            path = draft.write(out)
        else:
            parent = out or output.GENERATED / "tiles"
            path = draft.write(parent / game.name)
        if game.description.movement:
            origin = "guessed" if game.description.guessed else "given"
            verdict = f"The {origin} rules finish {draft.finished} of {draft.levels} levels"
            print(f"{game.name}: {verdict}.")
            for level, reason in list(draft.reasons.items())[:_LEVELS_SHOWN]:
                print(output.printable(f"  {level}: {reason}"))
        else:
            print(f"{game.name}: No rules were found.")
        print(f"Correct {output.printable(path)}, and put it beside the levels as game.yaml.")
