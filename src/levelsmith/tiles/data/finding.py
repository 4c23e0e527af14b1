"""Finding a game by its name: in a workspace's corpus, in its sources, or among those we ship."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from levelsmith.core.base.errors import InputError
from levelsmith.core.pipeline import Lookup
from levelsmith.tiles.game.description import (
    GAMES_FILE,
    Description,
    NamedGame,
    find_description,
    is_called,
    known_descriptions,
    read_description,
)

if TYPE_CHECKING:
    from levelsmith.tiles.game.tile_game import Game


def _stored_corpus(lookup: Lookup) -> Path | None:
    """Return the folder that holds the workspace's corpus, if there is one.

    A run removes the corpus while it makes it anew, so the champion's own copy stands in.
    """
    corpus = lookup.outputs and lookup.outputs / "corpus"
    stored = corpus if corpus and corpus.exists() else lookup.champion
    return stored if stored and (stored / GAMES_FILE).exists() else None


def _is_file(name: str) -> bool:
    """Tell whether a name is that of a description's file, and not of a game."""
    return Path(name).suffix.lower() in (".yaml", ".yml")


def description_in(path: Path) -> Description:
    """Return the description in a file. Answers complete a reading of the levels beside it."""
    description = read_description(path)
    if not description.answers.count:
        return description
    from levelsmith.tiles.data.corpus import extract_games

    games, _ = extract_games({source_name(path.parent): path.parent})
    answered = [game for game in games if game.description.answers == description.answers]
    if len(answered) != 1:
        raise InputError("has answers, and so must lie beside the levels of one game", path)
    return answered[0].description


def game_in_sources(name: str, lookup: Lookup) -> "Game | None":
    """Return a game as the next run will read it from the sources, or None if they lack it."""
    if not lookup.sources:
        return None
    from levelsmith.tiles.data.corpus import extract_games

    games, _ = extract_games(lookup.sources, name)
    return games[0] if games else None


def game_named(name: str, lookup: Lookup) -> "Game | Description":
    """Return a game with its art if the workspace has its levels, or else only its description."""
    from levelsmith.tiles.data.corpus import load_corpus

    if _is_file(name):
        return description_in(Path(name))
    stored = _stored_corpus(lookup)
    if stored:
        for game in load_corpus(stored).games:
            if is_called(game.name, name):
                return game
    return game_in_sources(name, lookup) or find_description(name, stored)


def source_holding(name: str, lookup: Lookup) -> str | None:
    """Return the name of the source that is called so, or that holds a game which is."""
    from levelsmith.tiles.data.ingest.discovery import discover

    for source, folder in lookup.sources.items():
        if source == name or any(
            is_called(game, name) for game in discover({source: folder}).games
        ):
            return source
    return None


def source_name(path: Path) -> str:
    """Return the name of the game in a folder or a file that has not been added."""
    return path.resolve().name if path.is_dir() else path.stem


def games_to_describe(name: str, lookup: Lookup) -> "list[Game]":
    """Return the named game as its source is now, or else every game of a source or a folder.

    Failing those, return the game of that name in the stored corpus.
    """
    from levelsmith.tiles.data.corpus import extract_games

    if game := game_in_sources(name, lookup):
        return [game]
    folder = lookup.sources.get(name, Path(name))
    if folder.is_dir() or (folder.is_file() and not _is_file(name)):
        games, _ = extract_games({source_name(folder): folder})
        if games:
            return games
    stored_game = game_named(name, lookup)
    if isinstance(stored_game, Description):
        raise InputError(f"no levels of {name!r} are at hand; add them, or give their folder")
    return [stored_game]


def description_named(name: str, lookup: Lookup) -> Description:
    """Return a game's description, from its source if it has been added and not yet run."""
    if _is_file(name):
        return description_in(Path(name))
    try:
        return find_description(name, _stored_corpus(lookup))
    except InputError:
        game = game_in_sources(name, lookup)
        if not game and Path(name).is_dir():
            game = games_to_describe(name, lookup)[0]
        if not game:
            raise
    return game.description


def game_of_file(lookup: Lookup) -> Callable[[Path | None], NamedGame]:
    """Return a function that tells a level's game by its file's name, as in meadow-001."""
    known = known_descriptions(_stored_corpus(lookup))

    def by_name(path: Path | None) -> NamedGame:
        for name, description in known.items():
            if path and is_called(name, path.stem.rpartition("-")[0]):
                return NamedGame(name, description)
        raise InputError(f"names no game; give --game, as one of {', '.join(known)}", path)

    return by_name


def game_called(name: str, lookup: Lookup) -> NamedGame:
    """Return a game's description, with the name by which the workspace knows it."""
    known = known_descriptions(_stored_corpus(lookup))
    known_name = next((other for other in known if is_called(other, name)), name)
    return NamedGame(known_name, description_named(name, lookup))
