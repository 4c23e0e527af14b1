"""`levelsmith judge new` and `levelsmith judge test`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from levelsmith.cli import extensions, output

app = typer.Typer(help="Let the game's own code judge its levels.", no_args_is_help=True)


@app.command()
def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="pygame, gym, python or command.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Nothing there is overwritten.")],
) -> None:
    """Write a short judge to start from, with a small game and levels that it works on."""
    from levelsmith.judging.starting import write_judge

    started = write_judge(kind, folder)
    print(f"Wrote {output.printable(started.judge)}. Try it, and then put your own game in it:")
    print(f"  {output.printable(started.trial)}")


@app.command("test")
def try_out(
    pipeline: Annotated[str, typer.Argument(metavar="PIPELINE", help="Such as match3 or tiles.")],
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="An added game, or a folder of its levels.")
    ] = None,
    judge: extensions.JudgeName = None,
    levels: Annotated[int, typer.Option(min=1, help="The most of its levels to play.")] = 10,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Play a game's own levels and broken ones with a judge, and say what it can do."""
    from levelsmith.judging.examining import examine
    from levelsmith.pipelines import find_pipeline
    from levelsmith.workspace.champions.lookup import LocalLookup

    found = []
    with extensions.applying(judge, None, budget):
        specimens = find_pipeline(pipeline).specimens(game, LocalLookup(pipeline))
        for observation in examine(specimens, levels):
            found.append(observation)
            if not as_json:
                line = f"{observation.subject}: {observation.text}"
                print(f"{output.LABELS[observation.ok]}  {output.printable(line)}", flush=True)
    if as_json:
        rows = [observation._asdict() for observation in found]
        print(json.dumps({"levels": rows, "errors": []}, indent=2))
    raise typer.Exit(1 if any(observation.ok is False for observation in found) else 0)
