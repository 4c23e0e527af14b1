"""What each hand-written rule of the generator is worth, on a game that it was written for.

python -m benchmarks.tile_games.ablations FOLDER [RULE...]

A rule that steers is taken out, and the tries for a delivered level are counted. A rule that
refuses drafts is only asked, and the delivered levels that it would have refused are counted. A
rule that keeps scenery together is taken out before training, and the levels' seams are counted.
"""

import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.tile_games.delivering import FIRST_SEED, delivery
from benchmarks.tile_games.training import QUICK, trained
from levelsmith import tiles
from levelsmith.maps.map import Map
from levelsmith.tiles.data.prefabs import peeling
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.generation import terrain_constraints
from levelsmith.tiles.model import generator, outline

_LEVELS = 12
_SECONDS = 8
_OF_THE_CORPUS = "mario", "lode-runner"


def _without(owner: Any, name: str, stand_in: Callable[..., Any]) -> AbstractContextManager[Any]:
    return mock.patch.object(owner, name, stand_in)


STEERING = {
    "layout": (
        ("mario", "jane", "gridvania", "generic-platformer"),
        _without(generator.Generator, "with_layout", lambda _, plan, rng: plan),
    ),
    "footholds": (("mario",), _without(outline.Outline, "_add_footholds", lambda *_: None)),
    "circuit": (("lode-runner",), _without(generator, "circuit_for", lambda *_: None)),
}
JOINING = {
    "barriers": (("tuxemon",), _without(peeling, "in_barriers", lambda pieces, _: pieces)),
    "scenes": (("stolen-crown",), _without(peeling.Peeling, "_is_one_room", lambda *_: False)),
}
REFUSING = {
    "KnownNeighbours": ("gridvania",),
    "WholePipes": ("mario",),
    "NoSealedSpace": ("nuclear-blaze",),
    "UsualDensity": ("puzzler",),
}


@cache
def _model(name: str, folder: Path) -> tiles.Model:
    if name not in _OF_THE_CORPUS:
        return trained(name, folder / name)[0]
    if not (folder / "corpus-model").exists():
        source = Path(os.environ["LEVELSMITH_TEST_DATA"], "vglc")
        corpus = tiles.make_corpus({"vglc": source}, QUICK.corpus, 0)
        embedding = tiles.embed(corpus, QUICK.embed)
        tiles.train(corpus, embedding, QUICK.train, games=_OF_THE_CORPUS).save(
            folder / "corpus-model"
        )
    model = tiles.load_model(folder / "corpus-model")
    corpus = tiles.Corpus(name, (model.corpus.game(name),))
    return tiles.Model(model.card, (model.generator(name),), corpus)


def _tries(model: tiles.Model, patch: AbstractContextManager[Any]) -> str:
    with patch:
        done = [delivery(model, FIRST_SEED + number, _SECONDS) for number in range(_LEVELS)]
    met = sum(bool(one.played) for one in done)
    seconds = np.mean([one.seconds for one in done])
    return f"{np.mean([one.tries for one in done]):.1f} tries, {seconds:.1f} s, {met} met"


@cache
def _usual_tries(name: str, folder: Path) -> str:
    delivery(_model(name, folder), FIRST_SEED - 1)
    return _tries(_model(name, folder), nullcontext())


def _refused(model: tiles.Model, rule: Any) -> int:
    """Count the levels whose last draft a rule would have refused."""
    own_test = rule.test
    faults = []
    refused = 0
    with _without(rule, "test", lambda *arguments: faults.append(own_test(*arguments))):
        for number in range(_LEVELS):
            is_met = delivery(model, FIRST_SEED + number, _SECONDS).played
            refused += bool(is_met and faults and faults[-1])
    return refused


def _neighbours(level: Map) -> list[tuple[object, ...]]:
    """Return each two different tiles that lie side by side on a layer. One may be no tile."""
    assert level.project
    pairs: list[tuple[object, ...]] = []
    for layer in level.project.layers:
        laid = {cell: stamp[:4] for cell, stamp in level.stamps_on(layer.name)}
        for row, column in np.ndindex(level.shape[0] - 1, level.shape[1] - 1) if laid else ():
            for way, beside in enumerate([(row + 1, column), (row, column + 1)]):
                pairs.append((way, laid.get((row, column)), laid.get(beside)))
    return [pair for pair in pairs if pair[1] != pair[2]]


def _seams(model: tiles.Model) -> str:
    game = model.corpus.game()
    known = {pair for name in game.grids for pair in _neighbours(own_map(game, name))}
    done = [delivery(model, FIRST_SEED + number, _SECONDS) for number in range(_LEVELS)]
    pairs = [pair for one in done if one.played for pair in _neighbours(one.played.level.map)]
    share = np.mean([pair not in known for pair in pairs])
    return f"{share:.1%} seams, {sum(bool(one.played) for one in done)} met"


def _result(rule: str, name: str, folder: Path) -> str:
    model = _model(name, folder)
    if rule in STEERING:
        return f"with it {_usual_tries(name, folder)}; without {_tries(model, STEERING[rule][1])}"
    if rule in JOINING:
        with JOINING[rule][1], TemporaryDirectory() as scratch:
            without = _seams(trained(name, Path(scratch))[0])
        return f"with it {_seams(model)}; without {without}"
    refused = _refused(model, getattr(terrain_constraints, rule))
    return f"without it, {refused} of {_LEVELS} have its flaw"


def main(folder: Path, rules: list[str]) -> None:
    games = {rule: names for rule, (names, _) in (STEERING | JOINING).items()} | REFUSING
    for rule in rules or games:
        for name in games[rule]:
            print(f"{rule}, {name}: {_result(rule, name, folder)}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
