"""Packs, with a workspace's champion and its players."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import use_cluster
from levelsmith.core.files.reading import Paths
from levelsmith.packs.curve_tables import PLAYERS, field_named
from levelsmith.packs.curves import Curve, points_of
from levelsmith.packs.making import make_pack, requests_of
from levelsmith.packs.manifest import MANIFEST, Pack
from levelsmith.pipelines import find_pipeline
from levelsmith.report.curves import write_pack_page
from levelsmith.workspace.champions.lookup import model_for
from levelsmith.workspace.home.choices import workspace_choices
from levelsmith.workspace.players.asking import in_players_terms


def pack(
    pipeline: str,
    curve: Curve,
    out: Path | str,
    n: int | None = None,
    *,
    request: Mapping[str, Any] | None = None,
    seed: int = 0,
    format: str | None = None,
    model: Path | str | None = None,
    playtests: Paths = (),
    dask: str | None = None,
    workspace: Path | str | None = None,
    observer: Callable[[Pack], None] | None = None,
) -> Pack:
    """Make levels along a curve of difficulty in the folder `out`, and return the pack.

    `curve` is "FROM:TO", a CSV file, or a list of difficulties or of requests, and is stretched
    over any `n`. `request` holds what all the levels share, such as the game. A point that cannot
    be met is listed in the pack's `unmet`. The same call again goes on from where one stopped.
    """
    implementation = find_pipeline(pipeline)
    shared = {
        field_named(name, implementation.Request): value for name, value in (request or {}).items()
    }
    reserved = shared.keys() & {"n", "raw", "difficulty"}
    if reserved:
        raise InputError(f"a pack's levels cannot all be given {min(reserved)}")
    points = [shared | point for point in points_of(curve, n, implementation.Request)]
    by_line = _was_begun_by_line(Path(out))
    points, forecasters = in_players_terms(
        implementation, points, playtests, model, workspace, by_line
    )
    first, *others = requests_of(implementation, points, forecasters)
    model_folder, note = model_for(pipeline, first, model, workspace)
    if note:
        print(note, file=sys.stderr)
    # Requests that differ only in difficulty are checked once, and `model_for` checked the first.
    distinct = {other.model_copy(update={"difficulty": first.difficulty}) for other in others}
    for level_request in distinct - {first}:
        implementation.require_fit(model_folder, level_request)
    with use_cluster(dask), workspace_choices(workspace):
        finished_pack = make_pack(
            implementation, model_folder, points, Path(out), seed, format, observer, forecasters
        )
    write_pack_page(finished_pack)
    return finished_pack


def _was_begun_by_line(folder: Path) -> bool:
    """Tell whether a folder holds a pack that was begun before there was a model of the players."""
    if not (folder / MANIFEST).exists():
        return False
    return not any(PLAYERS in point for point in Pack.read(folder).points)
