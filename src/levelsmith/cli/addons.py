"""`levelsmith addon godot` and `levelsmith addon tiled`."""

from pathlib import Path
from typing import Annotated

import typer

from levelsmith.cli import output
from levelsmith.workbench.addons.installing import USUAL_PORT, install_for_godot, install_for_tiled

app = typer.Typer(help="Check, fill and make levels in your own editor.", no_args_is_help=True)

Port = Annotated[int, typer.Option(min=1, max=65535, help="The workbench's, on this machine.")]


@app.command()
def godot(
    project: Annotated[
        Path, typer.Argument(metavar="PROJECT", help="The folder that holds project.godot.")
    ],
    port: Port = USUAL_PORT,
) -> None:
    """Install or update the add-on in a Godot 4 project, and enable it."""
    _report(install_for_godot(project, port), "Reload the project in Godot", port)


@app.command()
def tiled(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", help="A folder of extensions. By default, Tiled's own."),
    ] = None,
    port: Port = USUAL_PORT,
) -> None:
    """Install or update the extension for Tiled."""
    _report(install_for_tiled(folder, port), "Find its actions in Tiled's Map menu", port)


def _report(folder: Path, next_step: str, port: int) -> None:
    option = "" if port == USUAL_PORT else f" --port {port}"
    print(f"Installed in {output.printable(folder)}.")
    print(f"{next_step}, and keep `levelsmith workbench{option}` running in your workspace.")
