"""Growing a whole level a segment at a time, each of which the player must cross."""

from dataclasses import dataclass

import numpy as np

from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.game.sense import Kind, bears, kinds_of, patch_codes
from levelsmith.blend.game.verdict import is_unfinishable
from levelsmith.blend.generation.gates import with_gate
from levelsmith.blend.generation.mending import mended
from levelsmith.blend.generation.settings import NEXT_SEGMENT
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.constraints import COPIED
from levelsmith.search.goals import Goal, Ruling
from levelsmith.search.loop import Search
from levelsmith.search.proposer import Proposer
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Cell, cells_in
from levelsmith.tiles.game.rules import rules_of

_SEGMENTS_A_ROUND = 24  # that are decoded at once
_WITHOUT_GATE = 5  # the best few segments get no gate, as they may need the mechanic anyway
_SETBACKS = 8  # segments that may be taken back, for each 200 columns
_PURE_SHARE = 0.1  # of the width, at each end, that is of one game alone
_SAFE_COLUMNS = 5  # at the start, which have no enemy


def mixes_along(game: JointGame, columns: np.ndarray, width: int) -> np.ndarray:
    """Return the mix that is asked for at each of the `columns`, as (columns, games)."""
    progress = ((columns / width - _PURE_SHARE) / (1 - 2 * _PURE_SHARE)).clip(0, 1)
    along = progress * (len(game.through) - 1)
    shares = np.zeros((len(columns), len(game.games)))
    for stage, name in enumerate(game.through):
        shares[:, game.number_of(name)] += (1 - np.abs(along - stage)).clip(0)
    return shares


@dataclass(frozen=True)
class Part:
    """The level so far."""

    grid: Numbers
    start: Cell
    end: Cell  # where the player has got to


