"""A model's scores on a challenger's corpus."""

import math
from dataclasses import replace

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.learning.trials import (
    Likeness,
    Scores,
    is_first_occurrence,
    matching_pictures,
    patches_of,
)
from levelsmith.tiles.data.copies import MOST_COPIED, CopyDetector
from levelsmith.tiles.data.measures import measure
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Symbols, from_lines
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.storage import Model

_MOST_LEVELS = 180  # since a level has thousands of cells, and takes long to sample
_MOST_STEPPED = 20  # levels of a game that our search must play a step at a time
_NEAR = 1.5  # corpus deviations, within which a level is in the game's style
_UNFINISHED = 0.5  # the share of its score that an unfinished level keeps, as delivery can mend it


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Return a score from 0 to 1 for each of a model's raw levels, on the challenger's games.

    A level scores its likeness to the corpus, less if it is out of style, and halved if it cannot
    be finished. The games share the requests. One that the model lacks, or plays by other rules,
    scores nothing.
    """
    generators = {generator.game.name: generator for generator in model.generators}
    games = challenger.corpus.games
    levels_per_game = math.ceil(min(count, _MOST_LEVELS) / len(games))
    scores = []
    for game in games:
        generator = generators.get(game.name)
        level_count = levels_per_game
        if panel_of(game.description, game.name).is_stepped("solve"):
            level_count = min(level_count, _MOST_STEPPED)
        if generator and plays_alike(generator.game.description, game.description):
            scores.append(_score_game(generator, game, level_count, seed))
        else:
            scores.append(np.zeros(level_count))
    return np.concatenate(scores)


def plays_alike(first: Description, second: Description) -> bool:
    """Tell whether two descriptions have the same rules, and the same role for each shared name.

    A legend that was found, and not given, changes with the levels, so symbols are not compared.
    """
    first_rules = first.movement, first.direction, first.room
    second_rules = second.movement, second.direction, second.room
    first_roles, second_roles = _roles_by_name(first), _roles_by_name(second)
    shared_names = first_roles.keys() & second_roles.keys()
    roles_agree = all(first_roles[name] == second_roles[name] for name in shared_names)
    return first_rules == second_rules and roles_agree


def _roles_by_name(description: Description) -> dict[str, Role]:
    return {entry.name: entry.role for entry in description.legend.values() if entry.name}


def _score_game(generator: GameGenerator, game: Game, count: int, seed: int) -> Scores:
    """Return the scores of `count` raw levels.

    A level scores 0 if it repeats an earlier one, copies the corpus, or has a symbol that the game
    no longer has.
    """
    description = game.description
    new_symbols = _symbols_in(game, generator.game)
    with using_threads(1):
        # With a seed for each level, two models take after the same exemplars.
        rngs = [stream(seed, game.name, index) for index in range(count)]
        drafts = [generator.draft(1, rng, False)[0] for rng in rngs]
    originals = [game.symbols[from_lines(stretch.tiles, description)] for stretch in game.stretches]
    likeness = Likeness(patches_of(_codes(original)) for original in originals)
    copying = CopyDetector(originals, description, game.breadth)
    styles = np.array([list(measure(original, description).values()) for original in originals])
    scores = np.zeros(count)
    for index in np.flatnonzero(is_first_occurrence(draft.text.encode() for draft in drafts)):
        draft = drafts[index]
        if not set("".join(draft.rows)) <= new_symbols.keys():
            continue
        rows = tuple(row.translate(str.maketrans(new_symbols)) for row in draft.rows)
        level = replace(draft, rows=rows)
        if copying.share(level.symbols) >= MOST_COPIED:
            continue
        scores[index] = likeness.of(patches_of(_codes(level.symbols)))
        scores[index] *= _style_of(level.symbols, description, styles)

    # A draft's tiles are numbered by its own model's game, which plays as the challenger's does.
    panel = panel_of(generator.game.description, game.name, generator.game)
    if panel.can("solve"):
        scoring = np.flatnonzero(scores)
        solutions = panel.solve_all([drafts[index].map for index in scoring], hasty=True)
        scores[scoring] *= [1 if solution.finished else _UNFINISHED for solution in solutions]
    return scores


def _style_of(symbols: Symbols, description: Description, styles: np.ndarray) -> float:
    """Return 1 for a level in the corpus's style, and less the further its worst measure is off.

    `styles` has a row of measures for each corpus level. This is needed because patches give any
    model the game's neighbours, but not its larger shapes.
    """
    deviations = styles.std(axis=0)
    distances = np.abs(list(measure(symbols, description).values()) - styles.mean(axis=0))
    varies = deviations > 1e-9
    worst = (distances[varies] / deviations[varies]).max(initial=0)
    return float(_NEAR / max(_NEAR, worst))


def _codes(symbols: Symbols) -> np.ndarray:
    """Return each symbol's code point."""
    return np.ascontiguousarray(symbols).view(np.uint32)


def _symbols_in(game: Game, former: Game) -> dict[str, str]:
    """Return what each of the former game's symbols is in `game`.

    A symbol goes by its commonest tile that is still there or, failing that in a game from an
    editor, by its name.
    """
    table = {}
    if game.project:
        by_name = {entry.name: symbol for symbol, entry in game.description.legend.items()}
        for symbol, entry in former.description.legend.items():
            if entry.name in by_name:
                table[symbol] = by_name[entry.name]
    equal_tiles = matching_pictures(former.art, game.art)
    for tile in np.argsort(former.counts, kind="stable").tolist():  # the commonest is last
        symbol = str(former.symbols[tile])
        candidates = game.symbols[equal_tiles[tile]].tolist()
        if candidates:
            table[symbol] = symbol if symbol in candidates else candidates[0]
    return table
