"""The levels on which an outside judge is tested, and the way to break one."""

from dataclasses import replace
from pathlib import Path

from levelsmith.birds.data.corpus import make_corpus
from levelsmith.birds.game.judge import panel_of
from levelsmith.birds.game.level import Level
from levelsmith.birds.settings import CorpusSettings
from levelsmith.judging.examining import Specimens

_STARTER = CorpusSettings(starter_levels=10)


def specimens_of(folders: list[Path]) -> Specimens[Level]:
    """Return the levels in these folders or, with none, some starter levels."""
    corpus = make_corpus({folder.name: folder for folder in folders}, _STARTER, 0)
    return Specimens(panel_of(), corpus.levels, _without_birds)


def _without_birds(level: Level) -> dict[str, Level]:
    return {"with no bird": replace(level, birds=())}
