"""A game's levels, split for training and validation: the user's, or made by our rules."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from levelsmith.birds.data import matrices, site
from levelsmith.birds.data.sentences import Vocabulary
from levelsmith.birds.data.starter import starter_levels
from levelsmith.birds.game.formats import BIRDS_FORMATS, read_level
from levelsmith.birds.game.level import SCORE, Level
from levelsmith.birds.game.reading import parse_level
from levelsmith.birds.settings import CorpusSettings
from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.writing import write_file
from levelsmith.core.levels.sources import (
    Inspection,
    data_version,
    inspect_levels,
    numbered,
    read_sources,
)

MIN_LEVELS = 5
_VALIDATION_SHARE = 0.1


@dataclass(frozen=True)
class Corpus:
    """A game's `levels` by name, parted into those for `training` and for `validation`."""

    name: str
    levels: Mapping[str, Level]  # by name; the last tenth validates

    @property
    def training(self) -> list[Level]:
        held_out = max(1, round(len(self.levels) * _VALIDATION_SHARE))
        return list(self.levels.values())[:-held_out]

    @property
    def training_names(self) -> list[str]:
        return list(self.levels)[: len(self.training)]

    @property
    def validation(self) -> list[Level]:
        return list(self.levels.values())[len(self.training) :]

    @cached_property
    def version(self) -> str:
        # The first release wrote no score, and its versions must hold.
        return data_version(level.text.replace(f"{SCORE}\n", "") for level in self.levels.values())

    @cached_property
    def stage(self) -> Level:
        """An empty level with the usual slingshot, camera and width."""
        stages = Counter(replace(level, pieces=(), birds=()) for level in self.levels.values())
        return stages.most_common(1)[0][0]

    def losses(self) -> dict[str, dict[str, dict[str, int]]]:
        """Count what our encoding and the paper's drop or change in each level, by cause."""
        vocabulary = Vocabulary.of_levels(level.pieces for level in self.levels.values())
        ours = {}
        paper = {}
        for name, level in self.levels.items():
            ours[name] = dict(site.encode(level.pieces, vocabulary)[1])
            paper[name] = dict(matrices.round_trip(level.pieces)[1])
        return {"ours": ours, "paper": paper}


def make_corpus(sources: Mapping[str, Path], settings: CorpusSettings, seed: int) -> Corpus:
    """Return a corpus of the levels in `sources`, which are folders by name.

    With no sources, it is a corpus of starter levels.
    """
    if not sources:
        return starter_corpus(settings.starter_levels, seed)
    named = read_sources(sources, BIRDS_FORMATS.suffixes, read_level)
    named = {name: level for name, level in named.items() if level.count("Block")}
    different = len(set(named.values()))
    if different < MIN_LEVELS:
        raise InputError(
            f"{' and '.join(sources)}: {different} different levels are too few "
            f"to learn from; add more, to make at least {MIN_LEVELS}"
        )
    in_order = sorted(named, key=_with_padded_numbers)
    return Corpus("+".join(sources), {name: named[name] for name in in_order})


def _with_padded_numbers(name: str) -> str:
    """Return a key by which `level-2` sorts before `level-10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def starter_corpus(count: int, seed: int = 0) -> Corpus:
    """Return a corpus of `count` towers, bridges and keeps, made by our own rules from `seed`."""
    return Corpus("starter", numbered("starter", starter_levels(count, seed)))


def inspect_source(folder: Path) -> Inspection:
    """Inspect a folder of levels. One with no block teaches nothing, and is left out and named."""
    inspection = inspect_levels(folder, BIRDS_FORMATS.suffixes, read_level)
    blockless = [path for path in inspection.used if not read_level(path).count("Block")]
    names = ", ".join(path.relative_to(folder).as_posix() for path in blockless)
    used = tuple(path for path in inspection.used if path not in blockless)
    errors = inspection.errors
    if blockless and not used:
        errors += (InputError("none of its levels has a block to learn from", folder),)
    notes = (f"Left out, as they have no block to learn from: {names}",) if blockless else ()
    return Inspection(len(used), used, inspection.skipped, errors, notes)


def corpus_text(corpus: Corpus) -> str:
    levels = {name: level.text for name, level in corpus.levels.items()}
    return json.dumps({"name": corpus.name, "levels": levels}, indent=1) + "\n"


def save_corpus(corpus: Corpus, path: Path | str) -> None:
    """Write a corpus to one JSON file at `path`, which `load_corpus` reads."""
    path = Path(path)
    write_file(path, corpus_text(corpus))


def load_corpus(path: Path | str) -> Corpus:
    """Return the corpus in a file that `save_corpus` wrote."""
    path = Path(path)
    stored = read_json(path, OWN_FILE_BYTES)
    corpus_name = stored["name"]
    levels = {name: parse_level(text, path) for name, text in stored["levels"].items()}
    return Corpus(corpus_name, levels)
