"""`levelsmith judge new` and `levelsmith judge test`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from levelsmith.cli import extensions, output
from levelsmith.cli.questions import has_terminal
from levelsmith.core.base.errors import InputError

if TYPE_CHECKING:
    from levelsmith.godot.starting import Question

app = typer.Typer(help="Let the game's own code judge its levels.", no_args_is_help=True)


@app.command()
def new(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="godot, pygame, gym, python or command.")
    ],
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="For godot, the project. Nothing there is overwritten."),
    ],
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="SETTING=VALUE", help="For godot, a setting that you know."),
    ] = None,
) -> None:
    """Write the settings that make a Godot project a judge, or a short judge to start from."""
    from levelsmith.judging.starting import write_judge

    if kind == "godot":
        _new_for_godot(folder, answer or [])
        return
    if answer:
        raise InputError("only the kind godot takes --answer")
    started = write_judge(kind, folder)
    print(f"Wrote {output.printable(started.judge)}. Try it, and then put your own game in it:")
    print(f"  {output.printable(started.trial)}")


def _new_for_godot(project: Path, given: list[str]) -> None:
    from levelsmith.godot.starting import new_judge

    if any("=" not in text for text in given):
        raise InputError("give --answer as SETTING=VALUE, as in win='exit.tscn emits reached'")
    answers = dict(text.split("=", 1) for text in given)
    outcome = new_judge(project, answers, _ask if has_terminal() else None)
    for line in outcome.lines:
        print(output.printable(line))
    for question in outcome.open_questions:
        print(output.printable(f"{question.key}: {question.text}"))
    if outcome.open_questions:
        flags = " ".join(f"--answer {question.key}=..." for question in outcome.open_questions)
        print(f"Nothing was written. Run this again with {flags}")
        raise typer.Exit(1)


def _ask(question: "Question") -> str:
    """Return the designer's reply, or the option of that number."""
    print(question.text)
    for number, option in enumerate(question.options, 1):
        print(output.printable(f"  {number}  {option}{'  (our guess)' * (number == 1)}"))
    reply = input("A number, your own, or Enter: " if question.options else "> ").strip()
    is_an_option = reply.isdecimal() and 0 < int(reply) <= len(question.options)
    return question.options[int(reply) - 1] if is_an_option else reply


@app.command("test")
def try_out(
    pipeline: Annotated[str, typer.Argument(metavar="PIPELINE", help="Such as match3 or tiles.")],
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="An added game, or a folder of its levels.")
    ] = None,
    judge: extensions.JudgeName = None,
    levels: Annotated[int, typer.Option(min=1, help="The most of its levels to play.")] = 10,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Play a game's own levels and broken ones with a judge, and say what it can do."""
    from levelsmith.judging.examining import examine
    from levelsmith.pipelines import find_pipeline
    from levelsmith.workspace.champions.lookup import LocalLookup

    found = []
    with extensions.applying(judge, None, budget):
        specimens = find_pipeline(pipeline).specimens(game, LocalLookup(pipeline))
        for observation in examine(specimens, levels):
            found.append(observation)
            if not as_json:
                line = f"{observation.subject}: {observation.text}"
                print(f"{output.LABELS[observation.ok]}  {output.printable(line)}", flush=True)
    if as_json:
        rows = [observation._asdict() for observation in found]
        print(json.dumps({"levels": rows, "errors": []}, indent=2))
    raise typer.Exit(1 if any(observation.ok is False for observation in found) else 0)
