import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_match3 import PlainGame

from levelsmith import InputError
from levelsmith.match3 import Game, Level, Statistics, play, read_level
from levelsmith.match3.game.statistics import game_seeds
from levelsmith.match3.paper.game.playing import play_outcomes
from levelsmith.match3.paper.game.replays import replay


def open_board(width, height):
    return Level(("." * width,) * height)


@st.composite
def layouts(draw):
    width, height = draw(st.integers(1, 7)), draw(st.integers(1, 8))
    row = st.lists(st.sampled_from("........#o"), min_size=width, max_size=width).map("".join)
    return Level(tuple(draw(st.lists(row, min_size=height, max_size=height))))


def assert_same_game(level, game, seed):
    (game_seed,) = game_seeds(seed, 1)
    plain = PlainGame(level.rows, game, game_seed)
    moves = plain.play()
    fast = [
        (
            frame.event,
            {cell: colour for cell, colour in np.ndenumerate(frame.colours) if colour >= 0},
        )
        for frame in replay(level, game, int(game_seed))
    ]
    assert fast == plain.events
    assert play_outcomes([level.grid], game, 1, seed)[0, 0, :2].tolist() == [
        moves,
        plain.reshuffles,
    ]
    return plain


@given(layouts(), st.integers(3, 8), st.sampled_from(["greedy", "random"]), st.integers(0, 10**6))
def test_the_simulator_plays_move_for_move_like_the_plain_one(level, colours, bot, seed):
    game = Game(colours=colours, bot=bot, goal=25, move_limit=12, max_moves=12, shuffles=5)
    assert_same_game(level, game, seed)


@pytest.mark.parametrize("bot", ["greedy", "random"])
@pytest.mark.parametrize(
    "rows",
    [
        ("." * 9,) * 11,
        ("##...##", "#.....#", "..ooo..", "..ooo..", ".......", ".#...#.", "o.....o"),
        ("...",) * 31 + ("o#o",) + ("...",) * 32,
        ("...." + "#" * 56 + "....",) * 5,
    ],
    ids=["open", "shaped", "tallest", "widest"],
)
@pytest.mark.slow
def test_whole_games_agree(rows, bot):
    moves = 6 if len(rows) > 60 else 39  # the plain game takes half a second a move there
    game = Game(bot=bot, move_limit=min(moves, 20), max_moves=moves)
    assert len(assert_same_game(Level(rows), game, 1).events) > 20


def test_games_with_reshuffles_agree():
    played = [assert_same_game(open_board(4, 4), Game(colours=5), seed) for seed in range(5)]
    assert sum(game.reshuffles for game in played) > 5


@pytest.mark.parametrize(
    "rows",
    [(".",), ("..", ".."), ("...",), (".#.#.", "#.#.#", ".#.#."), (".o.o.", ".o.o."), ("....",)],
)
def test_boards_that_no_shuffle_can_save_end_as_lost(rows):
    (played,) = play([Level(rows)], games=20)
    assert (played.median_moves, played.win_rate) == (40, 0)


def test_holes_in_the_corners_are_played():
    corners = Level(("o.....#", *["......."] * 5, "#.....o"))
    assert 18 <= play([corners], games=300)[0].median_moves <= 23


@pytest.mark.parametrize(
    ("size", "median"), [((9, 11), 12), ((6, 6), 23), ((7, 8), 18), ((9, 4), 27)]
)
def test_open_boards_take_the_moves_that_an_independent_simulator_measured(size, median):
    assert play([open_board(*size)])[0].median_moves == pytest.approx(median, abs=1)


def test_the_random_bot_needs_more_moves():
    greedy, random = (
        play([open_board(8, 8)], game=Game(bot=bot))[0] for bot in ("greedy", "random")
    )
    assert 5 <= random.median_moves - greedy.median_moves <= 10


def test_statistics_of_known_games():
    played = Statistics.of_games(np.array([40, 10, 21, 20]), np.array([0, 0, 1, 1]), Game())
    assert (played.median_moves, played.win_rate, played.reshuffles) == (20.5, 0.5, 0.5)
    assert played.std_moves == pytest.approx(10.848, abs=0.001)
    assert not played.meets(Game())
    assert played.meets(Game(), 21)
    assert not played.meets(Game(), 22)


def test_unfinished_games_meet_no_number_of_moves():
    assert not Statistics(10, 40, 0, 0, 0).meets(Game(), 39)


def test_results_depend_on_the_seed_and_not_on_workers_or_neighbours(monkeypatch):
    levels = [open_board(6, 7), open_board(7, 7)]
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    alone = play(levels[1:], games=1200, seed=3)
    monkeypatch.setenv("LEVELSMITH_WORKERS", "3")
    assert play(levels, games=1200, seed=3)[1:] == alone
    assert play(levels[1:], games=1200, seed=4) != alone


def test_no_games_is_refused():
    with pytest.raises(InputError, match="games is 0"):
        play([open_board(5, 5)], games=0)


def test_a_real_games_levels_take_the_published_moves(public_data):
    levels = [read_level(path) for path in sorted((public_data / "juicy-match").glob("*.txt"))]
    medians = np.array([played.median_moves for played in play(levels, games=300)])
    assert len(medians) == 100
    assert 14 <= medians.min() <= medians.max() <= 24
    assert 82 <= (medians <= 20).sum() <= 92
