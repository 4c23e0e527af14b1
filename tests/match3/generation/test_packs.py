import json
from pathlib import Path

import pytest

import levelsmith
from levelsmith import match3
from levelsmith.match3.data.corpus import WholeCorpus
from levelsmith.match3.generation.packs import _syllabus


class StopError(Exception):
    pass


def files_of(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_stopped_pack_goes_on_to_the_same_files_on_any_number_of_cores(
    model_folder, tmp_path, monkeypatch
):
    def make(name, **more):
        asked = {"request": {"game": "quarry"}, "model": model_folder}
        return levelsmith.pack("match3", "0.2:0.5", tmp_path / name, 5, **asked, **more)

    def stop(pack):
        if len(pack.levels) == 2:
            raise StopError

    monkeypatch.setenv("LEVELSMITH_WORKERS", "2")
    whole = make("whole")
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    with pytest.raises(StopError):
        make("stopped", observer=stop)
    seen = []
    assert make("stopped", observer=lambda pack: seen.append(len(pack.levels))).ok
    assert (seen, files_of(tmp_path / "stopped")) == ([3, 4, 5], files_of(whole.folder))
    with pytest.raises(levelsmith.InputError, match="holds another pack"):
        make("whole", seed=1)
    assert not list(whole.folder.glob(".*"))

    known = set()
    for row in whole.levels:
        assert len(set(row["mechanics"]) - known) <= 1
        known |= set(row["mechanics"])
    assert len(known) == 2
    row = whole.levels[3]
    (again,) = match3.generate_whole(
        match3.load_model(model_folder), **row["request"], seed=row["seed"]
    )
    assert again.level.text == (whole.folder / row["path"]).read_text()
    assert whole.page.read_text().count("data:image/png") == 5


def test_a_point_that_cannot_be_met_is_named_and_the_rest_are_kept(cli, model_folder):
    Path("curve.csv").write_text("difficulty,size\n0.3,\n0.1,5x5\n0.5,\n")
    answer = cli(
        "pack", "match3", "--curve", "curve.csv", "--model", model_folder, "--out", "pack", "--json"
    )
    assert (answer.status, [row["number"] for row in answer.json["levels"]]) == (1, [1, 3])
    assert "level 2, at 0.1" in answer.err
    assert "those tried have a difficulty of" in answer.err
    assert json.loads(Path("pack/manifest.json").read_text())["unmet"][0]["number"] == 2


def test_a_long_pack_teaches_each_mechanic_on_an_easy_level_and_then_combines_it(model):
    corpus: WholeCorpus = model.games["quarry"].corpus
    difficulties = [0.2, 0.5, 0.7] * 20
    plan = _syllabus(corpus, difficulties)
    known = set()
    for lesson, difficulty in zip(plan, difficulties, strict=True):
        assert len(set(lesson) - known) <= (difficulty == 0.2)
        known |= set(lesson)
    assert max(map(len, plan)) == 3
    assert len(known) > 3
