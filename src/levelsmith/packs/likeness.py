"""Telling whether two levels are alike, from short signatures that a manifest can hold."""

import hashlib
from collections.abc import Collection

_SLOTS = 64  # of a signature, each of one byte
_HASH_BYTES = 4  # of a part's hash for one slot


def signature_of(parts: Collection[str]) -> str:
    """Return the MinHash of a level's parts, in hexadecimal.

    Two signatures agree in about the same share of slots as their levels do in parts.
    """
    digests = [hashlib.shake_128(part.encode()).digest(_HASH_BYTES * _SLOTS) for part in parts]
    signature = bytearray()
    for start in range(0, _HASH_BYTES * _SLOTS, _HASH_BYTES):
        least = min(digest[start : start + _HASH_BYTES] for digest in digests)
        signature.append(least[-1])
    return signature.hex()


def are_alike(first: str, second: str, share: float) -> bool:
    """Tell whether the levels of two signatures have this share of their parts in common."""
    pairs = zip(bytes.fromhex(first), bytes.fromhex(second), strict=True)
    return sum(byte == other_byte for byte, other_byte in pairs) >= share * _SLOTS
