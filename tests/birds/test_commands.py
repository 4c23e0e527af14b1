import re
from pathlib import Path

import pytest

import levelsmith
from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.mlflow_store import connect


def test_check_tells_standing_from_winning(cli, towers, heavy_imports):
    level = towers.training[0]
    Path("good.xml").write_text(level.text)
    Path("no birds.xml").write_text(Level(level.pieces).text)
    Path("falls.xml").write_text(Level((Piece("BasicSmall", 0, 0),), level.birds).text)
    Path("broken.xml").write_text("<Level>")
    answer = cli("birds", "check", ".", "--json")
    assert [(row["stable"], row["ok"]) for row in answer.json["levels"]] == [
        (False, False),
        (True, True),
        (True, False),
    ]
    assert (answer.status, len(answer.json["errors"])) == (2, 1)
    assert cli("birds", "check", "no birds.xml", "--no-play").status == 0
    assert not heavy_imports(["birds", "check", "good.xml"], ".")


@pytest.mark.parametrize("pigs", [1, 7])
def test_generate_delivers_what_passes_check_and_repeats(cli, builder, builder_folder, pigs):
    order = "birds", "generate", "--model", builder_folder, "--pigs", pigs, "-n", 3
    assert (cli(*order, "--out", "one").status, cli(*order, "--out", "two").status) == (0, 0)
    one, two = (
        [birds.read_level(p) for p in sorted(Path(f).glob("*.xml"))] for f in ("one", "two")
    )
    assert (one, len(set(one))) == (two, 3)
    assert [(level.count("Pig"), builder.is_copy(level)) for level in one] == [(pigs, False)] * 3
    assert cli("birds", "check", "one").status == 0


def test_evolution_for_pigs_beats_the_prior_with_any_number_of_workers(builder, monkeypatch):
    runs = []
    for workers in "1", "2":
        monkeypatch.setenv("LEVELSMITH_WORKERS", workers)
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


def test_the_manuals_own_objective_steers_evolution(cli, builder_folder):
    manual = (Path(__file__).parents[2] / "docs/birds.md").read_text()
    Path("ice.py").write_text(
        re.search("```python\n(.*?)```", manual, re.S)[1] + "\ndef bad(level): ..."
    )
    order = "birds", "evolve", "--model", builder_folder, "--generations", 6, "--population", 8
    assert cli(*order, "--objective", "ice.py:icy", "--out", "out").status == 0
    assert Path("out/level-001.xml").read_text().count('"ice"') >= 25
    for objective, cause in ("ice.py:bad", "returned None"), ("beauty", "unknown objective"):
        answer = cli(*order, "--objective", objective)
        assert (answer.status, cause in answer.err) == (2, True)


def test_the_whole_pipeline_runs_on_added_levels(cli, towers):
    for level in towers.training[:12]:
        birds.write_level(level, "mine")
    root = levelsmith.init("studio").root
    assert levelsmith.add_data("birds", "mine", workspace=root).levels == 12
    tiny = {
        "birds.grow.proposals": 200,
        "birds.train.steps": 150,
        "birds.evaluate": {"samples": 10, "deliveries": 1},
        "birds.deliver.levels": 2,
        "birds.evolve.search": {"generations": 3, "population": 6, "samples": 2},
        "birds.evolve.against_random": True,
        "birds.paper.enabled": True,
        "birds.paper.samples": 2,
        "birds.paper.vae.epochs": 1,
        "birds.paper.gan.steps": 1,
        "birds.paper.large.levels": 10,
        "birds.paper.large.vae.epochs": 1,
    }
    (outcome,) = levelsmith.run("birds", changes=tiny, workspace=root).outcomes
    assert birds.check(outcome.levels).ok
    assert all(word in outcome.report.read_text() for word in ("<canvas", "word-large", "cma-pigs"))
    mlflow = connect(Workspace(root), "birds")
    runs = mlflow.search_runs().set_index("tags.variant")
    assert runs.loc[["default", *birds.paper_variants()], "metrics.raw/stable"].between(0, 1).all()
    assert len(mlflow.MlflowClient().get_metric_history(runs.run_id["cma-pigs-1"], "sound")) == 3
