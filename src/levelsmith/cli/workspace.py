"""`levelsmith init`, `run`, `workbench`, `schedule` and `ui`."""

import os
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import levelsmith
from levelsmith.cli import output

Pipelines = Annotated[list[str] | None, typer.Argument(metavar="PIPELINE", help="By default, all.")]


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
    update: Annotated[
        bool, typer.Option("--update", help="Refresh the files that you have not edited.")
    ] = False,
) -> None:
    """Lay a new workspace."""
    result = levelsmith.init(folder, update=update)
    if not update:
        print(f"Made a workspace in {folder}. Go there, then: levelsmith run")
        return
    print(f"Refreshed {', '.join(result.written)}." if result.written else "Nothing to refresh.")
    for name in result.kept:
        print(f"Kept your {name}; the new version is {name}.new, for you to merge.")


def run(
    pipelines: Pipelines = None,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="quick, full or paper; saved in params.yaml.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter in params.yaml."),
    ] = None,
    dask: output.Dask = None,
) -> None:
    """Run the stages that are stale: learn, measure, deliver levels and write the report."""
    from levelsmith.workspace.home.parameters import parse_change

    values = dict(map(parse_change, changes or ()))
    result = levelsmith.run(pipelines or (), profile=profile, changes=values, dask=dask)
    if not result.stale:
        print("Nothing to do: every stage is up to date.")
    for outcome in result.outcomes:
        title = f"{outcome.pipeline}, profile {result.profile}"
        table = table_text(title, outcome.table, shutil.get_terminal_size().columns)
        print(f"\n{table}\n")
        if outcome.decision:
            print(f"Model: {outcome.decision.summary}")
        print(f"Levels: {os.path.relpath(outcome.levels)}\nReport: {outcome.report}")


def table_text(title: str, rows: Sequence[Sequence[str]], width: int) -> str:
    """Return a titled table as text, folded to `width` columns. The first row is its headings."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(*rows[0], box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    for column in table.columns:
        column.overflow = "fold"  # a game's whole name is needed for --game
    for row in rows[1:]:
        table.add_row(*row)
    console = Console(markup=False, width=width)
    with console.capture() as captured:
        console.print(table)
    return "\n".join([title, *map(str.rstrip, captured.get().splitlines())])


def workbench(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default 8765, or else a free one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
) -> None:
    """Make, edit and play levels on a page, with an HTTP API under it, until Ctrl-C."""
    from levelsmith.workbench.app import serve
    from levelsmith.workspace.home.layout import Workspace

    with suppress(KeyboardInterrupt):
        serve(Workspace.find(), port, browser)


def schedule(
    cron: Annotated[str, typer.Option(metavar="EXPR", help="Such as '0 3 * * MON'.")],
    pipelines: Pipelines = None,
    timezone: Annotated[str, typer.Option(metavar="NAME", help="Such as Europe/Paris.")] = "UTC",
    port: Annotated[int | None, typer.Option(help="Prefect's; by default, a free one.")] = None,
    dask: output.Dask = None,
) -> None:
    """Refresh the sources and rerun what changed on a schedule, until Ctrl-C."""
    with suppress(KeyboardInterrupt):
        levelsmith.schedule(cron, pipelines or (), timezone=timezone, port=port, dask=dask)


def ui(
    mlflow_port: Annotated[int, typer.Option(metavar="PORT", help="Of MLflow.")] = 5000,
    prefect_port: Annotated[int, typer.Option(metavar="PORT", help="Of Prefect.")] = 4200,
) -> None:
    """Serve the MLflow and Prefect dashboards on this machine, until Ctrl-C."""
    print("Starting the dashboards, which takes about half a minute", flush=True)
    serving = levelsmith.serve_dashboards(mlflow_port=mlflow_port, prefect_port=prefect_port)
    with suppress(KeyboardInterrupt), serving as dashboards:
        for dashboard in dashboards:
            print(f"{dashboard.name}: {dashboard.url}", flush=True)
            for pipeline, link in dashboard.links.items():
                print(f"  Compare the runs of {pipeline}: {link}", flush=True)
        while True:
            time.sleep(1)
            for dashboard in dashboards:
                dashboard.require_running()
