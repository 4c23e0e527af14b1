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

Target = Annotated[
    float | None,
    typer.Option(metavar="RATE", help="Player 1's win rate. With 0.5, every side's is the same."),
]
Shares = Annotated[
    str | None, typer.Option(metavar="RATES", help="Or one for each side, as in 0.4,0.3,0.3.")
]
Players = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,...",
        help="Each of forager, handicap, double-food, mountain, random. Put / between line-ups.",
    ),
]
Teams = Annotated[str | None, typer.Option(metavar="1+3,2+4", help="The players of each team.")]
Locks = Annotated[
    list[str] | None,
    typer.Option(
        "--lock",
        metavar="X,Y,WxH",
        help="Leave these cells alone, from column and row 0. Or a tile's name, or spawns.",
    ),
]
Free = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KIND,...",
        help="Need not keep: frame, places, symmetry, neighbours, reach, or all.",
    ),
]
Ways = Annotated[
    int | None,
    typer.Option(help="The most fixes to offer. By default 3, or 1 for a game of your own."),
]

_WAYS = 3


def fix(
    paths: output.Paths,
    target: Target = 0.5,
    shares: Shares = None,
    player_difficulty: PlayerDifficulty = None,
    difficulty: Annotated[
        float | None, typer.Option(help="Or the share that player 1 loses.")
    ] = None,
    players: Players = None,
    teams: Teams = None,
    lock: Locks = None,
    free: Free = None,
    ways: Ways = None,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "balance",
    format: Annotated[
        str, typer.Option(metavar="NAME", help="text keeps each map's own; or json, or any other.")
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
    from levelsmith.balance.game.shares import EVEN, target_for
    from levelsmith.balance.generation.request import LevelRequest, target_of
    from levelsmith.balance.pipeline import PIPELINE, Checking, examples_in, find_guide
    from levelsmith.balance.render import write_fixes
    from levelsmith.balance.settings import FORAGE
    from levelsmith.core.extensions.choices import has_chosen_judge
    from levelsmith.core.extensions.formats import require_format
    from levelsmith.players.asking import fix_for
    from levelsmith.workspace.champions.lookup import LocalLookup
    from levelsmith.workspace.players.asking import ask_to_fix

    output.require_folder(out)
    require_format(format, PIPELINE.formats)
    LevelRequest.parse({"target": target, "shares": shares, "difficulty": difficulty})
    options = Checking.parse({"players": players, "teams": teams})
    asked = target_of(target, shares)
    model_folder = None if model is None else levelsmith.find_model("balance", model)
    lookup = LocalLookup("balance")
    guide, game = find_guide(options, lookup, model_folder)
    if guide is None:
        print(
            "No model has learnt this game, so the search is unguided and slower.", file=sys.stderr
        )
    with extensions.applying(judge, constraints, budget):
        ask = ask_to_fix("balance", None, player_difficulty, difficulty)
    if ask and (raw or players or asked != EVEN):
        raise InputError("player difficulty cannot be asked with --target, --players or --raw")
    with levelsmith.use_cluster(dask), extensions.applying(judge, constraints, budget):
        is_cheap = game.function == FORAGE and not has_chosen_judge("balance") and not ask
        fix = partial(
            balance.fix,
            model=guide,
            seed=seed,
            game=game,
            raw=raw,
            lock=lock,
            free=free or (),
            ways=(_WAYS if is_cheap else 1) if ways is None else ways,
            examples=examples_in(lookup, game),
        )
        levels, errors = fix_for(
            ask,
            lambda files, aim: fix(files, target=asked if aim is None else target_for(aim)),
            paths,
            ask.first_aim if ask else difficulty,
            seed,
        )
    output.finish(write_fixes(levels, out, format, raw), errors, as_json, rated=ask is not None)
