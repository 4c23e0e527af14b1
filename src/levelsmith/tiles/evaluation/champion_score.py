"""A model's scores on a challenger's corpus."""

from dataclasses import replace

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.learning.trials import (
    Likeness,
    Scores,
    first_of_its_kind,
    patches_of,
    same_looks,
)
from levelsmith.tiles.data.copies import MOST_COPIED, Copying
from levelsmith.tiles.data.measures import measure
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Symbols, from_lines
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.storage import Model

_MOST_LEVELS = 180  # as one has thousands of cells, and takes long to sample
_NEAR = 1.5  # corpus deviations, within which a level is in the game's style
_UNFINISHED = 0.5  # of the score, since delivery can mend such a level


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """The likeness of a new level, less for one out of style, and halved if it is not finished.
    The games share the requests, and one that the model lacks or plays otherwise scores nothing."""
    generators, games = {one.game.name: one for one in model.generators}, challenger.corpus.games
    each, scores = -(-min(count, _MOST_LEVELS) // len(games)), []
    for game in games:
        generator = generators.get(game.name)
        is_fit = generator is not None and plays_alike(generator.game.description, game.description)
        scores.append(
            _score_game(generator, game, each, seed) if generator and is_fit else np.zeros(each)
        )
    return np.concatenate(scores)


def plays_alike(first: Description, second: Description) -> bool:
    """Legends that were found, and not given, change with the levels, so those go by name."""
    roles = [
        {one.name: one.role for one in own.legend.values() if one.name} for own in (first, second)
    ]
    rules = [(own.movement, own.direction, own.room) for own in (first, second)]
    return rules[0] == rules[1] and all(
        roles[1].get(k, role) == role for k, role in roles[0].items()
    )


def _score_game(generator: GameGenerator, game: Game, count: int, seed: int) -> Scores:
    description, table = game.description, _symbols_in(game, generator.game)
    with using_threads(1):
        # With a seed for each level, two models take after the same exemplars.
        levels = [generator.draft(1, stream(seed, game.name, at), False)[0] for at in range(count)]
    known = [game.symbols[from_lines(one.tiles, description)] for one in game.stretches]
    likeness = Likeness(patches_of(_codes(one)) for one in known)
    copying, scores = Copying(known, description, game.breadth), np.zeros(count)
    usual = np.array([list(measure(one, description).values()) for one in known])
    for at in np.flatnonzero(first_of_its_kind(one.text.encode() for one in levels)):
        if set("".join(levels[at].rows)) <= table.keys():
            rows = tuple(one.translate(str.maketrans(table)) for one in levels[at].rows)
            level = replace(levels[at], rows=rows)
            if copying.share(level.symbols) < MOST_COPIED:
                outcome = play_course(Course.of(level, description), is_hasty=True)
                is_stuck = outcome is not None and not outcome.finished
                scores[at] = likeness.of(patches_of(_codes(level.symbols))) * (
                    _UNFINISHED if is_stuck else 1
                )
                scores[at] *= _style_of(level.symbols, description, usual)
    return scores


def _style_of(symbols: Symbols, description: Description, usual: np.ndarray) -> float:
    """From 1 down. Patches give any model the game's neighbours, but not its larger shapes."""
    spread = usual.std(axis=0)
    apart = np.abs(list(measure(symbols, description).values()) - usual.mean(axis=0))
    worst = (apart[spread > 1e-9] / spread[spread > 1e-9]).max(initial=0)
    return float(_NEAR / max(_NEAR, worst))


def _codes(symbols: Symbols) -> np.ndarray:
    return np.ascontiguousarray(symbols).view(np.uint32)


def _symbols_in(game: Game, former: Game) -> dict[str, str]:
    """What each of the former game's symbols is now, by its commonest tile that is still there
    or, in a game from an editor, by its name."""
    named = {
        entry.name: symbol for symbol, entry in game.description.legend.items() if game.project
    }
    table = {
        symbol: named[one.name]
        for symbol, one in former.description.legend.items()
        if one.name in named
    }
    alike = same_looks(former.art, game.art)
    for tile in np.argsort(former.counts, kind="stable").tolist():
        symbol, found = str(former.symbols[tile]), game.symbols[alike[tile]].tolist()
        if found:
            table[symbol] = symbol if symbol in found else found[0]
    return table
