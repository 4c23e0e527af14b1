"""What a designer's answers say of the kinds in a census."""

from dataclasses import dataclass, field

from levelsmith.maps.map import plain_name
from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.data.guessing.ends import DEEDS, Goal, Start, Task
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.movement import View

OR = " or "  # joins the kinds of which any will do
_WITH_KINDS = "reach", "collect", "defeat"
OTHER = "other"  # the goal of a game that is won in none of the ways that we know


@dataclass
class Told:
    """The designer's word on a game. What is None, or is not listed, is still open."""

    view: View | None = None
    has_rules: bool = False  # its movement is given
    start: Start | None = None
    goal: Goal | None = None
    solids: dict[Kind, bool] = field(default_factory=dict)
    own: dict[Kind, bool] = field(default_factory=dict)
    hazards: dict[Kind, bool] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)  # the answers that name nothing in the levels


def name_of_kinds(kinds: tuple[Kind, ...]) -> str:
    return OR.join(kind.name for kind in kinds)


def name_of_task(task: Task) -> str:
    """Return a task as game.yaml has it, such as `collect Star`."""
    return f"{task.deed} {name_of_kinds(task.kinds)}".rstrip()


def told_by(description: Description, census: Census) -> Told:
    """Return what a description's answers and movement settle."""
    answers = description.answers
    told = Told(description.view if description.movement else answers.view or description.seen)
    told.has_rules = description.movement is not None
    # Where several layers have a tile of one id, that which has most of it goes by the id alone.
    by_id = sorted((kind for kind in census.with_ids if kind.parent), key=lambda kind: kind.cover)
    by_name = {f"tile{kind.name.split()[-1]}": kind for kind in by_id}
    by_name |= {plain_name(kind.name): kind for kind in census.with_ids}
    by_name |= {kind.name: kind for kind in census.with_ids}

    def kinds_called(text: str) -> tuple[Kind, ...]:
        names = [text] if text in by_name else text.split(OR)
        found = [by_name.get(name) or by_name.get(plain_name(name) or name) for name in names]
        told.unknown += [name for name, kind in zip(names, found, strict=True) if not kind]
        return tuple(kind for kind in found if kind)

    def task_called(text: str) -> Task | None:
        """Return the task in a text such as `collect Star`. A bare name is to be reached."""
        word, _, rest = text.partition(" ")
        deed = next((deed for deed in DEEDS if deed == word), None)
        if deed and deed not in _WITH_KINDS:
            return Task(deed)
        kinds = () if text == OTHER else kinds_called(rest if deed else text)
        return Task(deed or "reach", kinds) if kinds else None

    if answers.start is not None:
        start = tuple(kind for text in answers.start for kind in kinds_called(text))
        told.start = start if start or not answers.start else None
    if answers.goal is not None:
        tasks = [task for text in answers.goal if (task := task_called(text))]
        if OTHER in answers.goal or not answers.goal:
            told.goal = ()
        elif len(tasks) == len(answers.goal):
            told.goal = tuple(tasks)
    for topic in "solids", "own", "hazards":
        for name, is_so in getattr(answers, topic).items():
            getattr(told, topic).update(dict.fromkeys(kinds_called(name), is_so))
    return told
