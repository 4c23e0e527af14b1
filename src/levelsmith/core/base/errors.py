"""The errors that users see. Each prints as one or two lines, with no traceback."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

_INTERRUPTED_STATUS = 130  # what a shell reports for a program that Ctrl-C ended


class LevelsmithError(Exception):
    """Work that could not be done. All our errors are of this kind, with a text for the user."""

    exit_status = 1


class InputError(LevelsmithError):
    """A bad file, parameter or argument. `message` is the cause, and `path` the file, if any."""

    exit_status = 2

    def __init__(self, message: str, path: Path | str | None = None) -> None:
        super().__init__(message, path)
        self.message = message
        self.path = None if path is None else str(path)

    def __str__(self) -> str:
        return self.message if self.path is None else f"{self.path}: {self.message}"


class UnmetRequestError(LevelsmithError):
    """A well-formed request that no level was found for. It says what is possible.

    `delivered` holds the levels that were found before the one that was not.
    """

    def __init__(self, message: str, delivered: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.delivered = list(delivered)


class CancelledError(LevelsmithError):
    """Raised in work that a `Cancellation` has stopped."""


def require_range(name: str, value: float, least: float, most: float) -> None:
    """Raise an `InputError` unless `value` is a number from `least` to `most`, inclusive."""
    if not isinstance(value, Real) or not least <= value <= most:
        raise InputError(out_of_range(name, value, least, most))


def out_of_range(name: str, value: object, least: float, most: float) -> str:
    """Return the error message for a value that is outside its range."""
    shown = value if isinstance(value, Real) else repr(value)
    return f"{name} is {shown}; give a number from {least:,} to {most:,}"


def as_levelsmith_error(error: LevelsmithError | OSError) -> LevelsmithError:
    """Turn a system error, such as a full disk, into an `InputError`. Return ours unchanged."""
    if isinstance(error, LevelsmithError):
        return error
    return InputError(error.strerror or str(error), error.filename)


@contextmanager
def exiting_on_error() -> Iterator[None]:
    """Print an error that leaves the block and exit with its status. Wrap a whole program in it."""
    try:
        yield
    except (LevelsmithError, OSError) as error:
        print(f"error: {as_levelsmith_error(error)}", file=sys.stderr)
        sys.exit(as_levelsmith_error(error).exit_status)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED_STATUS)
