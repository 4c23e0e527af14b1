from pathlib import Path

import pytest

from levelsmith import balance


@pytest.mark.parametrize("size", ["6x6", "9x7"])
def test_generate_delivers_new_balanced_maps_that_repeat(cli, balancer_folder, size, monkeypatch):
    order = "--model", balancer_folder, "--size", size, "--target", 0.7, "-n", 3
    monkeypatch.setenv("LEVELSMITH_WORKERS", "2")
    assert cli("balance", "generate", *order, "--out", "one").status == 0
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    cli("balance", "generate", *order, "--out", "two")
    one, two = ([p.read_text() for p in sorted(Path(f).glob("*.txt"))] for f in ("one", "two"))
    assert (one, len(set(one))) == (two, 3)
    assert "{}x{}".format(*balance.Level.from_text(one[0]).size) == size
    assert cli("balance", "check", "one", "--target", 0.7, "--seed", 11).status == 0


def test_raw_maps_are_judged_honestly(balancer):
    made = balance.generate(balancer, 25, raw=True)
    assert all(one.ok == (not one.statistics.faults(0.5)) for one in made)
    assert 0 < sum(one.ok for one in made) < 25
