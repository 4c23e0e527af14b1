"""`levelsmith pack`, and the curve that `check --rate` draws."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

import levelsmith
from levelsmith.cli import extensions, output
from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import playing_order
from levelsmith.core.levels.results import Verdict

_FEWEST_FOR_A_CURVE = 3


def pack(
    pipeline: Annotated[str, typer.Argument(metavar="PIPELINE", help="Such as match3 or tiles.")],
    curve: Annotated[
        str, typer.Option(metavar="FROM:TO|FILE.csv", help="Of difficulty, such as 0.1:0.8.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A stopped pack there is finished.")],
    n: Annotated[
        int | None, typer.Option("-n", help="How many levels; for a CSV, by default one a row.")
    ] = None,
    game: Annotated[str | None, typer.Option(metavar="NAME", help="Of match3 or tiles.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any flag of `generate`, as in size=9x9."),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the game's own.")
    ] = None,
    playtests: output.Playtests = None,
    seed: output.Seed = 0,
    model: output.ModelName = None,
    dask: output.Dask = None,
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Make a pack of levels along a curve of difficulty, with a manifest and a page."""
    from levelsmith.pipelines import find_pipeline

    output.require_folder(out)
    request = {"game": game} if game else {}
    for change in changes or ():
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"{change!r} is not KEY=VALUE, such as size=9x9")
        if name == "keep":
            request[name] = find_pipeline(pipeline).Request.read_kept(Path(value))
        else:
            request[name] = value
    with extensions.applying(judge, constraints, budget):
        extensions.warn_of_unknown_games(find_pipeline(pipeline))
        finished_pack = levelsmith.pack(
            pipeline,
            curve,
            out,
            n,
            request=request,
            seed=seed,
            format=format,
            model=model,
            playtests=playtests or (),
            dask=dask,
        )
    rows = [row | {"path": str(out / row["path"])} for row in finished_pack.levels]
    faults = [
        f"level {point['number']}, at {point['asked']:g}: {point['message']}"
        for point in finished_pack.unmet
    ]
    if as_json:
        errors = [{"path": None, "message": fault} for fault in faults]
        print(json.dumps({"levels": rows, "errors": errors}, indent=2))
    else:
        for row in rows:
            path = output.printable(row["path"])
            found = f"measured {row['difficulty']:.2f}"
            if "player_difficulty" in row:
                found = f"foretold {row['player_difficulty']:.2f} for players"
            print(f"ok    {path}  asked {row['asked']:.2f}, {found}")
            output.print_notes(row.get("notes", ()))
        page = output.printable(finished_pack.page)
        print(f"{len(rows)} of {len(finished_pack.points)} made. The page is {page}")
    for fault in faults:
        print(f"error: {output.printable(fault)}", file=sys.stderr)
    raise typer.Exit(0 if finished_pack.ok else 1)


def draw_curve(levels: Mapping[Path, Verdict], folder: Path) -> dict[Path, dict[str, object]]:
    """Write the page of the rated levels' curve, and return for each whether it is a spike.

    With too few rated levels, write no page and return nothing.
    """
    from levelsmith.packs.curves import spikes_in

    ratings = {path: verdict.rating for path, verdict in levels.items() if verdict.rating}
    if len(ratings) < _FEWEST_FOR_A_CURVE:
        return {}
    from levelsmith.report.curves import write_curve_page

    paths = list(ratings)
    spikes = [paths[index] for index in spikes_in(list(ratings.values()))]
    page = write_curve_page(levels, spikes, folder)
    print(f"The curve is {output.printable(page)}", file=sys.stderr)
    return {path: {"spike": path in spikes} for path in ratings}


def in_playing_order(levels: Mapping[Path, Verdict]) -> dict[Path, Verdict]:
    """Return the levels sorted by the numbers in their names, so that 2 comes before 10."""
    return {path: levels[path] for path in sorted(levels, key=playing_order)}
