"""`levelsmith blend between` and `levelsmith blend level`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import levelsmith
from levelsmith import blend
from levelsmith.cli import extensions, output


def between(
    first: Annotated[Path, typer.Argument(metavar="A", help="The first segment.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="The last segment.")],
    steps: Annotated[int, typer.Option(help="Segments in the strip, with both ends.")] = 7,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "blend",
    model: output.ModelName = None,
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Make a strip of segments that leads from one to another."""
    from levelsmith.blend.generation.request import require_steps

    output.require_folder(out)
    require_steps(steps)
    loaded_model = blend.load_model(levelsmith.find_model("blend", model))
    with extensions.applying(judge, constraints, budget):
        strip = blend.between(loaded_model, first, second, steps, seed=seed)
    written = {blend.write_level(played, loaded_model, out, "between"): played for played in strip}
    print(f"The whole strip is {blend.write_strip(strip, loaded_model, out)}", file=sys.stderr)
    output.finish(written, (), as_json)


def level(
    through: Annotated[str, typer.Option(metavar="GAME,GAME", help="Two games or more, in order.")],
    width: Annotated[int, typer.Option(help="In tiles.")] = 200,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "blend",
    model: output.ModelName = None,
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Make a whole level that begins as one game and ends as another."""
    from levelsmith.blend.generation.request import WholeRequest
    from levelsmith.workspace.champions.lookup import model_for

    output.require_folder(out)
    request = WholeRequest.parse({"through": through, "width": width, "n": n, "seed": seed})
    model_folder, note = model_for("blend", request, model)
    if note:
        print(output.printable(note), file=sys.stderr)
    from levelsmith.blend.generation.whole_levels import deliver_whole

    loaded_model = blend.load_model(model_folder)
    with extensions.applying(judge, constraints, budget):
        output.write_and_finish(
            lambda: deliver_whole(loaded_model, request),
            lambda played: blend.write_level(played, loaded_model, out, "level"),
            as_json,
        )
