"""The parts of the pipeline's commands that deal with outlines."""

from collections.abc import Sequence
from pathlib import Path

from levelsmith.core.base.errors import require_range
from levelsmith.match3.game.outline import Level
from levelsmith.match3.paper.data.corpus import CORPUS_FILE, load_corpus
from levelsmith.match3.paper.game.verdict import PlayedLevel, verify_all
from levelsmith.match3.paper.request import OutlineRequest
from levelsmith.match3.settings import Game


def check_outlines(
    levels: Sequence[Level],
    game: Game,
    *,
    games: int,
    seed: int,
    bot: str | None,
    moves: float | None,
    difficulty: float | None,
) -> list[PlayedLevel]:
    """Return the verdicts of `check`. The greedy bot is the strongest that outlines have."""
    if bot not in (None, "default"):
        game = game.model_copy(update={"bot": "random" if bot == "random" else "greedy"})
    if moves is not None:
        require_range("moves", moves, 1, game.max_moves)
    return verify_all(levels, game, games, seed, moves, difficulty)


def require_fit(folder: Path, request: OutlineRequest) -> None:
    """Raise an `InputError` if the outlines of the model in a folder cannot take a request."""
    from levelsmith.match3.paper.generation.demands import Demands

    Demands.of(request, load_corpus(folder / CORPUS_FILE))
