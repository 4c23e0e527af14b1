"""The `levelsmith` command."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from levelsmith.cli import balance, birds, blend, data, match3, models, tiles, workspace
from levelsmith.cli.output import print_failure
from levelsmith.core.errors import InputError, LevelsmithError, as_own

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(workspace.init)
app.command()(workspace.run)
app.command()(workspace.schedule)
app.command()(workspace.ui)
app.add_typer(data.app, name="data")
app.add_typer(models.app, name="models")
app.add_typer(match3.app, name="match3")
app.add_typer(balance.app, name="balance")
app.add_typer(birds.app, name="birds")
app.add_typer(tiles.app, name="tiles")
app.add_typer(blend.app, name="blend")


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
        failure = as_own(error)
    except (typer.Abort, KeyboardInterrupt):
        return 130
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
        if not message:  # a group with no command, whose help has been shown
            return InputError.exit_status
        failure = InputError(f"{message}{'.' * (message[-1] not in '.?')} See --help.")
    print_failure(failure, as_json="--json" in arguments)
    return failure.exit_status


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(execute(sys.argv[1:]))