class WholeProposer(Proposer[Map]):
    """A proposer of one whole level, which runs a search for each of the level's segments."""

    def __init__(self, model: WovenModel, game: JointGame, width: int) -> None:
        self._model = model
        self._game = game
        self._width = width
        self._kinds = kinds_of(game)
        lefts = np.arange(0, width, SIDE)
        self._mixes = mixes_along(game, (lefts + np.minimum(lefts + SIDE, width)) / 2, width)
        self._mixes[[0, -1]] = mixes_along(game, np.array([0, width]), width)
        corpus_kinds = self._kinds[model.corpus.grids]
        games = model.corpus.games
        self._patches = np.unique(patch_codes(corpus_kinds, 3))
        tile_counts = np.count_nonzero(corpus_kinds, axis=(1, 2))
        self._usual_tiles = np.bincount(games, tile_counts) / np.bincount(games)  # by game
        roles = model.legend.roles
        # A game's own start and flag have no place here, but its gold has.
        is_flag = (roles & Role.GOAL > 0) & (roles & Role.REWARD == 0)
        self._is_kept = (roles & Role.SPAWN == 0) & ~is_flag
        self._gated = {}  # by segment, the game whose mechanic must be needed by its end
        for name in game.mechanics:
            shares = self._mixes[: width // SIDE, game.number_of(name)]
            last_peak = len(shares) - 1 - int(shares[::-1].argmax())
            self._gated[last_peak] = name

    def propose(self, rng: np.random.Generator) -> list[Map]:
        parts = [Part(np.zeros((SIDE, 0), np.int64), (0, 0), (0, 0))]
        setbacks = 0
        while len(parts) <= len(self._mixes):
            if longer := self._extend(parts[-1], len(parts) - 1, rng):
                parts.append(longer)
                continue
            setbacks += 1
            if setbacks > _SETBACKS * max(1, self._width // 200):
                return []
            if len(parts) > 1:
                parts.pop()
        grid = parts[-1].grid.copy()
        class_count = len(self._game.classes)
        # The last two classes are the start and the goal.
        grid[parts[-1].start] = class_count - 2
        grid[parts[-1].end] = class_count - 1
        return [self._game.level_of(grid).map]

    def _extend(self, part: Part, number: int, rng: np.random.Generator) -> Part | None:
        """Return the level with its next segment, or None if the search finds none."""
        due = self._gated.get(number)
        proposer = _NextSegment(self, part, self._mixes[number], due)
        columns = min(SIDE, self._width - part.grid.shape[1])
        mechanic = self._game.mechanics[due] if due else None
        goal = _Crossing(self._game, part, columns, mechanic)
        found = Search(proposer, [_NewSegment(self._model)], goal, NEXT_SEGMENT, rng).run()
        return found.result if found else None

    def segments_after(self, grid: Numbers, mix: np.ndarray, rng: np.random.Generator) -> Numbers:
        """Return new segments with the best first.

        The best are in the mix, are as full and as tidy as real ones, and have a ground.
        """
        model = self._model
        segments = model.decode(model.prior(np.tile(mix, (_SEGMENTS_A_ROUND, 1)), rng), grid)
        kinds = self._kinds[segments]
        patches = patch_codes(kinds, 3)
        usual_tiles = mix @ self._usual_tiles
        fullness_error = np.abs(np.count_nonzero(kinds, axis=(1, 2)) / usual_tiles - 1)
        unknown_patches = (~np.isin(patches, self._patches)).sum(axis=1)
        oddness = unknown_patches / (1 + np.count_nonzero(patches, axis=1))
        ground = bears(kinds[:, -1]).mean(axis=1).clip(max=0.8)
        mix_error = np.abs(model.legend.shares(segments) - mix).max(axis=1)
        variety = np.array([len(np.unique(segment_kinds)) for segment_kinds in kinds])
        noise = rng.random(len(segments))
        merits = (
            -fullness_error - 8 * oddness + ground - 3 * mix_error + 0.1 * variety + 0.3 * noise
        )
        return np.asarray(np.where(self._is_kept[segments], segments, 0)[np.argsort(-merits)])

    def finished(self, segment: Numbers, gate_of: str | None, rng: np.random.Generator) -> Numbers:
        """Return a segment mended, with a gate that only the mechanic of any named game passes."""
        if gate_of:
            left = int(rng.integers(_SAFE_COLUMNS, SIDE - 7))
            segment = with_gate(segment, self._game, gate_of, self._model.corpus, left)
        return mended(segment, self._model.legend, settles_alone=True)


class _NextSegment(Proposer[Numbers]):
    """A proposer of the segments that may come next.

    Where the best few segments do without a mechanic that is `due`, the rest get a gate.
    """

    def __init__(self, whole: WholeProposer, part: Part, mix: np.ndarray, due: str | None) -> None:
        self._whole = whole
        self._part = part
        self._mix = mix
        self._due = due
        self._finished = 0

    def propose(self, rng: np.random.Generator) -> list[Numbers]:
        return list(self._whole.segments_after(self._part.grid, self._mix, rng))

    def finish(self, draft: Numbers, rng: np.random.Generator) -> Numbers:
        self._finished += 1
        gate_of = self._due if self._finished > _WITHOUT_GATE else None
        return self._whole.finished(draft, gate_of, rng)


class _NewSegment(Constraint[Numbers]):
    """The constraint that a segment is no copy of the training segments."""

    def __init__(self, model: WovenModel) -> None:
        self._model = model

    def test(self, level: Numbers) -> Fault | None:
        return Fault(COPIED) if self._model.is_copy(level) else None


class _Crossing(Goal[Numbers, Part]):
    """A segment that the player crosses, and only by the `mechanic` if one is due."""

    def __init__(self, game: JointGame, part: Part, columns: int, mechanic: str | None) -> None:
        self._game = game
        self._part = part
        self._columns = columns
        self._mechanic = mechanic

    def judge(self, candidate: Candidate, seed: int) -> Ruling[Part]:
        longer = self._crossed(candidate.level[:, : self._columns])
        if longer is None:
            return Ruling(None, Fault("the player cannot cross it"))
        if self._mechanic and not self._needs(longer, self._mechanic):
            return Ruling(None, Fault(f"it does not need {self._mechanic}"))
        return Ruling(longer)

    def _crossed(self, segment: Numbers) -> Part | None:
        """Return the level with a segment added, if the player can go on to its far side."""
        game = self._game
        part = self._part
        kinds = kinds_of(self._game)
        grid = np.hstack([part.grid, segment])
        beginning = grid[:, :_SAFE_COLUMNS]
        beginning[kinds[beginning] == Kind.ENEMY] = 0
        left = max(0, part.grid.shape[1] - SIDE)  # the player is never further back than this
        course = game.course(game.roles[grid[:, left:]])
        judge = rules_of(course.description)
        floor = judge.floor(course)
        if floor is None:
            floor = ~course.walls
        floor = floor & (kinds[grid[:, left:]] == Kind.OPEN)

        start = part.start
        row, column = part.end
        if not part.grid.size:
            possible_starts = cells_in(floor[:, :3])
            if not possible_starts:
                return None
            # The player starts as low as possible, and then as near as possible to column 1.
            start = max(possible_starts, key=lambda cell: (cell[0], -abs(cell[1] - 1)))
            row, column = start
        floor[:, :-2] = False
        end = judge.way_to(course, (row, column - left), floor) if floor.any() else None
        return Part(grid, start, (end[0], end[1] + left)) if end else None

    def _needs(self, part: Part, mechanic: str) -> bool:
        """Tell whether, without a mechanic, the player cannot so much as touch the last column."""
        roles = self._game.roles[part.grid]
        must_reach_all = not rules_of(self._game.description).needs_one_goal
        roles[part.start] |= Role.SPAWN
        if must_reach_all:
            roles[part.end] |= Role.GOAL
        else:
            roles[:, -1] |= Role.GOAL
        course = self._game.course(roles, mechanic)
        return is_unfinishable(course, is_hasty=True) and is_unfinishable(course)
