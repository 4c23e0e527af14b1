"""Each game's simulator, on one core."""

import os
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Literal

import numpy as np

from benchmarks.cases import CHECKOUT, Case, Work, public
from levelsmith import balance, birds, match3, tiles

sys.path.append(str(CHECKOUT / "tests"))  # the plain simulators

_BOARD = ("." * 9,) * 11
# pip install --no-deps tile-match-gym==1.0.6 pygame; it pins a Numba too old for ours.
_HAS_PEER = find_spec("tile_match_gym") is not None


@contextmanager
def match3_moves(scale: int) -> Iterator[Work]:
    from levelsmith.match3.paper.game.playing import game_lengths

    os.environ["LEVELSMITH_WORKERS"] = "1"
    board, game = match3.Level(_BOARD).grid, match3.Game()
    game_lengths([board], game, 1, 0)  # compiles
    yield lambda: int(
        game_lengths([board] * 5 * scale, game, 20_000, 0).clip(max=game.max_moves).sum()
    )


@contextmanager
def plain_match3_moves(scale: int) -> Iterator[Work]:
    from plain_match3 import PlainGame

    yield lambda: sum(PlainGame(_BOARD, match3.Game(), seed).play() for seed in range(20 * scale))


@contextmanager
def peer_match3_moves(scale: int, *, has_specials: bool = False) -> Iterator[Work]:
    """With a random legal move. With specials, on Juicy Match's commonest board."""
    from tile_match_gym.tile_match_env import TileMatchEnv

    specials = ["cookie"], ["vertical_laser", "horizontal_laser", "bomb"]
    rules = (9, 9, 5, 30, *specials) if has_specials else (11, 9, 4, 30, [], [])
    environment = TileMatchEnv(*rules, seed=1)

    def play(games: int) -> int:
        for _ in range(games):
            _, details = environment.reset()
            for _ in range(30):
                *_, details = environment.step(random.choice(details["effective_actions"]))
        return 30 * games

    play(1)  # compiles
    yield partial(play, 100 * scale)


@contextmanager
def whole_match3_moves(scale: int, *, has_more_mechanics: bool = False) -> Iterator[Work]:
    """By the random bot, to a win or to the move limit."""
    from levelsmith.match3.data.second_world import second_world
    from levelsmith.match3.data.starter import starter_game
    from levelsmith.match3.game.playing import play_seeds
    from levelsmith.match3.game.simulator import bots
    from levelsmith.match3.game.statistics import game_seeds

    files = [folder / "level.xml" for folder in public("juicy-match").values()]
    levels = list(match3.read_levels(files[0]).values()) if files else starter_game(100, 0)
    if has_more_mechanics:
        # A game that a countdown ends does not tell after how many moves, so those are left out.
        levels = [one for one in second_world(96, 0) if "fuse" not in one.mechanics]

    def play(games: int) -> int:
        lengths = (
            play_seeds(one, game_seeds(0, games), bots.RANDOM)[:, bots.MOVES] for one in levels
        )
        return sum(
            int(own.clip(max=one.move_limit).sum())
            for one, own in zip(levels, lengths, strict=True)
        )

    play(1)  # compiles
    yield partial(play, 200 * scale)


def forage_maps(count: int) -> np.ndarray:
    from levelsmith.balance.data.starter import default_shares, random_maps

    game = balance.Game()
    return random_maps(count, (6, 6), default_shares(game), game, np.random.default_rng(0))


@contextmanager
def forage_games(scale: int) -> Iterator[Work]:
    from levelsmith.balance.game.rules import play_grids

    os.environ["LEVELSMITH_WORKERS"] = "1"
    grids = forage_maps(1000 * scale)
    play_grids(grids[:1], balance.Game(), 1, 0)
    yield lambda: int(play_grids(grids, balance.Game(), 1000, 0).sum())


@contextmanager
def plain_forage_games(scale: int) -> Iterator[Work]:
    from plain_forage import play

    maps = [balance.Level.from_grid(one, balance.Game()).rows for one in forage_maps(1000 * scale)]
    yield lambda: len(
        [play(m, ["forager"] * 2, lambda *_: random.random() < 0.025, None) for m in maps]
    )


def towers(count: int) -> list["birds.Level"]:
    from levelsmith.birds.settings import CorpusSettings

    corpus = birds.make_corpus(public("science-birds"), CorpusSettings(starter_levels=50), 0)
    return random.Random(0).choices(list(corpus.levels.values()), k=count)


@contextmanager
def birds_checks(scale: int, *, is_plain: bool = False) -> Iterator[Work]:
    """The plain check steps through all five seconds, and lets no body sleep."""
    from levelsmith.birds.game.world import STANDING_SECONDS, World

    def plainly(level: "birds.Level") -> None:
        world = World(level)
        world.space.sleep_time_threshold = float("inf")
        world.advance(round(STANDING_SECONDS / world.step))

    levels = towers(100 * scale)
    yield lambda: len(list(map(plainly if is_plain else birds.stands, levels)))


@contextmanager
def birds_shots(scale: int, *, is_plain: bool = False) -> Iterator[Work]:
    """With their aiming."""
    from levelsmith.birds.game import agent, rules

    battles = [(level, rules.begin(level)) for level in towers(20 * scale)]

    def shoot() -> int:
        shots = 0
        for level, battle in battles:
            if is_plain:
                battle.world.space.sleep_time_threshold = float("inf")
                for thing in battle.world.things.values():
                    thing.body.activate()
            for bird in level.birds:
                if battle.alive("Pig"):
                    battle.shoot(bird, agent.aim(battle, bird, None))
                    shots += 1
        return shots

    yield shoot


def side_scroller() -> "tiles.Game":
    from levelsmith.tiles.settings import CorpusSettings

    return tiles.make_corpus(public("vglc"), CorpusSettings(starter_levels=30), 0).game()


@contextmanager
def tiles_agent(scale: int, *, agent: Literal["default", "arcs"] = "default") -> Iterator[Work]:
    game = side_scroller()
    levels = [game.level_of(grid[:, :150]) for grid in game.grids.values()]
    levels = [one for one in levels if tiles.verify(one, game.description, agent=agent).ok] * scale
    yield lambda: len([tiles.play(level, game.description, agent=agent) for level in levels])


CASES = [
    Case(
        "match3 simulator",
        "move",
        match3_moves,
        *(
            ("tile-match-gym", peer_match3_moves)
            if _HAS_PEER
            else ("plain Python", plain_match3_moves)
        ),
    ),
    Case(
        "match3 whole simulator",
        "move",
        whole_match3_moves,
        "tile-match-gym",
        partial(peer_match3_moves, has_specials=True),
        "" if _HAS_PEER else "skipped, as it needs tile-match-gym",
    ),
    Case(
        "match3 new mechanics",
        "move",
        partial(whole_match3_moves, has_more_mechanics=True),
        "tile-match-gym",
        partial(peer_match3_moves, has_specials=True),
        "" if _HAS_PEER else "skipped, as it needs tile-match-gym",
    ),
    Case("balance simulator", "game", forage_games, "plain Python", plain_forage_games),
    Case("birds check", "level", birds_checks, "no sleeping", partial(birds_checks, is_plain=True)),
    Case("birds shot", "shot", birds_shots, "no sleeping", partial(birds_shots, is_plain=True)),
    Case("tiles agent", "level", tiles_agent, "arcs", partial(tiles_agent, agent="arcs")),
]
