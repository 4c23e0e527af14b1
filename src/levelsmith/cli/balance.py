"""`levelsmith balance fix`."""

import sys
from typing import Annotated

import typer

import levelsmith
from levelsmith import balance
from levelsmith.cli import extensions, output

Target = Annotated[float, typer.Option(metavar="RATE", help="Player 1's win rate, from 0 to 1.")]
Players = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="Each of forager, handicap, double-food, mountain, random."),
]


def fix(
    paths: output.Paths,
    target: Target = 0.5,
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
    from levelsmith.workspace.champions.lookup import LocalLookup

    output.require_folder(out)
    require_format(format, PIPELINE.formats)
    options = Checking.parse({"target": target, "players": players})
    model_folder = None if model is None else levelsmith.find_model("balance", model)
    guide, game = find_guide(options, LocalLookup("balance"), model_folder)
    if guide is None:
        print(
            "No model has learnt this game, so the search is unguided and slower.", file=sys.stderr
        )
    with levelsmith.use_cluster(dask), extensions.applying(judge, constraints, budget):
        checked = balance.fix(paths, guide, target=target, seed=seed, game=game, raw=raw)
    output.finish(write_fixes(checked.levels, out, format, raw), checked.errors, as_json)
