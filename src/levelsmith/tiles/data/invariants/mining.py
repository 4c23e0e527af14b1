"""The search for a game's invariants, and the designer's changes to them."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from levelsmith.core.base.errors import InputError
from levelsmith.maps.map import plain_name
from levelsmith.tiles.data.invariants.inventory import Inventory, ThingKinds
from levelsmith.tiles.data.invariants.kinds import (
    MOST_CHANCE,
    SETTINGS,
    SIDE_SETTINGS,
    Company,
    Count,
    Enclosure,
    EqualCounts,
    Invariant,
    Need,
    Reachable,
    Setting,
    SolidEdge,
    Symmetry,
    Touching,
    invariant_of,
)
from levelsmith.tiles.data.needs import need_called
from levelsmith.tiles.data.rooms import Cutting
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.reading.meanings import AND
from levelsmith.tiles.game.tile_game import Game

_MOST_CHANCE_OF_A_PAIR = 0.005  # since there are many pairs of kinds to try
_FEWEST_LEVELS = 3  # that must have a kind, for anything to be learnt of it
_MOST_LEVELS = 200  # that are searched; the others then only test what was found
_MOST_REACHED = 24  # levels in which the player's reach is worked out
_EXAMPLE = "Every level has exactly 1 exit."


def invariants_of(game: Game, needs: Iterable[str]) -> list[Invariant]:
    """Return what a new level is held to: what was found and not struck out, and what was added.

    `needs` are the moves and the kinds that the game's levels usually need.
    """
    struck, added = changes_to(game)
    found = [*found_in(game), *map(Need, needs)]
    if stale := [invariant for invariant in struck if invariant not in found]:
        print(
            f"Note: {game.name} has no invariant {str(stale[0])!r} to strike out.", file=sys.stderr
        )
    replaced = {_subject(invariant) for invariant in added}
    kept = [
        invariant
        for invariant in found
        if invariant not in struck and _subject(invariant) not in replaced
    ]
    return [*kept, *added]


def _subject(invariant: Invariant) -> object:
    """Return a key that two invariants share if the designer's should take the other's place."""
    return (
        (type(invariant), invariant.name) if isinstance(invariant, Count | Setting) else invariant
    )


def changes_to(game: Game) -> tuple[list[Invariant], list[Invariant]]:
    """Return the invariants that a game's description strikes out, and those that it adds."""
    changes = game.description.invariants
    if not (changes.strike or changes.add):
        return [], []
    names = ThingKinds(game).names
    struck = [_read(sentence, names, game) for sentence in changes.strike]
    return struck, [_read(sentence, names, game) for sentence in changes.add]


def _read(sentence: str, names: Sequence[str], game: Game) -> Invariant:
    """Return a designer's invariant with the game's own spelling of its names."""
    where = f"the game.yaml of {game.name}"
    invariant = invariant_of(sentence)
    if invariant is None:
        remedy = f"write it as `levelsmith tiles describe` does, as in {_EXAMPLE!r}"
        raise InputError(f"{sentence!r} is no invariant; {remedy}", where)
    if isinstance(invariant, Need):
        return Need(need_called(invariant.what, game))
    spellings = {plain_name(name) or name: name for name in names}
    corrected = {}
    for key, name in zip(("name", "other"), invariant.names, strict=False):
        if (plain_name(name) or name) not in spellings:
            known = ", ".join(names) or "nothing"
            raise InputError(f"{sentence!r} speaks of {name!r}, and the game has {known}", where)
        corrected[key] = spellings[plain_name(name) or name]
    return replace(invariant, **corrected)


def found_in(game: Game) -> list[Invariant]:
    """Return the invariants that hold in all of a game's levels, and that chance would not give.

    In a grid of rooms, each row of rooms counts as a level.
    """
    rows = Cutting.into_rows(game).game
    if len(rows.grids) < _FEWEST_LEVELS:
        return []
    kinds = ThingKinds(game)
    levels = [Inventory(own_map(rows, name), kinds) for name in rows.grids]
    searched = levels[:_MOST_LEVELS]

    def is_invariant(candidate: Invariant) -> bool:
        tested = levels[:_MOST_REACHED] if isinstance(candidate, Reachable) else levels
        if any(candidate.breach(level) is not None for level in tested):
            return False
        limit = _MOST_CHANCE_OF_A_PAIR if len(candidate.names) > 1 else MOST_CHANCE
        return candidate.chance(tested[:_MOST_LEVELS]) < limit

    names = [
        name
        for name in kinds.names
        if sum(bool(level.things[name]) for level in searched) >= _FEWEST_LEVELS
    ]
    found: list[Invariant] = []
    for alternatives in _candidates(names, searched, game):
        found += list(filter(is_invariant, alternatives))[:1]
    return found


def _candidates(
    names: Sequence[str], levels: Sequence[Inventory], game: Game
) -> Iterator[Sequence[Invariant]]:
    """Yield lists of candidates, in each of which the first that holds says the most."""
    yield [Enclosure()]
    yield from ([SolidEdge(side)] for side in SolidEdge.LINES)
    yield from ([Symmetry(way)] for way in Symmetry.AXES)
    has_gravity = game.description.view == "side"
    settings = [words for words in SETTINGS if has_gravity or words not in SIDE_SETTINGS]
    in_play = [name for name in names if not _role_of(name, game) & Role.EMPTY]
    for name in names:
        if first_count := len(levels[0].things[name]):
            yield [Count("exactly", first_count, name), Count("at least", 1, name)]
        yield [Setting(name, words) for words in settings]
        if name in in_play and not _role_of(name, game) & (Role.SPAWN | Role.SOLID):
            yield [Reachable(name)]
    yield from ([EqualCounts(other, name) for other in names if other < name] for name in names)
    yield from ([Company(*pair)] for pair in permutations(in_play, 2))
    yield from ([Touching(*pair)] for pair in permutations(in_play, 2))


def _role_of(name: str, game: Game) -> Role:
    """Return the role of a kind, as the simplest entry of the legend that names it gives that."""
    entries = [
        entry
        for symbol, entry in game.description.legend.items()
        if name in (symbol, entry.name.split(AND)[-1])
    ]
    return min(entries, key=lambda entry: len(entry.name)).role
