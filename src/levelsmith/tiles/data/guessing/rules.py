"""The rules by which a game is played under its best reading, if our players can play it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from levelsmith.core.levels.questions import MOST_QUESTIONS, Question
from levelsmith.tiles.data.guessing.asking import open_questions
from levelsmith.tiles.data.guessing.ends import Task
from levelsmith.tiles.data.guessing.movements import (
    GREAT_JUMPS,
    JUMP_KEYS,
    JUMPS,
    LEAST_SHARE,
    has_extra_jumps,
    sample_of,
    weakest_of,
)
from levelsmith.tiles.data.guessing.readings import Findings, Reading
from levelsmith.tiles.game.description import Description, Entry, Role, Support
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.game.tile_game import Game

Jumps = Sequence[tuple[int, int, int, bool]]

EXTRA_JUMPS = (
    "If your player has no such jumps, a ladder or a platform may have been taken for a wall: "
    "give it its role in game.yaml"
)
OWN_JUDGE = "To have its own code play its levels, see `levelsmith judge new`"

_TOP_ROWS = 8  # of a level that is climbed, which count as its goal


def with_rules(game: Game, findings: Findings) -> Game:
    """Return the game with the rules of its best reading, and the questions that those leave.

    Given rules stay. In a world of rooms, they gain a choice of which openings must be joined.
    """
    given = game.description
    levels = sample_of(game)
    is_world = Task("join") in findings.best.goal
    if given.movement:
        if Task("leave") in findings.best.goal:
            leaving = given.movement.model_copy(update={"leaves": True})
            game = replace(game, description=_with_movement(given, leaving))
        if is_world and not given.movement.openings and not given.movement.jumps:
            families = [
                [_with_movement(given, given.movement.model_copy(update={"openings": openings}))]
                for openings in ("all", "any")
            ]
            game = replace(game, description=weakest_of(families, levels) or families[-1][0])
        return replace(game, questions=_questions(game, findings, is_played=True))
    seen = given.model_copy(update={"seen": findings.best.view})
    obstacle = _obstacle(findings)
    chosen = None
    for jumps in () if obstacle else (JUMPS, GREAT_JUMPS):
        chosen = chosen or weakest_of(list(_candidates(seen, findings, game, jumps)), levels)
    questions = _questions(game, findings, is_played=bool(chosen))
    if not chosen:
        cause = obstacle or "no rules were found that finish half of its levels"
        finding = f"Our players cannot play it, as {cause}. {OWN_JUDGE}"
        return replace(
            game, description=seen, findings=(*game.findings, finding), questions=questions
        )
    finished = sum(level.is_finished_by(chosen) or level.play(chosen) for level in levels)
    support = Support(finished=finished, levels=len(levels), questions=len(questions))
    guessed = chosen.model_copy(update={"guessed": True, "support": support, "seen": None})
    tried = f"its {len(levels)}" if len(levels) == len(game.grids) else f"{len(levels)} of its"
    finding = (
        f"The rules were guessed: {in_words(chosen)}. They finish {finished} of {tried} levels"
    )
    if has_extra_jumps(chosen):
        finding += f". {EXTRA_JUMPS}"
    return replace(
        game, description=guessed, findings=(*game.findings, finding), questions=questions
    )


def _questions(game: Game, findings: Findings, is_played: bool) -> tuple[Question, ...]:
    questions = [question for question in open_questions(findings, is_played) if question.options]
    return tuple(questions[: max(0, MOST_QUESTIONS - game.description.answers.count)])


def _obstacle(findings: Findings) -> str:
    """Say why our players cannot play a game under its best reading, if they cannot."""
    best = findings.best
    if findings.is_a_puzzle:
        return (
            "it looks like a puzzle of its own, with as many of one kind as of another; "
            "if it is none, answer `goal` and `own`"
        )
    if not best.goal:
        return "nothing that we know of wins its levels"
    if not best.solids:
        return "nothing in it is solid"
    if findings.passes_anything:
        return "the likeliest rules would pass any level"
    own = findings.own_kinds
    if own and np.any([kind.counts for kind in own], axis=0).mean() > LEAST_SHARE:
        return f"most of its levels hold {own[0].name!r} or the like, which has rules of its own"
    needs_a_start = best.view == "above" and best.goal[0].deed not in ("join", "visit")
    is_missing = needs_a_start and not best.start and not _begins_at_an_exit(best)
    return "its levels mark no start" if is_missing else ""


def _begins_at_an_exit(reading: Reading) -> bool:
    """Tell whether a game's levels mark no start, and are entered by their ways to other levels."""
    exits = [kind for task in reading.goal for kind in task.kinds if kind.leads_out > 0.5]
    return not reading.start and bool(exits) and sum(kind.counts.mean() for kind in exits) >= 2


