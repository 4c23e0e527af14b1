"""What is wrong with a level, as constraints, judges and searches tell each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from levelsmith.core.levels.difficulty import Place


@dataclass(frozen=True)
class Fault:
    """The `reason` why a level will not do, and the `cells` that should be made again.

    Each cell is a row and a column, from 0. With no cells, the level is best begun anew.

    A fault with `waived_after` breaks a limit that may be relaxed. A search accepts it once that
    share of its effort is spent, and then gives the reason in the verdict's `notes`.

    Of two levels that fail the same test, the better is that whose fault has the later `stage`,
    or else the greater `nearness`.
    """

    reason: str
    cells: Sequence[Place] = ()
    waived_after: float | None = field(default=None, kw_only=True)
    stage: int = field(default=0, kw_only=True)
    nearness: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.cells, tuple):
            object.__setattr__(self, "cells", tuple(map(tuple, self.cells)))

    def is_waived(self, effort: float) -> bool:
        """Tell whether a search that has spent this share of its effort accepts the fault."""
        return self.waived_after is not None and self.waived_after <= effort

    @property
    def note(self) -> str:
        """What a verdict says of the fault, if it was waived."""
        return f"A limit was relaxed: {self.reason}."
