"""`levelsmith blend between`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import levelsmith
from levelsmith import blend
from levelsmith.cli import output


def between(
    first: Annotated[Path, typer.Argument(metavar="A")],
    second: Annotated[Path, typer.Argument(metavar="B")],
    steps: Annotated[int, typer.Option(help="Segments in the strip, with both ends.")] = 7,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "blend",
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make a strip of segments that leads from one to another."""
    from levelsmith.blend.generation.request import require_steps

    output.require_folder(out)
    require_steps(steps)
    loaded = blend.load_model(levelsmith.find_model("blend", model))
    strip = blend.between(loaded, first, second, steps, seed=seed)
    written = {blend.write_level(played, loaded, out, "between"): played for played in strip}
    print(f"The whole strip is {blend.write_strip(strip, loaded, out)}", file=sys.stderr)
    output.finish(written, (), as_json)
