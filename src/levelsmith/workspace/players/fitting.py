"""Fitting a model of each game's players, by hand or as a stage, and promoting a better one."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import Paths, as_paths, read_json
from levelsmith.core.files.writing import write_file, write_json
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.pipelines import find_pipeline
from levelsmith.players.forecasting import model_path
from levelsmith.players.model import PlayerModel
from levelsmith.players.observing import study_of
from levelsmith.players.rating import ONLY_GAME, Rater, has_games
from levelsmith.players.results import PlayersFit
from levelsmith.players.tables import NO_TABLES, folders_of, tables_in, tables_of
from levelsmith.workspace.champions.lookup import LocalLookup
from levelsmith.workspace.home.choices import workspace_choices
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import call_in_subprocess
from levelsmith.workspace.sources.folders import refresh_sources
from levelsmith.workspace.tracking.players import log_fit, pack_fit
from levelsmith.workspace.upkeep.recovery import holding

Logger = Callable[[Workspace, str], object]


def fit_players(
    pipeline: str,
    *,
    game: str | None = None,
    playtests: Paths = (),
    force: bool = False,
    workspace: Path | str | None = None,
) -> list[PlayersFit]:
    """Learn how the players of a game, or of each of a pipeline's games, do on its levels.

    The tables are those of the sources, which are refreshed first, or else `playtests`. The new
    model is used from now on if it is better than the present one, or with `force`.
    """
    implementation = find_pipeline(pipeline)
    home = Workspace.find(workspace)
    lookup = LocalLookup(pipeline, home.root)
    with holding(home), workspace_choices(home.root):
        given = as_paths(playtests)
        for fault in () if given else refresh_sources(home, [pipeline])[1]:
            print(f"Note: a source stays as it was, as {fault}", file=sys.stderr)
        if game and not given and has_games(implementation):
            _require_folder(game, lookup)
        if given or game:
            tables = {game or ONLY_GAME: given or tables_of(lookup.sources, game)}
        else:
            tables = _tables_by_game(implementation, lookup)
        if not any(tables.values()):
            raise InputError(NO_TABLES)
        return [
            _fit(home, Rater.of(implementation, name, lookup), own, _log_apart, force)
            for name, own in tables.items()
        ]


def fit_as_a_stage(home: Workspace, pipeline: str, say: Callable[[str], None]) -> None:
    """Fit each game that has tables. One that cannot be fitted stops no run."""
    implementation = find_pipeline(pipeline)
    lookup = LocalLookup(pipeline, home.root)
    for folder in home.players(pipeline), home.players_pages(pipeline):
        write_file(folder / ".keep", "")  # DVC warns of an empty folder
    _store_figures(home, pipeline, {})
    for name, tables in _tables_by_game(implementation, lookup).items():
        try:
            fit = _fit(home, Rater.of(implementation, name, lookup), tables, log_fit)
        except InputError as error:
            say(f"The players of {name} are not learnt anew: {error}")
            continue
        for line in fit.lines:
            say(line)


def _require_folder(game: str, lookup: LocalLookup) -> None:
    """Refuse a game that has no folder, where the sources' tables may well be another's."""
    sources = lookup.sources
    with_tables = [name for name, folder in sources.items() if tables_in([folder])]
    if with_tables and not folders_of(sources, game):
        known = ", ".join(with_tables)
        remedy = f"give one that has tables, as {known}, or name a table with --playtests"
        raise InputError(f"no source or folder is named {game!r}; {remedy}")


def _tables_by_game(pipeline: AnyPipeline, lookup: LocalLookup) -> dict[str, list[Path]]:
    """Return the sources' tables, each under the game whose folder holds it."""
    by_game: dict[str, list[Path]] = {}
    for source, folder in lookup.sources.items():
        for table in tables_in([folder]):
            inner = table.relative_to(folder).parts[0]
            by_game.setdefault(_game_among(pipeline, lookup, inner, source), []).append(table)
    return by_game


def _game_among(pipeline: AnyPipeline, lookup: LocalLookup, inner: str, source: str) -> str:
    """Return the game of a folder in a source, or else of the source, if either is one."""
    if not has_games(pipeline):
        return ONLY_GAME
    known = {name.casefold(): name for name in pipeline.game_names(lookup)}
    for name in filter(None, (known.get(inner.casefold()), source)):
        try:
            return Rater.of(pipeline, name, lookup).name
        except InputError:
            continue
    return ONLY_GAME


def _fit(
    home: Workspace, rater: Rater, tables: Sequence[Path], log: Logger, force: bool = False
) -> PlayersFit:
    # These import SciPy and Matplotlib, which a stage with no tables can do without.
    from levelsmith.players.learning import learn
    from levelsmith.players.trial import drifts_from, trial_of
    from levelsmith.report.players import write_players_page

    pipeline = rater.pipeline.name
    path = model_path(home.players(pipeline), rater.name)
    champion = PlayerModel.load(path) if path.exists() and not force else None
    study = study_of(rater, tables, champion.tables if champion else ())
    challenger, figures = learn(study)
    trial = trial_of(champion, challenger, study)
    # Levels drift from what was foretold for them, which is by the model that was in use.
    former = champion if trial.champions_error is not None else None
    if trial.champions_error is not None:
        figures["error_of_champion"] = trial.champions_error
    fit = PlayersFit(
        pipeline=pipeline,
        game=rater.name,
        method=challenger.formula.method,
        figures=figures,
        promoted=trial.promoted,
        reason="it was forced" if force else trial.reason,
        drifted=tuple(drifts_from(former or challenger, study, is_new=former is None)),
        model=path,
        page=home.players_pages(pipeline) / f"{path.stem}.html",
    )
    write_players_page(fit, challenger, study)
    with TemporaryDirectory() as folder:
        pack_fit(fit, challenger, Path(folder))
        log(home, folder)
    _store_figures(home, pipeline, {path.stem: figures | {"drifted": len(fit.drifted)}})
    if fit.promoted:
        challenger.save(path)
    return fit


def _log_apart(home: Workspace, folder: str) -> None:
    call_in_subprocess(home, log_fit, folder)


def _store_figures(home: Workspace, pipeline: str, figures: Mapping[str, object]) -> None:
    """Add games' figures to those that `dvc metrics` shows."""
    path = home.players(pipeline).with_suffix(".json")
    write_json(path, (read_json(path) if path.exists() else {}) | dict(figures))
