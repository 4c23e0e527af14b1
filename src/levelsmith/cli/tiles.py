"""`levelsmith tiles convert` and `levelsmith tiles fix`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from levelsmith import tiles
from levelsmith.cli import extensions, output
from levelsmith.cli.players import PlayerDifficulty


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


def fix(
    paths: output.Paths,
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, that in each file's name.")
    ] = None,
    difficulty: Annotated[
        float | None, typer.Option(help="The share of attempts that the reference player loses.")
    ] = None,
    player_difficulty: PlayerDifficulty = None,
    lock: output.Locks = None,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "tiles",
    model: output.ModelName = None,
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Mend levels, or move their difficulty, by the fewest cells. A sketch of solids is dressed."""
    from levelsmith.players.asking import fix_for
    from levelsmith.tiles.editing.fixing.files import game_among, write_fixes
    from levelsmith.tiles.generation.request import LevelRequest
    from levelsmith.workspace.champions.lookup import model_for
    from levelsmith.workspace.players.asking import ask_to_fix

    output.require_folder(out)
    with extensions.applying(judge, constraints, budget):
        request = LevelRequest.parse({"game": game, "difficulty": difficulty})
        folder, note = model_for("tiles", request if game else LevelRequest(), model)
        if note:
            print(output.printable(note), file=sys.stderr)
        loaded = tiles.load_model(folder)
        name = game or game_among(loaded, paths)
        ask = ask_to_fix("tiles", name, player_difficulty, difficulty)
        fix = partial(tiles.fix, model=loaded, game=name, lock=" ".join(lock or ()), seed=seed)
        levels, errors = fix_for(
            ask, lambda files, aim: fix(files, difficulty=aim), paths, difficulty, seed
        )
    written = write_fixes(levels, loaded.corpus.game(name), out)
    output.finish(written, errors, as_json, rated=difficulty is not None or ask is not None)
