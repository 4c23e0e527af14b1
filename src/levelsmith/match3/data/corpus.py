"""A game's whole levels with their difficulties, and the drafts that are made in their style."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.writing import replace_own_files
from levelsmith.core.learning.store import require_known_format
from levelsmith.core.levels.sources import data_version, numbered
from levelsmith.judging.panel import Panel
from levelsmith.judging.players.calibration import Calibration
from levelsmith.judging.players.playtests import Playtest, shares_lost
from levelsmith.match3.data.drafts import Labelled, label_by_judge, label_drafts
from levelsmith.match3.data.sources import read_source
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.data.stencils import Style
from levelsmith.match3.game import json_levels
from levelsmith.match3.game.judge import panel_of
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import JUICY_MATCH, STARTER, Rules
from levelsmith.match3.settings import Drafting

GAMES_FILE = "games.json"
OUTLINES_FILE = "corpus.json"  # which only a model with outlines has
NO_OUTLINES = (
    "this model has learnt no outlines; name one of its games with --game, "
    "or run again with match3.outlines=true"
)
_MOST_OUTSIDE_GAMES = 200  # on each of a game's own levels
_FORMAT_VERSION = 2  # which named the format that each game's levels came in


@dataclass(frozen=True)
class WholeEntry:
    name: str
    level: WholeLevel
    difficulty: float  # the bot's
    player_difficulty: float | None = None


@dataclass(frozen=True)
class WholeCorpus:
    """One game's whole levels, with the difficulty of each."""

    name: str
    entries: tuple[WholeEntry, ...]
    format: str = "json"  # that its levels came in

    @property
    def rules(self) -> Rules:
        return self.entries[0].level.rules

    def panel(self) -> Panel[WholeLevel]:
        """Return our judge, with whatever the user has chosen for this game."""
        return panel_of(self.rules, self.name, format=self.format)

    @cached_property
    def style(self) -> Style:
        return Style(self.rules, [entry.level for entry in self.entries])

    @property
    def version(self) -> str:
        return data_version(
            f"{entry.level.text} {entry.player_difficulty}" for entry in self.entries
        )

    @property
    def usual_limit(self) -> int:
        """The median of the levels' move limits."""
        return round(float(np.median([entry.level.move_limit for entry in self.entries])))

    @cached_property
    def calibration(self) -> Calibration | None:
        tested = ((entry.difficulty, entry.player_difficulty) for entry in self.entries)
        pairs = [(bot, players) for bot, players in tested if players is not None]
        return Calibration.of_shares(pairs) if pairs else None


@dataclass(frozen=True)
class DraftedGame:
    """A game's `corpus` of whole levels, and new ones that the bot has `labelled`."""

    corpus: WholeCorpus
    labelled: Labelled


def draft_games(sources: Mapping[str, Path], settings: Drafting, seed: int) -> list[DraftedGame]:
    """Return a game, with its drafts, for each folder in `sources` that has whole levels.

    With no sources at all, it returns the starter game.
    """
    corpora = []
    for name, folder in sources.items():
        contents = read_source(folder).required()
        levels = {f"{name}/{key}": level for key, level in contents.whole.items()}
        playtests = {
            f"{name}/{key}": playtest for key, playtest in contents.whole_playtests.items()
        }
        if levels:
            corpora.append(_played(name, levels, playtests, settings, seed, contents.format))
    if not sources:
        levels = numbered(STARTER, starter_game(settings.starter_levels, seed))
        corpora.append(_played(STARTER, levels, {}, settings, seed, "json"))
    count = settings.count if sources else settings.starter_count
    games = []
    for corpus in corpora:
        if corpus.panel().does_chosen_decide:
            labelled = label_by_judge(
                corpus.name, corpus.style, corpus.format, count, settings.draft_games, seed
            )
        else:
            labelled = label_drafts(corpus.name, corpus.style, count, settings.draft_games, seed)
        games.append(DraftedGame(corpus, labelled))
    return games


def _played(
    name: str,
    levels: Mapping[str, WholeLevel],
    playtests: Mapping[str, Playtest],
    settings: Drafting,
    seed: int,
    format: str,
) -> WholeCorpus:
    """Let the bot play a game's levels, and return them as a corpus."""
    rules = next(iter(levels.values())).rules
    panel = panel_of(rules, name, format=format)
    if rules.named_kinds and not panel.does_chosen_decide:
        cause = f"only the game's own judge can play its {next(iter(rules.named_kinds))}"
        raise InputError(f"{cause}; name one under judges.match3.{name} in params.yaml", name)
    games = min(settings.games, _MOST_OUTSIDE_GAMES) if panel.outside else settings.games
    results = panel.play_all(list(levels.values()), games, derive_seed(seed, "corpus"))
    entries = []
    limits = {key: level.move_limit for key, level in levels.items()}
    lost = shares_lost({key: playtests[key] for key in levels if key in playtests}, limits)
    for (key, level), played in zip(levels.items(), results, strict=True):
        entries.append(WholeEntry(key, level, played.difficulty, lost.get(key)))
    return WholeCorpus(name, tuple(entries), format)


def corpora_text(corpora: Sequence[WholeCorpus]) -> str:
    games = {}
    for corpus in corpora:
        games[corpus.name] = [
            vars(entry) | {"level": json.loads(entry.level.text)} for entry in corpus.entries
        ]
    formats = {corpus.name: corpus.format for corpus in corpora}
    stored = {"format_version": _FORMAT_VERSION, "games": games, "formats": formats}
    return json.dumps(stored) + "\n"


def load_corpora(folder: Path) -> dict[str, WholeCorpus]:
    """Return a folder's corpora by name. A model or a run from before whole levels has none."""
    path = folder / GAMES_FILE
    if not path.exists():
        return {}

    def entry(row: dict[str, Any]) -> WholeEntry:
        return replace(WholeEntry(**row), level=json_levels.level_of(row["level"], None))

    stored = require_known_format(read_json(path, OWN_FILE_BYTES), _FORMAT_VERSION, path)
    corpora = {}
    for name, rows in stored["games"].items():
        corpus = WholeCorpus(name, tuple(map(entry, rows)))
        in_version_1 = "juicy" if corpus.rules.name == JUICY_MATCH else "json"
        corpora[name] = replace(corpus, format=stored.get("formats", {}).get(name, in_version_1))
    return corpora


def save_games(games: Sequence[DraftedGame], folder: Path | str) -> None:
    """Write what `draft_games` made to a folder, which `load_games` reads."""
    folder = Path(folder)
    drafts = {f"{game.corpus.name}.npz": game.labelled.to_bytes() for game in games}
    earlier_files = [GAMES_FILE, *(f"{name}.npz" for name in load_corpora(folder))]
    text = corpora_text([game.corpus for game in games])
    replace_own_files(folder, drafts | {GAMES_FILE: text}, earlier_files)


def load_games(folder: Path | str) -> list[DraftedGame]:
    """Return the games in a folder that `save_games` wrote."""
    return [
        DraftedGame(corpus, Labelled.from_bytes(Path(folder, f"{name}.npz").read_bytes()))
        for name, corpus in load_corpora(Path(folder)).items()
    ]
