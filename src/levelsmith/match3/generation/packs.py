"""Choosing the mechanics of each whole level in a pack."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from levelsmith.match3.data.corpus import WholeCorpus
from levelsmith.match3.generation.demands import game_in
from levelsmith.match3.generation.request import WholeRequest
from levelsmith.match3.model.storage import HasGames

RequestT = TypeVar("RequestT", bound=WholeRequest)

_LEVELS_A_MECHANIC = 3  # at the least: one to meet it, and two to use it
_EASY = 0.4  # a difficulty at which a mechanic can be taught
_EASIEST_SHARE = 1 / 3  # of a pack's levels, which count as easy in any case
_SEEN_BEFORE_THREE = 2  # levels with a mechanic, before it comes with two others


def introduce_mechanics(model: HasGames, requests: Sequence[RequestT]) -> list[RequestT]:
    """Give the requests mechanics, in the order in which the game's own levels bring them in.

    Each is taught on an easy level, and is then combined with those that are known, as the game
    combines them. A request that already has mechanics or kept cells is left alone.
    """
    planned = list(requests)
    for game in {request.game for request in requests if request.game}:
        corpus = game_in(model.games, game).corpus
        unplanned = [
            index
            for index, request in enumerate(requests)
            if request.game == game and not (request.mechanics or request.keep)
        ]
        difficulties = [requests[index].difficulty or 0 for index in unplanned]
        for index, mechanics in zip(unplanned, _syllabus(corpus, difficulties), strict=False):
            planned[index] = requests[index].model_copy(update={"mechanics": ",".join(mechanics)})
    return planned


def _syllabus(corpus: WholeCorpus, difficulties: Sequence[float]) -> list[tuple[str, ...]]:
    """Return the mechanics for levels of these difficulties, or nothing if the game has none."""
    style = corpus.style
    sets = [tuple(name for name in names if name in style.habits) for names in style.mechanics]
    sets = list(filter(None, sets))
    if not sets or not difficulties:
        return []
    lessons = _lessons_in(sets)
    places = _places_to_teach(difficulties, len(lessons))
    taught = dict(zip(places, lessons, strict=False))
    plan: list[tuple[str, ...]] = []
    seen = Counter[str]()
    for number in range(len(difficulties)):
        plan.append(taught.get(number) or _practice(sets, plan, seen))
        seen.update(plan[-1])
    return plan


def _lessons_in(sets: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Return a first level for each mechanic: alone, or else beside one that is known by then.

    One that the game never has alone may need another, as a generator needs something to break.
    """
    lessons: list[tuple[str, ...]] = []
    for name in dict.fromkeys(name for names in sets for name in names):
        partners = [
            lesson[0] for lesson in lessons if any({name, lesson[0]} <= {*one} for one in sets)
        ]
        is_a_goal_alone = (name,) in sets or not partners
        lessons.append((name,) if is_a_goal_alone else (name, partners[0]))
    return lessons


def _places_to_teach(difficulties: Sequence[float], lessons: int) -> list[int]:
    """Return the numbers of the easy levels that bring in a mechanic, spread evenly."""
    easiest = max(_EASY, float(np.quantile(difficulties, _EASIEST_SHARE)))
    last = max(0, len(difficulties) - _LEVELS_A_MECHANIC)
    easy = [0]
    for number in range(1, last + 1):
        if difficulties[number] <= easiest and number > easy[-1] + 1:  # after a level of practice
            easy.append(number)
    count = min(lessons, len(easy), -(-len(difficulties) // _LEVELS_A_MECHANIC))
    return [easy[lesson * len(easy) // count] for lesson in range(count)]


def _practice(
    sets: Sequence[tuple[str, ...]], plan: Sequence[tuple[str, ...]], seen: Counter[str]
) -> tuple[str, ...]:
    """Return known mechanics that one of the game's levels has together, as many as its own have.

    Those that have been practised least come first.
    """
    known = dict.fromkeys(tuple(name for name in names if name in seen) for names in sets)
    ripe = [
        names
        for names in known
        if names and (len(names) < 3 or min(seen[name] for name in names) >= _SEEN_BEFORE_THREE)
    ]
    usual, so_far = Counter(map(len, sets)), Counter(map(len, plan))

    def rank(names: tuple[str, ...]) -> tuple[float, int, float]:
        shortage = usual[len(names)] / len(sets) - so_far[len(names)] / len(plan)
        repeats = sum(set(names) == set(earlier) for earlier in plan)
        return (
            repeats - 2 * shortage,
            min(seen[name] for name in names),
            sum(seen[name] for name in names),
        )

    return min(ripe, key=rank, default=plan[-1])
