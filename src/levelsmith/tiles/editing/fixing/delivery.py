"""Mend a designer's levels, move their difficulty, or dress their sketches."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed, draw_seed, stream
from levelsmith.core.files.reading import Paths, as_paths, read_each
from levelsmith.core.learning.training import using_threads
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.regions import Region, mask_of_regions, regions_in
from levelsmith.core.levels.results import Checked
from levelsmith.judging.budget import BudgetSpentError
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.map import Cell, Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.loop import Search
from levelsmith.search.settings import Heat, SearchSettings
from levelsmith.search.targets import DifficultyTarget
from levelsmith.tiles.data.invariants.inventory import Inventory, ThingKinds
from levelsmith.tiles.data.prefabs.sprites import tiles_in
from levelsmith.tiles.editing.fixing.edits import Canvas
from levelsmith.tiles.editing.fixing.proposer import EditProposer, Edits
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import level_of, map_of
from levelsmith.tiles.game.players.cells import Mask, place_text
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.reading.files import read_level
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel, verdict_on
from levelsmith.tiles.generation.delivery import deliver
from levelsmith.tiles.generation.fit import require_difficulty
from levelsmith.tiles.generation.kept_files import kept_map, kept_text
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.generation.rough import as_rough_text, solids_of
from levelsmith.tiles.model.generator import Generator
from levelsmith.tiles.model.storage import Model

_MENDING = SearchSettings(starts=2, rounds=10, patience=4, leaders=2, least_gain=0)
_TUNING = SearchSettings(starts=2, rounds=24, patience=6, leaders=1, least_gain=0)
_HEATS = Heat(100, places=3), Heat(400)
_PATIENCE = 0.5  # the share of the effort after which a fix may break something, with a note
_NEAR = 0.06  # how far from the asked difficulty a level may seem in the race


@dataclass(frozen=True)
class FixedLevel(PlayedLevel):
    """The verdict on a designer's level after its fix, with the cells that were `changed`."""

    changed: tuple[Cell, ...] = field(default=(), kw_only=True)
    was_a_sketch: bool = field(default=False, kw_only=True)

    @property
    def figures(self) -> dict[str, object]:
        return super().figures | {"changed": [list(cell) for cell in self.changed]}

    @property
    def summary(self) -> str:
        if self.ok is False:
            return super().summary
        count = len(self.changed)
        change = f"{count} {'cell' if count == 1 else 'cells'} changed" if count else "unchanged"
        return f"{super().summary}; {'dressed and furnished' if self.was_a_sketch else change}"


def _as_fixed(played: PlayedLevel, **changes: Any) -> FixedLevel:
    values = {part.name: getattr(played, part.name) for part in fields(PlayedLevel)}
    return FixedLevel(**values | changes)


def fix(
    paths: Paths,
    model: Model,
    *,
    game: str | None = None,
    difficulty: float | None = None,
    lock: str | Region | Sequence[Region] | None = None,
    seed: int = 0,
) -> Checked[FixedLevel]:
    """Fix level files, or folders of them, and return each one's fix or fault. Nothing is written.

    A level is changed in as few cells as can be found, until it is finished and has any asked
    `difficulty`. No cell changes in the regions of `lock`, each a column, row, width and height. A
    sketch of nothing but solids comes back dressed and furnished.
    """
    request = LevelRequest.parse({"game": game, "difficulty": difficulty, "seed": seed})
    regions = regions_in(lock)
    generator = model.generator(game)
    if not isinstance(generator, Generator):
        raise InputError("only the default model fixes levels; `levelsmith run tiles` trains one")
    require_difficulty(request, generator.game, is_default=True)

    def fixed(path: Path) -> FixedLevel:
        try:
            return _fix_file(path, model, generator, request, regions)
        except InputError as error:
            raise InputError(error.message, path) from None

    with using_threads(1):
        levels, errors = read_each(as_paths(paths), MAP_FORMATS.suffixes, fixed)
    return Checked(levels, tuple(errors))


def _fix_file(
    path: Path, model: Model, generator: Generator, request: LevelRequest, regions: Sequence[Region]
) -> FixedLevel:
    game = generator.game
    has_layers = MAP_FORMATS.for_file(path).has_layers
    text = kept_text(path)
    sketch: str | None = text
    if has_layers and game.project:
        level = Level.from_map(with_known_rows(kept_map(text, game), game.description))
        sketch = as_rough_text(level, game)
    elif has_layers or not _is_in_other_symbols(text, request, game):
        level = Level.from_map(map_of(read_level(path, game.description), game))
        sketch = as_rough_text(level, game)
    if sketch:
        if regions:
            raise InputError("is a sketch, all of whose solids stay; leave out the locks")
        return _dressed(sketch, model, request)
    locked = mask_of_regions(regions, level.map.shape)
    seed = derive_seed(request.seed, "fix", level.text)
    canvas = Canvas(level.map, generator)
    return _Fixing(canvas, locked, request.difficulty).run(stream(seed))


