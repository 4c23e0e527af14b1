"""Have a game's agent play level files."""

from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.files import OWN_FILE_BYTES, Paths, as_paths, read_each, read_json
from levelsmith.core.results import Checked
from levelsmith.tiles.game.description import (
    Description,
    plain_name,
    read_description,
    shipped_descriptions,
    shipped_name,
)
from levelsmith.tiles.game.level import EDITOR_SUFFIXES, SUFFIXES, Level, read_level
from levelsmith.tiles.game.rules import Outcome, play

GAMES_FILE = "games.json"  # of a stored corpus


@dataclass(frozen=True)
class PlayedLevel:
    level: Level
    outcome: Outcome | None  # none if the game has no movement rules

    @property
    def ok(self) -> bool | None:
        return self.outcome.finished if self.outcome else None

    @property
    def figures(self) -> dict[str, object]:
        own = {"size": "{}x{}".format(*self.level.size), "played": self.outcome is not None}
        if self.outcome is None:
            return own
        return own | {"steps": len(self.outcome.path), "reason": self.outcome.reason or None}

    @property
    def summary(self) -> str:
        if self.outcome is None:
            verdict = "not played, as the game has no movement rules"
        else:
            verdict = self.outcome.reason or f"finished in {len(self.outcome.path)} steps"
        return f"{self.figures['size']}, {verdict}"


def find_description(game: str | Path, corpus: Path | None = None) -> Description:
    """A description file, or by name: a game of the stored `corpus`, or else one that we ship."""
    if Path(game).suffix.lower() in (".yaml", ".yml"):
        (description := read_description(Path(game))).require_solids(game)
        return description
    known = dict(shipped_descriptions())
    if corpus and (corpus / GAMES_FILE).exists():
        stored = read_json(corpus / GAMES_FILE, OWN_FILE_BYTES)["games"]
        known |= {one["name"]: Description.parse(one["description"]) for one in stored}
    for name, description in known.items():
        if plain_name(name) == plain_name(str(game)) or name == shipped_name(str(game)):
            return description
    raise InputError(
        f"unknown game {str(game)!r}; give a description file, or one of {', '.join(known)}"
    )


def check(paths: Paths, game: str | Path | Description) -> Checked[PlayedLevel]:
    """Play text or editors' files, or folders of them. A bad file hides no good one."""
    description = game if isinstance(game, Description) else find_description(game)

    def read(path: Path) -> Level:
        if path.suffix.lower() not in EDITOR_SUFFIXES:
            return read_level(path, description)
        from levelsmith.tiles.game.editors import games

        return games.read_level(path, description)

    suffixes = (*SUFFIXES, *EDITOR_SUFFIXES)
    levels, errors = read_each(as_paths(paths), suffixes, read, description.ignore)
    verdicts = {
        path: PlayedLevel(level, play(level, description)) for path, level in levels.items()
    }
    return Checked(verdicts, tuple(errors))
