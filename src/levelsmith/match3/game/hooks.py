"""The moments of a game at which mechanics have their say.

Each name below stands for the kernels that the game's mechanics give for it. They are called in
turn, and their answers are added up. Which they are is settled by the type of the state, so the
simulator is compiled, and cached, once for each set of mechanics.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

from numba.extending import overload

from levelsmith.match3.game.kernels import INLINED, inlined_kernel

Hook = Callable[..., int] | None


class Hooks(NamedTuple):
    """A mechanic's kernels. Each takes the state first, and returns a whole number."""

    forbids: Hook = None  # (cell): the colours that may not be dealt there
    list_swaps: Hook = None  # (): sets more bits of `legal`
    on_combination: Hook = None  # (left, landed): 1 if it has marked what two specials hit
    mark_shapes: Hook = None  # (): marks matches that are no lines, and counts them
    resists: Hook = None  # (cell, piece): 1 if a blocker is not hurt by this piece beside it
    on_fire: Hook = None  # (cell): marks what a special of its own hits
    on_hit: Hook = None  # (cell): 1 if it takes the hit, and the piece stays
    on_cleared: Hook = None  # (cell): a piece there is about to go
    after_hits: Hook = None  # (): all of a step's hits are known
    make_specials: Hook = None  # (): after those of lines
    on_broken: Hook = None  # (cell, piece): a blocker has gone
    on_new_piece: Hook = None  # (cell, entry)
    after_turn: Hook = None  # (): 1 if it has changed the board, which then comes to rest again
    at_rest: Hook = None  # (): the turn is over, and not won
    worth_of_hit: Hook = None  # (cell): to the default bot, and to a special that seeks a goal
    worth_of_swap: Hook = None  # (first, second): with the two swapped, and their lines marked
    worth_of_marks: Hook = None  # (): of all those of one swap together
    work_left: Hook = None  # (cell): what it still asks there, in hits, for the strong bot


# By the name of the field that marks a type of state: the hooks of each bit of its `uses`.
HOOKS_BY_MARK: dict[str, Sequence[Hooks]] = {}


@inlined_kernel
def _nothing(*_: Any) -> int:
    return 0


def _joined(earlier: Any, later: tuple[int, Any]) -> Any:
    bit, hook = later

    @inlined_kernel
    def _both(state: Any, *arguments: Any) -> int:
        total = earlier(state, *arguments)
        if state.uses >> bit & 1:
            total += hook(state, *arguments)
        return total

    return _both


def _moment(name: str) -> Callable[..., int]:
    def hook(state: Any, *arguments: Any) -> int:
        raise NotImplementedError("only a kernel can call a hook")

    @overload(hook, jit_options=INLINED, strict=False)
    def for_type(state: Any, *arguments: Any) -> Any:
        (mark,) = HOOKS_BY_MARK.keys() & state.fields.keys()
        kernels = enumerate(getattr(hooks, name) for hooks in HOOKS_BY_MARK[mark])
        joined = reduce(_joined, [pair for pair in kernels if pair[1]], _nothing)

        def call(state: Any, *arguments: Any) -> int:
            return joined(state, *arguments)

        call.__qualname__ = name  # of which Numba makes its symbol
        return call

    hook.__qualname__ = name
    return hook


forbids = _moment("forbids")
list_swaps = _moment("list_swaps")
on_combination = _moment("on_combination")
mark_shapes = _moment("mark_shapes")
resists = _moment("resists")
on_fire = _moment("on_fire")
on_hit = _moment("on_hit")
on_cleared = _moment("on_cleared")
after_hits = _moment("after_hits")
make_specials = _moment("make_specials")
on_broken = _moment("on_broken")
on_new_piece = _moment("on_new_piece")
after_turn = _moment("after_turn")
at_rest = _moment("at_rest")
worth_of_hit = _moment("worth_of_hit")
worth_of_swap = _moment("worth_of_swap")
worth_of_marks = _moment("worth_of_marks")
work_left = _moment("work_left")
