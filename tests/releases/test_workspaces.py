"""What users stored with a release opens, whole. Each record has a workspace of the same name."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import release_surface as surface
from studios import stale

import levelsmith
import levelsmith.report
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.mlflow_store import connect, prepare

RECORDS = {path.stem: path for path in Path(__file__).with_name("records").glob("*.json")}
CORPORA = {"match3": "corpus.json", "balance": "corpus.json", "birds": "corpus.json"}
CORPORA["tiles"] = "corpus"
# By the first release's names, which must serve in every later params.yaml too.
SHORT_RUN = {
    "promotion.requests": 20,
    "match3.corpus.games": 21,
    "match3.grow.rounds": 2,
    "match3.grow.proposals": 20,
    "match3.grow.shelf_size": 3,
    "match3.train.steps": 60,
    "match3.evaluate": {"draws": 1, "games": 5, "deliveries": 1},
    "match3.deliver.levels": 1,
    "balance.train.generator.steps": 8192,
    "balance.train.judge.maps": 4000,
    "balance.train.judge.steps": 100,
    "balance.train.policy.steps": 512,
    "balance.evaluate": {"maps": 4, "compared": 1, "generated": 20},
    "balance.deliver.levels": 1,
    "birds.corpus.starter_levels": 12,
    "birds.grow.proposals": 200,
    "birds.train.steps": 150,
    "birds.evaluate": {"samples": 4, "deliveries": 1},
    "birds.evolve.search": {"generations": 1, "population": 4, "samples": 1},
    "birds.deliver.levels": 1,
    "tiles.games": ["meadow"],
    "tiles.corpus.starter_levels": 12,
    "tiles.embed.steps": 60,
    "tiles.train.writer.steps": 100,
    "tiles.train.writer.drafts": 0,
    "tiles.train.translator.steps": 5,
    "tiles.evaluate": {"levels": 2, "other_deliveries": 1},
    "tiles.deliver.levels": 1,
    "blend.train.epochs": 20,
    "blend.evaluate": {"samples": 10, "deliveries": 1, "pairs": 1},
    "blend.deliver.levels": 1,
}
NEWER = {
    "match3.whole.draft.starter_count": 250,
    "match3.whole.evaluate": {"draws": 1, "games": 5, "deliveries": 1},
    "match3.whole.deliver.levels": 1,
}


@pytest.fixture(scope="module", params=sorted(RECORDS))
def release(request):
    return request.param


def unpack(public_data, release, folder):
    shutil.unpack_archive(public_data / "releases" / f"{release}.tar.xz", folder)
    (root,) = folder.iterdir()
    return Workspace(root)


@pytest.fixture(scope="module")
def old(public_data, release, tmp_path_factory):
    return unpack(public_data, release, tmp_path_factory.mktemp(release))


def pipelines_of(workspace):
    names = sorted(path.parent.name for path in workspace.root.glob("data/*/model"))
    assert len(names) >= 5
    return names


def test_its_champions_generate_and_its_corpora_open(old):
    for name in pipelines_of(old):
        library = getattr(levelsmith, name)
        folder = levelsmith.find_model(name, workspace=old.root)
        assert levelsmith.model_history(name, workspace=old.root)[-1].model == folder.name
        model = library.load_model(folder)
        assert [played.ok for played in library.generate(model, 2)] == [True, True]
        if name in CORPORA:
            corpus = library.load_corpus(old.outputs(name) / CORPORA[name])
            assert corpus.version == model.card.data_version


def test_its_models_are_saved_anew_with_nothing_lost(old, tmp_path):
    for name in pipelines_of(old):
        library = getattr(levelsmith, name)
        model = library.load_model(old.outputs(name) / "model")
        model.save(tmp_path / name)
        again = library.load_model(tmp_path / name)
        assert again.card == model.card
        assert library.generate(again, raw=True)[0] == library.generate(model, raw=True)[0]


def test_its_stage_outputs_open_and_give_reports(old, tmp_path):
    assert levelsmith.match3.load_grown(old.outputs("match3") / "grown.csv")
    assert levelsmith.birds.load_grown(old.outputs("birds") / "grown.txt").sentences
    for name in pipelines_of(old):
        write = getattr(levelsmith.report, f"write_{name}_report")
        write(old.outputs(name), old.root / "levels" / name, tmp_path / "page.html", "quick")
        assert "data:image/png" in (tmp_path / "page.html").read_text()


def test_commands_print_every_key_that_they_printed(old, release):
    now = surface.json_keys(old.root)
    for line, keys in json.loads(RECORDS[release].read_text())["json"].items():
        assert set(keys) <= set(now[line]), line


def test_its_mlflow_runs_open_and_its_registered_models_serve(old):
    prepare(old)
    with closing(sqlite3.connect(old.root / "mlruns/mlflow.db")) as database:
        (stored,) = database.execute("SELECT count(*) FROM runs").fetchone()
    runs = 0
    for name in pipelines_of(old):
        mlflow = connect(old, name)
        own = mlflow.search_runs(experiment_names=[name], output_format="list")
        runs += len(own)
        (trained,) = (run for run in own if run.data.tags["variant"] == "default")
        assert set(find_pipeline(name).headline) <= set(trained.data.metrics)
        assert mlflow.MlflowClient().list_artifacts(trained.info.run_id)
        (text,) = mlflow.pyfunc.load_model(f"models:/{name}-default@champion").predict([{}])
        library = getattr(levelsmith, name)
        model = library.load_model(levelsmith.find_model(name, workspace=old.root))
        assert text == library.generate(model)[0].level.text
    assert runs == stored


@pytest.mark.slow
def test_it_runs_with_its_own_files_and_again_after_an_update(public_data, release, tmp_path):
    old = unpack(public_data, release, tmp_path)
    names = pipelines_of(old)
    before = {name: levelsmith.model_history(name, workspace=old.root) for name in names}
    for is_updated in False, True:
        if is_updated:
            assert levelsmith.init(old.root, update=True).kept == ()
        result = levelsmith.run(
            changes=SHORT_RUN | (NEWER if is_updated else {}), workspace=old.root
        )
        assert sorted(outcome.pipeline for outcome in result.outcomes) == names
        for name in names:
            history = levelsmith.model_history(name, workspace=old.root)
            assert history[: len(before[name])] == before[name] != history
            rows = json.loads((old.root / "levels" / name / "levels.json").read_text())["levels"]
            assert ([row["ok"] for row in rows], stale(old, name)) == ([True], set())
