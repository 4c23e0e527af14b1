"""Packs and calibration, with a workspace's champion and its sources."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import use_cluster
from levelsmith.core.files.reading import Paths, as_paths
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.judging.players.calibration import Calibration
from levelsmith.judging.players.playtests import is_playtest_table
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
    implementation = find_pipeline(pipeline)
    shared = {
        field_named(name, implementation.Request): value for name, value in (request or {}).items()
    }
    reserved = shared.keys() & {"n", "raw", "difficulty"}
    if reserved:
        raise InputError(f"a pack's levels cannot all be given {min(reserved)}")
    points = [shared | point for point in points_of(curve, n, implementation.Request)]
    points = convert_player_difficulties(implementation, points, playtests, workspace)
    first, *others = requests_of(implementation, points)
    model_folder, note = model_for(pipeline, first, model, workspace)
    if note:
        print(note, file=sys.stderr)
    # Requests that differ only in difficulty are checked once, and `model_for` checked the first.
    distinct = {other.model_copy(update={"difficulty": first.difficulty}) for other in others}
    for level_request in distinct - {first}:
        implementation.require_fit(model_folder, level_request)
    with use_cluster(dask), workspace_choices(workspace):
        finished_pack = make_pack(
            implementation, model_folder, points, Path(out), seed, format, observer
        )
    write_pack_page(finished_pack)
    return finished_pack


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
    implementation = find_pipeline(pipeline)
    lookup = LocalLookup(pipeline, workspace)
    tables = as_paths(playtests) or _playtest_tables(_sources_of(lookup.sources, game))
    if not tables:
        raise InputError(
            "player difficulty needs playtests; put their CSV beside the levels and add those "
            "again, or name it with --playtests"
        )
    with workspace_choices(workspace):
        return calibration_of(implementation, tables, game, lookup)


def _playtest_tables(folders: list[Path]) -> list[Path]:
    tables = []
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            if is_playtest_table(path):
                tables.append(path)
    return tables


def _sources_of(sources: Mapping[str, Path], game: str | None) -> list[Path]:
    """Return the sources, or folders directly in them, that are named `game`; or else all."""
    game_folders = []
    for source in sources.values():
        for path in (source, *source.iterdir()):
            if path.name == game and path.is_dir():
                game_folders.append(path)
    if game and not game_folders and len(sources) > 1:
        print(f"Note: no folder is named {game}, so all sources' playtests count.", file=sys.stderr)
    return game_folders or list(sources.values())


def convert_player_difficulties(
    pipeline: AnyPipeline,
    points: list[Point],
    playtests: Paths,
    workspace: Path | str | None = None,
) -> list[Point]:
    """Replace each point's player difficulty with the calibrated difficulty, in place.

    Return the same points.
    """
    calibrations: dict[str | None, Calibration] = {}
    in_players_terms = [point for point in points if point.get(PLAYERS) is not None]
    for point in in_players_terms:
        game = point.get("game")
        if PLAYERS in pipeline.Request.model_fields and game and not playtests:
            continue  # the model holds its own calibration
        if point.get("difficulty") is not None:
            raise InputError("give difficulty or player difficulty, not both")
        if game not in calibrations:
            calibrations[game] = calibrate(pipeline.name, playtests, game=game, workspace=workspace)
        point["difficulty"] = calibrations[game].difficulty_for(point.pop(PLAYERS))
    return points
