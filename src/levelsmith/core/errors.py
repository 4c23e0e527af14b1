"""The errors that users see. Each prints as one or two lines, with no traceback."""

from pathlib import Path


class LevelsmithError(Exception):
    """Work that could not be done."""

    exit_status = 1


class InputError(LevelsmithError):
    """A bad file, parameter or argument."""

    exit_status = 2

    def __init__(self, message: str, path: Path | str | None = None) -> None:
        super().__init__(message, path)
        self.message = message
        self.path = None if path is None else str(path)

    def __str__(self) -> str:
        return self.message if self.path is None else f"{self.path}: {self.message}"


class UnmetRequestError(LevelsmithError):
    """A well-formed request that no level was found for. It says what is possible."""
