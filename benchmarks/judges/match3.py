"""Learn a match-3 game that only its judge can play, and measure the levels that are delivered.

python -m benchmarks.judges.match3 NEW_FOLDER LEVELS [--replace NAME] [--levels 30]

Each piece called NAME in the whole LEVELS becomes a weed, which no description mentions.
"""

import argparse
import json
import statistics
import time
from pathlib import Path

import levelsmith
from benchmarks.judges.weeds import WEED, Weeds
from levelsmith import match3
from levelsmith.workspace.home.choices import workspace_choices

_GAME = "weeds"
_JUDGE = f"{Path(__file__).with_name('weeds.py')}:Weeds"
_FRESH_GAMES, _FRESH_SEED = 4000, 987_654
_TOLERANCE = 0.05


def write_game(source: Path, replaced: str, folder: Path) -> None:
    """Write a game's levels as JSON, with weeds in the place of one kind of blocker."""
    folder.mkdir(parents=True)
    files = sorted(source.glob("*.json")) if source.is_dir() else [source]
    levels = [level for path in files for level in match3.read_levels(path).values()]
    for number, level in enumerate(levels, 1):
        values = json.loads(level.text)
        blockers = values["rules"]["blockers"]
        values["rules"]["blockers"] = [kind for kind in blockers if kind["name"] != replaced]
        values["pieces"] = [
            [WEED if piece.partition(":")[0] == replaced else piece for piece in row]
            for row in values["pieces"]
        ]
        if replaced in values["goals"]:
            values["goals"][WEED] = values["goals"].pop(replaced)
        (folder / f"{number}.json").write_text(json.dumps(values))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.judges.match3")
    parser.add_argument("folder", type=Path)
    parser.add_argument("source", type=Path, help="a level.xml, or a folder of whole levels")
    parser.add_argument("--replace", default="cake")
    parser.add_argument("--levels", type=int, default=30)
    asked = parser.parse_args()

    write_game(asked.source, asked.replace, asked.folder / _GAME)
    root = levelsmith.init(asked.folder / "studio").root
    judges = json.dumps({"match3": {_GAME: _JUDGE}})
    parameters = root / "params.yaml"
    parameters.write_text(parameters.read_text().replace("\njudges: {}", f"\njudges: {judges}"))
    levelsmith.add_data("match3", asked.folder / _GAME, workspace=root)
    started = time.perf_counter()
    levelsmith.run("match3", changes={"match3.outlines": False}, workspace=root)
    print(f"The whole run took {time.perf_counter() - started:.0f} s.", flush=True)

    model = match3.load_model(levelsmith.find_model("match3", workspace=root))
    misses, seconds, with_weeds = [], [], 0
    for number in range(asked.levels):
        difficulty = (1 + number % 9) / 10
        mechanics = [WEED] if number % 2 else None
        started = time.perf_counter()
        with workspace_choices(root):
            try:
                (played,) = match3.generate_whole(
                    model, _GAME, difficulty=difficulty, mechanics=mechanics, seed=1000 + number
                )
            except levelsmith.UnmetRequestError as error:
                print(error)
                continue
        seconds.append(time.perf_counter() - started)
        path = match3.write_level(played.level, asked.folder / "delivered")
        games = Weeds().play(str(path), _FRESH_GAMES, _FRESH_SEED)
        misses.append(abs(1 - statistics.mean(game["won"] for game in games) - difficulty))
        with_weeds += WEED in played.level.mechanics
    near = sum(miss <= _TOLERANCE for miss in misses)
    print(f"{len(misses)} of {asked.levels} delivered, {with_weeds} with weeds.")
    print(f"{near} are within {_TOLERANCE} on fresh games.")
    print(f"The mean miss is {statistics.mean(misses):.3f}.")
    print(f"A level took {statistics.mean(seconds):.1f} s on average.")


if __name__ == "__main__":
    main()
