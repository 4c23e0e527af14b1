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
        return list(self.levels.values())[: -max(1, round(len(self.levels) * _VALIDATION_SHARE))]

    @property
    def training_names(self) -> list[str]:
        return list(self.levels)[: len(self.training)]

    @property
    def validation(self) -> list[Level]:
        return list(self.levels.values())[len(self.training) :]

    @cached_property
    def version(self) -> str:
        # The first release wrote no score, and its versions must hold.
        return data_version(one.text.replace(f"{SCORE}\n", "") for one in self.levels.values())

    @cached_property
    def stage(self) -> Level:
        """An empty level with the usual slingshot, camera and width."""
        stages = Counter(replace(one, pieces=(), birds=()) for one in self.levels.values())
        return stages.most_common(1)[0][0]

    def losses(self) -> dict[str, dict[str, dict[str, int]]]:
        """For our encoding and the paper's, and each level: what is dropped or changed."""
        words = Vocabulary.of_levels(level.pieces for level in self.levels.values())
        return {
            "ours": {n: dict(site.encode(one.pieces, words)[1]) for n, one in self.levels.items()},
            "paper": {
                n: dict(matrices.round_trip(one.pieces)[1]) for n, one in self.levels.items()
            },
        }


def make_corpus(sources: Mapping[str, Path], settings: CorpusSettings, seed: int) -> Corpus:
    """A corpus of the levels in `sources`, which are folders by name; with none, starter levels."""
    if not sources:
        return starter_corpus(settings.starter_levels, seed)
    named = read_sources(sources, BIRDS_FORMATS.suffixes, read_level)
    named = {name: level for name, level in named.items() if level.count("Block")}
    if len(set(named.values())) < MIN_LEVELS:
        raise InputError(
            f"{' and '.join(sources)}: {len(set(named.values()))} different levels are too few "
            f"to learn from; add more, to make at least {MIN_LEVELS}"
        )
    in_order = sorted(named, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))
    return Corpus("+".join(sources), {name: named[name] for name in in_order})


def starter_corpus(count: int, seed: int = 0) -> Corpus:
    """A corpus of `count` towers, bridges and keeps, made by our own rules from `seed`."""
    return Corpus("starter", numbered("starter", starter_levels(count, seed)))


def inspect_source(folder: Path) -> Inspection:
    """A level with no block has nothing to teach, so it is left out and named."""
    found = inspect_levels(folder, BIRDS_FORMATS.suffixes, read_level)
    bare = [path for path in found.used if not read_level(path).count("Block")]
    names = ", ".join(path.relative_to(folder).as_posix() for path in bare)
    used = tuple(path for path in found.used if path not in bare)
    errors = found.errors
    if bare and not used:
        errors += (InputError("none of its levels has a block to learn from", folder),)
    notes = (f"Left out, as they have no block to learn from: {names}",) * bool(bare)
    return Inspection(len(used), used, found.skipped, errors, notes)


def corpus_text(corpus: Corpus) -> str:
    levels = {name: level.text for name, level in corpus.levels.items()}
    return json.dumps({"name": corpus.name, "levels": levels}, indent=1) + "\n"


def save_corpus(corpus: Corpus, path: Path | str) -> None:
    """Write a corpus to one JSON file at `path`, which `load_corpus` reads."""
    path = Path(path)
    write_file(path, corpus_text(corpus))


def load_corpus(path: Path | str) -> Corpus:
    """The corpus in a file that `save_corpus` wrote."""
    path = Path(path)
    stored = read_json(path, OWN_FILE_BYTES)
    return Corpus(
        stored["name"], {n: parse_level(text, path) for n, text in stored["levels"].items()}
    )
