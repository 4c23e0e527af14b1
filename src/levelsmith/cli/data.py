"""`levelsmith data`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import levelsmith
from levelsmith.cli import questions
from levelsmith.cli.output import printable
from levelsmith.cli.workspace import Pipelines

if TYPE_CHECKING:
    from levelsmith.workspace.sources.folders import Source

app = typer.Typer(help="Your own levels, which replace a starter corpus.", no_args_is_help=True)

PipelineName = Annotated[str, typer.Argument(metavar="PIPELINE", help="Such as match3 or tiles.")]
_NAMES_SHOWN = 40
_FEWEST_LEVELS = 5  # that match3 and birds can learn from


@app.command()
def add(
    pipeline: PipelineName,
    source: Annotated[str, typer.Argument(help="A folder, a git URL, or a tile game's one file.")],
    name: Annotated[str | None, typer.Option(help="By default, the folder's name.")] = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Add the good files, and name the rest.")
    ] = False,
) -> None:
    """Copy levels into the workspace, versioned by DVC. Add a source again to refresh it."""
    added = levelsmith.add_data(pipeline, source, name=name, skip_bad=skip_bad)
    if not (added.questions and questions.has_terminal() and questions.can_keep(added.origin)):
        return _report(added)
    _report_files(added)
    passed: set[tuple[str, str]] = set()  # each question is asked once, by game and topic
    while new := [
        asked for asked in added.questions if (asked.game, asked.question.topic) not in passed
    ]:
        passed |= {(asked.game, asked.question.topic) for asked in new}
        if answers := questions.ask(new):
            for game, own in answers.items():
                path = questions.keep(own, added.name, added.origin, game)
                print(f"The answers are in {printable(path)}.")
            added = levelsmith.add_data(pipeline, source, name=added.name, skip_bad=skip_bad)
            _report_files(added)
    return _report_next_step(added)


@app.command()
def fetch(
    corpus: Annotated[str, typer.Argument(help="vglc or science-birds.")],
    url: Annotated[str | None, typer.Option("--from", metavar="URL", help="A mirror.")] = None,
) -> None:
    """Add a public corpus, at the commit that our figures come from."""
    _report(levelsmith.fetch_data(corpus, url=url))


@app.command()
def example(
    pipeline: PipelineName,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
    godot: Annotated[
        bool, typer.Option("--godot", help="For tiles: a Godot project, in place of Tiled maps.")
    ] = False,
    second_world: Annotated[
        bool, typer.Option("--second-world", help="For match3: with portals, conveyors and more.")
    ] = False,
) -> None:
    """Write a small game of our own to try things on: Tiled maps, or match-3 levels."""
    levels = levelsmith.write_example(pipeline, folder, godot=godot, second_world=second_world)
    print(f"Wrote {len(levels)} levels to {folder}.")


def _report(added: "Source") -> None:
    _report_files(added)
    questions.show_all(added.questions)
    _report_next_step(added)


def _report_files(added: "Source") -> None:
    """Print what was added, what it was taken for, and what was left out."""
    pipeline = added.pipeline
    noun = "level" if added.levels == 1 else "levels"
    print(f"Added {added.levels} {noun} to {pipeline} as {added.name}.")
    if added.skipped:
        more = len(added.skipped) - _NAMES_SHOWN
        names = ", ".join(added.skipped[:_NAMES_SHOWN])
        if more > 0:
            names += f" and {more} more"
        print(f"Left out, as they are no levels: {names}")
    for fault in added.refused:
        print(f"Left out, as it is bad: {printable(fault)}")
    for line in added.notes:
        print(printable(line))
    for picture in added.pictures:
        print(f"See one level coloured by meaning in {printable(picture)}")


def _report_next_step(added: "Source") -> None:
    pipeline = added.pipeline
    if pipeline in ("match3", "birds") and added.levels < _FEWEST_LEVELS:
        print("This pipeline needs five different levels or more, over all of its sources.")
    print(f"Next: levelsmith run {pipeline}")


@app.command()
def refresh(pipelines: Pipelines = None) -> None:
    """Add each source again from where it came."""
    changed = levelsmith.refresh_data(pipelines or ())
    for source in changed:
        _report(source)
    if not changed:
        print("No source has changed.")


@app.command("list")
def list_sources() -> None:
    """Show the sources that have been added."""
    sources = levelsmith.list_data()
    for source in sources:
        print(f"{source.pipeline}  {source.name}  {source.levels} levels  from {source.origin}")
    if not sources:
        print("No sources; every pipeline uses its starter corpus.")


@app.command()
def remove(
    pipeline: PipelineName,
    name: Annotated[str, typer.Argument(help="As `data list` shows it.")],
    force: Annotated[bool, typer.Option("--force", help="Even if the copy was edited.")] = False,
) -> None:
    """Drop the workspace's copy of a source."""
    levelsmith.remove_data(pipeline, name, force=force)
    print(f"Removed {name} from {pipeline}.")
