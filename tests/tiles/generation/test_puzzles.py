"""Box-pushing puzzles, made for a game of random rooms that can be solved."""

import numpy as np
import pytest
from level_trials import learnt

from levelsmith import tiles
from levelsmith.maps.map import Map
from levelsmith.tiles.game.players.boxes import Puzzle
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.generation.delivery import order_for
from levelsmith.tiles.generation.puzzles import NoMereWalk
from levelsmith.tiles.generation.request import LevelRequest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("puzzles")]


def random_room(rng):
    inside = np.full((6, 6), " ")
    inside[1:5, 1:5].flat[rng.permutation(16)[:3]] = "$"
    inside.flat[rng.permutation(np.flatnonzero(inside == " "))[:11]] = list("@...#######")
    return "\n".join("".join(row) for row in np.pad(inside, 1, constant_values="#"))


@pytest.fixture(scope="module")
def model(parameters, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sokoban", numbered=False)
    rng = np.random.default_rng(0)
    for number in range(40):
        (folder / f"{number}.txt").write_text(random_room(rng))
    for path, played in tiles.check(folder, game="sokoban").levels.items():
        if not played.ok:
            path.unlink()
    return learnt({"sokoban": folder}, parameters)


def workings(rows, model):
    return Puzzle(Course.of(Map.from_rows(rows), model.corpus.game().description)).workings()


@pytest.mark.parametrize("difficulty", [0.15, 0.6])
def test_a_puzzle_holds_its_difficulty_and_is_no_walk(model, difficulty, tmp_path):
    (played,) = tiles.generate(model, difficulty=difficulty)
    (path := tmp_path / "new.txt").write_text("\n".join(played.level.rows))
    (fresh,) = tiles.check(path, game="sokoban", rate=True, seed=5).levels.values()
    assert (fresh.ok, fresh.difficulty) == (True, pytest.approx(difficulty, abs=0.12))
    own = [workings(one.rows, model).steps for one in order_for(model, LevelRequest()).examples]
    found = workings(played.level.rows, model)
    assert (found.idle_boxes, found.steps >= np.quantile(own, 0.25)) == (0, True)


def test_a_short_straight_push_is_a_mere_walk(model):
    walk = Map.from_rows(["#######", "#@$ .*#", "#######"])
    assert workings(walk.rows, model) == (2, 2, 1, 1)
    assert NoMereWalk(order_for(model, LevelRequest())).test(walk)
