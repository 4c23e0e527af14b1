"""The time that an outside judge may spend on the search for one level."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from levelsmith.core.base.context import carried, carrying
from levelsmith.core.base.errors import UnmetRequestError


class BudgetSpentError(UnmetRequestError):
    """A search has used all of the game's time that it was given."""


@dataclass
class _Account:
    budget: float
    seconds_left: float


@contextmanager
def spending(seconds: float | None) -> Iterator[None]:
    """Give the block's outside judges so many seconds. A search within another shares its time."""
    if seconds is None or carried("account"):
        yield
        return
    with carrying(account=_Account(seconds, seconds)):
        yield


@contextmanager
def counted() -> Iterator[None]:
    """Take the block's time from the budget, if there is one."""
    account: _Account | None = carried("account")
    started = time.monotonic()
    try:
        yield
    finally:
        if account:
            account.seconds_left -= time.monotonic() - started


def require_time_left() -> None:
    """Raise `BudgetSpentError` if the judge may be asked no more."""
    if not seconds_left():
        raise BudgetSpentError(f"the judge's budget of {carried('account').budget:g} s is spent")


def seconds_left() -> float:
    account: _Account | None = carried("account")
    return max(0.0, account.seconds_left) if account else math.inf
