"""A report, as a reader sees it in Chromium."""

import json
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
# Steps through the replay as a reader would, and leaves what it saw in the page's title.
READER = """<script>
const faults = [];
addEventListener("error", (event) => faults.push(event.message));
// Added late, so that it runs after the page's own listeners, which wait for the art.
addEventListener("DOMContentLoaded", () => addEventListener("load", () => {
  const part = (name) => document.querySelector(`#replay ${name}`);
  const look = () => part("canvas").toDataURL() + part("output").textContent;
  const frames = [look()];
  for (const button of ["step", "step", "back", "back"]) {
    part(`[name=${button}]`).click();
    frames.push(look());
  }
  document.title = JSON.stringify({
    faults,
    pictures: [...new Set([...document.images].map((one) => one.naturalWidth > 0))],
    frames: frames.map((one) => frames.indexOf(one)),
    fits: document.documentElement.scrollWidth <= innerWidth,
  });
}));
</script>"""


needs_browser = pytest.mark.skipif(not BROWSER, reason="needs Chromium")


def assert_shows_and_replays(report, folder):
    (page := folder / "report.html").write_text(
        report.read_text().replace("<head>", f"<head>{READER}")
    )
    quiet = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    command = [
        BROWSER,
        *quiet,
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
        page.as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(re.search("<title>(.*?)</title>", shown)[1])
    assert seen == {"faults": [], "pictures": [True], "frames": [0, 1, 2, 1, 0], "fits": True}, seen
