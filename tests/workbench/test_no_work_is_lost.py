"""Two tabs, a second server and a slip of the hand lose nothing."""

import random

import pytest
from benches import serving, serving_here

import levelsmith
from levelsmith.pipelines import PIPELINES
from levelsmith.workbench import uploads

on_maps = pytest.mark.parametrize("pipeline", ["balance"])


def any_change(view, dice):
    x, y = (dice.randrange(int(side)) for side in view["size"])
    stroke = {"brush": dice.choice(view["brushes"])["name"], "points": [[x + 0.5, y + 0.5]]}
    return dice.choice(
        [
            ("POST", "/paint", stroke),
            ("POST", "/paint", stroke),
            ("PATCH", "", {"locks": [*view["locks"], [x, y]]}),
            ("POST", "/history/undo", None),
            ("POST", "/history/redo", None),
            ("DELETE", "", None),
        ]
    )


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_no_tab_changes_what_it_has_not_seen(pipeline, api):
    path, dice = api.new_level(pipeline, seed=4), random.Random(0)
    tabs, refused = [api.call("GET", path)] * 2, 0
    for _ in range(30):
        tab, before = dice.randrange(2), api.call("GET", path)
        method, tail, body = any_change(tabs[tab], dice)
        params = {"builds_on": tabs[tab]["state"]}
        answer = api.request(method, path + tail, json=body, params=params)
        is_stale = any(tabs[tab][key] != before[key] for key in ("revision", "locks"))
        assert (answer.status_code == 409) == is_stale
        if method == "DELETE" and not is_stale:
            assert api.call("GET", "/levels") == []
            api.call("POST", f"{path}/restore")
        tabs[tab] = api.call("GET", path)
        if is_stale or method == "DELETE":
            assert tabs[tab] == before
        refused += is_stale
    assert refused


@on_maps
def test_kept_means_this_revision(api):
    path = api.new_level("balance")
    first = api.call("POST", f"{path}/keep")["kept"]
    assert api.call("POST", f"{path}/keep")["kept"] == first
    rows = api.get(f"{path}/text").text.split()
    y, x = next((y, row.index(".")) for y, row in enumerate(rows) if "." in row)
    stroke = {"brush": "F", "points": [[x + 0.5, y + 0.5]]}
    assert api.call("POST", f"{path}/paint", stroke)["kept"] is None
    second = api.call("POST", f"{path}/keep")["kept"]
    assert (api.root / first).read_text().split() == rows
    assert (api.root / second).read_text() == api.get(f"{path}/text").text


def test_a_second_workbench_gives_the_address_of_the_first(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(root := levelsmith.init(tmp_path / "studio").root)
    with serving(root) as first:
        answer = cli("workbench", "--no-browser", "--port", 0)
        assert (answer.status, first.url in answer.err) == (2, True)
        first.process.kill()
        first.process.wait()
    with serving(root) as after_a_crash:
        assert after_a_crash.call("GET", "/jobs") == []


def test_an_upload_takes_any_space_in_a_name_and_keeps_count(tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_FILES", 2)
    monkeypatch.setattr(uploads, "MOST_BYTES", 10)
    upload, shot, other = "/uploads/tiles/game", "9.15.02\u202fAM.png", "a\u3000b.png"

    def statuses(api, *files):
        sent = (api.put(f"{upload}/file", params={"path": a}, content=b) for a, b in files)
        return [answer.status_code for answer in sent]

    with serving_here(root := levelsmith.init(tmp_path / "studio").root) as api:
        assert statuses(api, (shot, "123456"), (other, "12345"), (other, "1")) == [204, 422, 204]
        assert statuses(api, (shot, "123456789"), ("third", "")) == [204, 422]
    with serving_here(root) as api:
        assert statuses(api, ("third", "")) == [422]
        api.call("DELETE", upload)
        assert statuses(api, ("third", "")) == [204]
