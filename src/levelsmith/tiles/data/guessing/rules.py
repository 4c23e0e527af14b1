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

_TRIED_LEVELS, _TRIED_CELLS = 40, 200_000
_MOST, _FEWEST = 0.75, 0.5  # of the levels: that the rules should finish, and that they must
_MARGIN = 0.05  # as many levels may be only a sample
# From the weakest: a jump's height and length, air jumps, and wall jumps.
_JUMPS = (
    (2, 3, 0, False), (3, 4, 0, False), (4, 5, 0, False), (4, 7, 0, False),
    (4, 9, 0, False), (5, 7, 0, False), (3, 5, 0, True), (5, 7, 0, True), (4, 6, 1, False),
    (5, 8, 1, True),
)  # fmt: skip


def with_rules(game: Game) -> Game:
    """The game with guessed rules if it has none, and if some finish half of its levels."""
    given, levels = game.description, _sample(game)
    is_world = any(map(has_neighbours, game.headers.values()))
    if given.movement and is_world and not given.movement.openings and not given.movement.jumps:
        options = [
            [_moving(given, given.movement.model_copy(update={"openings": one}))]
            for one in ("all", "any")
        ]
        return replace(game, description=_choose(options, levels) or options[-1][0])
    if given.movement or not given.guess_rules or given.room:
        return game
    if not given.has_role(Role.SOLID):
        given = _with_guessed_roles(given, levels)
    if not (chosen := _choose(list(_candidates(given, levels, is_world)), levels)):
        return replace(
            game,
            findings=(
                *game.findings,
                "No rules were found that finish its levels, so none is played",
            ),
        )
    guessed = replace(game, description=chosen.model_copy(update={"guessed": True}))
    outcomes = [play_course(Course.of(one, chosen)) for one in levels]
    done = sum(bool(one and one.finished) for one in outcomes)
    of = f"its {len(levels)}" if len(levels) == len(game.grids) else f"{len(levels)} of its"
    said = f"The rules were guessed: {in_words(chosen)}. They finish {done} of {of} levels"
    return replace(guessed, findings=(*game.findings, said))


def in_words(description: Description) -> str:
    """Return a game's rules in a few words."""
    summary = rules_of(description).summary
    is_joined = description.movement and description.movement.openings
    return f"{summary}, in joined rooms" if is_joined else summary


def _sample(game: Game) -> list[Level]:
    names = list(game.grids)
    cells = sum(one.size for one in game.grids.values())
    every = math.ceil(max(len(names) / _TRIED_LEVELS, cells / _TRIED_CELLS))
    return [game.level(name) for name in names[::every]]


def _moving(description: Description, movement: Movement, **more: Any) -> Description:
    return description.model_copy(update={"movement": movement, **more})


def _with_roles(description: Description, roles: dict[str, tuple[str, ...]]) -> Description:
    changed = {
        symbol: description.legend[symbol].model_copy(update={"roles": own})
        for symbol, own in roles.items()
    }
    return description.model_copy(update={"legend": description.legend | changed})


def _with_guessed_roles(description: Description, levels: Sequence[Level]) -> Description:
    """Only for symbols of which nothing is said."""
    legend = description.legend
    empty = next(
        (symbol for symbol, one in legend.items() if one.name == "nothing" or one.id == -1), None
    )
    roles = guess_roles([one.symbols for one in levels], empty)
    return _with_roles(
        description,
        {symbol: own for symbol, own in roles.items() if not legend[symbol].role & ~Role.EMPTY},
    )


