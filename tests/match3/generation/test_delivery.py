from dataclasses import replace

import pytest

from levelsmith import InputError, UnmetRequestError, match3
from levelsmith.match3.game.symmetry import has_symmetry

SKETCH = "#?????#\n???????\n???????\n???o???\n???????\n???????\n???????\n???????\n?.....?\n"


@pytest.mark.parametrize(
    ("size", "symmetry", "moves"),
    [
        ((7, 9), "vertical", 18),
        ((9, 11), "quadrant", 27),
        ((6, 6), "horizontal", 33),
        ((8, 8), "unknown", 20),
    ],
)
def test_delivered_levels_meet_the_order_on_fresh_games(model, size, symmetry, moves):
    levels = [
        one.level for one in match3.generate(model, 3, size=size, symmetry=symmetry, moves=moves)
    ]
    assert len(set(levels)) == 3
    assert not set(levels) & (model.grown | set(model.corpus.levels))
    for level, played in zip(levels, match3.play(levels, seed=4242), strict=True):
        assert level.size == size
        assert has_symmetry(level.grid, symmetry)
        assert abs(played.median_moves - moves) <= 1


def test_an_open_order_gives_valid_levels_at_the_games_sizes(model):
    levels = [one.level for one in match3.generate(model, 6)]
    assert {level.size for level in levels} <= {level.size for level in model.corpus.levels}
    assert all(played.median_moves <= 20 for played in match3.play(levels, seed=4242))


def test_a_seed_gives_the_same_levels_with_any_number_of_workers(model, monkeypatch):
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    first = match3.generate(model, 3, seed=7)
    monkeypatch.setenv("LEVELSMITH_WORKERS", "4")
    assert match3.generate(model, 3, seed=7) == first
    assert match3.generate(model, 3, seed=8) != first


def test_a_level_that_was_trained_on_is_not_delivered(model):
    (first,) = match3.generate(model, size="7x9", moves=20)
    (second,) = match3.generate(
        replace(model, grown=model.grown | {first.level}), size="7x9", moves=20
    )
    assert second.level != first.level


@pytest.mark.parametrize("raw", [False, True])
def test_kept_cells_are_held(model, tmp_path, raw):
    (tmp_path / "sketch.txt").write_text(SKETCH)
    for played in match3.generate(model, 3, keep=tmp_path / "sketch.txt", moves=24, raw=raw):
        assert all(
            kept in ("?", made) for kept, made in zip(SKETCH, played.level.text, strict=True)
        )
        assert raw or played.ok


def test_cells_out_of_style_and_off_centre_can_be_kept(model, tmp_path):
    sketch = "????????\n?#??????\n??o?????\n????????\n????????\n?????#??\n????????\n########\n"
    (tmp_path / "sketch.txt").write_text(sketch)
    (played,) = match3.generate(model, keep=tmp_path / "sketch.txt", moves=31)
    assert played.ok
    assert all(kept in ("?", made) for kept, made in zip(sketch, played.level.text, strict=True))


def test_a_sketch_that_breaks_the_symmetry_names_the_cell(model, tmp_path):
    (tmp_path / "sketch.txt").write_text("#??.\n????\n????\n????\n")
    with pytest.raises(InputError, match=r"sketch\.txt: row 1, column 1"):
        match3.generate(model, keep=tmp_path / "sketch.txt", symmetry="mirrored")


def test_a_sketch_too_hard_for_the_moves_says_what_it_allows(model, tmp_path):
    (tmp_path / "sketch.txt").write_text("???#???\n" * 9)
    with pytest.raises(
        UnmetRequestError, match=r"kept cells that takes 17 moves; those tried take \d\d"
    ):
        match3.generate(model, keep=tmp_path / "sketch.txt", moves=17, symmetry="vertical")


@pytest.mark.parametrize(
    ("order", "answer"),
    [
        ({"size": "4x4", "moves": 10}, r"4x4 allows (39|4\d) .*fewest of any size is 1\d, on 9x11"),
        (
            {"size": "6x6", "moves": 15},
            r"6x6 allows 2\d to 39 moves. The smallest size that allows",
        ),
        ({"size": "5x5"}, "within the limit of 20: 5x5 allows"),
        ({"moves": 60}, r"no level takes 60 moves: 9x11 allows 1\d to 39"),
    ],
)
def test_an_impossible_order_is_answered_with_what_is_possible(model, order, answer):
    with pytest.raises(UnmetRequestError, match=answer):
        match3.generate(model, **order)


@pytest.mark.parametrize(
    "order",
    [
        {"size": "7"},
        {"size": "12x12"},
        {"symmetry": "spiral"},
        {"moves": 0},
        {"n": 0},
        {"player_moves": 20},
    ],
)
def test_a_malformed_order_is_bad_input(model, order):
    with pytest.raises(InputError):
        match3.generate(model, **order)


def test_player_moves_are_put_on_the_bots_scale(model):
    entries = [
        replace(entry, source="playtest", median_moves=1.5 * entry.median_moves)
        for entry in model.corpus.entries
    ]
    tested = replace(model, corpus=replace(model.corpus, entries=tuple(entries)))
    (played,) = match3.generate(tested, player_moves=30)
    assert abs(played.statistics.median_moves - 20) <= 1


def test_cells_are_kept_alike_from_a_file_its_text_and_its_rows(model, tmp_path):
    (path := tmp_path / "sketch.txt").write_text(SKETCH)
    ways = path, str(path), SKETCH, SKETCH.split(), match3.Level(tuple(SKETCH.split()))
    assert len({match3.generate(model, keep=way, raw=True)[0].level for way in ways}) == 1


def test_a_level_on_the_move_limit_is_not_delivered_while_easier_ones_are_at_hand(model):
    """The open board of 7x7 is barely within the limit, so any other of its size is in doubt."""
    levels = [played.level for played in match3.generate(model, 30)]
    assert (
        min(one.win_rate for one in match3.play(levels, games=4000, seed=9)) > 0.515
    )  # two errors over half
