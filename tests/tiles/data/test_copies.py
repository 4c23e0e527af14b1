import numpy as np

from levelsmith.tiles import Level
from levelsmith.tiles.data.copies import CopyDetector
from levelsmith.tiles.evaluation.level_figures import edit_distance
from levelsmith.tiles.game.description import shipped_descriptions

GAMES = shipped_descriptions()


def test_a_copied_run_skips_plain_ground_and_ignores_height():
    known = Level(("-o--E--S--", "XXXXXXXX-X"))
    copying = CopyDetector([known.symbols], GAMES["mario"])
    assert copying.longest_run(Level(("-------", "o--E--Q", "XXXXXXX")).symbols) == 2


def test_a_corpus_level_is_a_copy_however_much_plain_ground_it_has(tile_games):
    game = tile_games.game("meadow")
    levels = [game.symbols[grid] for grid in game.grids.values()]
    copying = CopyDetector(levels[1:], game.description)
    assert {copying.share(one) for one in levels[1:]} == {1}
    assert copying.share(levels[0]) < 0.5
    assert edit_distance(levels[1].T[5:], [levels[1].T]) == 0


def test_a_known_layout_is_a_copy_unless_the_games_levels_share_theirs():
    def with_coins(layout, seed):
        coins = np.random.default_rng(seed).random(layout.shape) < 0.2
        return np.where(coins & (layout == "-"), "o", layout)

    layouts = np.random.default_rng(0).choice(list("-X"), (6, 10, 40), p=[0.7, 0.3])
    varied = CopyDetector([with_coins(one, 1) for one in layouts[1:]], GAMES["mario"])
    alike = CopyDetector([with_coins(layouts[1], seed) for seed in range(5)], GAMES["mario"])
    redecorated = with_coins(layouts[1], 9)
    redecorated[:, 15] = "X"
    assert 0.9 < varied.share(redecorated) < 1
    assert max(varied.share(layouts[0]), varied.share(redecorated[:, :20])) < 0.5
    assert alike.share(redecorated) < 0.5
    assert (
        CopyDetector(list(layouts), GAMES["mario"], 6).share(layouts[0, -6:]) == 1
    )  # a lower band
