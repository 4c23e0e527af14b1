"""Asking a designer what a game's levels leave open, and keeping the answers."""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import get_args

from levelsmith.cli.output import printable
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.questions import Asked, Question, Topic

_NONE = "0"


def has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()


def show(asked: Asked) -> None:
    question = asked.question
    print(printable(f"\n{asked.game}, {question.topic}: {question.text}"))
    print(f"  See {printable(asked.picture)}")
    for number, option in enumerate(question.options, 1):
        guess = "  (our guess)" if option.is_guess else ""
        print(printable(f"  {number:2}  {option.text}{guess}"))
    if question.takes_several and question.topic != "goal":
        print(f"  {_NONE:>2}  None of these")


def show_all(questions: Sequence[Asked], name: str = "") -> None:
    """Print questions where nobody can answer now, with the command that answers them later."""
    for asked in questions:
        show(asked)
    if questions:
        first = questions[0]
        command = f"levelsmith tiles describe {shlex.quote(name or first.game)}"
        flag = f"--answer {first.question.topic}=1"
        print(printable(f"\nOur guesses stand for now. To answer: {command} {flag}"))
        print("If no option is right, give a kind's name for the number.")


def ask(questions: Iterable[Asked]) -> dict[str, dict[str, object]]:
    """Ask in the terminal, and return the answers by game and topic. Enter leaves one open."""
    answers: dict[str, dict[str, object]] = {}
    for asked in questions:
        show(asked)
        question = asked.question
        prompt = "Numbers" if question.takes_several else "Number"
        while True:
            try:
                reply = input(f"{prompt}, or Enter to leave it open: ").strip()
                if reply:
                    answer = _answer_to(question, reply)
                    answers.setdefault(asked.game, {})[question.topic] = answer
                break
            except InputError as error:
                print(printable(error))
            except EOFError:
                return answers
    return answers


def _answer_to(question: Question, reply: str) -> object:
    is_numbers = re.fullmatch(r"[\d\s,]*", reply)
    choices = re.findall(r"\d+", reply) if is_numbers else map(str.strip, reply.split(","))
    return question.answer([choice for choice in choices if choice != _NONE])


def parse_answers(flags: Sequence[str], questions: Sequence[Question]) -> dict[str, object]:
    """Return the answers in flags such as `start=2` and `solids=1,Trees`, by topic."""
    by_topic: dict[str, Question] = {question.topic: question for question in questions}
    answers: dict[str, object] = {}
    for flag in flags:
        topic, _, reply = flag.partition("=")
        if topic not in get_args(Topic) or not reply:
            raise InputError(
                f"--answer {flag}: write TOPIC=N, with one of {', '.join(get_args(Topic))}"
            )
        names = [name.strip() for name in reply.split(",")]
        question = by_topic.get(topic)
        offered = [option.name for option in question.options] if question else []
        if question and all(name.isdigit() or name in offered for name in names):
            answers[topic] = _answer_to(question, reply)
        elif any(map(str.isdigit, names)):
            raise InputError(
                f"--answer {flag}: that is not asked now, so give names and no numbers"
            )
        elif topic in ("view", "start", "goal"):
            answers[topic] = reply if topic == "view" else names
        else:
            answers[topic] = dict.fromkeys(names, True)
    return answers


def keep(answers: Mapping[str, object], name: str, origin: str, game: str) -> Path:
    """Write a game's answers into the game.yaml of a source's origin, and return that file."""
    from levelsmith.tiles.data.ingest.answering import write_answers

    return write_answers(folder_for(name, origin, game), answers)


def folder_for(name: str, origin: str, game: str) -> Path:
    """Return the folder in a source's origin where a game's answers go."""
    from levelsmith.tiles.data.ingest.answering import folder_for_answers

    if not Path(origin).exists():
        raise InputError("is no folder here, so it cannot take answers; add a copy of it", origin)
    return folder_for_answers(name, Path(origin), game)


def can_keep(origin: str) -> bool:
    path = Path(origin)
    return path.exists() and os.access(path if path.is_dir() else path.parent, os.W_OK)
