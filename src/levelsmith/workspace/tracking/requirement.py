"""How another environment installs this very Levelsmith, which may not have come from an index."""

import json
from importlib.metadata import distribution
from urllib.parse import urlsplit


def own_requirement() -> str:
    """Return the line with which pip would install this same Levelsmith.

    It comes from the record that installers keep of a git URL, a wheel or a folder.
    """
    installed = distribution("levelsmith")
    record = installed.read_text("direct_url.json")
    if not record:
        return f"levelsmith=={installed.version}"
    origin = json.loads(record)
    url = origin["url"]
    address = urlsplit(url)
    if address.scheme.startswith("http"):  # a registry is shared, so it gets no token
        url = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
    if repository := origin.get("vcs_info"):
        url = f"{repository['vcs']}+{url}@{repository['commit_id']}"
    fragment = f"#subdirectory={origin['subdirectory']}" if "subdirectory" in origin else ""
    return f"levelsmith @ {url}{fragment}"
