"""`check` and `generate` for any pipeline, with flags made from its options and its request."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from enum import StrEnum
from functools import partial
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer

import levelsmith
from levelsmith.cli import extensions, output
from levelsmith.cli.packs import draw_curve, in_playing_order
from levelsmith.cli.tables import write_table
from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_new
from levelsmith.core.levels.requests import KEEP, Options, Request, kept_cells
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.packs.curve_tables import PLAYERS
from levelsmith.players.asking import generate_for
from levelsmith.workspace.champions.lookup import LocalLookup, model_for
from levelsmith.workspace.players.asking import checked_for_players, request_for_players

Command = Callable[..., None]


def check_command(pipeline: AnyPipeline) -> Command:
    """Return the pipeline's `check` command, with a flag for each of its options."""

    def check(
        paths: list[Path],
        out: Path,
        csv: Path | None,
        dask: str | None,
        judge: str | None,
        constraints: list[str] | None,
        budget: float | None,
        as_json: bool,
        **values: Any,
    ) -> None:
        options = pipeline.CheckOptions.parse(values)
        if csv and csv.is_dir():
            raise InputError("is a folder; give a file's name to --csv", csv)
        with levelsmith.use_cluster(dask), extensions.applying(judge, constraints, budget):
            extensions.warn_of_unknown_games(pipeline)
            checked = checked_for_players(pipeline, paths, options, LocalLookup(pipeline.name))
        is_rated = getattr(options, "rate", False)
        levels = checked.levels
        if is_rated and len(paths) == 1:  # files that were named one by one stay in that order
            levels = in_playing_order(levels)
        marks = draw_curve(levels, out) if is_rated else {}
        if getattr(options, "why", False):
            levels = _with_pictures(pipeline, levels, out)
        if csv:
            table = write_table(output.rows_of(levels, marks), csv)
            print(f"The table is {output.printable(table)}", file=sys.stderr)
        output.finish(levels, checked.errors, as_json, rated=is_rated, marks=marks)

    paths = _parameter("paths", output.Paths, inspect.Parameter.empty)
    out = Annotated[Path, typer.Option(metavar="DIR", help="Where any page or picture is written.")]
    csv = Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the figures as a table.")
    ]
    shared = (
        _parameter("out", out, output.GENERATED / pipeline.name),
        _parameter("csv", csv, None),
        _parameter("dask", output.Dask, None),
        *_shared_flags(),
    )
    return _with_flags(check, pipeline.CheckOptions, paths, *shared)


def _with_pictures(
    pipeline: AnyPipeline, levels: Mapping[Path, Any], folder: Path
) -> dict[Path, Any]:
    """Write the picture that explains each verdict, and name it in the verdict's notes."""
    from levelsmith.core.files.pictures import png_bytes

    noted = dict(levels)
    for path, verdict in levels.items():
        if picture := pipeline.explanation(verdict):
            place = write_new(folder, f"{path.stem}-why", {".png": png_bytes(picture)}, True)
            noted[path] = verdict.noting([f"The picture is {place}"])
    return noted


def generate_command(pipeline: AnyPipeline) -> Command:
    """Return the pipeline's `generate` command, with a flag for each field of its request."""

    def generate(
        out: Path,
        model: str | None,
        as_json: bool,
        playtests: list[Path] | None,
        judge: str | None,
        constraints: list[str] | None,
        budget: float | None,
        format: str = pipeline.formats[0],
        **values: Any,
    ) -> None:
        output.require_folder(out)
        player_difficulty = values.pop(PLAYERS)
        ask = None
        if player_difficulty is not None:
            point = values | {PLAYERS: player_difficulty}
            with extensions.applying(judge, constraints, budget):
                values, ask = request_for_players(pipeline, point, playtests or (), model)
        with (
            extensions.applying(judge, constraints, budget),
            kept_cells(values.get(KEEP), pipeline.Request.read_kept) as cells,
        ):
            if cells is not None:
                values = values | {KEEP: cells}
            request = pipeline.Request.parse(values)
            model_folder, note = model_for(pipeline.name, request, model)
            if note:
                print(output.printable(note), file=sys.stderr)
            extensions.warn_of_unknown_games(pipeline)
            loaded_model = pipeline.load_model(model_folder)
            generate = partial(generate_for, ask) if ask else pipeline.generate
            output.write_and_finish(
                lambda: generate(loaded_model, request),
                lambda played: pipeline.dump(played, loaded_model, request, str(format)).write(out),
                as_json,
                rated=player_difficulty is not None or request.difficulty is not None,
            )

    shared = [
        _parameter("out", output.Out, output.GENERATED / pipeline.name),
        _parameter("playtests", output.Playtests, None),
        _parameter("model", output.ModelName, None),
        *_shared_flags(),
    ]
    if PLAYERS not in pipeline.Request.model_fields:
        flag = typer.Option(help="The share of attempts that players lose, going by playtests.")
        shared.insert(0, _parameter(PLAYERS, Annotated[float | None, flag], None))
    if len(pipeline.formats) > 1:
        formats: Any = StrEnum("Format", {name: name for name in pipeline.formats})  # type: ignore[misc]
        flag = typer.Option(help="Of the level's file, for an engine or an editor.")
        default_format = formats(pipeline.formats[0])
        shared.insert(1, _parameter("format", Annotated[formats, flag], default_format))
    return _with_flags(generate, pipeline.Request, *shared)


def _shared_flags() -> list[inspect.Parameter]:
    return [
        _parameter("judge", extensions.JudgeName, None),
        _parameter("constraints", extensions.ConstraintNames, None),
        _parameter("budget", extensions.Budget, None),
        _parameter("as_json", output.AsJson, False),
    ]


def _with_flags(command: Command, options: type[Options], *others: inspect.Parameter) -> Command:
    """Give a command the signature and the help from which Typer makes its flags."""
    parameters = [*_flags_of(options), *others]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = options.__doc__
    return command


def _flags_of(options: type[Options]) -> Iterator[inspect.Parameter]:
    """Yield a parameter for each field of `options`, with the pipeline's own fields first."""
    for name in sorted(options.model_fields, key=lambda name: name in Request.model_fields):
        field = options.model_fields[name]
        extra: Any = field.json_schema_extra or {}
        metavar = extra.get("metavar")
        flag_type: Any = field.annotation
        if get_origin(flag_type) in (Union, UnionType):
            flag_type = get_args(flag_type)[0]
        if name == KEEP:  # kept cells are given as a file
            flag_type = Path
            metavar = "FILE"
        if field.metadata and str(metavar).endswith(",..."):  # its validator joins repeated flags
            flag_type = list[str]
        dashed = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        flag = typer.Option(extra.get("flag", dashed), metavar=metavar, help=field.description)
        default = inspect.Parameter.empty if field.is_required() else field.default
        yield _parameter(name, Annotated[flag_type, flag], default)


def _parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)
