"""Box pushing, held to a plain search that tries every step."""

import csv

import numpy as np
import pytest
from scipy.stats import spearmanr

from levelsmith import tiles

STEPS = {"U": (-1, 0), "D": (1, 0), "L": (0, -1), "R": (0, 1)}


def cells(rows, symbols):
    return {(y, x) for y, row in enumerate(rows) for x, one in enumerate(row) if one in symbols}


def after(state, key, walls):
    ((y, x), boxes), (down, across) = state, STEPS[key]
    step, beyond = (y + down, x + across), (y + 2 * down, x + 2 * across)
    if step in walls or (step in boxes and beyond in walls | boxes):
        return state
    return step, (boxes - {step} | {beyond} if step in boxes else boxes)


def start_of(rows):
    return *cells(rows, "@+"), frozenset(cells(rows, "$*"))


def can_be_solved(rows):
    queue, walls = [start_of(rows)], cells(rows, "#")
    seen = set(queue)
    for state in queue:
        new = {after(state, key, walls) for key in STEPS} - seen
        seen |= new
        queue += new
    return any(boxes == cells(rows, ".*+") for _, boxes in seen)


def checked(layouts, folder, **options):
    paths = [folder / f"{number}.txt" for number in range(len(layouts))]
    for path, rows in zip(paths, layouts, strict=True):
        path.write_text("\n".join(rows))
    levels = tiles.check(paths, game="sokoban", **options).levels
    return [levels[path] for path in paths]


def random_room(rng):
    inside = np.full((5, 5), " ")
    inside[1:4, 1:4].flat[rng.permutation(9)[:3]] = ["$", "$", rng.choice(list("* "))]
    inside.flat[rng.permutation(np.flatnonzero(inside == " "))[:6]] = list("@..###")
    return ["".join(row) for row in np.pad(inside, 1, constant_values="#")]


def test_the_solver_agrees_with_a_plain_search_and_its_keys_win(tmp_path):
    rng = np.random.default_rng(0)
    rooms = [random_room(rng) for _ in range(60)]
    played = checked(rooms, tmp_path)
    assert [one.ok for one in played] == list(map(can_be_solved, rooms))
    assert 5 < sum(one.ok for one in played) < 55
    for rows, one in zip(rooms, played, strict=True):
        state = start_of(rows)
        for key in one.outcome.keys:
            state = after(state, key, cells(rows, "#"))
        assert (state[1] == cells(rows, ".*+"), one.outcome.gave_up) == (one.ok, False)


@pytest.mark.parametrize(
    ("middle", "cause"),
    [
        ("#  $ . #", "has 0 starts"),
        ("#@ $ ..#", "its boxes number 1, and its targets 2"),
        ("#@ $ .  ", "is not walled in at row 2, column 8"),
        ("#@   * #", "is solved before the first move"),
        ("#@ .  $#", "has a box at row 2, column 7 that reaches no target"),
        ("#@$$.#.#", "has a target at row 2, column 7 that no box reaches"),
        ("#@$$ ..#", "has no solution"),
    ],
)
def test_a_bad_puzzle_is_refused_with_its_cause(middle, cause, tmp_path):
    (played,) = checked([["#" * 8, middle, "#" * 8]], tmp_path)
    assert (played.ok, cause in played.reason) == (False, True), played.reason


@pytest.mark.slow
def test_the_reference_player_fails_where_real_players_do(public_data, tmp_path):
    text = (public_data / "sokoban-players/levels.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))[1::2]  # which had no part in its design
    played = checked([row["layout"].split("|") for row in rows], tmp_path, rate=True)
    failures = [1 - int(row["completions"]) / int(row["plays"]) for row in rows]
    assert spearmanr([one.difficulty for one in played], failures)[0] >= 0.55
