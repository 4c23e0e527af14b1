import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelsmith import tiles
from levelsmith.tiles import Level
from levelsmith.tiles.game.description import shipped_descriptions

GAMES = shipped_descriptions()


def played(game, text):
    return tiles.play(Level(tuple(text.split())), GAMES[game])


def plainly_finished(rows):
    """Mario's agent, straight from its rules."""
    jumps, bottom = GAMES["mario"].movement.jumps, len(rows) - 1
    seen, states = set(), [(2, 2, ())]
    while states:
        x, y, arc = state = states.pop()
        if (
            state in seen
            or not (0 <= x < len(rows[0]) and y < bottom)
            or (seen and rows[y][x] == "X")
        ):
            continue
        if x == len(rows[0]) - 1:
            return True
        seen.add(state)
        arcs, steps = [arc] * bool(arc), [(0, 1), (1, 1), (-1, 1), (1, 2), (-1, 2)]
        if rows[y + 1][x] == "X":
            steps = [(1, 0), (-1, 0)]
            arcs += [
                tuple(map(tuple, np.diff([(0, 0), *jump], axis=0) * (side, 1)))
                for jump in jumps
                for side in (1, -1)
            ]
        states += [(x + a, y + b, ()) for a, b in steps]
        states += [(x + one[0][0], max(0, y + one[0][1]), one[1:]) for one in arcs]
    return False


@given(st.integers(0, 10**6), st.sampled_from([0.03, 0.08, 0.5]))
def test_the_papers_platformer_agrees_with_a_plain_one(seed, density):
    cells = np.where(np.random.default_rng(seed).random((9, 26)) < density, "X", "-")
    cells[2, 2], cells[-1, :4] = "-", "X"
    level = Level.from_symbols(cells)
    assert tiles.play(level, GAMES["mario"], agent="arcs").finished == plainly_finished(level.rows)


@pytest.mark.parametrize(("height", "finished"), [(4, True), (5, False)])
def test_mario_clears_four_tiles_and_says_where_he_is_stuck(height, finished):
    cells = np.full((12, 30), "-")
    cells[-1], cells[-1 - height :, 20] = "X", "X"
    outcome = tiles.play(Level.from_symbols(cells), GAMES["mario"])
    assert (outcome.finished, outcome.path[0], outcome.path[-1][1]) == (
        finished,
        (10, 0),
        29 if finished else 19,
    )


@pytest.mark.parametrize(
    ("game", "text", "finished"),
    [
        ("lode-runner", "..G. #BBB #.M. BBBB", True),
        ("lode-runner", "..G. .BBB ..M. BBBB", False),
        ("lode-runner", "M--G B..B B..B BBBB", True),
        ("lode-runner", "M... bbbb .G.. BBBB", True),  # by digging
        ("lode-runner", "M... BBBB .G.. BBBB", False),
        ("lode-runner", "G...M. BBB.BB ...G.. BBBBBB", False),
        (
            "lode-runner",
            "...M.G BB.BBB ..G... BBBBBB",
            True,
        ),  # the far gold first, as the fall is for good
        ("lode-runner", "M.G.M BBBBB", False),
        ("lode-runner", "M.... BBBBB", False),
        ("zelda", "WWWWWWWWW DFFDWWDFD WWWWWWWWW", True),
        ("zelda", "WWWWW DFPFD WWWWW", False),
        ("kid-icarus", "---- " * 3 + "TTTT ---- ---- ---- " * 4 + "####", True),
        ("kid-icarus", "---- " * 10 + "#### ---- ---- ---- " * 4 + "####", False),
    ],
)
def test_the_other_agents(game, text, finished):
    assert played(game, text).finished == finished


@pytest.mark.parametrize(
    "rows",
    [
        ["-" * 40, "-" * 40, "-" * 40, "-" * 19 + "X" * 21],  # it starts with a pit
        ["-" * 12, "X" * 12, "-----X------", "X" * 12],  # only its roof leads on
    ],
)
def test_a_platformer_with_no_start_begins_on_the_first_floor(rows):
    mario = tiles.find_description("mario")
    rules = mario.model_copy(update={"movement": mario.movement.model_copy(update={"start": None})})
    assert not tiles.play(tiles.Level(tuple(rows)), rules).finished
