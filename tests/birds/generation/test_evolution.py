import re
from pathlib import Path

import numpy as np
import pytest
from stand_ins import lenient_birds_judge

from levelsmith import birds


def test_evolution_for_pigs_beats_the_prior_with_any_number_of_workers(builder, monkeypatch):
    runs = []
    for workers in "1", "2":
        monkeypatch.setenv("LEVELSMITH_WORKERS", workers)
        with lenient_birds_judge():
            runs.append(birds.evolve(builder, "pigs", 2, generations=8, population=8, samples=2))
    assert runs[0] == runs[1]
    assert all(played.ok and played.level.count("Pig") >= 8 for played in runs[0].levels)
    assert runs[0].curves[-1]["mean"] < runs[0].curves[0]["mean"] - 2


@pytest.mark.parametrize("objective", ["difficulty", "aesthetics"])
def test_objectives_of_play_are_the_papers_equations(builder, objective):
    run = birds.evolve(builder, objective, generations=2, population=6)
    level, played = run.levels[0].level, run.levels[0].outcome
    blocks = level.count("Block") + level.count("TNT")
    assert (
        run.values[0]
        == {
            "difficulty": max(5 - len(level.birds), played.birds_left) * 10 + blocks,
            "aesthetics": max(60 - blocks, blocks - played.blocks_left) * 10 - level.count("Pig"),
        }[objective]
    )


def test_the_manuals_own_objective_steers_evolution(cli, builder, builder_folder):
    manual = (Path(__file__).parents[3] / "docs/birds.md").read_text()
    Path("ice.py").write_text(
        re.search("```python\n(.*?)```", manual, re.S)[1] + "\ndef bad(level): ..."
    )
    order = "birds", "evolve", "--model", builder_folder, "--generations", 6, "--population", 8
    assert cli(*order, "--objective", "ice.py:icy", "--out", "out").status == 0
    unsteered = [one.text.count('"ice"') for one in builder.sample(100, np.random.default_rng(0))]
    assert Path("out/level-001.xml").read_text().count('"ice"') > np.quantile(unsteered, 0.9)
    for objective, cause in ("ice.py:bad", "returned None"), ("beauty", "unknown objective"):
        answer = cli(*order, "--objective", objective)
        assert (answer.status, cause in answer.err) == (2, True)
