"""The champion in MLflow: its alias in the registry, and a run for each decision."""

from levelsmith.core.store import read_card
from levelsmith.workspace import tracking
from levelsmith.workspace.champions import Champions, Decision
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.mlflow_store import store_folder

ALIAS = "champion"


def publish(workspace: Workspace, champions: Champions, decision: Decision | None) -> None:
    """Point the alias at the champion, which is registered anew if this store lacks it."""
    champion = champions.current
    # An experiment in a temporary copy has a champion of its own, which is not the team's.
    if champion is None or store_folder(workspace).parent != workspace.root:
        return
    pipeline, profile = read_card(champion).pipeline, champions.read().profile_of(champion.name)
    if decision:
        with tracking.new_run(workspace, pipeline, decision.profile or profile) as run:
            run.name("promotion", decision.model)
            run.log_parameters(decision.model_dump(exclude={"figures", "time"}))
            run.log_point(0, decision.figures)
    with tracking.run_of(workspace, champion, profile) as run:
        version = run.model_version() or run.register(champion)
        # A variant that was promoted by hand has another name, and takes the alias with it.
        for model in run.client.search_registered_models(f"name LIKE '{pipeline}-%'"):
            if model.name != version.name and ALIAS in model.aliases:
                run.client.delete_registered_model_alias(model.name, ALIAS)
        run.client.set_registered_model_alias(version.name, ALIAS, version.version)


def publish_latest(workspace: Workspace, pipeline: str) -> None:
    champions = Champions(workspace.champions(pipeline))
    publish(workspace, champions, champions.read().decisions[-1])