def _is_in_other_symbols(text: str, request: LevelRequest, game: Game) -> bool:
    """Tell whether a text is a rough sketch that cannot be read as a level of the game."""
    is_known = set(text) <= {*game.description.legend, *"\r\n"}
    return not is_known and solids_of(request.model_copy(update={"keep": text}), game) is not None


def _dressed(sketch: str, model: Model, request: LevelRequest) -> FixedLevel:
    try:
        (played,) = deliver(model, request.model_copy(update={"keep": sketch}))
    except UnmetRequestError as error:
        level = Level(tuple(sketch.splitlines()))
        return FixedLevel(level, None, refusal=Fault(str(error)), judged_by=None)
    return _as_fixed(played, was_a_sketch=True)


class _BreaksNothing(Constraint[Map]):
    """A fix breaks no invariant or sprite that the level had whole, unless no other is found."""

    def __init__(self, canvas: Canvas) -> None:
        self._generator = canvas.generator
        self._kinds = ThingKinds(canvas.generator.game)
        self._broken = set(self._broken_in(canvas.level))

    def _broken_in(self, level: Map) -> list[str]:
        inventory = Inventory(level, self._kinds)
        invariants = self._generator.invariants
        broken = [repr(str(rule)[:-1]) for rule in invariants if rule.breach(inventory) is not None]
        if sprites := self._generator.terrain.peeled.sprites:
            broken += [f"a sprite at {place_text(at)}" for at in sprites.broken_in(tiles_in(level))]
        return broken

    def test(self, level: Map) -> Fault | None:
        broken = [what for what in self._broken_in(level) if what not in self._broken]
        return Fault(f"it breaks {broken[0]}", waived_after=_PATIENCE) if broken else None


class _Fix(NamedTuple):
    edits: Edits
    played: PlayedLevel


class _Fixing(Goal[Map, _Fix]):
    """The search for one level's fix."""

    def __init__(self, canvas: Canvas, locked: Mask, difficulty: float | None) -> None:
        game = canvas.generator.game
        self._canvas = canvas
        self._locked = locked
        self._asked = difficulty
        self._panel: Panel[Map] = panel_of(game.description, game.name, game)
        self._is_hasty = False
        self._breaks_nothing = _BreaksNothing(canvas)
        self.budget = self._panel.budget

    def run(self, rng: np.random.Generator) -> FixedLevel:
        if not self._panel.can("solve"):
            raise InputError(
                "its game has no rules or judge to fix it by; see `levelsmith judge new`"
            )
        original = self._verdict_on(self._canvas.applied((), self._locked, rng), draw_seed(rng))
        if original.ok is not False:
            return _as_fixed(original)
        is_finished = bool(original.outcome and original.outcome.finished)
        settings = _MENDING
        if self._asked is not None:
            settings = replace(_TUNING, heats=_HEATS, leaders=1 if is_finished else 2)
            self.target = DifficultyTarget(self._asked, _NEAR, errors=2)
        # To be sure that there is no way takes far longer than to find an easy one.
        self._is_hasty = not is_finished or self._panel.is_stepped("solve")
        progress = Progress("tiles fix", round(settings.starts * settings.rounds))
        proposer = EditProposer(
            self._canvas, self._locked, self._panel, self._asked, self._is_hasty, progress
        )
        constraints = [self._breaks_nothing, *self._panel.constraints]
        search = Search(proposer, constraints, self, settings, rng)
        try:
            found = search.run()
        except BudgetSpentError as error:
            return _as_fixed(original, refusal=Fault(str(error), original.faults))
        if found is None:
            remedy = "unlock some cells" if self._locked.any() else "try another seed"
            reason = f"{original.reason}, and no few edits mend that; {remedy}"
            return _as_fixed(original, refusal=Fault(reason, original.faults))
        edits, played = self._pruned(*found.result, rng)
        changed = tuple(sorted(self._canvas.cells_of(edits)))
        return _as_fixed(played.noting(found.notes), changed=changed)

    def _pruned(
        self, edits: Edits, played: PlayedLevel, rng: np.random.Generator
    ) -> tuple[Edits, PlayedLevel]:
        """Take back each edit that a later one has made needless.

        A rated level is left as it is, or its figure would come from games that had chosen it.
        """
        for edit in edits[:-1] if self._asked is None else ():
            fewer = tuple(other for other in edits if other is not edit)
            level = self._canvas.applied(fewer, self._locked, rng)
            verdict = self._verdict_on(level, 0)
            if verdict.ok and not self._breaks_nothing.test(level):
                edits, played = fewer, verdict
        return edits, played

    def play(self, levels: Sequence[Map], games: int, seed: int) -> Sequence[Games]:
        return self._panel.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[_Fix]:
        played = self._verdict_on(candidate.level, seed)
        ruling = ruling_on(played, played.outcome.progress if played.outcome else 0)
        return Ruling(_Fix(candidate.draft, played) if ruling.result else None, ruling.fault)

    def _verdict_on(self, level: Map, seed: int) -> PlayedLevel:
        played = verdict_on(
            level_of(level, self._canvas.generator.game), self._panel, hasty=self._is_hasty
        )
        return played if self._asked is None else played.rated_by(self._panel, seed, self._asked)
