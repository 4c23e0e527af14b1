"""`levelsmith tiles describe`."""

import json
import sys
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import levelsmith
from levelsmith import tiles
from levelsmith.cli import extensions, output, questions
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.questions import MOST_QUESTIONS, Asked
from levelsmith.core.levels.results import row_of

if TYPE_CHECKING:
    from levelsmith.tiles import Draft, Game

_LEVELS_SHOWN = 10


def describe(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A game that was added, or a folder.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, generated/tiles/NAME.")
    ] = None,
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="TOPIC=N", help="Answer a question, into the game's game.yaml."),
    ] = None,
    judge: extensions.JudgeName = None,
    budget: extensions.Budget = None,
    as_json: output.AsJson = False,
) -> None:
    """Draft a game's description from its levels, and ask what they leave open."""
    output.require_folder(out or output.GENERATED)
    with extensions.applying(judge, None, budget):
        tested = [_tested(game) for game in _games(name)]
        if answer:
            if len(tested) > 1:
                raise InputError("holds several games; add them, and answer for one", name)
            tested = [_tested(game) for game in _answered(tested[0][0], answer, name, as_json)]
    _warn_if_stale(name)
    documents = []
    for game, notes in tested:
        folder = (
            out if out and len(tested) == 1 else (out or output.GENERATED / "tiles") / game.name
        )
        draft = tiles.describe(game)
        path = _written(draft, folder)
        asked = _with_pictures(game, folder)
        documents.append(_document(game, draft, path, asked, notes))
        if not as_json:
            _print(game, draft, path, notes)
            _ask_or_show(asked, name)
    if as_json:
        print(json.dumps(_joined(documents), indent=2))


def _games(name: str) -> "list[Game]":
    from levelsmith.tiles.data.finding import games_to_describe
    from levelsmith.workspace.champions.lookup import LocalLookup

    return games_to_describe(name, LocalLookup("tiles"))


def _tested(game: "Game") -> "tuple[Game, tuple[str, ...]]":
    """Return a game with any questions that its judge raises, and that judge's notes."""
    from levelsmith.core.extensions.choices import chosen_judge
    from levelsmith.tiles.data.guessing.witness import testimony_of
    from levelsmith.tiles.game.rules import panel_of

    if not chosen_judge("tiles", game.name):
        return game, ()
    testimony = testimony_of(game, panel_of(game.description, game.name, game))
    raised = {question.topic for question in testimony.questions}
    others = [question for question in game.questions if question.topic not in raised]
    return replace(
        game, questions=(*testimony.questions, *others)[:MOST_QUESTIONS]
    ), testimony.notes


def _origin_of(name: str) -> tuple[str, str, bool]:
    """Return the name and the origin of a game's source, and whether that has been added."""
    from levelsmith.tiles.data.finding import source_holding, source_name
    from levelsmith.workspace.champions.lookup import LocalLookup
    from levelsmith.workspace.home.layout import Workspace
    from levelsmith.workspace.sources.folders import origins_of

    source = source_holding(name, LocalLookup("tiles"))
    if source:
        return source, origins_of(Workspace.find(None), "tiles")[source], True
    return source_name(Path(name)), name, False


def _warn_if_stale(name: str) -> None:
    """Say so if an added game's game.yaml has changed since the workspace took its copy."""
    from levelsmith.workspace.champions.lookup import LocalLookup

    source, origin, is_added = _origin_of(name)
    if not is_added or not Path(origin).is_dir():
        return
    folders = Path(origin), LocalLookup("tiles").sources[source]
    own, copied = ({path.read_bytes() for path in folder.rglob("game.y*ml")} for folder in folders)
    if not own <= copied:
        cause = f"{output.printable(origin)} has a newer game.yaml than the workspace"
        print(f"Note: {cause}; `levelsmith data refresh` takes it in.", file=sys.stderr)


