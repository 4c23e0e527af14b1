"""The weakest movement that finishes most of a game's own levels, which are presumably playable."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from levelsmith.maps.ldtk.reading import has_neighbours
from levelsmith.tiles.data.guessing.symbols import guess_roles, is_seen_from_the_side
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, roles_of
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course, rules_of
from levelsmith.tiles.game.tile_game import Game

# Rules are tried on about this many levels and cells at the most.
_TRIED_LEVELS = 40
_TRIED_CELLS = 200_000
_WANTED_SHARE = 0.75  # of the levels, that the rules should finish
_LEAST_SHARE = 0.5  # of the levels, that they must finish
_MANY_LEVELS = 20
_MARGIN = 0.05  # is added to the wanted share, as many levels may be only a sample
_TOP_ROWS = 8  # of a level that is climbed, which count as its goal
# Each is a jump's height and length, air jumps, and wall jumps. The weakest is first.
_JUMPS = (
    (2, 3, 0, False), (3, 4, 0, False), (4, 5, 0, False), (4, 7, 0, False),
    (4, 9, 0, False), (5, 7, 0, False), (3, 5, 0, True), (5, 7, 0, True), (4, 6, 1, False),
    (5, 8, 1, True),
)  # fmt: skip


def with_rules(game: Game) -> Game:
    """Return the game with guessed rules, if it has none and some finish half of its levels.

    In a world of joined rooms, given rules may also gain a choice of which openings must be joined.
    """
    given = game.description
    levels = _sample(game)
    is_world = any(map(has_neighbours, game.headers.values()))
    if given.movement and is_world and not given.movement.openings and not given.movement.jumps:
        families = [
            [_with_movement(given, given.movement.model_copy(update={"openings": openings}))]
            for openings in ("all", "any")
        ]
        return replace(game, description=_choose(families, levels) or families[-1][0])
    if given.movement or not given.guess_rules or given.room:
        return game
    if not given.has_role(Role.SOLID):
        given = _with_guessed_roles(given, levels)
    chosen = _choose(list(_candidates(given, levels, is_world)), levels)
    if not chosen:
        finding = "No rules were found that finish its levels, so none is played"
        return replace(game, findings=(*game.findings, finding))
    guessed = replace(game, description=chosen.model_copy(update={"guessed": True}))
    outcomes = [play_course(Course.of(level, chosen)) for level in levels]
    finished = sum(bool(outcome and outcome.finished) for outcome in outcomes)
    tried = f"its {len(levels)}" if len(levels) == len(game.grids) else f"{len(levels)} of its"
    finding = (
        f"The rules were guessed: {in_words(chosen)}. They finish {finished} of {tried} levels"
    )
    return replace(guessed, findings=(*game.findings, finding))


def in_words(description: Description) -> str:
    """Return a game's rules in a few words."""
    summary = rules_of(description).summary
    is_joined = description.movement and description.movement.openings
    return f"{summary}, in joined rooms" if is_joined else summary


def _sample(game: Game) -> list[Level]:
    """Return the levels on which rules are tried: all, or evenly spaced ones of a large game."""
    names = list(game.grids)
    cells = sum(grid.size for grid in game.grids.values())
    stride = math.ceil(max(len(names) / _TRIED_LEVELS, cells / _TRIED_CELLS))
    return [game.level(name) for name in names[::stride]]


def _with_movement(description: Description, movement: Movement, **changes: Any) -> Description:
    return description.model_copy(update={"movement": movement, **changes})


def _with_roles(description: Description, roles: dict[str, tuple[str, ...]]) -> Description:
    changed = {
        symbol: description.legend[symbol].model_copy(update={"roles": new_roles})
        for symbol, new_roles in roles.items()
    }
    return description.model_copy(update={"legend": description.legend | changed})


def _with_guessed_roles(description: Description, levels: Sequence[Level]) -> Description:
    """Return the description with guessed roles for the symbols that have none but `empty`."""
    legend = description.legend
    blanks = [
        symbol for symbol, entry in legend.items() if entry.name == "nothing" or entry.id == -1
    ]
    empty = blanks[0] if blanks else None
    guesses = guess_roles([level.symbols for level in levels], empty)
    new_roles = {
        symbol: roles for symbol, roles in guesses.items() if not legend[symbol].role & ~Role.EMPTY
    }
    return _with_roles(description, new_roles)


