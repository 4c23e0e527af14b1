"""Public corpora, fetched at the commits that our figures come from."""

import shutil
import sys
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.sources.fetching import git, without_password
from levelsmith.workspace.sources.folders import Source, copy_source, finish_adding
from levelsmith.workspace.upkeep.recovery import holding


@dataclass(frozen=True)
class PublicCorpus:
    """A public corpus: the pipeline that it is for, and where its files are."""

    pipeline: str
    url: str
    commit: str
    parts: tuple[str, ...]  # patterns of the files to take


_GAMES_WITH_PICTURES = (
    "Super Mario Bros",
    "Super Mario Bros 2 (Japan)",
    "Kid Icarus",
    "Lode Runner",
    "The Legend of Zelda",
)
_FORMS = "Original", "Processed"  # the VGLC's folders of pictures and of text
CORPORA = {
    "vglc": PublicCorpus(
        "tiles",
        "https://github.com/TheVGLC/TheVGLC",
        "0e86a8f31f20ecad4eaa5741ff061af88767f7fb",
        (
            *(f"{game}/{form}/*" for game, form in product(_GAMES_WITH_PICTURES, _FORMS)),
            "MegaMan/*.txt",
        ),
    ),
    "science-birds": PublicCorpus(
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
    public = CORPORA[corpus]
    home = Workspace.find(workspace)
    source = url or public.url
    if url and Path(url).exists():
        source = str(Path(url).resolve())
    with holding(home), tempfile.TemporaryDirectory() as scratch:
        finish_adding(home)
        clone = Path(scratch, "clone").resolve()
        selection = Path(scratch, "taken").resolve()
        git(source, "init", "-q", str(clone))
        in_clone = "-C", str(clone), "-c", "core.symlinks=false"
        try:
            git(source, *in_clone, "fetch", "-q", "--depth=1", "--", source, public.commit)
        except InputError:
            if not url:
                raise
            git(source, *in_clone, "fetch", "-q", "--depth=1", "--", source, "HEAD")
            print(
                f"The mirror lacks commit {public.commit[:8]}; taking its latest.", file=sys.stderr
            )
        git(source, *in_clone, "checkout", "-q", "FETCH_HEAD")
        selection.mkdir()
        files: set[Path] = set()
        for pattern in public.parts:
            files.update(path for path in clone.glob(pattern) if path.is_file())
        for path in files:
            destination = selection / path.relative_to(clone)
            destination.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, destination)
        record = {"commit": git(source, *in_clone, "rev-parse", "HEAD"), "corpus": corpus}
        return copy_source(
            home, public.pipeline, corpus, selection, without_password(source), record
        )
