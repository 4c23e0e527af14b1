"""python -m benchmarks.godot own|deliver PROJECT LEVELS [FOLDER]

`own` has a project's judge search each of its levels, and then the same with the start walled in.
`deliver` trains a quick model, and writes ten levels that the game has won into a folder. The
project needs its settings, which `levelsmith judge new godot` writes.
"""

import argparse
import time
from pathlib import Path

import levelsmith
from benchmarks.tile_games.training import QUICK
from levelsmith import tiles
from levelsmith.godot.judge import GodotJudge
from levelsmith.tiles.data.corpus import extract_games
from levelsmith.tiles.editing.breaking import walled_in
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.delivery import deliver
from levelsmith.tiles.generation.request import LevelRequest

_SECONDS = 120  # for the search of one of the game's own levels
_LEVELS = 10


def own(project: Path, levels: Path, game: Game) -> None:
    judge = GodotJudge(project)
    wins = walled_wins = walled = 0
    for name in game.grids:
        started = time.monotonic()
        question = {"path": str(levels / name.partition("/")[2]), "seconds": _SECONDS}
        answer = judge.solve(question) if judge.load(question)["ok"] else judge.load(question)
        wins += bool(answer.get("won"))
        print(name, answer["reason"] or "won", f"{time.monotonic() - started:.0f} s", flush=True)
    judge.end()
    with levelsmith.use_extensions(judge=f"godot:{project}"):
        panel = panel_of(game.description, game.name, game)
        for name in game.grids:
            for level in walled_in(own_map(game, name), game).values():
                solution = panel.solve(level, hasty=True)
                walled += solution.gave_up or solution.finished  # one that does not load is no test
                walled_wins += solution.finished
    print(f"Won {wins} of {len(game.grids)}; walled in, {walled_wins} of {walled}")


def delivered(project: Path, game: Game, folder: Path) -> None:
    if not (folder / "model").exists():
        corpus = tiles.Corpus(game.name, (game,))
        tiles.train(corpus, tiles.embed(corpus, QUICK.embed), QUICK.train).save(folder / "model")
    model = tiles.load_model(folder / "model")
    started = time.monotonic()
    paths = []
    with levelsmith.use_extensions(judge=f"godot:{project}"):
        for played in deliver(model, LevelRequest.parse({"n": _LEVELS, "seed": 1000})):
            paths.append(tiles.write_level(played, model.corpus.game(), folder, format="godot"))
            print(paths[-1].name, f"after {time.monotonic() - started:.0f} s", flush=True)
    seconds = (time.monotonic() - started) / _LEVELS
    judge = GodotJudge(project)
    questions = [{"path": str(path), "seconds": _SECONDS} for path in paths]
    proved = sum(judge.load(one)["ok"] and judge.solve(one)["won"] for one in questions)
    judge.end()
    print(f"{seconds:.0f} s a level; of their files, {proved} of {_LEVELS} load and are won")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=("own", "deliver"))
    parser.add_argument("project", type=Path)
    parser.add_argument("levels", type=Path)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("generated"))
    asked = parser.parse_args()
    (game,), _ = extract_games({asked.project.name: asked.levels})
    if asked.step == "own":
        own(asked.project, asked.levels, game)
    else:
        delivered(asked.project, game, asked.folder)


if __name__ == "__main__":
    main()
