"""Telling whether two levels are alike, from short signatures that a manifest can hold."""

import hashlib
from collections.abc import Collection

_SLOTS, _ALIKE = 64, 0.85  # bytes of a signature; the share of parts in common


def signature_of(parts: Collection[str]) -> str:
    """A MinHash: two signatures agree in about as many slots as their levels do in parts."""
    digests = [hashlib.shake_128(part.encode()).digest(4 * _SLOTS) for part in parts]
    least = (min(one[at : at + 4] for one in digests) for at in range(0, 4 * _SLOTS, 4))
    return bytes(one[-1] for one in least).hex()


def are_alike(first: str, second: str) -> bool:
    pairs = zip(bytes.fromhex(first), bytes.fromhex(second), strict=True)
    return sum(one == other for one, other in pairs) >= _ALIKE * _SLOTS
