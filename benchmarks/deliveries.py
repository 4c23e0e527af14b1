"""How often, how quickly and how well a model's search meets some usual requests.

python -m benchmarks.deliveries MODEL_FOLDER... [--levels 12]

Each level has a seed of its own. A level "holds" if it still passes on games from another seed.
"""

import argparse
import hashlib
import json
import statistics
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from levelsmith import UnmetRequestError, balance, birds, blend, match3, tiles
from levelsmith.tiles.data.rectangles import largest_copy

_FIRST_SEED, _FRESH_SEED = 1000, 987_654
Requests = Iterator[tuple[str, Any, Any]]  # a label, a function of a seed, and one of a verdict


def match3_requests(folder: Path) -> Requests:
    model = match3.load_model(folder)

    def holds_whole(played: Any) -> bool:
        return match3.verify_whole([played.level], seed=_FRESH_SEED, difficulty=played.asked)[0].ok

    def holds_outline(played: Any) -> bool:
        return match3.verify(played.level, seed=_FRESH_SEED, moves=played.moves).ok

    for game in model.games:
        make = partial(match3.generate_whole, model, game)
        yield game, make, holds_whole
        yield f"{game} at 0.6", partial(make, difficulty=0.6, move_limit=20), holds_whole
    outlines = partial(match3.generate, model)
    yield "outlines", outlines, holds_outline
    yield "outlines 7x9 in 18", partial(outlines, size="7x9", moves=18), holds_outline
    yield "outlines 8x8 in 26", partial(outlines, size="8x8", moves=26), holds_outline
    yield "outlines at 0.4", partial(outlines, difficulty=0.4), None


def balance_requests(folder: Path) -> Requests:
    model = balance.load_model(folder)

    def holds(played: Any) -> bool:
        return balance.verify(played.level, seed=_FRESH_SEED, target=played.target).ok

    def fix(guide: Any, seed: int) -> list[Any]:
        level = model.corpus.levels[seed % len(model.corpus.levels)]
        fixed = balance.fix_level(level, guide, seed=seed)
        if not fixed.ok:
            raise UnmetRequestError(fixed.reason)
        return [fixed]

    yield "maps", partial(balance.generate, model), holds
    yield "maps to 0.8", partial(balance.generate, model, target=0.8), holds
    yield "fix", partial(fix, model), holds
    yield "fix, unguided", partial(fix, None), holds


def birds_requests(folder: Path) -> Requests:
    yield "birds", partial(birds.generate, birds.load_model(folder)), None


def tiles_requests(folder: Path) -> Requests:
    model = tiles.load_model(folder)

    def copied_share(game: tiles.Game, played: Any) -> float:
        own = played.level.tiles
        is_filled = game.symbols[own] != game.background
        copy = largest_copy(own, is_filled, list(game.grids.values()), 0.1)
        return copy.share if copy else 0.1

    for game in model.corpus.games:
        make = partial(tiles.generate, model, game=game.name)
        yield game.name, make, partial(copied_share, game)
        if game is model.corpus.games[0] and game.description.movement:
            yield f"{game.name} at 0.3", partial(make, difficulty=0.3), None


def blend_requests(folder: Path) -> Requests:
    model = blend.load_model(folder)
    yield "segments", partial(blend.generate, model), None
    yield "segments at 0.3", partial(blend.generate, model, difficulty=0.3), None
    yield "whole blends", partial(blend.level, model, list(model.legend.games)[:2], 64), None


REQUESTS = {
    "match3": match3_requests,
    "balance": balance_requests,
    "birds": birds_requests,
    "tiles": tiles_requests,
    "blend": blend_requests,
}


def requests_for(folder: Path) -> Requests:
    pipeline = json.loads((folder / "model.json").read_text())["pipeline"]
    return REQUESTS[pipeline](folder)


def measure(label: str, make: Any, quality: Any, count: int) -> None:
    made, seconds = [], []
    for seed in range(_FIRST_SEED - 1, _FIRST_SEED + count):
        started = time.process_time()
        try:
            levels = make(seed=seed)
        except UnmetRequestError:
            levels = []
        if seed >= _FIRST_SEED:  # the first call compiles kernels and fills caches
            made += levels
            seconds.append(time.process_time() - started)
    line = f"{label:42} met {len(made):3} of {count}"
    line += f"  median {statistics.median(seconds):6.2f} s  mean {statistics.mean(seconds):6.2f} s"
    if quality and made:
        values = [quality(played) for played in made]
        name = "copied" if isinstance(values[0], float) else "holds"
        line += f"  {name} {statistics.mean(values):.0%}"
    if swaps := [len(played.swaps) for played in made if hasattr(played, "swaps")]:
        games = statistics.mean(played.games_played for played in made)
        line += f"  swaps {statistics.mean(swaps):.2f}  games {games:,.0f}"
    digest = hashlib.sha256("".join(played.level.text for played in made).encode()).hexdigest()
    print(f"{line}  [{digest[:6]}]", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.deliveries")
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--levels", type=int, default=12, help="for each request")
    parser.add_argument("--only", default="", help="the requests whose labels hold this text")
    asked = parser.parse_args()
    for folder in asked.models:
        for label, make, quality in requests_for(folder):
            if asked.only in label:
                measure(label, make, quality, asked.levels)


if __name__ == "__main__":
    main()
