import pytest

from levelsmith import tiles
from levelsmith.tiles.game.description import shipped_descriptions
from levelsmith.tiles.game.players.course import Course

GAMES = shipped_descriptions()


def rated(rows, game, seed=0):
    level = tiles.Level(tuple(rows))
    return tiles.verify(level, game).rated(Course.of(level, GAMES[game]), seed).rating


def run(gap, enemies, ends):
    floor = ("X" * 12 + "-" * gap) * 3 + "X" * 12
    row = ["-"] * len(floor)
    row[1], row[-2] = ends
    for at in range(enemies):
        row[10 + at * 36 // enemies] = "E"
    return ["-" * len(floor)] * 10 + ["".join(row), floor]


@pytest.mark.parametrize(
    ("game", "ends", "gaps"), [("meadow", "@F", (0, 2, 4)), ("mario", "--", (0, 4, 6, 8))]
)
def test_wider_gaps_and_more_enemies_are_harder(game, ends, gaps):
    by_gap = [rated(run(gap, 0, ends), game).difficulty for gap in gaps]
    by_enemies = [rated(run(0, count, ends), game).difficulty for count in (0, 2, 12)]
    for shares in by_gap, by_enemies:
        assert shares == sorted(set(shares))
        assert shares[0] == 0 < 0.1 < shares[-1] < 1


def test_attempts_end_before_the_gap_and_another_seed_agrees():
    rows = ["-" * 40] * 6 + ["-@" + "-" * 36 + "F-", "X" * 24 + "-" * 4 + "X" * 12]
    first, second = rated(rows, "meadow"), rated(rows, "meadow", 1)
    assert all(18 <= column <= 30 for (_, column), _ in first.ends)
    assert first == rated(rows, "meadow") != second
    assert first.interval[0] < second.interval[1]
    assert second.interval[0] < first.interval[1]


def test_what_cannot_be_finished_is_always_lost():
    assert rated(run(9, 0, "@F"), "meadow").difficulty == 1


def test_a_maze_and_monsters_are_harder_for_one_who_must_explore():
    def room(inner):
        return [
            "W" * 16,
            "D" + inner[0] + "W",
            *("W" + row + "W" for row in inner[1:-1]),
            "W" + inner[-1] + "D",
            "W" * 16,
        ]

    bare = ["F" * 14] * 9
    haunted = ["F" * 14, "FFFMFFFMFFFMFF"] * 4 + ["F" * 14]
    maze = ["F" * 14, "B" * 13 + "F", "F" * 14, "F" + "B" * 13] * 2 + ["F" * 14]
    plain, *others = (rated(room(one), "crypt").difficulty for one in (bare, haunted, maze))
    assert min(others) > plain + 0.05


def test_guards_make_a_ladder_game_harder():
    def mine(floor):
        return ["." * 20, "..G......#.......G..", "BBBBBBBBB#BBBBBBBBBB", floor, "B" * 20]

    calm, guarded = (
        rated(mine(one), "mine") for one in ("M........#.........G", "M..E..E..#...E..E..G")
    )
    assert calm.difficulty < 0.05 < 0.3 < guarded.difficulty
