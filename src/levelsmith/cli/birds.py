"""`levelsmith birds evolve`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

import levelsmith
from levelsmith import birds
from levelsmith.cli import extensions, output

if TYPE_CHECKING:
    from levelsmith.birds import PlayedLevel


def evolve(
    objective: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="pigs, tnt, difficulty, aesthetics, or FILE.py:FUNCTION."
        ),
    ],
    generations: Annotated[int, typer.Option(help="More find better levels.")] = 30,
    population: Annotated[int, typer.Option(help="Candidates a generation.")] = 16,
    samples: Annotated[int, typer.Option(help="Levels a candidate, for pigs and tnt.")] = 4,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "birds",
    raw: output.Raw = False,
    model: output.ModelName = None,
    dask: output.Dask = None,
    judge: extensions.JudgeName = None,
    constraints: extensions.ConstraintNames = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Search the model's latent space for the levels that best meet an objective."""
    from levelsmith.birds.generation.objectives import require_search

    output.require_folder(out)
    require_search(objective, n, generations, population, samples)

    def make() -> "tuple[PlayedLevel, ...]":
        evolution = birds.evolve(
            birds.load_model(levelsmith.find_model("birds", model)),
            objective,
            n,
            generations=generations,
            population=population,
            samples=samples,
            seed=seed,
            raw=raw,
        )
        values = ", ".join(f"{value:g}" for value in evolution.values)
        print(f"Objective, where lower is better: {values}", file=sys.stderr)
        return evolution.levels

    with levelsmith.use_cluster(dask), extensions.applying(judge, constraints, budget):
        output.write_and_finish(make, lambda played: birds.write_level(played.level, out), as_json)
