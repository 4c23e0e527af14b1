"""Eight cells at a time: a word holds a byte for each, with the first cell in its lowest."""

from typing import Any

from llvmlite import ir
from numba import int64, types, uint64
from numba.extending import intrinsic

from levelsmith.match3.game.kernels import inlined_kernel

WORD = 8  # cells
ONES = uint64(0x0101010101010101)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), ir.IntType(64).as_pointer())


@intrinsic
def word_at(_: Any, array: Any, index: Any) -> Any:
    """Return eight bytes of an array, from any index."""

    def load(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return types.uint64(array, types.int64), load


@intrinsic
def put_word(_: Any, array: Any, index: Any, word: Any) -> Any:
    def store(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.int64, types.uint64), store


@intrinsic
def _lowest_bit(_: Any, word: Any) -> Any:
    def count(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.uint64), count


@inlined_kernel
def flags_of(word: int) -> int:
    """Return 1 in each byte that is not 0."""
    low_bits = ONES * uint64(0x7F)
    return ((((word & low_bits) + low_bits) | word) >> uint64(7)) & ONES


@inlined_kernel
def first_flag(word: int) -> tuple[int, int, int]:
    """Return the byte and the bit within it of a word's lowest flag, and the word without it."""
    place = _lowest_bit(word)
    return int64(place >> 3), int64(place & 7), word & (word - uint64(1))
