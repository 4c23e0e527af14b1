"""`levelsmith blend`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import levelsmith
from levelsmith import blend
from levelsmith.cli import output

if TYPE_CHECKING:
    from levelsmith.blend import Model

app = typer.Typer(help="Blends of tile games, with a dial for the mix.", no_args_is_help=True)

_OUT = output.GENERATED / "blend"


@app.command()
def check(paths: output.Paths, as_json: output.AsJson = False) -> None:
    """Play 16x16 segments, each by the agent of its main game."""
    from levelsmith.workspace.models import local_model

    legend = blend.Legend.of_model(folder) if (folder := local_model("blend")) else None
    checked = blend.check(paths, legend=legend)
    output.finish(checked.levels, checked.errors, as_json)


@app.command()
def generate(
    mix: Annotated[
        str | None, typer.Option(metavar="GAME=SHARE,...", help="Of the non-empty tiles.")
    ] = None,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = _OUT,
    raw: output.Raw = False,
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make new segments, each finished by the agent of its main game."""
    loaded = _load(model)
    output.hand_over(
        lambda: blend.generate(loaded, n, mix=mix, seed=seed, raw=raw),
        lambda played: blend.write_level(played, loaded, out),
        out,
        as_json,
    )


@app.command()
def between(
    first: Annotated[Path, typer.Argument(metavar="A")],
    second: Annotated[Path, typer.Argument(metavar="B")],
    steps: Annotated[int, typer.Option(help="Segments in the strip, with both ends.")] = 7,
    seed: output.Seed = 0,
    out: output.Out = _OUT,
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make a strip of segments that leads from one to another."""
    output.require_folder(out)
    loaded = _load(model)
    strip = blend.between(loaded, first, second, steps, seed=seed)
    written = {blend.write_level(played, loaded, out, "between"): played for played in strip}
    print(f"The whole strip is {blend.write_strip(strip, loaded, out)}", file=sys.stderr)
    output.finish(written, (), as_json)


def _load(name: str | None) -> "Model":
    folder = levelsmith.find_model("blend", name)
    return blend.load_model(folder)
