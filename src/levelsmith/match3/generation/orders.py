"""A designer's order: read it, refuse what cannot be, and fill in what was left open."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from levelsmith.core.errors import InputError, UnmetRequestError, require_range
from levelsmith.core.layouts import Size, parse_size
from levelsmith.match3.data.corpus import Corpus
from levelsmith.match3.game.level import (
    FREE,
    MAX_HEIGHT,
    MAX_WIDTH,
    MIN_SIDE,
    PLAYFIELD,
    SIZES,
    Grid,
    read_sketch,
)
from levelsmith.match3.game.rules import MOVES_TOLERANCE, open_board_moves
from levelsmith.match3.game.symmetry import Symmetry, parse_symmetry, source_cells, symmetry_of
from levelsmith.match3.model.conditions import Request
from levelsmith.match3.settings import Game

_SIZE_LIMITS = f"sizes run from {MIN_SIDE}x{MIN_SIDE} to {MAX_WIDTH}x{MAX_HEIGHT}"
_MOST_MOVES = 1000


@dataclass(frozen=True)
class Order:
    size: Size | None
    symmetry: Symmetry | None
    moves: int | None
    keep: Grid | None

    @classmethod
    def parse(
        cls,
        size: str | Size | None,
        symmetry: str | None,
        moves: int | None,
        keep: Path | str | None,
    ) -> Self:
        sides = None if size is None else parse_size(size, SIZES[0], SIZES[-1])
        kind = None if symmetry is None else parse_symmetry(symmetry)
        if moves is not None:
            require_range("moves", moves, 1, _MOST_MOVES)
        if keep is None:
            return cls(sides, kind, moves, None)
        sketch = _read_sketch(Path(keep))
        height, width = sketch.shape
        if sides not in (None, (width, height)):
            raise InputError(
                f"is {width}x{height}, not the size asked for; leave the size out", keep
            )
        if kind and (clash := _clash(sketch, kind)):
            raise InputError(f"{clash}; free one with '?', or ask for symmetry none", keep)
        return cls((width, height), kind, moves, sketch)

    def refuse_if_impossible(self, game: Game) -> None:
        """Obstacles only add moves, so the open board marks the start of a size's range."""
        sizes = [self.size] if self.size else SIZES[::-1]
        if any(self._allows(size, game) for size in sizes):
            return
        patient = game.model_copy(update={"max_moves": _MOST_MOVES})
        quickest = min(sizes, key=lambda size: open_board_moves(*size, game))
        name = "{}x{}".format(*quickest)
        fewest = open_board_moves(*quickest, game)
        if fewest <= game.max_moves:
            allowed = f"{name} allows {fewest} to {game.max_moves} moves"
        else:
            allowed = (
                f"{name} allows {open_board_moves(*quickest, patient)} moves or more, "
                f"and the bot stops at {game.max_moves} (match3.game.max_moves)"
            )
        if self.moves is None:
            asked = f"is won within the limit of {game.move_limit}"
            remedy = "Ask for more moves." if fewest <= game.max_moves else "Try a larger size."
        else:
            asked, remedy = f"takes {self.moves} moves", self._other_sizes(game)
        subject = f"no {name} level" if self.size else "no level"
        raise UnmetRequestError(f"{subject} {asked}: {allowed}. {remedy}".strip())

    def request(self, corpus: Corpus, rng: np.random.Generator) -> Request:
        """A whole request. What the order leaves open follows one of the game's own levels."""
        game, levels = corpus.game, corpus.levels
        sizes = (
            ([self.size] if self.size else [])
            or [level.size for level in levels if self._allows(level.size, game, slack=-1)]
            or [size for size in SIZES if self._allows(size, game, slack=0)]
            or [SIZES[-1]]
        )
        size = sizes[rng.integers(len(sizes))]

        kinds = [self.symmetry] if self.symmetry else [symmetry_of(level.grid) for level in levels]
        if self.keep is not None:
            fitting = {kind for kind in set(kinds) if not _clash(self.keep, kind)}
            kinds = [kind for kind in kinds if kind in fitting] or ["unknown"]
        symmetry = kinds[rng.integers(len(kinds))]

        model = levels[rng.integers(len(levels))]
        hardness = corpus.labels[model] / open_board_moves(*model.size, game)
        typical = min(round(hardness * open_board_moves(*size, game)), game.move_limit)
        keep = None if self.keep is None else _mirror_kept(self.keep, symmetry)
        return Request(*size, symmetry, typical if self.moves is None else self.moves, keep)

    def _allows(self, size: Size, game: Game, slack: int = MOVES_TOLERANCE) -> bool:
        fewest = open_board_moves(*size, game)
        if self.moves is None:
            return fewest <= game.move_limit + min(slack, 0)
        return fewest <= min(self.moves + slack, game.max_moves) and self.moves <= game.max_moves

    def _other_sizes(self, game: Game) -> str:
        if not self.size or (self.moves or 0) > game.max_moves:
            return ""
        if others := [size for size in SIZES if self._allows(size, game, slack=0)]:
            return "The smallest size that allows it is {}x{}.".format(*min(others, key=np.prod))
        width, height = SIZES[-1]
        fewest = open_board_moves(width, height, game)
        return f"The fewest of any size is {fewest}, on {width}x{height}."


def _read_sketch(path: Path) -> Grid:
    sketch = read_sketch(path)
    height, width = sketch.shape
    if (width, height) not in SIZES:
        raise InputError(f"is {width}x{height}; {_SIZE_LIMITS}", path)
    if not (sketch == FREE).any():
        raise InputError("fixes every cell; mark those to fill with '?'", path)
    return sketch


def _mirror_kept(sketch: Grid, symmetry: Symmetry) -> Grid:
    """Each fixed cell, repeated on its mirror images. FREE is the highest tile, so it yields."""
    sources = source_cells(sketch.shape[1], sketch.shape[0], symmetry)
    merged = np.full(sketch.size, FREE, np.uint8)
    np.minimum.at(merged, sources, sketch)
    return merged[sources]


def _clash(sketch: Grid, symmetry: Symmetry) -> str | None:
    cells = np.argwhere((sketch != FREE) & (sketch != _mirror_kept(sketch, symmetry)))
    if not len(cells):
        return None
    row, column = cells[0] + 1
    return f"row {row}, column {column} differs from its image under {symmetry} symmetry"


def opened(sketch: Grid) -> Grid:
    """The sketch with playfield in every free cell."""
    return np.where(sketch == FREE, np.uint8(PLAYFIELD), sketch)
