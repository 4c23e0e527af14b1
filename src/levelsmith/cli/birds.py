"""`levelsmith birds`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

import levelsmith
from levelsmith import birds
from levelsmith.cli import output

if TYPE_CHECKING:
    from levelsmith.birds import Model, PlayedLevel

app = typer.Typer(help="Science Birds levels that stand and can be won.", no_args_is_help=True)


@app.command()
def check(
    paths: output.Paths,
    no_play: Annotated[bool, typer.Option("--no-play", help="Judge standing alone.")] = False,
    dask: output.Dask = None,
    as_json: output.AsJson = False,
) -> None:
    """Let levels stand for five seconds, and have the agent play those that do."""
    with levelsmith.use_cluster(dask):
        checked = birds.check(paths, play=not no_play)
    output.finish(checked.levels, checked.errors, as_json)


@app.command()
def generate(
    pigs: Annotated[int | None, typer.Option(help="Exactly this many.")] = None,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "birds",
    raw: output.Raw = False,
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make new levels, each shown to stand and won by the agent."""
    output.hand_over(
        lambda: birds.generate(_load(model), n, pigs=pigs, seed=seed, raw=raw),
        lambda played: birds.write_level(played.level, out),
        out,
        as_json,
    )


@app.command()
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
    as_json: output.AsJson = False,
) -> None:
    """Search the model's latent space for the levels that best meet an objective."""

    def make() -> "tuple[PlayedLevel, ...]":
        evolution = birds.evolve(
            _load(model),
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

    with levelsmith.use_cluster(dask):
        output.hand_over(make, lambda played: birds.write_level(played.level, out), out, as_json)


def _load(name: str | None) -> "Model":
    folder = levelsmith.find_model("birds", name)
    return birds.load_model(folder)