def in_words(description: Description) -> str:
    """Return a game's rules in a few words."""
    summary = rules_of(description).summary
    is_joined = description.movement and description.movement.openings
    return f"{summary}, in joined rooms" if is_joined else summary


def _with_movement(description: Description, movement: Movement, **changes: Any) -> Description:
    return description.model_copy(update={"movement": movement, **changes})


def _with_roles(description: Description, roles: dict[str, tuple[str, ...]]) -> Description:
    changed = {
        symbol: description.legend[symbol].model_copy(update={"roles": new_roles})
        for symbol, new_roles in roles.items()
    }
    return description.model_copy(update={"legend": description.legend | changed})


def _candidates(
    given: Description, findings: Findings, game: Game, jumps: Jumps
) -> Iterator[list[Description]]:
    """Yield a family of descriptions for each kind of movement that fits, the strictest first.

    Within a family, the weakest movement comes first.
    """
    best = findings.best
    deeds = {task.deed for task in best.goal}
    start_counts = np.sum([kind.counts for kind in best.start], axis=0)
    several_starts = np.mean(start_counts > 1) > 0.1
    for openings in ("all", "any") if "join" in deeds else (None,):
        shared = {
            "openings": openings,
            "leaves": "leave" in deeds,
            "several_starts": several_starts,
        }
        if best.view == "above":
            movement = Movement.parse(
                {"kind": "dungeon", "from_exits": _begins_at_an_exit(best), **shared}
            )
            yield [_with_movement(_with_puzzles(given), movement)]
            yield [_with_movement(given, movement)]
            continue
        if deeds == {"collect"} and given.has_role(Role.LADDER):
            yield [_with_movement(_with_gold(given, game), Movement(kind="ladders"))]
        height, width = np.median(findings.census.shapes, axis=0)
        is_upward = "cross" in deeds and height >= 2 * width
        yield _platformers(given, shared, is_upward, jumps)
        if given.has_role(Role.PLATFORM):
            yield _platformers(given, shared | {"drops": True}, is_upward, jumps)


def _platformers(
    given: Description, shared: dict[str, Any], is_upward: bool, jumps: Jumps
) -> list[Description]:
    """Return the description as a platformer with each of some jumps."""
    changes = {"direction": "up"} if is_upward else {}
    values = {"kind": "platformer", **shared} | ({"goal_within": _TOP_ROWS} if is_upward else {})
    movements = [Movement.parse(values | dict(zip(JUMP_KEYS, jump, strict=True))) for jump in jumps]
    return [_with_movement(given, movement, **changes) for movement in movements]


def _with_puzzles(description: Description) -> Description:
    """Return the description with the locks and gates that its keys and switches suggest.

    Where there are keys and no locks, the doors take them. Where there are switches, a hazard
    that has a twin, such as spikes and spikes that are down, is switched.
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
    """Tell whether an entry is a like hazard with a name that begins with the hazard's."""
    is_named_alike = bool(hazard.name) and entry.name.startswith(hazard.name)
    return is_named_alike and entry is not hazard and entry.role == hazard.role


def _with_gold(description: Description, game: Game) -> Description:
    """Return the description with all that is needed a goal, and the commonest solid diggable."""
    legend = description.legend
    solids = [symbol for symbol, entry in legend.items() if entry.role & Role.SOLID]
    brick = max(solids, key=lambda symbol: game.counts[game.symbols == symbol].sum())
    gold = {
        symbol: ("goal", "reward", "interesting")
        for symbol, entry in legend.items()
        if entry.role & Role.NEEDED
    }
    return _with_roles(description, gold | {brick: ("solid", "diggable")})