def _candidates(
    given: Description, levels: Sequence[Level], is_world: bool
) -> Iterator[list[Description]]:
    """Yield a family of descriptions for each kind of game that this may be, the strictest first.

    Within a family, the weakest movement comes first.
    """
    has_ends = given.has_role(Role.SPAWN) and given.has_role(Role.GOAL)
    opening_rules: Any = ("all", "any") if is_world else (None,)
    if not is_seen_from_the_side([roles_of(level.symbols, given) for level in levels]):
        if has_ends or is_world:
            for description in _with_puzzles(given), given:
                for openings in opening_rules:
                    yield [_with_movement(description, Movement(kind="dungeon", openings=openings))]
        elif given.has_role(Role.DOOR):
            yield [_with_movement(given, Movement(kind="dungeon"))]
        return
    width, height = np.median([level.size for level in levels], axis=0)
    has_goal = is_world or given.has_role(Role.GOAL)
    if not has_goal and all(map(given.has_role, (Role.LADDER, Role.SPAWN, Role.REWARD))):
        yield [_with_movement(_with_gold(given, levels), Movement(kind="ladders"))]
    is_upward = not has_goal and height >= 2 * width
    if has_goal or is_upward or width >= 2 * height:
        for openings in opening_rules:
            yield _platformers(given, openings, is_upward)


def _platformers(given: Description, openings: Any, is_upward: bool) -> list[Description]:
    """Return the description as a platformer with each of `_JUMPS`."""
    description_changes = {"direction": "up"} if is_upward else {}
    movement_changes = {"goal_within": _TOP_ROWS} if is_upward else {}
    platformers = []
    for jump_height, jump_length, air_jumps, wall_jumps in _JUMPS:
        movement = Movement(
            kind="platformer",
            openings=openings,
            jump_height=jump_height,
            jump_length=jump_length,
            air_jumps=air_jumps,
            wall_jumps=wall_jumps,
        )
        movement = movement.model_copy(update=movement_changes)
        platformers.append(_with_movement(given, movement, **description_changes))
    return platformers


def _with_puzzles(description: Description) -> Description:
    """Return the description with the locks and gates that its keys and switches suggest.

    Where there are keys and no locks, the doors take them. Where there are switches, a hazard
    that has a harmless twin, such as spikes and spikes that are down, is switched.
    """
    legend = description.legend
    roles: dict[str, tuple[str, ...]] = {}
    if description.has_role(Role.KEY) and not description.has_role(Role.LOCK):
        for symbol, entry in legend.items():
            if entry.role & Role.DOOR and not entry.role & Role.GOAL:
                roles[symbol] = "lock", "interesting"
    if description.has_role(Role.SWITCH):
        for symbol, entry in legend.items():
            twins = [other for other in legend if _is_twin(legend[other], entry)]
            if entry.role & Role.DEADLY and twins:
                roles[symbol] = "gate", "interesting"
                roles |= dict.fromkeys(twins, ("open_gate", "interesting"))
    return _with_roles(description, roles)


def _is_twin(entry: Entry, hazard: Entry) -> bool:
    """Tell whether an entry is harmless and has a name that begins with the hazard's."""
    is_named_alike = bool(hazard.name) and entry.name.startswith(hazard.name)
    return is_named_alike and entry.role == Role.INTERESTING


def _with_gold(description: Description, levels: Sequence[Level]) -> Description:
    """Return the description with every pickup a goal, and the commonest solid diggable."""
    legend = description.legend
    text = "".join(level.text for level in levels)
    solids = [symbol for symbol, entry in legend.items() if entry.role & Role.SOLID]
    brick = max(solids, key=text.count)
    gold = {
        symbol: ("goal", "reward", "interesting")
        for symbol, entry in legend.items()
        if entry.role & Role.REWARD
    }
    return _with_roles(description, gold | {brick: ("solid", "diggable")})


def _finishes(level: Level, description: Description) -> bool:
    outcome = play_course(Course.of(level, description), is_hasty=True)
    return bool(outcome and outcome.finished)


def _choose(
    families: Sequence[Sequence[Description]], levels: Sequence[Level]
) -> Description | None:
    """Return the weakest movement that finishes enough levels, or None if all finish too few.

    It is of the first family whose strongest movement finishes the wanted share of the levels or,
    failing that, of the family that finishes most.
    """
    best_family: Sequence[Description] = []
    finishable: list[Level] = []
    for family in families:
        finished = [level for level in levels if _finishes(level, family[-1])]
        if len(finished) > len(finishable):
            best_family = family
            finishable = finished
        if len(finished) >= _WANTED_SHARE * len(levels):
            break
    if len(finishable) < _LEAST_SHARE * len(levels):
        return None
    wanted_share = _WANTED_SHARE
    if len(levels) > _MANY_LEVELS:
        wanted_share += _MARGIN
    allowed_failures = max(0, len(finishable) - math.ceil(wanted_share * len(levels)))
    # A level that a weaker movement finishes is not played again, as a stronger one would too.
    unfinished = finishable
    for description in best_family[:-1]:
        failed: list[Level] = []
        while unfinished and len(failed) <= allowed_failures:
            level = unfinished.pop()
            if not _finishes(level, description):
                failed.append(level)
        unfinished = unfinished + failed
        if len(unfinished) <= allowed_failures:
            return description
    return best_family[-1]
