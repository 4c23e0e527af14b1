"""The commands' options. They serve whole levels, or the paper's outlines if no game is named."""

from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.requests import CheckOptions, option
from levelsmith.match3.game.formats import is_whole
from levelsmith.match3.generation.request import Moves, PlayerMoves, WholeRequest
from levelsmith.match3.settings import CHECKING_GAMES, MAX_GAMES

if TYPE_CHECKING:
    from levelsmith.match3.paper.request import OutlineRequest

_OF_WHOLE_LEVELS = {
    "mechanics": "--with",
    "move_limit": "move limit",
    "player_difficulty": "player difficulty",
    "near_misses": "--near-misses",
    "skill": "--skill",
}


class LevelRequest(WholeRequest):
    """Make new levels, each shown by play to meet the request. What you omit follows the corpus."""

    moves: Moves = None
    player_moves: PlayerMoves = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.game is None:
            self.for_outlines()
        elif self.moves is not None or self.player_moves is not None:
            raise InputError("moves are for outlines; give a game --move-limit and --difficulty")
        else:
            WholeRequest.parse(self.model_dump(include=set(WholeRequest.model_fields)))
        return self

    def for_outlines(self) -> "OutlineRequest":
        """Return a request that names no game in the terms of the paper's problem."""
        from levelsmith.match3.paper.request import OutlineRequest

        misplaced = [
            label for name, label in _OF_WHOLE_LEVELS.items() if getattr(self, name) is not None
        ]
        if is_whole(self.keep or ""):
            misplaced.append("such a sketch")
        if misplaced:
            raise InputError(f"{misplaced[0]} is for whole levels; name their game with --game")
        return OutlineRequest.parse(self.model_dump(include=set(OutlineRequest.model_fields)))


class Checking(CheckOptions):
    """Let a bot play outlines or whole levels. An outline's rules are this workspace's, if any."""

    games: int = option(CHECKING_GAMES, "Games to play on each level.", ge=1, le=MAX_GAMES)
    moves: int | float | None = option(
        None, "Ask of an outline a median within 1 of this, not the move limit."
    )
    difficulty: float | None = option(
        None, "Ask that the bot loses this share, to within 0.05.", ge=0, le=1
    )
    bot: str | None = option(None, "default (or greedy), random or strong.", "NAME")
    game: str | None = option(
        None, "Whose rules whole levels are played by; or a description file.", "NAME"
    )
