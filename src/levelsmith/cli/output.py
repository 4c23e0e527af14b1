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
_MARKS = {True: "ok  ", False: "FAIL", None: "-   "}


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
            print(f"{_MARKS[verdict.ok]}  {printable(path)}  {rating}{verdict.summary}")
            print_notes(getattr(verdict, "notes", ()))
        if len(played := [one.ok for one in levels.values() if one.ok is not None]) > 1:
            print(f"{sum(played)} of {len(played)} ok")
    for error in errors:
        print_failure(error, as_json=False)
    statuses = [error.exit_status for error in errors] + [
        one.ok is False for one in levels.values()
    ]
    raise typer.Exit(int(max(statuses, default=0)))


def print_notes(notes: Iterable[str]) -> None:
    """Print a verdict's notes under its line."""
    for note in notes:
        print(f"      {printable(note)}")


def _rating_text(verdict: Verdict, marks: Mapping[str, object]) -> str:
    if not (rating := getattr(verdict, "rating", None)):
        return ""
    return f"{rating}{', a spike' * bool(marks.get('spike'))}; "


def hand_over(
    make: Callable[[], Iterable[AnyVerdict]],
    write: Callable[[AnyVerdict], Path],
    as_json: bool,
    rated: bool = False,
) -> NoReturn:
    """Write each level as it is made, so that none is lost if the request is met only in part."""
    written, errors = dict[Path, AnyVerdict](), []
    try:
        for level in make():
            written[write(level)] = level
    except UnmetRequestError as error:
        written |= {write(level): level for level in error.delivered[len(written) :]}
        errors.append(error)
    if repeated := count_repeats(set(written)):
        told = f"{repeated} of these equal{'s' * (repeated == 1)} a level already in the folder"
        print(f"Note: {told}. Give another --seed for others.", file=sys.stderr)
    finish(written, errors, as_json, rated)


def require_folder(out: Path) -> None:
    nearest = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError("is a file; give a folder to --out", nearest)


def print_failure(error: LevelsmithError, as_json: bool) -> None:
    if as_json:
        _print_json({}, [error], {})
    print(f"error: {printable(error)}", file=sys.stderr)


def _print_json(
    levels: Mapping[Path, Verdict],
    errors: Sequence[LevelsmithError],
    marks: Mapping[Path, Mapping[str, object]],
) -> None:
    rows = [{**row_of(path, one), **marks.get(path, {})} for path, one in levels.items()]
    faults = [
        {"path": getattr(error, "path", None), "message": getattr(error, "message", str(error))}
        for error in errors
    ]
    print(json.dumps({"levels": rows, "errors": faults}, indent=2))


def printable(value: object) -> str:
    """A file's name may hold raw bytes or control codes."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda odd: repr(odd[0])[1:-1], str(value))
    return text.encode(errors="backslashreplace").decode()
