"""The manual's links lead somewhere, and its reference is that of the present code."""

import re
from pathlib import Path

from scripts import reference

CHECKOUT = Path(__file__).parents[1]


def test_the_reference_is_up_to_date():
    stale = [path.name for path, text in reference.pages().items() if path.read_text() != text]
    assert stale == [], "run `python scripts/reference.py`"


def test_the_page_on_extending_shows_the_code_of_the_package_that_is_tested():
    page = (CHECKOUT / "docs/extending.md").read_text()
    shown = re.findall(r"(?s)```\w+\n((?:class |@kernel|\[project).*?)```", page)
    files = [*CHECKOUT.glob("tests/extending/package/*/*.py")]
    files.append(CHECKOUT / "tests/extending/package/pyproject.toml")
    code = "".join(path.read_text() for path in files)
    assert (len(shown), [block for block in shown if block not in code]) == (7, [])


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


def test_every_link_and_picture_is_there_and_no_picture_is_unused():
    broken, used = [], set()
    for page in CHECKOUT / "README.md", *CHECKOUT.glob("docs/**/*.md"):
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
            name, _, anchor = link.partition("#")
            used.add(target := (page.parent / name).resolve() if name else page)
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {link}")
    assert (broken, set(CHECKOUT.glob("docs/**/*.png")) - used) == ([], set())
