"""A request for outlines in the bot's terms, with the checks and the choices that it needs."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.levels.layouts import Size
from levelsmith.match3.game.outline import FREE, PLAYFIELD, SIZES, Grid
from levelsmith.match3.game.statistics import MOVES_TOLERANCE
from levelsmith.match3.game.symmetry import (
    Symmetry,
    clash,
    mirror_kept,
    symmetry_of,
)
from levelsmith.match3.generation.request import MOST_MOVES
from levelsmith.match3.paper.data.corpus import Corpus
from levelsmith.match3.paper.game.playing import open_board_moves
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.paper.request import OutlineRequest
from levelsmith.match3.settings import Game

_SPREAD = 0.2  # the usual deviation of the logarithm of a game's length


@dataclass(frozen=True)
class Demands:
    size: Size | None
    symmetry: Symmetry | None
    moves: float | None
    keep: Grid | None
    difficulty: float | None = None  # `moves` is then only the median to aim at

    @classmethod
    def of(cls, request: OutlineRequest, corpus: Corpus) -> Self:
        moves = request.moves
        if request.player_moves is not None:
            if corpus.calibration is None:
                raise InputError(
                    "player moves need playtests, and this model has none; add their CSV beside "
                    "the levels, and run again"
                )
            bot_moves = round(corpus.calibration.to_bot(request.player_moves))
            moves = min(max(1, bot_moves), MOST_MOVES)
        if request.difficulty is not None:
            # The median at which that share of log-normal game lengths is over the limit.
            lost_share = min(max(request.difficulty, 0.02), 0.98)
            spread = _SPREAD * NormalDist().inv_cdf(lost_share)
            median = round((corpus.game.move_limit + 0.5) * np.exp(spread), 1)
            moves = min(median, corpus.game.max_moves)
        return cls(request.sides, request.kind, moves, request.sketch, request.difficulty)

    def refuse_if_impossible(self, game: Game) -> None:
        """Raise `UnmetRequestError` if no board of the size can take the moves asked for.

        Obstacles only add moves, so the open board marks the start of a size's range.
        """
        sizes = [self.size] if self.size else SIZES[::-1]
        if self.difficulty is not None or any(self._allows(size, game) for size in sizes):
            return
        patient = game.model_copy(update={"max_moves": MOST_MOVES})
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
            asked = f"takes {self.moves:g} moves"
            remedy = self._other_sizes(game)
        subject = f"no {name} level" if self.size else "no level"
        raise UnmetRequestError(f"{subject} {asked}: {allowed}. {remedy}".strip())

    def condition(self, corpus: Corpus, rng: np.random.Generator) -> Condition:
        """Return a full condition. What is left open follows one of the game's own levels."""
        game, levels = corpus.game, corpus.levels
        sizes = self._possible_sizes(corpus)
        size = sizes[rng.integers(len(sizes))]

        if self.symmetry:
            symmetries = [self.symmetry]
        else:
            symmetries = [symmetry_of(level.grid) for level in levels]
        if self.keep is not None:
            fitting = {symmetry for symmetry in set(symmetries) if not clash(self.keep, symmetry)}
            symmetries = [symmetry for symmetry in symmetries if symmetry in fitting] or ["unknown"]
        symmetry = symmetries[rng.integers(len(symmetries))]

        template = levels[rng.integers(len(levels))]
        hardness = corpus.labels[template] / open_board_moves(*template.size, game)
        typical = min(round(hardness * open_board_moves(*size, game)), game.move_limit)
        keep = None if self.keep is None else mirror_kept(self.keep, symmetry)
        return Condition(*size, symmetry, typical if self.moves is None else self.moves, keep)

    def _possible_sizes(self, corpus: Corpus) -> list[Size]:
        """Return the sizes to draw from. The game's own are preferred, if they allow the moves."""
        if self.size:
            return [self.size]
        game = corpus.game
        familiar = [
            level.size for level in corpus.levels if self._allows(level.size, game, slack=-1)
        ]
        if familiar:
            return familiar
        return [size for size in SIZES if self._allows(size, game, slack=0)] or [SIZES[-1]]

    def _allows(self, size: Size, game: Game, slack: int = MOVES_TOLERANCE) -> bool:
        """Tell whether the open board of a size is quick enough, give or take `slack` moves."""
        fewest = open_board_moves(*size, game)
        if self.moves is None:
            return fewest <= game.move_limit + min(slack, 0)
        return fewest <= min(self.moves + slack, game.max_moves) and self.moves <= game.max_moves

    def _other_sizes(self, game: Game) -> str:
        """Return advice on a size that would allow the moves, or "" if there is none to give."""
        if not self.size or (self.moves or 0) > game.max_moves:
            return ""
        others = [size for size in SIZES if self._allows(size, game, slack=0)]
        if others:
            return "The smallest size that allows it is {}x{}.".format(*min(others, key=np.prod))
        width, height = SIZES[-1]
        fewest = open_board_moves(width, height, game)
        return f"The fewest of any size is {fewest}, on {width}x{height}."


def opened(sketch: Grid) -> Grid:
    """Return the sketch with playfield in every free cell."""
    return np.where(sketch == FREE, np.uint8(PLAYFIELD), sketch)
