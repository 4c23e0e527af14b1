"""Giving each kind of cell a symbol of its own, however many kinds there are."""

import string
from collections.abc import Iterable, Iterator
from itertools import chain

EMPTY_SYMBOL = "-"

_PLAIN_SYMBOLS = string.ascii_uppercase + string.ascii_lowercase + string.digits
# Accented Latin letters, and then ideographs, of which there are more than a map can have kinds.
_FURTHER_SYMBOLS = range(0x100, 0x250), range(0x4E00, 0xA000), range(0x20000, 0x110000)


def _all_symbols() -> Iterator[str]:
    return chain(_PLAIN_SYMBOLS, map(chr, chain(*_FURTHER_SYMBOLS)))


def symbols_for(kinds: Iterable[str], taken: Iterable[str], empty: str) -> dict[str, str]:
    """Return a symbol that is not `taken` for each kind, with `-` for the kind that is `empty`."""
    used = set(taken)
    spare = (symbol for symbol in _all_symbols() if symbol not in used)
    return {
        kind: EMPTY_SYMBOL if kind == empty and EMPTY_SYMBOL not in used else next(spare)
        for kind in kinds
    }
