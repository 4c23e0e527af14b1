"""What can be asked of a pipeline. Flags and served models' signatures are made from these."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeVar

from pydantic import BeforeValidator, Field

from levelsmith.core.base.errors import InputError, UnmetRequestError, out_of_range
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import read_text
from levelsmith.core.levels.difficulty import HARDEST
from levelsmith.core.levels.layouts import Layout, size_text

Generated = TypeVar("Generated")
Kept = Path | str | Sequence[str] | Layout  # a file, or the cells: as text, as rows or as a level

MAX_LEVELS = 100_000
KEEP = "keep"  # the field of kept cells, and what errors call them when they come from no file


def option(
    default: Any, help: str, metavar: str | None = None, flag: str | None = None, **limits: Any
) -> Any:
    """Return a pydantic field with its help line.

    `metavar` shows the form of its value, such as WxH. `flag` is its name in a command, where that
    cannot be the field's.
    """
    extra: dict[str, Any] = {}
    if metavar:
        extra["metavar"] = metavar
    if flag:
        extra["flag"] = flag
    return Field(default, description=help, json_schema_extra=extra, **limits)


def with_commas(names: object) -> object:
    """Join a list of names with commas, giving None for no names. Return anything else as it is."""
    if not isinstance(names, list | tuple):
        return names
    return ",".join(map(str, names)) or None


def _as_text(cells: object) -> object:
    rows = cells.rows if isinstance(cells, Layout) else cells
    return "\n".join(map(str, rows)) if isinstance(rows, list | tuple) else rows


Cells = Annotated[str | None, BeforeValidator(_as_text)]  # a row a line; never a file's name
SizeText = Annotated[str | None, BeforeValidator(size_text)]
Seed = Annotated[int, option(0, "The same seed gives the same result.")]


class Options(Settings):
    """Values that a user gives to one job. A subclass's docstring is that command's help."""

    @classmethod
    def _describe(cls, fault: Mapping[str, Any]) -> str:
        """Describe a validation error, giving the whole range of a field that has both limits."""
        name = next(iter(fault["loc"]), "")
        rules = cls.model_fields[name].metadata if name in cls.model_fields else []
        limits = [
            getattr(rule, key) for key in ("ge", "le") for rule in rules if hasattr(rule, key)
        ]
        if len(limits) < 2 or fault["type"] == "int_from_float":
            return super()._describe(fault)
        return out_of_range(name.replace("_", " "), fault["input"], *limits)


class CheckOptions(Options):
    """What every pipeline's `check` is asked."""

    rate: bool = option(False, "Also measure the difficulty, and draw a folder's curve.")
    seed: Seed = 0


class Request(Options):
    """What every pipeline's `generate` is asked."""

    difficulty: float | None = option(
        None, "The share of attempts that the reference player loses.", ge=0, le=HARDEST
    )
    n: int = option(1, "How many levels to make.", ge=1, le=MAX_LEVELS)
    seed: Seed = 0
    raw: bool = option(False, "The model's own output, with no search or filter.")
    variant: str | None = option(
        None, "An installed model variant, which proposes the levels in the model's place.", "NAME"
    )

    @staticmethod
    def read_kept(path: Path) -> str:
        """Return a file's cells as the text that the field `keep` takes."""
        return read_text(path)


class Counted(Protocol):
    """A request for `n` levels from one `seed`."""

    @property
    def n(self) -> int: ...

    @property
    def seed(self) -> int: ...


def each_level(
    label: str, request: Counted, make: Callable[[int], Generated]
) -> Iterator[Generated]:
    """Call `make` with a seed for each level. If one fails, the error holds those before it."""
    delivered: list[Generated] = []
    progress = Progress(label, request.n)
    for number in range(request.n):
        try:
            delivered.append(make(derive_seed(request.seed, "generate", number)))
        except UnmetRequestError as error:
            count = f"found {number} of {request.n} levels, then " if number else ""
            raise UnmetRequestError(f"{count}{error}", delivered) from None
        progress.advance()
        yield delivered[-1]


@contextmanager
def kept_cells(keep: Kept | None, read: Callable[[Path], str]) -> Iterator[Kept | None]:
    """Give the block the cells to keep, which are read first if `keep` names a file.

    Errors about the cells then name that file.
    """
    if not isinstance(keep, Path | str) or "\n" in str(keep):
        yield keep
        return
    try:
        yield read(Path(keep))
    except InputError as error:
        if error.path != KEEP:
            raise
        raise InputError(error.message, keep) from None
