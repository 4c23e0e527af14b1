"""How every command prints levels and errors, and the options that they share."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, NoReturn, TypeVar

import typer

from levelsmith.core.base.errors import InputError, LevelsmithError, UnmetRequestError
from levelsmith.core.files.writing import count_repeats
from levelsmith.core.levels.results import Verdict, row_of

AnyVerdict = TypeVar("AnyVerdict", bound=Verdict)

Paths = Annotated[list[Path], typer.Argument(metavar="PATH", help="Level files or folders.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Count = Annotated[int, typer.Option("-n", help="How many levels to make.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where to write. Nothing is overwritten.")]
Raw = Annotated[
    bool, typer.Option("--raw", help="The model's own output, with no search or filter.")
]
ModelName = Annotated[
    str | None,
    typer.Option(
        "--model", metavar="NAME", help="Not the champion: latest, an id, a variant, or a folder."
    ),
]
Locks = Annotated[
    list[str] | None,
    typer.Option(
        "--lock", metavar="X,Y,WxH", help="Leave these cells, from column and row 0, alone."
    ),
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Play on this Dask scheduler's workers.")
]
Playtests = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="A table beside the levels that it names; by default, the sources'."
    ),
]


GENERATED = Path("generated")
LABELS = {True: "ok  ", False: "FAIL", None: "-   "}
_CONTROL_CODE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # any but the newline


def finish(
    levels: Mapping[Path, Verdict],
    errors: Sequence[LevelsmithError],
    as_json: bool,
    rated: bool = False,
    marks: Mapping[Path, Mapping[str, object]] | None = None,
) -> NoReturn:
    """Print the verdicts, each with any `marks` of its own, and exit with the worst status."""
    marks = marks or {}
    if as_json:
        _print_json(levels, errors, marks)
    else:
        for path, verdict in levels.items():
            rating = _rating_text(verdict, marks.get(path, {})) if rated else ""
            print(f"{LABELS[verdict.ok]}  {printable(path)}  {rating}{verdict.summary}")
            print_notes(getattr(verdict, "notes", ()))
        passed = [verdict.ok for verdict in levels.values() if verdict.ok is not None]
        if len(passed) > 1:
            print(f"{sum(passed)} of {len(passed)} ok")
    for error in errors:
        print_failure(error, as_json=False)
    statuses = [error.exit_status for error in errors]
    if any(verdict.ok is False for verdict in levels.values()):
        statuses.append(1)
    raise typer.Exit(max(statuses, default=0))


def print_notes(notes: Iterable[str]) -> None:
    """Print a verdict's notes under its line."""
    for note in notes:
        print(f"      {printable(note)}")


def _rating_text(verdict: Verdict, marks: Mapping[str, object]) -> str:
    rating = getattr(verdict, "rating", None)
    forecast = getattr(verdict, "forecast", None)
    parts = [f"{rating}{', a spike' if marks.get('spike') else ''}; "] if rating else []
    return "".join([*parts, f"players lose {forecast}; " if forecast else ""])


def write_and_finish(
    make: Callable[[], Iterable[AnyVerdict]],
    write: Callable[[AnyVerdict], Path],
    as_json: bool,
    rated: bool = False,
) -> NoReturn:
    """Write the levels that `make` gives, print their verdicts, and exit.

    Each level is written as it is made, so that none is lost if the request is met only in part.
    """
    written: dict[Path, AnyVerdict] = {}
    errors: list[LevelsmithError] = []
    try:
        for level in make():
            written[write(level)] = level
    except UnmetRequestError as error:
        written |= {write(level): level for level in error.delivered[len(written) :]}
        errors.append(error)
    except InputError as error:  # such as a judge that has failed
        if not written:
            raise
        errors.append(error)
    repeated = count_repeats(set(written))
    if repeated:
        verb = "equals" if repeated == 1 else "equal"
        note = f"{repeated} of these {verb} a level already in the folder"
        print(f"Note: {note}. Give another --seed for others.", file=sys.stderr)
    finish(written, errors, as_json, rated)


def require_folder(out: Path) -> None:
    """Refuse an `--out` that is a file, or that lies under one."""
    nearest = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError("is a file; give a folder to --out", nearest)


def print_failure(error: LevelsmithError, as_json: bool) -> None:
    if as_json:
        _print_json({}, [error], {})
    print(f"error: {printable(error)}", file=sys.stderr)


def rows_of(
    levels: Mapping[Path, Verdict], marks: Mapping[Path, Mapping[str, object]]
) -> list[dict[str, object]]:
    return [{**row_of(path, verdict), **marks.get(path, {})} for path, verdict in levels.items()]


def _print_json(
    levels: Mapping[Path, Verdict],
    errors: Sequence[LevelsmithError],
    marks: Mapping[Path, Mapping[str, object]],
) -> None:
    faults = [
        {"path": getattr(error, "path", None), "message": getattr(error, "message", str(error))}
        for error in errors
    ]
    print(json.dumps({"levels": rows_of(levels, marks), "errors": faults}, indent=2))


def printable(value: object) -> str:
    """Return a value's text with control codes and raw bytes escaped, as a file's name needs."""
    text = _CONTROL_CODE.sub(lambda match: repr(match[0])[1:-1], str(value))
    return text.encode(errors="backslashreplace").decode()
