"""What a designer does on the page, in a real Chromium."""

import json
import re
import zipfile
from contextlib import contextmanager

import pytest
from benches import serving_here
from browser import BROWSER, needs_browser
from playwright.sync_api import expect, sync_playwright
from studios import end_at_promotion, give_database, new_studio

import levelsmith

pytestmark = needs_browser
expect.set_options(timeout=400_000)
on_maps = pytest.mark.parametrize("pipeline", ["balance"])


@contextmanager
def page_of(api, place):
    """It fails if a script does, or if the page asks anything of another server."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER)
        page, faults = browser.new_context(viewport={"width": 1366, "height": 768}).new_page(), []
        page.set_default_timeout(400_000)
        page.on("pageerror", faults.append)
        page.on("request", lambda one: one.url.startswith(api.url) or faults.append(one.url))
        page.goto(f"{api.url}#{place}")
        yield page
        assert not faults
        assert not page.get_by_role("alert").all_inner_texts()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def finish(page, name):
    """Press a button that starts a job, and wait for its end."""
    with page.expect_request(re.compile("/events$")):
        press(page, name)
    expect(page.get_by_role("status")).to_have_count(0)
    assert not page.get_by_role("alert").all_inner_texts()


def drag(page, selector, start, end):
    """From and to shares of the element's width and height."""
    box = page.locator(selector).bounding_box()
    for (x, y), act in (start, page.mouse.down), (end, page.mouse.up):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=6)
        act()


def pixels(page):
    return page.locator("canvas").evaluate("canvas => canvas.toDataURL()")


@on_maps
def test_ask_and_see_levels_arrive_with_their_verdicts(api):
    with page_of(api, "") as page:
        expect(page.get_by_text("No levels yet")).to_be_visible()
        page.get_by_label("size").fill("<b>x</b>")
        press(page, "Make levels")
        expect(page.get_by_role("alert")).to_contain_text("<b>x</b>")
        page.get_by_label("size").fill("")
        page.get_by_label("difficulty").fill("0.3")
        page.get_by_label("how many").fill("3")
        finish(page, "Make levels")
        page.reload()
        expect(page.locator(".card .badge")).to_have_text(["Passes"] * 3)
        expect(page.locator(".card small")).to_have_text([re.compile(r"difficulty 0\.[23]")] * 3)


@pytest.mark.parametrize("pipeline", ["tiles"])
def test_edit_see_the_fault_undo_and_mend(api, monkeypatch):
    monkeypatch.setattr(
        "levelsmith.core.editing.editor._MEND_RADII", (1, 8)
    )  # each that fails takes long
    path = api.new_level("tiles", game="meadow", width=32)
    wall = next(one for one in api.call("GET", path)["brushes"] if one["name"] == "X")
    with page_of(api, f"tiles{path}") as page:
        verdict = page.locator("#verdict .badge")
        press(page, wall["label"])
        drag(page, "canvas", (0.3, 0.02), (0.3, 0.98))
        expect(verdict).to_have_text("Fails")
        assert api.call("GET", path)["verdict"]["faults"]
        page.keyboard.press("Control+z")
        expect(verdict).to_have_text("Passes")
        expect(page.locator(".figure")).to_have_text(re.compile(r"\d\.\d\d"))
        page.keyboard.press("y")
        expect(verdict).to_have_text("Fails")
        finish(page, "Mend")
        expect(verdict).to_have_text("Passes")
        drag(page, "canvas", (0.25, 0.02), (0.25, 0.98))  # the brush is still in hand
        expect(verdict).to_have_text("Fails")


@on_maps
def test_tabs_keep_up_and_a_removed_level_comes_back(api):
    path = api.new_level("balance")
    with page_of(api, f"balance{path}") as page:
        other = page.context.new_page()
        other.goto(page.url)
        expect(other.get_by_role("button", name="Remake", exact=True)).to_be_visible()
        press(page, "Lock")
        drag(page, "canvas", (0.01, 0.01), (0.99, 0.1))
        expect(other.get_by_text("Remake the rest")).to_be_visible()
        other.close()
        page.goto(f"{api.url}#balance/levels")
        press(page, "Remove")
        expect(page.get_by_text("No levels yet")).to_be_visible()
        press(page, "Undo")
        expect(page.locator(".card")).to_have_count(1)
    assert api.call("GET", path)["locks"]


@on_maps
def test_a_job_can_be_followed_and_cancelled_after_a_reload(api):
    with page_of(api, "balance/levels") as page:
        page.get_by_label("how many").fill("200")
        press(page, "Make levels")
        expect(page.get_by_role("status")).to_be_visible()
        page.reload()
        expect(page.get_by_role("status")).to_contain_text("Making and playing levels")
        press(page, "Cancel")
        expect(page.get_by_role("status")).to_have_count(0)
    assert [job["state"] for job in api.call("GET", "/jobs")] == ["cancelled"]


