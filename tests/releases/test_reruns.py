"""A release's workspace runs with its own flows and tasks, and again after an update."""

import json

import pytest
from cheap_runs import without_prefect
from release_surface import RECORDS, pipelines_of
from shared_builds import SEED
from stand_ins import blank_plots, each_step_once, lenient_birds_judge

import levelsmith
from levelsmith.workspace import plan

# By the first release's names, which must serve in every later params.yaml too.
SHORT_RUN = {
    "seed": SEED,
    "promotion.requests": 20,
    "match3.corpus": {"starter_levels": 30, "games": 21},
    "match3.grow.rounds": 2,
    "match3.grow.proposals": 10,
    "match3.grow.shelf_size": 3,
    "match3.train.steps": 60,
    "match3.train.width": 32,
    "match3.evaluate": {"draws": 1, "games": 5, "deliveries": 1},
    "match3.deliver.levels": 1,
    "balance.corpus": {"starter_levels": 20, "games": 100},
    "balance.train.generator.steps": 4096,
    "balance.train.judge.maps": 4000,
    "balance.train.judge.steps": 100,
    "balance.train.policy.steps": 512,
    "balance.evaluate": {"maps": 4, "compared": 1, "generated": 20},
    "balance.deliver.levels": 1,
    "birds.corpus.starter_levels": 12,
    "birds.grow.proposals": 100,
    "birds.train.steps": 60,
    "birds.evaluate": {"samples": 4, "deliveries": 1},
    "birds.evolve.search": {"generations": 1, "population": 4, "samples": 1},
    "birds.deliver.levels": 1,
    "tiles.games": ["meadow"],
    "tiles.corpus.starter_levels": 12,
    "tiles.embed.steps": 30,
    "tiles.train.writer.steps": 60,
    "tiles.train.writer.width": 32,
    "tiles.train.translator.steps": 5,
    "tiles.evaluate": {"levels": 2, "other_deliveries": 1},
    "tiles.deliver.levels": 1,
    "blend.train.epochs": 10,
    "blend.train.batch_size": 12,
    "blend.evaluate": {"samples": 10, "deliveries": 1, "pairs": 1},
    "blend.deliver.levels": 1,
} | {
    f"{training}.checkpoints": 1
    for training in (
        *("match3.train", "balance.train.generator", "balance.train.judge", "birds.train"),
        *("tiles.embed", "tiles.train.writer", "blend.train"),
    )
}
FIRST_RELEASE = {"tiles.train.writer.drafts": 0}
WHOLE_LEVELS = {
    "match3.whole.draft": {"starter_levels": 20, "games": 20, "starter_count": 250},
    "match3.whole.evaluate": {"draws": 1, "games": 5, "deliveries": 1},
    "match3.whole.deliver.levels": 1,
}


@pytest.mark.parametrize("release", RECORDS)
def test_it_runs_with_its_own_files_and_again_after_an_update(unpack, release, on_prefect):
    names = pipelines_of(old := unpack(release))
    before = {name: levelsmith.model_history(name, workspace=old.root) for name in names}

    def run(changes):
        with without_prefect():
            result = levelsmith.run(changes=changes, workspace=old.root)
        assert sorted(outcome.pipeline for outcome in result.outcomes) == names
        for name in names:
            history = levelsmith.model_history(name, workspace=old.root)
            assert history[: len(before[name])] == before[name] != history
            rows = json.loads((old.root / "levels" / name / "levels.json").read_text())["levels"]
            assert [row["ok"] for row in rows] == [True]
        assert not [step.name for step in plan((), old) if step.stale]

        # Its flow, which has had no part so far, runs on the real Prefect.
        again = levelsmith.run("balance", changes={"balance.deliver.levels": 2}, workspace=old.root)
        assert again.stale == ("balance_deliver", "balance_report")

    with each_step_once(), lenient_birds_judge(), blank_plots():
        run(SHORT_RUN | (FIRST_RELEASE if release == "49128f8" else WHOLE_LEVELS))
        updated = levelsmith.init(old.root, update=True)
        assert updated.kept == ()
        if updated.written:
            run(SHORT_RUN | WHOLE_LEVELS)
