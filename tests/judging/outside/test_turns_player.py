"""The reference player of games of turns: outside judges that step, and designers' functions."""

from pathlib import Path

import pytest

from levelsmith import tiles
from levelsmith.tiles.game.rules import panel_of

PUSHING = f"{Path(__file__).parents[3]}/benchmarks/judges/pushing.py:Pushing"
PLAIN = ["######", "#@$ .#", "######"]
TANGLED = ["#######", "#  .  #", "# $#$ #", "#. @  #", "# #$# #", "#  .  #", "#######"]
WALKING = """
def play(rows):
    '''Walk to the flag. A door opens only to one who has fetched the key.'''
    cells = {(y, x): one for y, row in enumerate(rows) for x, one in enumerate(row)}
    paths = [([cell], False) for cell in cells if cells[cell] == "@"]
    seen = set()
    for path, has_key in paths:
        y, x = path[-1]
        if cells[y, x] == ">":
            return ANSWER
        for cell in (y, x + 1), (y + 1, x), (y, x - 1), (y - 1, x):
            state = cell, has_key or cells[cell] == "k"
            if state not in seen and cells[cell] not in "#^" and (has_key or cells[cell] != "D"):
                seen.add(state)
                paths.append(([*path, cell], state[1]))
"""
GAME = """
legend: {"#": {roles: [solid]}, " ": {roles: [empty]}, "@": {roles: [spawn]}, ">": {name: flag},
  k: {name: key}, D: {name: door}, "^": {roles: [deadly]}}
movement: {kind: function, function: "walk.py:play"}
"""


def room(*middle):
    return ["#" * 12, *(f"#{row}#" for row in middle), "#" * 12]


OPEN = " " * 8 + "##"
STRAIGHT = room(OPEN, "@        >", OPEN)
DETOUR = room("k" + OPEN[1:], "      @ D>", OPEN)
LEDGE = room("^" * 10, "@        >", "^" * 10)


def rated(cli, levels, *flags):
    paths = [Path(f"{number}.txt") for number in range(len(levels))]
    for path, rows in zip(paths, levels, strict=True):
        path.write_text("\n".join(rows) + "\n")
    return cli("tiles", "check", *paths, "--rate", "--json", *flags).json["levels"]


@pytest.fixture
def by_function(cli):
    def write(answer):
        Path("walk.py").write_text(WALKING.replace("ANSWER", answer))
        Path("game.yaml").write_text(GAME)
        return "--game", "game.yaml"

    return write


def test_a_stepped_puzzle_with_no_way_to_die_is_lost_by_giving_up(cli):
    flags = "--game", "sokoban", "--judge", PUSHING
    plain, tangled = rated(cli, [PLAIN, TANGLED], *flags)
    assert (plain["judged_by"], tangled["ok"]) == ("game", True)
    assert plain["difficulty"] < 0.02 < 0.05 < tangled["difficulty"] < 1
    assert rated(cli, [TANGLED], *flags)[0]["difficulty"] == tangled["difficulty"]


def test_a_functions_level_is_harder_if_it_leads_away_or_a_slip_kills(cli, by_function):
    straight, detour, ledge = rated(cli, [STRAIGHT, DETOUR, LEDGE], *by_function("path"))
    assert straight["difficulty"] < 0.03
    assert min(detour["difficulty"], ledge["difficulty"]) > 0.1
    assert all(end["place"][0] == 2 for end in ledge["ends"])


def test_a_function_that_gives_no_path_passes_and_says_why_it_is_not_rated(cli, by_function):
    (row,) = rated(cli, [DETOUR], *by_function("True"))
    assert (row["ok"], "difficulty" in row) == (True, False)
    assert "returns no path" in row["notes"][0]


def test_a_person_pushes_a_box_home_and_takes_a_move_back():
    game = tiles.find_description("sokoban")
    attempt = panel_of(game, None).step(tiles.Level(tuple(PLAIN)).map, 0)
    assert attempt.press("L") == []
    pushed = attempt.press("R")
    attempt.press("J")
    assert attempt.press("R") == pushed
    assert (pushed[-1].is_won, attempt.press("R")[-1].is_won) == (False, True)
