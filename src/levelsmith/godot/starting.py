"""Writing the settings that make a Godot project a judge."""

import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.godot.copies import settings_of
from levelsmith.godot.drafting import Draft, draft_of
from levelsmith.godot.engine import Game
from levelsmith.godot.program import find_godot
from levelsmith.godot.scripts import Code
from levelsmith.godot.settings import FILE_NAME, JudgeFile, read_settings
from levelsmith.godot.trial import Trial, try_out
from levelsmith.judging.programs.launching import GODOT
from levelsmith.tiles.game.description import FILE_NAMES

_QUESTIONS = {
    "player": "Which node is the player? Give its name, or its scene's, as in player.tscn.",
    "buttons": "Which actions move it? Give them as in {left: ui_left, jump: ui_accept}.",
    "win": "How does a win show? Give a sign, as in `exit.tscn emits reached`.",
}


class Question(NamedTuple):
    key: str
    text: str
    options: Sequence[str]  # with our guess first


class Outcome(NamedTuple):
    lines: list[str]  # for the designer
    open_questions: list[Question]


def new_judge(
    project: Path, answers: Mapping[str, str], ask: Callable[[Question], str] | None
) -> Outcome:
    """Draft a project's settings, try them in Godot, and write them unless it has some.

    `answers` are values in YAML, by their setting. With `ask`, the designer gives what is lacking.
    """
    settings_of(project)
    code = Code(project)
    if not code.levels:
        raise InputError("has no level, which is a .tscn with a TileMapLayer or a TileMap", project)
    path = project / FILE_NAME
    if path.exists():
        if answers:
            raise InputError("would be overwritten; edit it, or move it away", path)
        settings = read_settings(project)
        lines = [f"Kept {path}."]
    else:
        draft = draft_of(code)
        values = draft.settings | {key: _value_of(key, text) for key, text in answers.items()}
        find_godot(str(values.get("godot", "")))
        for question in _questions(draft, answers) if ask else ():
            assert ask
            if reply := ask(question):
                values[question.key] = _value_of(question.key, reply)
        if lacking := [one for one in _questions(draft, answers) if one.key not in values]:
            why = "Only GDScript is read, and some of this project is C#. " * code.has_csharp
            return Outcome([f"{why}Found so far:", *_indented(values)], lacking)
        settings = JudgeFile.parse(values, path)
    levels = [level.path for level in code.levels]
    trial = try_out(Game(project, settings), levels)
    if not path.exists() and not trial.is_playable:
        found = _indented(settings.model_dump(exclude_defaults=True))
        question = Question("player", _QUESTIONS["player"], ())
        return Outcome(["Found so far:", *found, *trial.lines], [question])
    if not path.exists():
        values = settings.model_dump(exclude_defaults=True)
        values |= {"ignore": trial.usual_errors} | values
        write_file(path, _text_of(values))
        lines = [f"Wrote {path}:", *_indented(values), *_alternatives(draft, settings)]
    folder = Path(os.path.commonpath([level.parent for level in levels]))
    return Outcome(
        [*lines, *trial.lines, *_describe(folder, trial), *_next(project, folder, trial)], []
    )


def _value_of(key: str, text: str) -> Any:
    return parse_yaml(text, f"the answer for {key}") if text[:1] in "[{" else text


def _questions(draft: Draft, answers: Mapping[str, str]) -> list[Question]:
    """Return a question for each needed setting that is lacking, or that has several options."""
    return [
        Question(key, text, draft.options.get(key, []))
        for key, text in _QUESTIONS.items()
        if key not in answers and (key not in draft.settings or len(draft.options.get(key, [])) > 1)
    ]


def _text_of(values: Mapping[str, Any]) -> str:
    """Return settings as YAML, with one line for each."""
    return yaml_text({key: _on_one_line(value) for key, value in values.items() if value})


def _on_one_line(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) == 1:
        return value[0]
    if not isinstance(value, list | tuple | dict):
        return value
    marked = CommentedMap(value) if isinstance(value, dict) else CommentedSeq(value)
    marked.fa.set_flow_style()
    return marked


def _indented(values: Mapping[str, Any]) -> list[str]:
    return [f"  {line}" for line in _text_of(values).splitlines() if any(values.values())]


def _alternatives(draft: Draft, settings: JudgeFile) -> list[str]:
    others = [f"`{sign}`" for sign in draft.options["win"] if sign not in settings.win]
    return [f"A win may also show as {' or '.join(others)}."] if others else []


def _describe(folder: Path, trial: Trial) -> list[str]:
    """Give our simulator what was measured, in a game.yaml beside the levels, if they have none."""
    if not any(trial.description.values()):
        return []
    existing = next(filter(Path.exists, (folder / name for name in FILE_NAMES)), None)
    if existing is None:
        write_file(folder / FILE_NAMES[0], _text_of(trial.description))
        return [
            f"Wrote {folder / FILE_NAMES[0]}, for our own simulator:",
            *_indented(trial.description),
        ]
    if _text_of(trial.description) in existing.read_text(errors="replace"):
        return []
    return [f"Our simulator would follow these lines in {existing}:", *_indented(trial.description)]


def _next(project: Path, folder: Path, trial: Trial) -> list[str]:
    judge = f"{GODOT}{project.as_posix()}"
    test = ["levelsmith", "judge", "test", "tiles", "--game", folder.as_posix(), "--judge", judge]
    doubt = "" if trial.is_won else "Correct any setting that is wrong. "
    return [f"{doubt}To try more levels:", f"  {shlex.join(test)}"]
