"""The `levelsmith` command."""

import gc
import io
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from levelsmith.cli import (
    addons,
    balance,
    birds,
    blend,
    data,
    describing,
    judges,
    match3,
    models,
    packs,
    players,
    tiles,
    workspace,
)
from levelsmith.cli.output import print_failure
from levelsmith.core.base.errors import InputError, LevelsmithError, as_levelsmith_error
from levelsmith.pipelines import PIPELINES, find_pipeline

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(workspace.init)
app.command()(workspace.run)
app.command()(packs.pack)
app.command()(workspace.workbench)
app.command()(workspace.schedule)
app.command()(workspace.ui)
app.add_typer(addons.app, name="addon")
app.add_typer(data.app, name="data")
app.add_typer(judges.app, name="judge")
app.add_typer(models.app, name="models")
app.add_typer(players.app, name="players")

_INTERRUPTED_STATUS = 130  # what a shell reports after Ctrl-C

# What a pipeline offers beyond `check` and `generate`.
_MORE_COMMANDS = {
    "match3": [match3.fix, match3.convert],
    "balance": [balance.fix],
    "birds": [birds.evolve],
    "blend": [blend.between, blend.level],
    "tiles": [tiles.fix, tiles.convert, describing.describe],
}


class _PipelineGroup(TyperGroup):
    """The commands of one pipeline.

    They are made when they are first needed, so that `--help` imports no pipeline.
    """

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self._load_commands())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return self._load_commands().get(cmd_name)

    def _load_commands(self) -> Mapping[str, Any]:
        if not self.commands:
            from levelsmith.cli.levels import check_command, generate_command

            pipeline = find_pipeline(str(self.name))
            group = typer.Typer(add_completion=False)
            more_commands: Any = _MORE_COMMANDS.get(pipeline.name, [])
            for command in check_command(pipeline), generate_command(pipeline), *more_commands:
                group.command()(command)
            self.commands = typer.main.get_group(group).commands
        return self.commands


for _name, _entry in PIPELINES.items():
    app.add_typer(
        typer.Typer(cls=_PipelineGroup, help=_entry.summary, no_args_is_help=True), name=_name
    )


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("levelsmith"))
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Learn a game's levels, make new ones to order, and play each before handing it over."""


def execute(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        return int(app(list(arguments), prog_name="levelsmith", standalone_mode=False) or 0)
    except (LevelsmithError, OSError) as error:
        failure = as_levelsmith_error(error)
    except (typer.Abort, KeyboardInterrupt):
        return _INTERRUPTED_STATUS
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
        if not message:  # a group with no command, whose help has been shown
            return InputError.exit_status
        if not message.endswith((".", "?")):
            message += "."
        failure = InputError(f"{message} See --help.")
    print_failure(failure, as_json="--json" in arguments)
    return failure.exit_status


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(20_000)  # imports make many objects and little garbage
    status = execute(sys.argv[1:])
    gc.freeze()  # or Python would search them all once more as it ends
    sys.exit(status)
