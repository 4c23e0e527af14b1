"""The models, packs and workbench that a release's users left open, also after an update."""

import io
import json
import zipfile

import pytest
from benches import serving_here

import levelsmith
from levelsmith.packs.manifest import MANIFEST, Pack
from levelsmith.workbench.bench import Bench, OpenLevel

pytestmark = pytest.mark.slow
STARTERS, TILED = "487aae9", "487aae9-tiled"


@pytest.fixture(scope="module", params=["as left", "updated"])
def workspaces(request, unpack):
    found = {name: unpack(name) for name in (STARTERS, TILED)}
    for workspace in found.values() if request.param == "updated" else ():
        assert levelsmith.init(workspace.root, update=True).kept == ()
    return found


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(("archive", "count"), [(STARTERS, 5), (TILED, 1)])
def test_each_model_generates(workspaces, archive, count, cli, monkeypatch):
    monkeypatch.chdir(root := workspaces[archive].root)
    names = [path.parent.name for path in root.glob("data/*/champion")]
    made = [cli(name, "generate", "--json").json["levels"] for name in names]
    assert [[row["ok"] for row in rows] for rows in made] == [[True]] * count


def test_the_tiled_games_source_and_corpus_open(workspaces):
    home = workspaces[TILED]
    assert [(one.name, one.levels) for one in levelsmith.list_data(workspace=home.root)] == [
        ("island", 12)
    ]
    model = levelsmith.tiles.load_model(levelsmith.find_model("tiles", workspace=home.root))
    corpus = levelsmith.tiles.load_corpus(home.outputs("tiles") / "corpus")
    assert corpus.version == model.card.data_version
    assert levelsmith.tiles.check(home.root / "levels/tiles", corpus.game().description).ok


@pytest.mark.parametrize(("archive", "count"), [(STARTERS, 3), (TILED, 1)])
def test_each_pack_goes_on_and_keeps_the_levels_that_it_has(workspaces, archive, count):
    root = workspaces[archive].root
    packs = [Pack.read(path.parent) for path in root.rglob(MANIFEST)]
    assert [pack.ok for pack in packs] == [True] * count
    for pack in packs:
        first = pack.folder / pack.levels[0]["path"]
        for path in pack.folder.glob(f"{first.stem}.*"):
            path.unlink()
        before = files_of(pack.folder)
        resumed = levelsmith.pack(
            pack.pipeline, pack.points, pack.folder, seed=pack.seed, workspace=root
        )
        assert (resumed.ok, first.exists(), resumed.levels[1:]) == (True, True, pack.levels[1:])
        after = files_of(pack.folder)
        assert {path.name for path in before if before[path] != after[path]} <= {
            MANIFEST,
            pack.page.name,
        }


def test_every_revision_in_the_workbench_opens_as_it_was_stored(workspaces):
    bench, opened = Bench(workspaces[STARTERS]), 0
    for path in bench.folder.glob("levels/*/[0-9]*.json"):
        now = bench.open(path.parent.name)
        record = now.record.model_copy(update={"history": [int(path.stem)], "at": 0})
        then = OpenLevel(record, bench.store.revision(record), now.loaded, now.editor)
        stored_anew = json.loads(json.dumps(then.editor.store(then.level)))
        assert stored_anew == json.loads(path.read_text())["level"]
        assert then.editor.scene(then.level).items
        opened += 1
    assert opened > 60


def test_the_workbench_shows_every_level_with_its_marks_and_every_pack(workspaces):
    root = workspaces[STARTERS].root
    records = [json.loads(one.read_text()) for one in root.glob("workbench/levels/*/level.json")]
    with serving_here(root) as api:
        assert {card["id"] for card in api.call("GET", "/levels")} == {one["id"] for one in records}
        for record in records:
            view = api.call("GET", path := f"/levels/{record['id']}")
            marks = "locks", "is_favourite", "kept"
            assert [view[key] for key in marks] == [record[key] for key in marks]
            assert (view["revision"], view["can_undo"]) == (
                record["history"][record["at"]],
                record["at"] > 0,
            )
            assert api.get(f"{path}/picture").content[1:4] == b"PNG"
        for name in {(one["pipeline"], one["game"]): one["id"] for one in records}.values():
            assert api.get(f"/levels/{name}/text").is_success
        packs = api.call("GET", "/packs")
        assert [len(pack["slots"]) for pack in packs] == [1, 4, 6]
        for pack in packs:
            archive = zipfile.ZipFile(io.BytesIO(api.get(f"/packs/{pack['id']}/download").content))
            assert MANIFEST in archive.namelist()
