"""Public corpora, fetched at the commits that our figures come from."""

import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.sources.fetching import git, without_password
from levelsmith.workspace.sources.folders import Source, finish_adding, take_in
from levelsmith.workspace.upkeep.recovery import holding


@dataclass(frozen=True)
class Public:
    pipeline: str
    url: str
    commit: str
    parts: tuple[str, ...]  # patterns of the files to take


_WITH_PICTURES = (
    "Super Mario Bros",
    "Super Mario Bros 2 (Japan)",
    "Kid Icarus",
    "Lode Runner",
    "The Legend of Zelda",
)
CORPORA = {
    "vglc": Public(
        "tiles",
        "https://github.com/TheVGLC/TheVGLC",
        "0e86a8f31f20ecad4eaa5741ff061af88767f7fb",
        (
            *(f"{game}/{kind}/*" for game in _WITH_PICTURES for kind in ("Original", "Processed")),
            "MegaMan/*.txt",
        ),
    ),
    "science-birds": Public(
        "birds",
        "https://github.com/yoshinobc/"
        "Level-Generation-for-Angry-Birds-with-Sequential-VAE-and-Latent-Variable-Evolution",
        "14f20cd9d127cf5d64d1acbc430df1cf54a300e1",
        ("dataset/levels/**/*.xml",),
    ),
}


def fetch_data(
    corpus: str, *, url: str | None = None, workspace: Path | str | None = None
) -> Source:
    """Add the public corpus `vglc` or `science-birds` to the workspace, and return its source.

    `url` names a mirror; if that lacks our commit, its latest is taken.
    """
    if corpus not in CORPORA:
        raise InputError(f"unknown corpus {corpus!r}; use one of {', '.join(CORPORA)}")
    public, home = CORPORA[corpus], Workspace.find(workspace)
    source = str(Path(url).resolve()) if url and Path(url).exists() else url or public.url
    with holding(home), tempfile.TemporaryDirectory() as scratch:
        finish_adding(home)
        clone, taken = Path(scratch, "clone").resolve(), Path(scratch, "taken").resolve()
        git(source, "init", "-q", str(clone))
        inside = "-C", str(clone), "-c", "core.symlinks=false"
        try:
            git(source, *inside, "fetch", "-q", "--depth=1", "--", source, public.commit)
        except InputError:
            if not url:
                raise
            git(source, *inside, "fetch", "-q", "--depth=1", "--", source, "HEAD")
            print(
                f"The mirror lacks commit {public.commit[:8]}; taking its latest.", file=sys.stderr
            )
        git(source, *inside, "checkout", "-q", "FETCH_HEAD")
        taken.mkdir()
        for path in {path for part in public.parts for path in clone.glob(part) if path.is_file()}:
            (taken / path.relative_to(clone)).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, taken / path.relative_to(clone))
        record = {"commit": git(source, *inside, "rev-parse", "HEAD"), "corpus": corpus}
        return take_in(home, public.pipeline, corpus, taken, without_password(source), record)
