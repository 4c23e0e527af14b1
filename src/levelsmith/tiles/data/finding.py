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
)

if TYPE_CHECKING:
    from levelsmith.tiles.game.tile_game import Game


def _stored_corpus(lookup: Lookup) -> Path | None:
    """A run removes the corpus while it makes it anew, and the champion holds its own."""
    corpus = lookup.outputs and lookup.outputs / "corpus"
    stored = corpus if corpus and corpus.exists() else lookup.champion
    return stored if stored and (stored / GAMES_FILE).exists() else None


def _is_file(name: str) -> bool:
    return Path(name).suffix.lower() in (".yaml", ".yml")


def game_in_sources(name: str, lookup: Lookup) -> "Game | None":
    """As the next run will read it."""
    if not lookup.sources:
        return None
    from levelsmith.tiles.data.corpus import extract_games

    return next(iter(extract_games(lookup.sources, name)[0]), None)


def game_named(name: str, lookup: Lookup) -> "Game | Description":
    """With its art if the workspace has its levels, and else only its description."""
    from levelsmith.tiles.data.corpus import load_corpus

    if _is_file(name):
        return find_description(name)
    games = load_corpus(stored).games if (stored := _stored_corpus(lookup)) else ()
    own = next((one for one in games if is_called(one.name, name)), None)
    return own or game_in_sources(name, lookup) or find_description(name, stored)


def games_to_describe(name: str, lookup: Lookup) -> "list[Game]":
    """A game as its source is now, or else every game of a source or a folder."""
    from levelsmith.tiles.data.corpus import extract_games

    if game := game_in_sources(name, lookup):
        return [game]
    folder = lookup.sources.get(name, Path(name))
    if folder.is_dir() and (games := extract_games({folder.resolve().name: folder})[0]):
        return games
    if isinstance(found := game_named(name, lookup), Description):
        raise InputError(f"no levels of {name!r} are at hand; add them, or give their folder")
    return [found]


def description_named(name: str, lookup: Lookup) -> Description:
    """A game that has been added and not yet run is read from its source."""
    try:
        return find_description(name, _stored_corpus(lookup))
    except InputError:
        if _is_file(name) or not (game := game_in_sources(name, lookup)):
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
    own_name = next((other for other in known if is_called(other, name)), name)
    return NamedGame(own_name, description_named(name, lookup))
