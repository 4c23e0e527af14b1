"""MLflow's store: what other teams keep in it stays theirs, and no stop leaves it unusable."""

import sqlite3
from contextlib import closing

import pytest
from studios import give_database

from levelsmith import InputError, match3
from levelsmith.core.learning.store import model_id
from levelsmith.workspace.champions import registry
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking import mlflow_store
from levelsmith.workspace.tracking.mlflow_database import address_of
from levelsmith.workspace.tracking.mlflow_store import connect

pytestmark = pytest.mark.slow


@pytest.fixture
def studio(tmp_path):
    (tmp_path / "mlruns").mkdir()
    return Workspace(tmp_path)


@pytest.fixture
def database(studio):
    return studio.root / "mlruns/mlflow.db"


@pytest.fixture
def client(studio):
    """Another team's way into the same store."""
    give_database(studio)
    return connect(studio, "birds").MlflowClient()


@pytest.fixture
def promote(studio, corpus, grown, training):
    def train_and_promote(variant):
        settings = training.model_copy(update={"steps": 1, "checkpoints": 1})
        model = match3.train(corpus, grown, settings, device="cpu", variant=variant)
        model.save(folder := studio.root / variant)
        decision = Decision(model=model_id(folder), promoted=True, reason="")
        Champions(studio.champions("match3")).record(decision, folder)
        registry.publish_latest(studio, "match3")

    return train_and_promote


def register_champion(client, name, run_id=None):
    client.create_registered_model(name)
    version = client.create_model_version(name, "elsewhere", run_id)
    client.set_registered_model_alias(name, "champion", version.version)


def champions_in(client):
    return {one.name for one in client.search_registered_models() if "champion" in one.aliases}


def test_promotion_takes_the_alias_from_this_workspaces_models_alone(client, promote):
    register_champion(client, "match3-churn")
    tags = {"levelsmith.owner": "x", "variant": "avalon", "model_id": "of another workspace"}
    register_champion(client, "match3-avalon", client.create_run("0", tags=tags).info.run_id)
    promote("default-stylized")
    (ours,) = client.search_model_versions("name = 'match3-default-stylized'")
    register_champion(client, "match3-in-production", ours.run_id)
    others = {"match3-churn", "match3-avalon", "match3-in-production"}
    assert champions_in(client) == {*others, "match3-default-stylized"}
    promote("default")
    assert champions_in(client) == {*others, "match3-default"}


def test_anothers_model_experiment_and_run_of_our_names_stay_as_they_are(
    client, promote, capfd, monkeypatch
):
    register_champion(client, "match3-default")
    theirs = client.create_experiment("match3")
    run = client.create_run(theirs, run_name="churn")
    monkeypatch.setenv("MLFLOW_RUN_ID", run.info.run_id)  # as `mlflow run` sets it
    promote("default")
    assert "match3-default is not Levelsmith's" in capfd.readouterr().err
    assert [one.source for one in client.search_model_versions()] == ["elsewhere"]
    assert [(one.info.run_name, one.info.status) for one in client.search_runs([theirs])] == [
        ("churn", "RUNNING")
    ]
    assert client.get_experiment(theirs).tags == {}
    assert client.search_runs([client.get_experiment_by_name("levelsmith-match3").experiment_id])


def test_a_stop_while_the_database_is_made_leaves_none(studio, database, monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(
            "alembic.operations.batch.ApplyBatchImpl._transfer_elements_to_new_table", stop
        )
        with pytest.raises(KeyboardInterrupt):
            connect(studio, "balance")
    assert {path.suffix for path in database.parent.iterdir()} <= {".lock"}


def older_database(database, revision):
    from alembic.command import upgrade
    from mlflow.store.db.utils import InitialBase, _get_alembic_config
    from sqlalchemy import create_engine

    InitialBase.metadata.create_all(create_engine(address_of(database)))
    upgrade(_get_alembic_config(address_of(database).replace("%", "%%")), revision)


def test_a_database_that_an_earlier_release_left_half_made_is_made_anew(studio, database):
    older_database(database, "+2")
    with closing(sqlite3.connect(database)) as tables:
        tables.execute("CREATE TABLE _alembic_tmp_runs (id)")
    assert connect(studio, "balance").search_runs(output_format="list") == []


def test_an_older_mlflows_database_is_upgraded_and_its_runs_are_kept(studio, database, capfd):
    older_database(database, "+30")
    with closing(sqlite3.connect(database)) as tables, tables:
        tables.execute("INSERT INTO experiments (name, lifecycle_stage) VALUES ('old', 'active')")
    before = database.read_bytes()
    assert connect(studio, "balance").get_experiment_by_name("old")
    assert [one.read_bytes() for one in database.parent.glob("before-upgrade*")] == [before]
    assert "Upgraded" in capfd.readouterr().err


def test_a_damaged_database_is_named_and_kept(studio, database):
    database.write_text("This is no database. " * 10)
    with pytest.raises(InputError, match=r"mlflow\.db: is damaged.*move it away"):
        mlflow_store.prepare(studio)
    assert database.read_text().startswith("This is no database")
