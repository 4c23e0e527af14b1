"""`levelsmith match3 convert` and `levelsmith match3 fix`."""

import sys
from functools import partial
from typing import Annotated

import typer

from levelsmith import match3
from levelsmith.cli import extensions, output
from levelsmith.cli.players import PlayerDifficulty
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
    from levelsmith.match3.game.faults import warnings
    from levelsmith.match3.game.files import read_all_levels, rules_named
    from levelsmith.match3.game.formats import WHOLE_FORMATS
    from levelsmith.workspace.champions.lookup import LocalLookup

    output.require_folder(out)
    rules = rules_named(game, LocalLookup("match3").sources) if game else None
    for path in match3.convert(paths, format, out, rules=rules):
        print(output.printable(path))
    for path, level in read_all_levels(paths, rules)[0].items():
        for warning in warnings(level):
            print(f"Note: {output.printable(path)}: {warning}.", file=sys.stderr)
    # A shell's `*.json` gives level10 before level2.
    is_joined = format in WHOLE_FORMATS.names and WHOLE_FORMATS.named(format).joins_packs
    if is_joined and paths != sorted(paths, key=playing_order):
        print(
            "Note: the levels are joined in the order given, which is not that of the numbers in "
            "their names. Give their folder to have that order.",
            file=sys.stderr,
        )


def fix(
    paths: output.Paths,
    difficulty: Annotated[
        float | None, typer.Option(help="The share of games that the default bot loses.")
    ] = None,
    player_difficulty: PlayerDifficulty = None,
    by: Annotated[
        str | None, typer.Option(metavar="WAY", help="moves or cells. By default, both are tried.")
    ] = None,
    lock: output.Locks = None,
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose rules to use; or a description file.")
    ] = None,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "match3",
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Bring whole levels to a difficulty, by their move limits or by the fewest cells."""
    from levelsmith.match3.editing.fixing.files import write_fixes
    from levelsmith.match3.game.files import rules_named
    from levelsmith.players.asking import fix_for
    from levelsmith.workspace.champions.lookup import LocalLookup
    from levelsmith.workspace.players.asking import ask_to_fix

    output.require_folder(out)
    rules = rules_named(game, LocalLookup("match3").sources) if game else None
    fix = partial(match3.fix, by=by, lock=" ".join(lock or ()), seed=seed, rules=rules, game=game)
    with extensions.applying(judge, constraints, budget):
        ask = ask_to_fix("match3", game, player_difficulty, difficulty)
        levels, errors = fix_for(
            ask, lambda files, aim: fix(files, difficulty=aim), paths, difficulty, seed
        )
    fixes, marks = write_fixes(levels, out)
    output.finish(fixes, errors, as_json, rated=True, marks=marks)
