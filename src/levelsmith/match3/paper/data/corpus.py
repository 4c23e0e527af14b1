"""A game's levels with their statistics: read from the user's folders, or made by our rules."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.writing import write_file
from levelsmith.core.levels.sources import data_version, numbered
from levelsmith.judging.players.calibration import Calibration
from levelsmith.judging.players.playtests import Playtest
from levelsmith.match3.data.sources import MIN_LEVELS, read_source
from levelsmith.match3.game.outline import Level
from levelsmith.match3.paper.data.starter import starter_levels
from levelsmith.match3.paper.game.playing import play
from levelsmith.match3.settings import CorpusSettings, Game

CORPUS_FILE = "corpus.json"  # in a model's folder


@dataclass(frozen=True)
class Entry:
    """A level with its statistics: the players' if it was playtested, and else the bot's."""

    name: str
    level: Level
    source: str  # of the statistics: "bot" or "playtest"
    median_moves: float
    std_moves: float | None
    win_rate: float | None
    reshuffles: float
    bot_median_moves: float


@dataclass(frozen=True)
class Corpus:
    """A game's rules, and an entry for each of its levels with the statistics of play on it."""

    name: str
    game: Game
    entries: tuple[Entry, ...]

    @property
    def levels(self) -> list[Level]:
        return [entry.level for entry in self.entries]

    @property
    def training_names(self) -> list[str]:
        return [entry.name for entry in self.entries]

    @cached_property
    def version(self) -> str:
        """A digest of the layouts and their difficulty, whatever their names and order."""
        return data_version(f"{entry.level.line} {entry.median_moves}" for entry in self.entries)

    @cached_property
    def calibration(self) -> Calibration | None:
        tested = [entry for entry in self.entries if entry.source == "playtest"]
        if not tested:
            return None
        bot_moves = [entry.bot_median_moves for entry in tested]
        player_moves = [entry.median_moves for entry in tested]
        return Calibration.fit(bot_moves, player_moves)

    @cached_property
    def labels(self) -> dict[Level, float]:
        """The difficulty that models learn. Playtests are put on the bot's scale to mix with it."""
        labels = {
            entry.level: entry.median_moves for entry in self.entries if entry.source == "bot"
        }
        for entry in self.entries:
            if self.calibration and entry.source == "playtest":
                moves = self.calibration.to_bot(entry.median_moves)
                labels[entry.level] = min(max(moves, 1.0), self.game.max_moves + 1.0)
        return labels

    @cached_property
    def moves_by_size(self) -> dict[tuple[int, int], tuple[int, int]]:
        """The fewest and the most moves of the game's levels, for each size that it has."""
        ranges: dict[tuple[int, int], tuple[int, int]] = {}
        for level, moves in self.labels.items():
            known = (*ranges.get(level.size, ()), round(moves))
            ranges[level.size] = min(known), max(known)
        return dict(sorted(ranges.items()))


def make_corpus(
    sources: Mapping[str, Path], game: Game, settings: CorpusSettings, seed: int
) -> Corpus:
    """Return a corpus of the outlines in `sources`, which are folders by name.

    A folder that has only whole levels gives their outlines. With no sources, the corpus is of
    starter levels.
    """
    named: dict[str, Level] = {}
    playtests: dict[str, Playtest] = {}
    has_own_outlines = False
    for source, folder in sources.items():
        contents = read_source(folder).required()
        has_own_outlines |= bool(contents.outlines)
        outlines = contents.outlines or contents.implied_outlines
        named |= {f"{source}/{name}": level for name, level in outlines.items()}
        playtests |= {f"{source}/{name}": playtest for name, playtest in contents.playtests.items()}
    if len(set(named.values())) < MIN_LEVELS:
        if has_own_outlines:
            raise InputError(
                f"{' and '.join(sources)}: {len(set(named.values()))} different levels are too few "
                f"to learn from; add more, to make at least {MIN_LEVELS}"
            )
        levels = starter_levels(settings.starter_levels, seed)
        return play_corpus("starter", numbered("starter", levels), game, settings.games, seed)
    corpus = play_corpus("+".join(sources), named, game, settings.games, seed)
    entries = [
        _with_playtest(entry, playtests[entry.name], game) if entry.name in playtests else entry
        for entry in corpus.entries
    ]
    return replace(corpus, entries=tuple(entries))


def play_corpus(
    name: str, levels: Mapping[str, Level], game: Game, games: int, seed: int
) -> Corpus:
    played = play(list(levels.values()), game=game, games=games, seed=derive_seed(seed, "corpus"))
    entries = tuple(
        Entry(
            name=key,
            level=level,
            source="bot",
            median_moves=statistics.median_moves,
            std_moves=statistics.std_moves,
            win_rate=statistics.win_rate,
            reshuffles=statistics.reshuffles,
            bot_median_moves=statistics.median_moves,
        )
        for (key, level), statistics in zip(levels.items(), played, strict=True)
    )
    return Corpus(name, game, entries)


def _with_playtest(entry: Entry, playtest: Playtest, game: Game) -> Entry:
    if playtest.median_moves is not None:
        median, deviation, win_rate = playtest.median_moves, playtest.std_moves, playtest.win_rate
    else:
        moves = np.repeat(list(playtest.lengths), list(playtest.lengths.values()))
        # People may play on past the bot's limit; a lost game is longer than any that was won.
        moves[np.isinf(moves)] = moves[np.isfinite(moves)].max(initial=game.max_moves) + 1
        median, deviation = float(np.median(moves)), float(moves.std())
        win_rate = float(np.mean(moves <= game.move_limit))
    return replace(
        entry, source="playtest", median_moves=median, std_moves=deviation, win_rate=win_rate
    )


def corpus_text(corpus: Corpus) -> str:
    entries = [asdict(entry) | {"level": entry.level.line} for entry in corpus.entries]
    stored = {"name": corpus.name, "game": corpus.game.model_dump(), "entries": entries}
    return json.dumps(stored, indent=1) + "\n"


def save_corpus(corpus: Corpus, path: Path | str) -> None:
    """Write a corpus to one JSON file at `path`, which `load_corpus` reads."""
    path = Path(path)
    write_file(path, corpus_text(corpus))


def load_corpus(path: Path | str) -> Corpus:
    """Return the corpus in a file that `save_corpus` wrote."""
    path = Path(path)
    stored = read_json(path, OWN_FILE_BYTES)
    entries = (Entry(**row | {"level": Level.from_line(row["level"])}) for row in stored["entries"])
    return Corpus(stored["name"], Game.parse(stored["game"], path), tuple(entries))
