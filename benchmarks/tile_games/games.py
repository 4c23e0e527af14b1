"""The sixteen games from Tiled and LDtk that tile levels are measured on, with their answers."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.first_contact.designer import choices_for
from benchmarks.first_contact.truth import Truth
from levelsmith.tiles.data.corpus import extract_games
from levelsmith.tiles.data.ingest.answering import write_answers
from levelsmith.tiles.game.tile_game import Game

# These have no truth, so their questions stay open.
_WITHOUT_TRUTH = {
    "pirates": "tiled-pirates",
    "puzzler": "tiled-puzzler",
    "gridvania": "ldtk/WorldMap_GridVania_layout.ldtk",
    "ldtk-platformer": "ldtk/Typical_2D_platformer_example.ldtk",
}


def _data() -> Path:
    return Path(os.environ["LEVELSMITH_TEST_DATA"])


def names() -> list[str]:
    folders = sorted(path.parent for path in _data().glob("games/*/truth.json"))
    return [*(folder.name for folder in folders if Truth.of(folder).key), *_WITHOUT_TRUTH]


def _read(name: str, maps: Path) -> Game:
    return max(extract_games({name: maps})[0], key=lambda game: len(game.grids))


def answered_game(name: str) -> Game:
    """Read a game, and answer its questions as its designer would."""
    if name in _WITHOUT_TRUTH:
        return _read(name, _data() / _WITHOUT_TRUTH[name])
    with TemporaryDirectory() as scratch:
        folder = _data() / "games" / name
        truth = Truth.of(
            shutil.copytree(folder, Path(scratch, name), copy_function=shutil.copyfile)
        )
        truth.maps.chmod(0o755)
        game = _read(name, truth.maps)
        while game.questions:
            question = game.questions[0]
            choices = choices_for(question, game, truth)
            write_answers(truth.maps, {question.topic: question.answer(choices)})
            game = _read(name, truth.maps)
        return game
