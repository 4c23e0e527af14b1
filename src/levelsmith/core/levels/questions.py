"""What a game's levels do not settle, as questions for its designer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from levelsmith.core.base.errors import InputError

Topic = Literal["view", "start", "goal", "solids", "own", "hazards"]  # the keys of `Answers`
MOST_QUESTIONS = 5  # over all of a game's answers


@dataclass(frozen=True)
class Option:
    """One possible answer, with some `cells` of a `level` that show it."""

    name: str  # as game.yaml has it
    text: str
    is_guess: bool = False  # it stands until the question is answered
    level: str = ""
    cells: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Question:
    """A question about a game. Its answer is one of the `options`, or as many as apply."""

    topic: Topic
    text: str
    options: tuple[Option, ...]

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        options = (
            Option(**option | {"cells": tuple(map(tuple, option["cells"]))})
            for option in stored["options"]
        )
        return cls(stored["topic"], stored["text"], tuple(options))

    @property
    def takes_several(self) -> bool:
        return self.topic != "view"

    def answer(self, choices: Sequence[str]) -> object:
        """Return what game.yaml holds for some options, given by their names or numbers from 1."""
        names = [option.name for option in self.options]
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        chosen = [choice if choice in names else by_number.get(choice, "") for choice in choices]
        if "" in chosen or (len(chosen) != 1 and not self.takes_several):
            amount = "any" if self.takes_several else "one"
            raise InputError(f"{self.topic} takes {amount} of the numbers 1 to {len(names)}")
        if self.topic == "view":
            return chosen[0]
        if self.topic in ("start", "goal"):
            return list(dict.fromkeys(chosen))
        return {name: name in chosen for name in names}


@dataclass(frozen=True)
class Asked:
    """A question about one game, with the `picture` that shows its options by their numbers."""

    game: str
    question: Question
    picture: Path
