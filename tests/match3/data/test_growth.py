import numpy as np

from levelsmith import match3
from levelsmith.match3.game.symmetry import has_symmetry
from levelsmith.match3.paper.data.style import Style
from levelsmith.match3.settings import Growth


def test_growth_makes_many_levels_in_style_with_true_labels(corpus, grown):
    style, some = Style(corpus.levels), grown[:: len(grown) // 200]
    assert len({entry.level for entry in grown}) > 50 * len(corpus.levels)
    assert all(style.admits(entry.level.grid) for entry in some)
    assert all(has_symmetry(entry.level.grid, entry.symmetry) for entry in some)
    fresh = match3.play([entry.level for entry in some], games=100, seed=99)
    errors = [abs(one.median_moves - e.median_moves) for one, e in zip(fresh, some, strict=True)]
    assert np.mean(errors) < 2


def test_held_out_levels_are_never_trained_on(grown, model):
    held_out = {entry.level for entry in grown if entry.held_out}
    assert held_out
    assert not held_out & model.grown


def test_growth_repeats_with_any_number_of_workers(corpus, monkeypatch, tmp_path):
    settings = Growth(rounds=1, proposals=20, bucket_size=3, screening_games=3, games=3)
    results = []
    for workers in "1", "3":
        monkeypatch.setenv("LEVELSMITH_WORKERS", workers)
        results.append(match3.grow(corpus, settings, 5))
    assert results[0] == results[1]
    match3.save_grown(results[0], tmp_path / "grown.csv")
    loaded = match3.load_grown(tmp_path / "grown.csv")
    assert [(e.level, e.median_moves, e.held_out) for e in loaded] == [
        (e.level, e.median_moves, e.held_out) for e in results[0]
    ]
