"""The champion in MLflow: its alias in the registry, and a run for each decision."""

from levelsmith.core.learning.store import read_card
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking import runs as tracking
from levelsmith.workspace.tracking.mlflow_store import store_folder

ALIAS = "champion"


def publish(workspace: Workspace, champions: Champions, decision: Decision | None) -> None:
    """Point the alias at the champion, and log any decision as a run.

    The champion is registered anew if this store lacks it.
    """
    champion = champions.current
    # An experiment in a temporary copy has a champion of its own, which is not the team's.
    if champion is None or store_folder(workspace).parent != workspace.root:
        return
    pipeline = read_card(champion).pipeline
    profile = champions.read().profile_of(champion.name)
    if decision:
        with tracking.new_run(workspace, pipeline, decision.profile or profile) as run:
            run.name("promotion", decision.model)
            run.log_parameters(decision.model_dump(exclude={"figures", "time"}))
            run.log_point(0, decision.figures)
    with tracking.run_of(workspace, champion, profile) as run:
        version = run.model_version() or run.register(champion)
        if not version:
            return
        run.client.set_registered_model_alias(version.name, ALIAS, version.version)
        # A variant that was promoted by hand has another name, and takes the alias with it.
        decided_ids = {earlier.model for earlier in champions.read().decisions}
        for name in _our_alias_holders(run, pipeline, decided_ids) - {version.name}:
            run.client.delete_registered_model_alias(name, ALIAS)


def _our_alias_holders(run: tracking.Run, pipeline: str, decided_ids: set[str]) -> set[str]:
    """Return the names of this workspace's own registered models that have the alias.

    A registry may be shared, and other teams have champions too, even of Levelsmith's models.
    """
    names = set()
    for model in run.client.search_registered_models(f"name LIKE '{pipeline}-%'"):
        if ALIAS in model.aliases:
            tags = run.tags_of(run.client.get_model_version(model.name, model.aliases[ALIAS]))
            has_our_name = model.name == f"{pipeline}-{tags.get('variant')}"
            if has_our_name and tags.get(tracking.MODEL_TAG) in decided_ids:
                names.add(model.name)
    return names


def publish_latest(workspace: Workspace, pipeline: str) -> None:
    """Publish a pipeline's champion with the latest decision in its record."""
    champions = Champions(workspace.champions(pipeline))
    publish(workspace, champions, champions.read().decisions[-1])
