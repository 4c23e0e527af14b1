"""Play layout files, and say which are within the move limit or near a number of moves."""

from dataclasses import asdict, dataclass
from typing import Self

from levelsmith.core.errors import require_range
from levelsmith.core.files import Paths, as_paths, read_each
from levelsmith.core.results import Checked
from levelsmith.match3.game.level import SUFFIXES, Level, read_level
from levelsmith.match3.game.rules import MAX_GAMES, Statistics, play
from levelsmith.match3.game.symmetry import symmetry_of
from levelsmith.match3.settings import Game


@dataclass(frozen=True)
class PlayedLevel:
    level: Level
    statistics: Statistics
    ok: bool
    game: Game
    moves: float | None = None  # asked for

    @classmethod
    def judge(cls, level: Level, statistics: Statistics, game: Game, moves: float | None) -> Self:
        return cls(level, statistics, statistics.meets(game, moves), game, moves)

    @property
    def figures(self) -> dict[str, object]:
        width, height = self.level.size
        symmetry = symmetry_of(self.level.cropped().grid)
        return asdict(self.statistics) | {"size": f"{width}x{height}", "symmetry": symmetry}

    @property
    def summary(self) -> str:
        played, game = self.statistics, self.game
        if played.median_moves > game.max_moves:
            length = f"most games unfinished after {game.max_moves} moves"
        else:
            length = f"median {played.median_moves:g} moves (deviation {played.std_moves:.1f})"
        asked = "" if self.ok or self.moves is None else f", not {self.moves:g}"
        if not self.ok and self.moves is None and played.median_moves <= game.max_moves:
            asked = ", over the move limit"
        won = f"{played.win_rate:.0%} won in {game.move_limit}"
        return f"{self.figures['size']}, {length}{asked}, {won}"


def check(
    paths: Paths,
    *,
    games: int = 1000,
    seed: int = 0,
    moves: int | None = None,
    game: Game | None = None,
) -> Checked[PlayedLevel]:
    """Play files, or folders of them. A file that cannot be read hides no other."""
    game = game or Game()
    require_range("games", games, 1, MAX_GAMES)
    if moves is not None:
        require_range("moves", moves, 1, game.max_moves)
    levels, errors = read_each(as_paths(paths), SUFFIXES, read_level)
    played = play(list(levels.values()), game=game, games=games, seed=seed)
    verdicts = {
        path: PlayedLevel.judge(level, statistics, game, moves)
        for (path, level), statistics in zip(levels.items(), played, strict=True)
    }
    return Checked(verdicts, tuple(errors))
