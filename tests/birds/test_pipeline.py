from pathlib import Path

import pytest
from cheap_runs import without_prefect
from shared_builds import SEED
from stand_ins import lenient_birds_judge
from trained import needs_gensim

import levelsmith
from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking.mlflow_store import connect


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


@pytest.mark.parametrize(("pigs", "count"), [(1, 3), (7, 1)])
def test_generate_delivers_new_levels_that_pass_check(cli, builder, builder_folder, pigs, count):
    order = "birds", "generate", "--model", builder_folder, "--pigs", pigs, "-n", count
    assert cli(*order, "--out", "out").status == 0
    levels = {birds.read_level(path) for path in Path("out").glob("*.xml")}
    assert [(one.count("Pig"), builder.is_copy(one)) for one in levels] == [(pigs, False)] * count
    assert cli("birds", "check", "out").status == 0


@pytest.mark.slow
@needs_gensim
def test_the_whole_pipeline_runs_on_added_levels(cli, towers, monkeypatch):
    monkeypatch.setattr("levelsmith.birds.paper.variants._VALIDATION_SAMPLES", 2)
    for level in towers.training[:12]:
        birds.write_level(level, "mine")
    root = levelsmith.init("studio").root
    assert levelsmith.add_data("birds", "mine", workspace=root).levels == 12
    tiny = {
        "seed": SEED,
        "promotion.requests": 20,
        "birds.grow.proposals": 200,
        "birds.train.steps": 60,
        "birds.train.checkpoints": 1,
        "birds.evaluate": {"samples": 10, "deliveries": 1},
        "birds.deliver.levels": 2,
        "birds.evolve.search": {"generations": 3, "population": 6, "samples": 2},
        "birds.evolve.against_random": True,
        "birds.paper.enabled": True,
        "birds.paper.samples": 2,
        "birds.paper.vae.epochs": 1,
        "birds.paper.vae.width": 16,
        "birds.paper.gan.steps": 1,
        "birds.paper.grown": {"levels": 10, "epochs": 1},
        "birds.paper.large.levels": 10,
        "birds.paper.large.vae.epochs": 1,
        "birds.paper.large.vae.width": 16,
    }
    with without_prefect(), lenient_birds_judge():
        (outcome,) = levelsmith.run("birds", changes=tiny, workspace=root).outcomes
    assert birds.check(outcome.levels).ok
    assert all(word in outcome.report.read_text() for word in ("<canvas", "word-large", "cma-pigs"))
    mlflow = connect(Workspace(root), "birds")
    runs = mlflow.search_runs().set_index("tags.variant")
    assert runs.loc[["default", *birds.paper_variants()], "metrics.stands"].between(0, 1).all()
    assert len(mlflow.MlflowClient().get_metric_history(runs.run_id["cma-pigs-1"], "sound")) == 3
