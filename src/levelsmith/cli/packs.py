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
        request[name] = (
            find_pipeline(pipeline).Request.read_kept(Path(value)) if name == "keep" else value
        )
    with extensions.chosen(judge, constraints):
        made = levelsmith.pack(
            pipeline, curve, out, n, request=request, seed=seed, format=format, model=model,
            playtests=playtests or (), dask=dask,
        )  # fmt: skip
    rows = [row | {"path": str(out / row["path"])} for row in made.levels]
    faults = [f"level {one['number']}, at {one['asked']:g}: {one['message']}" for one in made.unmet]
    if as_json:
        errors = [{"path": None, "message": one} for one in faults]
        print(json.dumps({"levels": rows, "errors": errors}, indent=2))
    else:
        for row in rows:
            path, measured = output.printable(row["path"]), row["difficulty"]
            print(f"ok    {path}  asked {row['asked']:.2f}, measured {measured:.2f}")
            output.print_notes(row.get("notes", ()))
        print(f"{len(rows)} of {len(made.points)} made. The page is {output.printable(made.page)}")
    for fault in faults:
        print(f"error: {output.printable(fault)}", file=sys.stderr)
    raise typer.Exit(int(not made.ok))


def draw_curve(levels: Mapping[Path, Verdict], folder: Path) -> dict[Path, dict[str, object]]:
    """Write the page of rated levels, and return what each one's row gains."""
    from levelsmith.packs.curves import spikes_in

    ratings = {path: one.rating for path, one in levels.items() if one.rating}
    if len(ratings) < _FEWEST_FOR_A_CURVE:
        return {}
    from levelsmith.report.curves import write_curve_page

    spikes = [list(ratings)[at] for at in spikes_in(list(ratings.values()))]
    page = write_curve_page(levels, spikes, folder)
    print(f"The curve is {output.printable(page)}", file=sys.stderr)
    return {path: {"spike": path in spikes} for path in ratings}


def in_playing_order(levels: Mapping[Path, Verdict]) -> dict[Path, Verdict]:
    """So that level 2 comes before level 10."""
    return {path: levels[path] for path in sorted(levels, key=playing_order)}
