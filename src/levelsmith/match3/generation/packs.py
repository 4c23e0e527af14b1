"""What a pack of whole levels needs beside its curve."""

from collections.abc import Sequence
from itertools import combinations
from typing import TypeVar

from levelsmith.match3.data.corpus import WholeCorpus
from levelsmith.match3.generation.demands import game_in
from levelsmith.match3.generation.request import WholeRequest
from levelsmith.match3.model.storage import HasGames

Asked = TypeVar("Asked", bound=WholeRequest)

_LEVELS_A_MECHANIC = 3  # at the least: one to meet it, and two to use it


def introduce_mechanics(model: HasGames, requests: Sequence[Asked]) -> list[Asked]:
    """In the order in which the game's own levels bring them in. Each comes alone first, and then
    beside one that is known, if the game has the two together. Given mechanics are left alone."""
    planned = list(requests)
    for game in {one.game for one in requests if one.game}:
        corpus = game_in(model.games, game).corpus
        own = [
            at
            for at, one in enumerate(requests)
            if one.game == game and not (one.mechanics or one.keep)
        ]
        for at, mechanics in zip(own, _syllabus(corpus, len(own)), strict=False):
            planned[at] = requests[at].model_copy(update={"mechanics": ",".join(mechanics)})
    return planned


def _syllabus(corpus: WholeCorpus, count: int) -> list[tuple[str, ...]]:
    used = [[name for name in own if name in corpus.style.habits] for own in corpus.style.mechanics]
    order = list(dict.fromkeys(name for own in used for name in own))
    pairs = {frozenset(pair) for own in used for pair in combinations(own, 2)}
    # One that the game never has alone needs another beside it, as a generator needs its pieces.
    alone = {own[0] for own in used if len(own) == 1}
    order = [
        name
        for at, name in enumerate(order)
        if name in alone or not at or any({name, one} in pairs for one in order[:at])
    ][: -(-count // _LEVELS_A_MECHANIC)]
    lessons: list[tuple[str, ...]] = []
    for at, name in enumerate(order):
        partners = [one for one in order[:at][::-1] if {name, one} in pairs]
        for step in range((at + 1) * count // len(order) - len(lessons)):
            is_alone = not partners or (not step and name in alone)
            lessons.append(
                (name,) if is_alone else (name, partners[max(0, step - 1) % len(partners)])
            )
    return lessons
