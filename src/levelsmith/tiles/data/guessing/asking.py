"""The questions that a game's best reading leaves open, the weightiest first."""

from collections.abc import Iterator, Sequence

import numpy as np

from levelsmith.core.levels.questions import Option, Question, Topic
from levelsmith.tiles.data.guessing.answers import OTHER, name_of_kinds, name_of_task
from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.data.guessing.ends import Task
from levelsmith.tiles.data.guessing.readings import Findings
from levelsmith.tiles.data.guessing.solids import SURE
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import cells_in

TEXTS: dict[Topic, str] = {
    "view": "How is the game seen?",
    "start": "Which of these is the player?",
    "goal": "How is a level won? Give several in their order.",
    "solids": "Which of these block the player?",
    "own": "Which of these have rules of their own, as a box or a conveyor has?",
    "hazards": "Which of these hurt the player?",
}
_MOST_OPTIONS = 16
_FEW_TILES = 6  # in a layer, so that each may be a kind of its own
_MOST_CELLS = 60  # that are marked in an option's picture
_DEED_TEXTS = {
    "reach": "Reach {}",
    "collect": "Collect every {}",
    "defeat": "Defeat every {}",
    "leave": "Leave it at an edge",
    "cross": "Get to its far end",
    "join": "It is a room, which is crossed to the next",
    "visit": "Reach every door",
}


def open_questions(findings: Findings, is_played: bool) -> Iterator[Question]:
    """Yield a question for each doubt. If the reading finishes too few levels, all is in doubt."""
    told, best = findings.told, findings.best
    if told.has_rules and all(kind.source == "given" for kind in findings.census.kinds):
        return
    sure = SURE if is_played else 2 * SURE
    if told.view is None and findings.lead("view") < sure:
        yield _view_question(findings)
    if told.start is None and (findings.lead("start") < sure or findings.starts[best.start] < SURE):
        yield _start_question(findings)
    if told.goal is None and (findings.lead("goal") < sure or findings.goals[best.goal] < SURE):
        yield _goal_question(findings)
    ends = [*best.start, *(kind for task in best.goal for kind in task.kinds)]
    unexplained = [kind for kind in _unexplained(findings) if kind not in ends]
    doubtful = [kind for kind, odds in findings.solidity.items() if abs(odds) < SURE]
    doubtful += [kind for kind in findings.census.kinds if kind.role & Role.OWN]
    doubtful += [
        kind for kind in findings.solidity if kind.role & Role.PLATFORM and kind.source == "layer"
    ]
    doubtful = sorted(doubtful, key=lambda kind: -kind.cover)
    doubtful += [kind for kind in unexplained if kind.is_loose and kind.parent not in doubtful]
    doubtful = [
        kind for kind in dict.fromkeys(doubtful) if kind.source != "given" and kind not in ends
    ]
    harmful = [kind for kind in unexplained if kind.role & (Role.DEADLY | Role.ENEMY)]
    asked: list[tuple[Topic, list[Kind], Sequence[Kind]]] = [
        ("solids", doubtful, best.solids),
        ("own", unexplained, []),
        ("hazards", [] if findings.is_a_puzzle else unexplained, harmful),
    ]
    for topic, kinds, guesses in asked:
        if kinds and not getattr(told, topic):
            options = [
                option_for(kind.name, kind.name, kind in guesses, [kind], findings.census)
                for kind in kinds[:_MOST_OPTIONS]
            ]
            yield Question(topic, TEXTS[topic], tuple(options))


def _unexplained(findings: Findings) -> list[Kind]:
    """Return the kinds that the designer placed on purpose, and whose use nothing tells."""
    kinds = []
    for kind in findings.census.kinds:
        if kind.objects:
            is_meant = bool(kind.objects[0].labels) or bool(kind.objects[0].stamp)
        else:  # a tile with a class, or a layer of single tiles
            is_meant = kind.is_loose or (bool(kind.layer) and kind.name != kind.layer)
        is_plain = kind.cover > 0.5 or findings.solidity.get(kind, 0) > SURE
        is_split = kind.ids and kind.ids[0] in findings.solidity
        if is_split or (kind.is_unexplained and is_meant and 0 < len(kind.ids) <= _FEW_TILES):
            kinds += [
                own for own in kind.ids if own.is_loose and findings.solidity.get(own, 0) < SURE
            ]
        elif kind.is_unexplained and is_meant and not is_plain:
            kinds.append(kind)
    return sorted(kinds, key=lambda kind: -kind.presence)


def option_for(
    name: str, text: str, is_guess: bool, kinds: Sequence[Kind], census: Census
) -> Option:
    """Return an option that is shown in the level with the most of its kinds."""
    if not kinds:
        return Option(name, text, is_guess)
    masks = census.union(kinds)
    index = int(np.argmax([mask.sum() for mask in masks]))
    cells = np.array(cells_in(masks[index])).reshape(-1, 2)
    nearest = np.abs(cells - cells[len(cells) // 2 :][:1]).max(axis=1).argsort(kind="stable")
    shown = tuple((row, column) for row, column in cells[nearest[:_MOST_CELLS]].tolist())
    return Option(name, text, is_guess, census.levels[index], shown)


def _view_question(findings: Findings) -> Question:
    texts = {"side": "From the side, and things fall", "above": "From above"}
    options = (Option(view, text, view == findings.best.view) for view, text in texts.items())
    return Question("view", TEXTS["view"], tuple(options))


def _start_question(findings: Findings) -> Question:
    starts = sorted(filter(None, findings.starts), key=lambda start: -findings.starts[start])
    options = [
        option_for(
            name := name_of_kinds(start), name, start == findings.best.start, start, findings.census
        )
        for start in starts[:_MOST_OPTIONS]
    ]
    return Question("start", TEXTS["start"], tuple(options))


def _symbols_to_collect(findings: Findings) -> list[Task]:
    """Return a task for each open symbol. One that we took for an enemy or a floor may be food."""
    taken = *findings.best.start, *findings.best.solids
    return [
        Task("collect", (kind,))
        for kind in findings.census.kinds
        if kind.source is None and kind not in taken and kind.counts.max() > 1
    ]


def _goal_question(findings: Findings) -> Question:
    goals = sorted(filter(None, findings.goals), key=lambda goal: -findings.goals[goal])
    tasks: list[Task] = [goal[0] for goal in goals if findings.goals[goal] > -4 * SURE]
    tasks += [task for task in _symbols_to_collect(findings) if task not in tasks]
    unmarked = [task for task in tasks if not task.kinds]
    options = [
        option_for(
            name_of_task(task),
            _DEED_TEXTS[task.deed].format(name_of_kinds(task.kinds)),
            task in findings.best.goal and not findings.is_a_puzzle,
            task.kinds,
            findings.census,
        )
        for task in tasks
        if task in unmarked or tasks.index(task) < _MOST_OPTIONS - len(unmarked) - 1
    ]
    is_other = not findings.best.goal or findings.is_a_puzzle
    options.append(Option(OTHER, "In a way of its own", is_other))
    return Question("goal", TEXTS["goal"], tuple(options))
