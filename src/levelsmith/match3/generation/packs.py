"""Choosing the mechanics of each whole level in a pack."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import TypeVar

from levelsmith.match3.data.corpus import WholeCorpus
from levelsmith.match3.generation.demands import game_in
from levelsmith.match3.generation.request import WholeRequest
from levelsmith.match3.model.storage import HasGames

RequestT = TypeVar("RequestT", bound=WholeRequest)

_LEVELS_A_MECHANIC = 3  # at the least: one to meet it, and two to use it


def introduce_mechanics(model: HasGames, requests: Sequence[RequestT]) -> list[RequestT]:
    """Give the requests mechanics, in the order in which the game's own levels bring them in.

    Each comes alone first, and then beside one that is known, if the game has the two together. A
    request that already has mechanics or kept cells is left alone.
    """
    planned = list(requests)
    for game in {request.game for request in requests if request.game}:
        corpus = game_in(model.games, game).corpus
        unplanned = [
            index
            for index, request in enumerate(requests)
            if request.game == game and not (request.mechanics or request.keep)
        ]
        for index, mechanics in zip(
            unplanned, _mechanics_by_level(corpus, len(unplanned)), strict=False
        ):
            planned[index] = requests[index].model_copy(update={"mechanics": ",".join(mechanics)})
    return planned


def _mechanics_by_level(corpus: WholeCorpus, count: int) -> list[tuple[str, ...]]:
    """Return the mechanics for each of `count` levels, or nothing if the game has none."""
    style = corpus.style
    by_level = []
    for mechanics in style.mechanics:
        by_level.append([name for name in mechanics if name in style.habits])
    first_seen = list(dict.fromkeys(name for mechanics in by_level for name in mechanics))
    pairs = {frozenset(pair) for mechanics in by_level for pair in combinations(mechanics, 2)}
    alone = {mechanics[0] for mechanics in by_level if len(mechanics) == 1}

    # One that the game never has alone needs another beside it, as a generator needs its pieces.
    order = []
    for index, name in enumerate(first_seen):
        has_partner = any({name, earlier} in pairs for earlier in first_seen[:index])
        if name in alone or index == 0 or has_partner:
            order.append(name)
    order = order[: math.ceil(count / _LEVELS_A_MECHANIC)]

    plan: list[tuple[str, ...]] = []
    for index, name in enumerate(order):
        partners = [earlier for earlier in reversed(order[:index]) if {name, earlier} in pairs]
        last_level = (index + 1) * count // len(order)
        for step in range(last_level - len(plan)):
            if not partners or (step == 0 and name in alone):
                plan.append((name,))
            else:
                plan.append((name, partners[max(0, step - 1) % len(partners)]))
    return plan
