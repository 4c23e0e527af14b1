"""What a new game's tiles are taken to mean, and a designer's corrections of that."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import Correction, Meanings
from levelsmith.core.files.writing import replacing, write_file
from levelsmith.tiles.data.corpus import extract_games
from levelsmith.tiles.data.guessing.draft import describe, description_text
from levelsmith.tiles.data.ingest.preview import PLAIN, SHOWN, coloured_level, shown_as
from levelsmith.tiles.game.description import FILE_NAMES, Description, Role
from levelsmith.tiles.game.judges.correcting import corrected_movement, movement_form
from levelsmith.tiles.game.tile_game import Game

_ROLES = {word: next(iter(role)) for role, (word, _) in SHOWN.items()} | {PLAIN[0]: Role.EMPTY}


def meanings_in(folder: Path, name: str, correction: Correction | None) -> Meanings | None:
    """Return the meanings of the folder's game with most levels, or None if it has no game.

    A `correction` is first written to the description file. Only a folder of one game can take one.
    """
    games = extract_games({name: folder})[0]
    if not games:
        return None
    if correction:
        if len(games) > 1:
            raise InputError("holds several games; bring each by itself to correct it", name)
        candidates = [folder / file_name for file_name in FILE_NAMES]
        path = next(filter(Path.exists, candidates), candidates[0])
        corrected = replace(games[0], description=_corrected(games[0].description, correction))
        with replacing(path):  # a correction that makes no sense leaves the former description
            write_file(path, description_text(corrected))
            games = extract_games({name: folder})[0]
    return _meanings(max(games, key=lambda game: len(game.grids)))


def _corrected(description: Description, correction: Correction) -> Description:
    legend = dict(description.legend)
    for symbol, word in correction.meanings.items():
        if symbol not in legend or word not in _ROLES:
            raise InputError(
                f"{symbol!r} is no symbol of the game, or {word!r} none of {', '.join(_ROLES)}"
            )
        if word != shown_as(legend[symbol])[0]:
            legend[symbol] = legend[symbol].model_copy(
                update={"roles": (str(_ROLES[word].name).lower(),)}
            )
    movement = corrected_movement(
        description.movement, correction.kind, correction.jump_height, correction.jump_length
    )
    changes = {"legend": legend, "movement": movement, "guessed": False}
    return description.model_copy(update=changes)


def _meanings(game: Game) -> Meanings:
    kinds = [
        {
            "symbol": symbol,
            "name": entry.name or symbol,
            "meaning": shown_as(entry)[0],
            "picture": Image.fromarray(
                game.art[np.argmax((game.counts + 1) * (game.symbols == symbol))]
            ),
        }
        for symbol, entry in game.description.legend.items()
        if symbol in game.symbols and " + " not in entry.name
    ]
    movement = game.description.movement
    draft = describe(game)
    form = movement_form(movement)
    if movement:
        verdict = f"These rules finish {draft.finished} of your {draft.levels} levels."
    else:
        verdict = "No rules were found."
    return Meanings(
        game.name, coloured_level(game)[1], kinds, dict([*SHOWN.values(), PLAIN]), form, verdict
    )