@on_maps
def test_lock_and_ask_for_harder(api):
    path = api.new_level("balance", difficulty=0.3)
    before = api.get(f"{path}/text").text.split()
    with page_of(api, f"balance{path}") as page:
        press(page, "Lock")
        drag(page, "canvas", (0.01, 0.01), (0.99, 0.1))
        expect(page.get_by_text("Remake the rest")).to_be_visible()
        finish(page, "Harder")
        expect(page.locator(".figure")).to_have_text(re.compile(r"0\.[456]"))
    after = api.get(f"{path}/text").text.split()
    assert (after[0], after != before) == (before[0], True)


@pytest.mark.parametrize("pipeline", ["tiles"])
def test_watch_the_proof_and_play_by_keyboard(api):
    path = api.new_level("tiles", game="meadow", width=32)
    with page_of(api, f"tiles{path}") as page:
        press(page, "Watch")
        views = []
        for frame in "3", "20", "3":
            page.get_by_label("Frame").fill(frame)
            page.wait_for_load_state("networkidle")
            page.wait_for_timeout(300)
            views.append(pixels(page))
        assert views[0] == views[2] != views[1]
        told = []
        page.on("websocket", lambda socket: socket.on("framereceived", lambda t: told.append(t)))
        press(page, "Play")
        expect(page.get_by_text("Arrows to run")).to_be_visible()
        page.keyboard.down("ArrowRight")
        while len(told) < 6:
            page.wait_for_timeout(50)
    first, last = (json.loads(one)["frames"][-1]["focus"][0] for one in (told[0], told[5]))
    assert last > first


@pytest.mark.parametrize("pipeline", ["birds"])
def test_steer_by_favourites_and_shoot_by_mouse(api):
    first = api.new_level("birds", seed=4)
    with page_of(api, "birds/levels") as page:
        expect(page.get_by_role("button", name="Next generation")).to_be_disabled()
        press(page, "Favourite")
        page.get_by_label("how many").fill("1")
        finish(page, "Next generation")
        expect(page.locator(".card .badge")).to_have_text(["Passes"] * 2)
        page.goto(f"{api.url}#birds{first}")
        press(page, "Play")
        before = page.get_by_text(re.compile("birds left")).inner_text()
        drag(page, "canvas", (0.3, 0.5), (0.15, 0.6))
        expect(page.get_by_text(re.compile("birds left"))).not_to_have_text(before)


@on_maps
def test_drag_a_curve_replace_a_level_and_download_the_pack(api):
    def downloaded():
        with page.expect_download() as download:
            page.get_by_text("Download the pack").click()
        with zipfile.ZipFile(download.value.path()) as archive:
            names = sorted(one for one in archive.namelist() if one.endswith(".txt"))
            return [archive.read(one) for one in names], json.loads(archive.read("manifest.json"))

    with page_of(api, "balance/pack") as page:
        for count in "1", "3":  # passing through one level must not flatten the curve
            page.get_by_label("how many").fill(count)
        drag(page, ".curve", (0.06, 0.8), (0.06, 0.5))
        finish(page, "Make the pack")
        before, manifest = downloaded()
        assert [row["asked"] for row in manifest["levels"]] == pytest.approx([0.5, 0.4, 0.7], 0.05)
        finish(page, "Replace")
        after, _ = downloaded()
    assert [one == other for one, other in zip(before, after, strict=True)] == [False, True, True]


@pytest.mark.slow
def test_bring_a_tile_game_and_correct_its_meanings_and_jump(tmp_path):
    (folder := tmp_path / "My Game").mkdir()
    for at in range(4):
        rows = ["-" * 24] * 6 + ["-" * (4 + at) + "o" + "-" * (19 - at)]
        rows += ["X" * (9 + at) + "--" + "X" * (13 - at)] * 2
        (folder / f"{at}.txt").write_text("\n".join(rows))
    (folder / "main.py").write_text("")
    root = levelsmith.init(tmp_path / "studio").root
    with serving_here(root) as api, page_of(api, "tiles/bring") as page:
        page.locator("input[type=file]").set_input_files(folder)
        expect(page.get_by_text("finish 4 of your 4")).to_be_visible()
        picture = page.locator(".preview").get_attribute("src")
        page.get_by_label("movement").select_option("platformer")
        page.locator(".legend select").last.select_option("deadly")
        expect(page.locator(".preview")).not_to_have_attribute("src", picture)
        with page.expect_response(re.compile("/survey$")):
            page.get_by_label("jump height").fill("7")
            page.keyboard.press("Enter")
    description = (root / "workbench/uploads/tiles/My-Game/game.yaml").read_text()
    assert ("deadly" in description, "jump_height: 7" in description) == (True, True)


@pytest.mark.slow
def test_training_on_a_brought_game_is_the_commands_run(tmp_path, on_prefect):
    home = new_studio(tmp_path)
    levelsmith.remove_data("match3", "gems", workspace=home.root)
    end_at_promotion(home)
    give_database(home)
    with serving_here(home.root) as api, page_of(api, "match3/bring") as page:
        page.locator("input[type=file]").set_input_files(tmp_path / "gems")
        press(page, "Train")
        expect(page.get_by_role("status")).to_contain_text("match3")
        expect(page.get_by_role("button", name="Make levels")).to_be_visible()
    assert all("gems" in one for one in levelsmith.trained_on(home.outputs("match3") / "model"))
    assert not levelsmith.run("match3", workspace=home.root).stale
