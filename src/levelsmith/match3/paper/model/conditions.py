"""The conditions that a network is given, and the sets of them that it is measured on."""

from dataclasses import dataclass, field

from levelsmith.core.base.seeds import stream
from levelsmith.match3.game.outline import SIZES, Grid
from levelsmith.match3.game.symmetry import MIRRORED, Symmetry
from levelsmith.match3.paper.data.corpus import Corpus
from levelsmith.match3.paper.game.playing import open_board_moves
from levelsmith.match3.settings import Game

# With a move limit of 20: sizes whose open board takes 30 or fewer, and targets up to 35.
_SLOWEST_BOARD, _HARDEST_TARGET = 1.5, 1.75


@dataclass(frozen=True)
class Condition:
    width: int
    height: int
    symmetry: Symmetry
    moves: float
    keep: Grid | None = field(default=None, compare=False)  # mirrored already; FREE where not fixed

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height


def possible_requests(
    game: Game, draws: int, seed: int, symmetries: tuple[Symmetry, ...] = MIRRORED
) -> list[Condition]:
    """Draw requests for each size that can be won and each symmetry.

    The targets run from the open board's moves upward.
    """
    rng = stream(seed, "possible requests")
    fewest = {size: open_board_moves(*size, game) for size in SIZES}
    # Under rules that no size is quick enough for, the quickest ones stand in.
    slowest = min(game.max_moves, max(_SLOWEST_BOARD * game.move_limit, min(fewest.values()) + 2))
    hardest = min(game.max_moves, round(slowest * _HARDEST_TARGET / _SLOWEST_BOARD))
    return [
        Condition(*size, symmetry, int(rng.integers(fewest[size], hardest + 1)))
        for _ in range(draws)
        for size in SIZES
        if fewest[size] <= slowest
        for symmetry in symmetries
    ]


def paper_requests(corpus: Corpus, seed: int) -> list[Condition]:
    """Draw the paper's 144 requests, one for each size and mirror.

    A request's size may not allow its target.
    """
    rng = stream(seed, "paper requests")
    limit = corpus.game.move_limit
    fewest = min(round(min(corpus.labels.values())), limit)
    return [
        Condition(*size, symmetry, int(rng.integers(fewest, limit + 1)))
        for size in SIZES
        for symmetry in MIRRORED
    ]


def familiar_requests(
    corpus: Corpus, draws: int, seed: int, by_size: bool = True
) -> list[Condition]:
    """Draw requests at the corpus's sizes.

    With `by_size`, the targets span its levels of that size, and otherwise all its levels.
    """
    rng = stream(seed, "familiar requests")
    requests = []
    whole_range = round(min(corpus.labels.values())), round(max(corpus.labels.values()))
    for size, size_range in corpus.moves_by_size.items():
        fewest, most = size_range if by_size else whole_range
        fewest = min(max(fewest, open_board_moves(*size, corpus.game)), most)
        requests += [
            Condition(*size, symmetry, int(rng.integers(fewest, most + 1)))
            for _ in range(draws)
            for symmetry in MIRRORED
        ]
    return requests
