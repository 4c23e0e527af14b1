"""Making several levels to one order."""

from collections.abc import Callable
from typing import TypeVar

from levelsmith.core.errors import UnmetRequestError, require_range
from levelsmith.core.progress import Progress
from levelsmith.core.seeds import derive_seed

Made = TypeVar("Made")

MAX_LEVELS = 100_000


def fill_order(label: str, n: int, seed: int, make: Callable[[int], Made]) -> list[Made]:
    """Call `make` with a seed for each level. If one fails, the error holds those before it."""
    require_range("n", n, 1, MAX_LEVELS)
    delivered: list[Made] = []
    progress = Progress(label, n)
    for number in range(n):
        try:
            delivered.append(make(derive_seed(seed, "generate", number)))
        except UnmetRequestError as error:
            count = f"found {number} of {n} levels, then " if number else ""
            raise UnmetRequestError(f"{count}{error}", delivered) from None
        progress.advance()
    return delivered
