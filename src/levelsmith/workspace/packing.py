"""Packs and calibration, with a workspace's champion and its sources."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import use_cluster
from levelsmith.core.files.reading import TABLE_SUFFIXES, Paths, as_paths
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.judging.playtests import Calibration, is_playtest_table
from levelsmith.packs.calibration import calibration_of
from levelsmith.packs.curve_tables import PLAYERS, Point, field_named
from levelsmith.packs.curves import Curve, points_of
from levelsmith.packs.making import make_pack, requests_of
from levelsmith.packs.manifest import Pack
from levelsmith.pipelines import find_pipeline
from levelsmith.report.curves import write_pack_page
from levelsmith.workspace.champions.lookup import LocalLookup, model_for
from levelsmith.workspace.home.choices import workspace_choices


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
    kind = find_pipeline(pipeline)
    shared = {field_named(name, kind.Request): value for name, value in (request or {}).items()}
    if ours := shared.keys() & {"n", "raw", "difficulty"}:
        raise InputError(f"a pack's levels cannot all be given {min(ours)}")
    points = [shared | point for point in points_of(curve, n, kind.Request)]
    points = in_reference_terms(kind, points, playtests, workspace)
    first, *others = requests_of(kind, points)
    folder, note = model_for(pipeline, first, model, workspace)
    if note:
        print(note, file=sys.stderr)
    for own in {one.model_copy(update={"difficulty": first.difficulty}) for one in others} - {
        first
    }:
        kind.require_fit(folder, own)
    with use_cluster(dask), workspace_choices(workspace):
        made = make_pack(kind, folder, points, Path(out), seed, format, observer)
    write_pack_page(made)
    return made


def calibrate(
    pipeline: str,
    playtests: Paths = (),
    *,
    game: str | None = None,
    workspace: Path | str | None = None,
) -> Calibration:
    """Rate the levels that tables of `playtests` name, and fit a line to the players' results.

    By default the tables are those among the workspace's sources. The result's `difficulty_for`
    turns a share of attempts that players should lose into the difficulty to ask for.
    """
    kind = find_pipeline(pipeline)
    lookup = LocalLookup(pipeline, workspace)
    tables = as_paths(playtests) or [
        path
        for folder in _sources_of(lookup.sources, game)
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in TABLE_SUFFIXES and is_playtest_table(path)
    ]
    if not tables:
        raise InputError(
            "player difficulty needs playtests; put their CSV beside the levels and add those "
            "again, or name it with --playtests"
        )
    with workspace_choices(workspace):
        return calibration_of(kind, tables, game, lookup)


def _sources_of(sources: Mapping[str, Path], game: str | None) -> list[Path]:
    own = [
        path
        for at in sources.values()
        for path in (at, *at.iterdir())
        if path.name == game and path.is_dir()
    ]
    if game and not own and len(sources) > 1:
        print(f"Note: no folder is named {game}, so all sources' playtests count.", file=sys.stderr)
    return own or list(sources.values())


def in_reference_terms(
    pipeline: AnyPipeline,
    points: list[Point],
    playtests: Paths,
    workspace: Path | str | None = None,
) -> list[Point]:
    """The points, with a difficulty in place of any that is in the players' terms."""
    lines: dict[str | None, Calibration] = {}
    for point in [one for one in points if one.get(PLAYERS) is not None]:
        if PLAYERS in pipeline.Request.model_fields and point.get("game") and not playtests:
            continue  # the model holds its own line
        if point.get("difficulty") is not None:
            raise InputError("give difficulty or player difficulty, not both")
        if (game := point.get("game")) not in lines:
            lines[game] = calibrate(pipeline.name, playtests, game=game, workspace=workspace)
        point["difficulty"] = lines[game].difficulty_for(point.pop(PLAYERS))
    return points