def _candidates(
    given: Description, levels: Sequence[Level], is_world: bool
) -> Iterator[list[Description]]:
    """Each kind of game, the strictest first, with its movements from the weakest."""
    has_ends = given.has_role(Role.SPAWN) and given.has_role(Role.GOAL)
    openings: Any = ("all", "any") if is_world else (None,)
    if not is_seen_from_the_side([roles_of(one.symbols, given) for one in levels]):
        for description in (_with_puzzles(given), given) if has_ends or is_world else ():
            for one in openings:
                yield [_moving(description, Movement(kind="dungeon", openings=one))]
        if given.has_role(Role.DOOR) and not has_ends and not is_world:
            yield [_moving(given, Movement(kind="dungeon"))]
        return
    width, height = np.median([one.size for one in levels], axis=0)
    is_ended = is_world or given.has_role(Role.GOAL)
    if not is_ended and all(map(given.has_role, (Role.LADDER, Role.SPAWN, Role.REWARD))):
        yield [_moving(_with_gold(given, levels), Movement(kind="ladders"))]
    is_upward = not is_ended and height >= 2 * width
    if is_ended or is_upward or width >= 2 * height:
        way = {"direction": "up"} if is_upward else {}
        ends = {"goal_within": 8} if is_upward else {}
        for one in openings:
            yield [
                _moving(
                    given,
                    Movement(
                        kind="platformer",
                        openings=one,
                        jump_height=high,
                        jump_length=far,
                        air_jumps=air,
                        wall_jumps=wall,
                    ).model_copy(update=ends),
                    **way,
                )
                for high, far, air, wall in _JUMPS
            ]


def _with_puzzles(description: Description) -> Description:
    """Where there are keys and no locks, the doors take them. Where there are switches, a hazard
    that has a harmless twin, such as spikes and spikes that are down, is switched."""
    legend, roles = description.legend, dict[str, tuple[str, ...]]()
    if description.has_role(Role.KEY) and not description.has_role(Role.LOCK):
        doors = (
            symbol
            for symbol, one in legend.items()
            if one.role & (Role.DOOR | Role.GOAL) == Role.DOOR
        )
        roles |= dict.fromkeys(doors, ("lock", "interesting"))
    for symbol, entry in legend.items() if description.has_role(Role.SWITCH) else ():
        twins = [other for other, one in legend.items() if _is_twin(one, entry)]
        if entry.role & Role.DEADLY and twins:
            roles |= {symbol: ("gate", "interesting")} | dict.fromkeys(
                twins, ("open_gate", "interesting")
            )
    return _with_roles(description, roles)


def _is_twin(entry: Entry, hazard: Entry) -> bool:
    return (
        bool(hazard.name) and entry.name.startswith(hazard.name) and entry.role == Role.INTERESTING
    )


def _with_gold(description: Description, levels: Sequence[Level]) -> Description:
    """Every pickup must be gathered, and the commonest solid can be dug."""
    legend, text = description.legend, "".join(one.text for one in levels)
    brick = max((symbol for symbol, one in legend.items() if one.role & Role.SOLID), key=text.count)
    gold = {
        symbol: ("goal", "reward", "interesting")
        for symbol, one in legend.items()
        if one.role & Role.REWARD
    }
    return _with_roles(description, gold | {brick: ("solid", "diggable")})


def _finishes(level: Level, description: Description) -> bool:
    outcome = play_course(Course.of(level, description), is_hasty=True)
    return bool(outcome and outcome.finished)


def _choose(kinds: Sequence[Sequence[Description]], levels: Sequence[Level]) -> Description | None:
    best: tuple[list[Level], Sequence[Description]] = [], []
    for movements in kinds:
        possible = [one for one in levels if _finishes(one, movements[-1])]
        best = (possible, movements) if len(possible) > len(best[0]) else best
        if len(possible) >= _MOST * len(levels):
            break
    (left, movements), count = best, len(levels)
    if len(left) < _FEWEST * count:
        return None
    spare = max(0, len(left) - math.ceil((_MOST + _MARGIN * (count > 20)) * count))
    for description in movements[:-1]:
        failed = list[Level]()
        while left and len(failed) <= spare:  # what a weaker movement finishes, this one does
            level = left.pop()
            failed += [level] * (not _finishes(level, description))
        if len(left := left + failed) <= spare:
            return description
    return movements[-1]
