"""`levelsmith balance fix`."""

import sys
from functools import partial
from typing import Annotated

import typer

import levelsmith
from levelsmith import balance
from levelsmith.cli import extensions, output
from levelsmith.cli.players import PlayerDifficulty
from levelsmith.core.base.errors import InputError

Target = Annotated[float, typer.Option(metavar="RATE", help="Player 1's win rate, from 0 to 1.")]
Players = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="Each of forager, handicap, double-food, mountain, random."),
]


def fix(
    paths: output.Paths,
    target: Target = 0.5,
    player_difficulty: PlayerDifficulty = None,
    players: Players = None,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "balance",
    format: Annotated[
        str, typer.Option(metavar="NAME", help="text, json for a game engine, or any installed.")
    ] = "text",
    raw: output.Raw = False,
    model: output.ModelName = None,
    dask: output.Dask = None,
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Balance maps with a few swaps. Each is written under its own name, with a picture."""
    from levelsmith.balance.pipeline import PIPELINE, Checking, find_guide
    from levelsmith.balance.render import write_fixes
    from levelsmith.core.extensions.formats import require_format
    from levelsmith.players.asking import fix_for
    from levelsmith.workspace.champions.lookup import LocalLookup
    from levelsmith.workspace.players.asking import ask_to_fix

    output.require_folder(out)
    require_format(format, PIPELINE.formats)
    options = Checking.parse({"target": target, "players": players})
    model_folder = None if model is None else levelsmith.find_model("balance", model)
    guide, game = find_guide(options, LocalLookup("balance"), model_folder)
    if guide is None:
        print(
            "No model has learnt this game, so the search is unguided and slower.", file=sys.stderr
        )
    with extensions.applying(judge, constraints, budget):
        ask = ask_to_fix("balance", None, player_difficulty)
    if ask and (raw or players or target != 0.5):
        raise InputError("player difficulty cannot be asked with --target, --players or --raw")
    fix = partial(balance.fix, model=guide, seed=seed, game=game, raw=raw)
    with levelsmith.use_cluster(dask), extensions.applying(judge, constraints, budget):
        levels, errors = fix_for(
            ask,
            lambda files, aim: fix(files, target=target if aim is None else round(1 - aim, 2)),
            paths,
            ask.first_aim if ask else None,
            seed,
        )
    output.finish(write_fixes(levels, out, format, raw), errors, as_json, rated=ask is not None)
