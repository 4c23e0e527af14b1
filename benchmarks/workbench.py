"""The workbench of a trained workspace: its start, verdicts, frame rate, load and memory.

    python -m benchmarks.workbench WORKSPACE

It adds levels to that workspace's gallery, and needs Chromium.
"""

import shutil
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.benches import Client, serving

EDITS = 20


def time_edits(api: Client, pipeline: str, game: str | None) -> str:
    path = api.new_level(pipeline, **({"game": game} if game else {}))
    level, seconds = api.call("GET", path), []
    (width, height), brushes = level["size"], level["brushes"][:4]
    for at in range(EDITS + 1):
        point = [width * (0.5 + at % 5 / 11), height * (0.2 + at % 7 / 10)]
        stroke = {"brush": brushes[at % len(brushes)]["name"], "points": [point]}
        started = time.perf_counter()
        edited = api.call("POST", f"{path}/paint", stroke)
        if edited["revision"] != level["revision"]:
            seconds.append(time.perf_counter() - started)
        level = edited
    usual, most = 1000 * statistics.median(seconds), 1000 * max(seconds)
    print(f"{pipeline} {game or ''}: a verdict in {usual:.0f} ms, and at most {most:.0f} ms")
    return path


def main() -> None:
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        started = time.perf_counter()
        with serving(Path(sys.argv[1])) as api:
            page.goto(api.url)
            page.get_by_role("link", name="Levels").wait_for()
            print(f"The page is up in {time.perf_counter() - started:.1f} s")
            page.get_by_role("button", name="Make levels").wait_for()
            print(f"Its first model has loaded in {time.perf_counter() - started:.1f} s")
            games = {
                one["name"]: api.call("GET", f"/pipelines/{one['name']}")["games"][0]
                for one in api.call("GET", "/pipelines")
                if one["has_model"]
            }
            paths = [time_edits(api, *one) for one in games.items()]

            path = api.new_level("tiles")
            api.call("POST", f"{path}/verdict")
            page.goto(f"{api.url}#tiles{path}")
            page.get_by_role("button", name="Play").click()
            page.get_by_text("Arrows to").wait_for()
            page.keyboard.down("Shift")
            page.wait_for_timeout(5000)
            shown = int(page.locator("[data-frames]").get_attribute("data-frames")) - 1
            print(f"{shown / 5:.1f} frames a second, of {api.call('GET', path)['frames_a_second']}")
            page.close()

            with ThreadPoolExecutor(20) as pool:
                names = [*games] * 20
                made = list(pool.map(lambda at: api.new_level(names[at], seed=at), range(20)))
            print(f"{len(made)} of 20 requests for a level at once succeeded")

            server = psutil.Process(api.process.pid)
            for at in range(1201):
                if at % 200 == 0:
                    print(f"After {at} requests: {server.memory_info().rss / 1e6:.0f} MB")
                path = paths[at % len(paths)]
                drag = {"start": [2.5, at % 6], "end": [3.5, 4.5]}
                if at % 2:
                    api.call("POST", f"{path}/move", drag)
                else:
                    api.get(f"{path}/picture").raise_for_status()


if __name__ == "__main__":
    main()