def _answered(game: "Game", flags: list[str], name: str, is_quiet: bool) -> "list[Game]":
    """Keep the answers in some flags, and read the game again. Refuse any that would do nothing."""
    from levelsmith.tiles.data.guessing.games import unknown_answers
    from levelsmith.tiles.data.ingest.answering import undone_on_error

    description = game.description
    if description.movement and not description.guessed and not game.project:
        raise InputError("its game.yaml gives its rules, so change them there", name)
    answers = questions.parse_answers(flags, game.questions)
    source, origin, is_added = _origin_of(name)
    refresh = partial(levelsmith.refresh_data, "tiles") if is_added else lambda: None
    with undone_on_error(questions.folder_for(source, origin, game.name), then=refresh):
        path = questions.keep(answers, source, origin, game.name)
        refresh()
        games = _games(name)
        if unknown := unknown_answers(games[0]) - unknown_answers(game):
            raise InputError(f"no kind is called {min(unknown)}, so no answer was kept", name)
    if not is_quiet:
        print(f"The answers are in {output.printable(path)}.")
    return games


def _ask_or_show(asked: list[Asked], name: str) -> None:
    if not (asked and questions.has_terminal() and questions.can_keep(_origin_of(name)[1])):
        questions.show_all(asked, name)
        return
    source, origin, is_added = _origin_of(name)
    for game, answers in questions.ask(asked).items():
        path = output.printable(questions.keep(answers, source, origin, game))
        if is_added:
            levelsmith.refresh_data("tiles")
        print(f"The answers are in {path}. Describe the game again, to see what they settle.")


def _written(draft: "Draft", folder: Path) -> Path:
    from levelsmith.core.files.writing import write_once

    return write_once(folder, "game", ".yaml", draft.text.encode())


def _with_pictures(game: "Game", folder: Path) -> list[Asked]:
    from levelsmith.core.files.pictures import png_bytes
    from levelsmith.core.files.writing import write_once
    from levelsmith.tiles.data.guessing.showing import picture_of

    asked = []
    for question in game.questions:
        path = write_once(folder, question.topic, ".png", png_bytes(picture_of(question, game)))
        asked.append(Asked(game.name, question, path))
    return asked


def _print(game: "Game", draft: "Draft", path: Path, notes: tuple[str, ...]) -> None:
    if game.description.movement:
        origin = "guessed" if game.description.guessed else "given"
        print(f"{game.name}: The {origin} rules finish {draft.finished} of {draft.levels} levels.")
        for level, reason in list(draft.reasons.items())[:_LEVELS_SHOWN]:
            print(output.printable(f"  {level}: {reason}"))
    else:
        print(f"{game.name}: No rules were found.")
    for note in (*_warnings(game), *notes):
        print(output.printable(f"  {note}"))
    if draft.invariants:
        print("New levels are held to these invariants, which game.yaml can strike out or add to:")
        for sentence in draft.invariants:
            print(output.printable(f"  {sentence}"))
    print(f"Correct {output.printable(path)}, and put it beside the levels as game.yaml.")
    if game.questions or game.description.answers.count:
        print("  That is for rules of your own: it takes the place of the questions and answers.")


def _warnings(game: "Game") -> list[str]:
    """Return what was found that the designer must act on."""
    from levelsmith.tiles.data.guessing.games import UNKNOWN_ANSWERS
    from levelsmith.tiles.data.guessing.rules import EXTRA_JUMPS, OWN_JUDGE

    marks = UNKNOWN_ANSWERS, EXTRA_JUMPS, OWN_JUDGE
    return [finding for finding in game.findings if any(mark in finding for mark in marks)]


def _document(
    game: "Game", draft: "Draft", path: Path, asked: list[Asked], notes: tuple[str, ...]
) -> dict[str, Any]:
    levels = []
    for level, played in draft.verdicts.items():
        row = row_of(level, played)
        shared = {key: row[key] for key in ("ok", "played", "reason", "judged_by", "notes")}
        name = level.partition("/")[2] or level
        levels.append({"name": name, "game": game.name, "start": draft.starts[level], **shared})
    open_questions = [
        {"game": game.name, "picture": str(each.picture), "several": each.question.takes_several}
        | asdict(each.question)
        for each in asked
    ]
    return {
        "levels": levels,
        "errors": [],
        "view": game.description.view,
        "questions": open_questions,
        "notes": [*_warnings(game), *notes],
        "invariants": list(draft.invariants),
        "drafts": [str(path)],
    }


def _joined(documents: list[dict[str, Any]]) -> dict[str, Any]:
    """Return several games as one document, whose view is null unless they agree on it."""
    views = {document["view"] for document in documents}
    lists = {
        key: [item for document in documents for item in document[key]]
        for key in documents[0]
        if key != "view"
    }
    return lists | {"view": views.pop() if len(views) == 1 else None}
