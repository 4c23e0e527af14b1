"""What users stored with a release opens, whole. Each record has a workspace of the same name."""

import json
import re
import sqlite3
from contextlib import closing

import pytest
import release_surface as surface
from release_surface import RECORDS, pipelines_of
from stand_ins import blank_plots, lenient_birds_judge

import levelsmith
import levelsmith.report
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.tracking.mlflow_store import connect, prepare

pytestmark = pytest.mark.slow
CORPORA = {"match3": "corpus.json", "balance": "corpus.json", "birds": "corpus.json"}
CORPORA["tiles"] = "corpus"


@pytest.fixture(scope="module", params=sorted(RECORDS))
def release(request):
    return request.param


@pytest.fixture(scope="module")
def old(unpack, release):
    return unpack(release)


@pytest.fixture(scope="module")
def generated(old):
    """Two levels of each pipeline's champion."""
    made = {}
    for name in pipelines_of(old):
        library = getattr(levelsmith, name)
        model = library.load_model(levelsmith.find_model(name, workspace=old.root))
        made[name] = library.generate(model, 2)
    return made


def test_its_champions_generate_and_its_corpora_open(old, generated):
    for name in pipelines_of(old):
        library = getattr(levelsmith, name)
        folder = levelsmith.find_model(name, workspace=old.root)
        assert levelsmith.model_history(name, workspace=old.root)[-1].model == folder.name
        model = library.load_model(folder)
        assert [played.ok for played in generated[name]] == [True, True]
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
        with blank_plots():
            write(old.outputs(name), old.root / "levels" / name, tmp_path / "page.html", "quick")
        assert "data:image/png" in (tmp_path / "page.html").read_text()


def without_names_of_goals(keys):
    """Those keys are whichever goals the level happens to have."""
    return {re.sub(r"(\.goals|\.goal_progress)\.\w+$", r"\1.NAME", key) for key in keys}


def test_commands_print_every_key_that_they_printed(old, release):
    printed = json.loads(RECORDS[release].read_text())["json"]
    with lenient_birds_judge():
        now = surface.json_keys(old.root, printed)
    for line, keys in printed.items():
        assert without_names_of_goals(keys) <= without_names_of_goals(now[line]), line


def test_its_mlflow_runs_open_and_its_registered_models_serve(old, release, generated):
    prepare(old)
    with closing(sqlite3.connect(old.root / "mlruns/mlflow.db")) as database:
        (stored,) = database.execute("SELECT count(*) FROM runs").fetchone()
    runs = 0
    for name in pipelines_of(old):
        mlflow = connect(old, name)
        own = mlflow.search_runs(experiment_names=[name], output_format="list")
        runs += len(own)
        (trained,) = (run for run in own if run.data.tags["variant"] == "default")
        pipeline = find_pipeline(name)
        has_only_outlines = (release, name) == ("49128f8", "match3")
        headline = pipeline.paper_headline if has_only_outlines else pipeline.headline
        assert set(headline) <= set(trained.data.metrics)
        assert mlflow.MlflowClient().list_artifacts(trained.info.run_id)
        served = mlflow.pyfunc.load_model(f"models:/{name}-default@champion")
        assert served.predict([{"seed": 0}]) == [generated[name][0].level.text]
    assert runs == stored
