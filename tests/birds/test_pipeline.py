from pathlib import Path

import pytest
from cheap_runs import without_prefect
from shared_builds import SEED
from trained import needs_gensim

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


@pytest.mark.slow
@needs_gensim
def test_the_whole_pipeline_runs_on_added_levels(cli, towers):
    for level in towers.training[:12]:
        birds.write_level(level, "mine")
    root = levelsmith.init("studio").root
    assert levelsmith.add_data("birds", "mine", workspace=root).levels == 12
    tiny = {
        "seed": SEED,
        "promotion.requests": 20,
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
        "birds.paper.grown": {"levels": 10, "epochs": 1},
        "birds.paper.large.levels": 10,
        "birds.paper.large.vae.epochs": 1,
    }
    with without_prefect():
        (outcome,) = levelsmith.run("birds", changes=tiny, workspace=root).outcomes
    assert birds.check(outcome.levels).ok
    assert all(word in outcome.report.read_text() for word in ("<canvas", "word-large", "cma-pigs"))
    mlflow = connect(Workspace(root), "birds")
    runs = mlflow.search_runs().set_index("tags.variant")
    assert runs.loc[["default", *birds.paper_variants()], "metrics.stands"].between(0, 1).all()
    assert len(mlflow.MlflowClient().get_metric_history(runs.run_id["cma-pigs-1"], "sound")) == 3
