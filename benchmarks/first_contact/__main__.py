"""Scores a folder of games against their truths.

python -m benchmarks.first_contact [FOLDER [GAME...]]

Each game has a folder with its files and a `truth.json`. By default, they are the test data's.
"""

import os
import shutil
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.first_contact.designer import choices_for
from benchmarks.first_contact.scoring import faults_of, play_figures, solid_overlap
from benchmarks.first_contact.truth import Truth
from levelsmith import InputError
from levelsmith.tiles.data.corpus import extract_games
from levelsmith.tiles.data.ingest.answering import write_answers
from levelsmith.tiles.game.tile_game import Game


@dataclass
class Score:
    at_first: list[str]  # the parts that are wrong with no answer given
    answered: list[str]  # and after the answers
    is_silent: bool  # it was wrong at first, with no question about that part and no warning
    played: tuple[int, int, int, int] | None  # only where our players apply


def _read(name: str, maps: Path) -> Game:
    return max(extract_games({name: maps})[0], key=lambda game: len(game.grids))


def _listed(parts: list[str]) -> str:
    return ", ".join(parts) or "nothing"


def score(folder: Path, scratch: Path) -> Score:
    """Read a copy of a game, answer its questions from the truth, and print how that went."""
    copy = shutil.copytree(folder, scratch / folder.name, copy_function=shutil.copyfile)
    truth = Truth.of(copy)
    truth.maps.chmod(0o755)
    started = time.process_time()
    game = first = _read(folder.name, truth.maps)
    seconds = time.process_time() - started
    asked = []
    while game.questions:
        question = game.questions[0]
        asked.append(question.topic)
        write_answers(
            truth.maps, {question.topic: question.answer(choices_for(question, game, truth))}
        )
        game = _read(folder.name, truth.maps)
    at_first, answered = faults_of(first, truth), faults_of(game, truth)
    topics = {question.topic for question in first.questions}
    is_silent = bool(set(at_first) - topics) and first.description.movement is not None
    played = play_figures(game, truth) if truth.key.get("our_players_apply") else None
    lines = [
        f"{folder.name}: {len(first.grids)} levels for {truth.facts['levels']}, in {seconds:.1f} s",
        f"wrong at first: {_listed(at_first)}; solids {solid_overlap(first, truth):.2f}",
        f"asked: {_listed(asked)}",
        f"wrong then: {_listed(answered)}; solids {solid_overlap(game, truth):.2f}",
    ]
    if played:
        lines.append("finishes {} of {}; refuses {} of {} broken".format(*played))
    if not game.description.movement:
        lines.append("it is not played")
    if is_silent:
        lines.append("it was wrong with no question or warning")
    print(*lines, sep="\n  ", flush=True)
    return Score(at_first, answered, is_silent, played)


def main(root: str = "", *names: str) -> None:
    folder = Path(root or Path(os.environ["LEVELSMITH_TEST_DATA"], "games"))
    games = [path.parent for path in sorted(folder.glob("*/truth.json"))]
    scores = []
    with TemporaryDirectory() as scratch:
        for game in games:
            if names and game.name not in names:
                continue
            if not Truth.of(game).key:
                print(f"{game.name}: it has no key, and is not scored.")
                continue
            try:
                scores.append(score(game, Path(scratch)))
            except InputError as error:
                print(f"{game.name}: it was refused: {error}")
                scores.append(Score(["all"], ["all"], False, None))
    count = len(scores)
    at_first = sum(not set(result.at_first) - {"goal"} for result in scores)
    print(f"View, start and solids right with no answer: {at_first} of {count}")
    answered = sum(not result.answered for result in scores)
    print(f"Those and the goal, after the answers: {answered} of {count}")
    print(f"Read wrongly with no question or warning: {sum(result.is_silent for result in scores)}")
    if played := [result.played for result in scores if result.played]:
        totals = map(sum, zip(*played, strict=True))
        print("Own levels finished: {} of {}. Broken ones refused: {} of {}".format(*totals))


if __name__ == "__main__":
    main(*sys.argv[1:])
