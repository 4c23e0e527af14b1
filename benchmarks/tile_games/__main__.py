"""python -m benchmarks.tile_games STEP FOLDER [GAME...]

`deliver` trains each game's model, asks it for 20 levels and inspects their files. `controls` holds
it against an untrained model and a quarter of the levels. `sheets` draws the levels for blind
judging, and `table` prints all that the folder holds.
"""

import argparse
import json
import shutil
from pathlib import Path

import numpy as np

from benchmarks.tile_games import blind, games
from benchmarks.tile_games.delivering import FIRST_SEED, deliveries, delivery
from benchmarks.tile_games.inspecting import Inspector
from benchmarks.tile_games.training import control, fit_to_held_out, holds_a_level_out, trained
from levelsmith import tiles

_LEVELS = 20
_CONTROL_LEVELS = 10  # with the first of the same seeds
_CONTROL_SECONDS = 6  # for each level of a model that is compared


def _keep(folder: Path, figures: dict[str, object]) -> None:
    path = folder / "figures.json"
    path.write_text(json.dumps((json.loads(path.read_text()) if path.exists() else {}) | figures))
    print(folder.name, json.dumps(figures, default=float), flush=True)


def deliver(name: str, folder: Path) -> None:
    model, cost = trained(name, folder)
    game = model.corpus.game()
    for part in "new", "real":
        shutil.rmtree(folder / part, ignore_errors=True)
        (folder / part).mkdir()
    for number, level in enumerate(game.grids):
        tiles.draw(game.level(level), game).save(folder / "real" / f"{number}.png")
    delivery(model, FIRST_SEED - 1, 10)  # which fills the caches
    done = deliveries(model, _LEVELS)
    inspector = Inspector(model)
    made = [one.played for one in done if one.played]
    paths = [tiles.write_level(played, game, folder / "new", format=game.format) for played in made]
    findings = list(map(inspector.findings, paths))
    flaws = "broken_sprites", "parted_objects", "broken_invariants"
    among_own = [
        inspector.plainly_in_place(game.roles[grid], name) for name, grid in game.grids.items()
    ]
    figures = {
        "delivered": len(made),
        "seconds": round(float(np.median([one.seconds for one in done])), 2),
        "mean_seconds": round(float(np.mean([one.seconds for one in done])), 2),
        "tries": [one.tries if one.seconds < _CONTROL_SECONDS else 100 for one in done],
        "flawed": sum(any(found[flaw] for flaw in flaws) for found in findings),
        **{flaw: sum(bool(found[flaw]) for found in findings) for flaw in flaws},
        "in_place": round(max((found["in_place"] for found in findings), default=0), 2),
        "with_rock": round(max((found["in_place_with_rock"] for found in findings), default=0), 2),
        "own_with_rock": round(max(among_own), 2),
    }
    _keep(folder, cost | figures)


def controls(name: str, folder: Path) -> None:
    model, _ = trained(name, folder)
    models = {
        "all": model if holds_a_level_out(model) else control(model),
        "untrained": control(model, is_trained=False),
        "quarter": control(model, share=0.25),
    }
    fits = {key: fit_to_held_out(one) for key, one in models.items()}
    figures: dict[str, object] = {"fit": fits}
    for key in "untrained", "quarter":
        done = deliveries(models[key], _CONTROL_LEVELS, _CONTROL_SECONDS)
        figures[f"{key}_tries"] = [one.tries for one in done]
    _keep(folder, figures)


def table(folder: Path) -> None:
    shares = blind.shipping_shares(folder, _LEVELS) if (folder / "key.json").exists() else {}
    wins = dict.fromkeys(["untrained fit", "quarter fit", "untrained tries", "quarter tries"], 0)
    keys = (
        "delivered",
        "flawed",
        "in_place",
        "with_rock",
        "own_with_rock",
        "seconds",
        "mean_seconds",
    )
    print(f"{'':20}", *keys, "| ships, new and real | fit, then tries: all, untrained, quarter")
    for path in sorted(folder.glob("*/figures.json")):
        figures = json.loads(path.read_text())
        line = f"{path.parent.name:20} " + " ".join(f"{figures[key]:>{len(key)}}" for key in keys)
        line += " | {:4.0%} {:4.0%}".format(*shares.get(path.parent.name, (np.nan, np.nan)))
        if "fit" in figures:
            fits = {key: sum(losses.values()) for key, losses in figures["fit"].items()}
            tries = {"all": np.mean(figures["tries"][:_CONTROL_LEVELS])}
            for key in "untrained", "quarter":
                tries[key] = np.mean(figures[f"{key}_tries"])
                wins[f"{key} fit"] += fits["all"] < fits[key]
                wins[f"{key} tries"] += int(tries["all"] < tries[key])
            line += " | " + " ".join(f"{value:6.2f}" for value in (*fits.values(), *tries.values()))
        print(line)
    print("Games in which it is better:", wins)
    if shares:
        print(
            "Would ship: {:.0%} of new levels, {:.0%} of real".format(
                *np.mean([*shares.values()], 0)
            )
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=("deliver", "controls", "sheets", "table"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("games", nargs="*")
    asked = parser.parse_args()
    if asked.step in ("sheets", "table"):
        (table if asked.step == "table" else blind.write_sheets)(asked.folder)
        return
    for name in asked.games or games.names():
        (asked.folder / name).mkdir(parents=True, exist_ok=True)
        (deliver if asked.step == "deliver" else controls)(name, asked.folder / name)


if __name__ == "__main__":
    main()
