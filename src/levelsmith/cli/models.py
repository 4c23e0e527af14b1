"""`levelsmith models`."""

from typing import Annotated

import typer

import levelsmith
from levelsmith.cli import output
from levelsmith.cli.data import PipelineName

app = typer.Typer(help="The champion that commands use, and its history.", no_args_is_help=True)


@app.command("list")
def list_decisions(pipeline: PipelineName) -> None:
    """Show what became of each model, oldest first."""
    decisions = levelsmith.model_history(pipeline)
    for decision in decisions:
        print(f"{decision.time}  {decision.summary}")
    print(f"In use: {levelsmith.find_model(pipeline)}")


@app.command()
def levels(pipeline: PipelineName, model: output.ModelName = None) -> None:
    """Name the levels that a model learnt from."""
    for name in levelsmith.trained_on(levelsmith.find_model(pipeline, model)):
        print(output.printable(name))


@app.command()
def rollback(pipeline: PipelineName) -> None:
    """Go back to the champion before this one."""
    print(levelsmith.roll_back(pipeline).summary)


@app.command()
def promote(
    pipeline: PipelineName,
    name: Annotated[str, typer.Argument(help="As for --model.")] = "latest",
) -> None:
    """Make a model the champion, with no trial."""
    print(levelsmith.promote(pipeline, name).summary)
