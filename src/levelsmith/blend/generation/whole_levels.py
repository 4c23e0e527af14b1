"""Whole levels that pass from one game to another, grown a segment at a time under the player."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.game.sense import Kind, bears, kinds_of, patch_codes
from levelsmith.blend.game.verdict import WholeLevel, is_barred, verify_whole
from levelsmith.blend.generation.gates import with_gate
from levelsmith.blend.generation.mending import mended
from levelsmith.blend.generation.request import ONLY_SEGMENTS, WholeRequest
from levelsmith.blend.model.storage import Model
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.core.errors import InputError, UnmetRequestError
from levelsmith.core.requests import each_level
from levelsmith.core.seeds import stream
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.outcome import Cell, cells_in
from levelsmith.tiles.game.players.platformer import Platformer, places_to_stand
from levelsmith.tiles.game.players.reach import has_gravity, reach_of

_A_ROUND, _ROUNDS, _ATTEMPTS, _WITHOUT_GATE = 24, 2, 6, 5
_SETBACKS = 8  # segments that may be taken back, for each 200 columns
_PURE = 0.1  # of the width at each end
_SAFE = 5  # columns at the start, which have no enemy


def level(
    model: Model, through: Sequence[str] | str, width: int = 200, n: int = 1, *, seed: int = 0
) -> list[WholeLevel]:
    """Make `n` levels that start as the first of the games in `through` and end as the last.

    One player, with the moves of them all, finishes each, and needs each game's own mechanic.
    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    names = through if isinstance(through, str) else tuple(through)
    asked = WholeRequest.parse({"through": names, "width": width, "n": n, "seed": seed})
    return list(deliver_whole(model, asked))


def deliver_whole(model: Model, request: WholeRequest) -> Iterator[WholeLevel]:
    game = request.game(model.legend)
    if not isinstance(model, WovenModel):
        raise InputError(ONLY_SEGMENTS)

    def make(seed: int) -> WholeLevel:
        for attempt in range(_ATTEMPTS):
            grid = _Builder(model, game, request.width, stream(seed, attempt)).build()
            played = None if grid is None else verify_whole(game.level_of(grid), game)
            if played and played.ok and set(played.needs) == set(game.mechanics.values()):
                return played
        needs = " and ".join(dict.fromkeys(game.mechanics.values())) or "nothing"
        raise UnmetRequestError(
            f"found no level that can be finished and needs {needs}; "
            "try another seed or a smaller width, or raise blend.train.epochs"
        )

    return each_level("blend level", request, make)


def mixes_along(game: JointGame, columns: np.ndarray, width: int) -> np.ndarray:
    """(columns, games): the mix that is asked for at each."""
    along = ((columns / width - _PURE) / (1 - 2 * _PURE)).clip(0, 1) * (len(game.through) - 1)
    shares = np.zeros((len(columns), len(game.games)))
    for at, name in enumerate(game.through):
        shares[:, game.number_of(name)] += (1 - np.abs(along - at)).clip(0)
    return shares


@dataclass(frozen=True)
class _Part:
    """The level so far."""

    grid: Numbers
    start: Cell
    end: Cell  # where the player has got to


class _Builder:
    def __init__(
        self, model: WovenModel, game: JointGame, width: int, rng: np.random.Generator
    ) -> None:
        self._model, self._game, self._width, self._rng = model, game, width, rng
        self._kinds, lefts = kinds_of(game), np.arange(0, width, SIDE)
        self._mixes = mixes_along(game, (lefts + np.minimum(lefts + SIDE, width)) / 2, width)
        self._mixes[[0, -1]] = mixes_along(game, np.array([0, width]), width)
        known, games = self._kinds[model.corpus.grids], model.corpus.games
        self._patches = np.unique(patch_codes(known, 3))
        self._usual_tiles = np.bincount(games, np.count_nonzero(known, axis=(1, 2))) / np.bincount(
            games
        )
        own = model.legend.roles
        # A game's own start and flag have no place here, but its gold has.
        self._is_kept = (own & Role.SPAWN == 0) & ((own & Role.GOAL == 0) | (own & Role.REWARD > 0))
        self._gated = {}  # by segment, the game whose mechanic must be needed by its end
        for name in game.mechanics:
            shares = self._mixes[: width // SIDE, game.number_of(name)]
            self._gated[len(shares) - 1 - int(shares[::-1].argmax())] = name

    def build(self) -> Numbers | None:
        parts, setbacks = [_Part(np.zeros((SIDE, 0), np.int64), (0, 0), (0, 0))], 0
        while len(parts) <= len(self._mixes):
            if longer := self._extend(parts[-1], len(parts) - 1):
                parts.append(longer)
            elif (setbacks := setbacks + 1) > _SETBACKS * max(1, self._width // 200):
                return None
            elif len(parts) > 1:
                parts.pop()
        grid, count = parts[-1].grid.copy(), len(self._game.classes)
        grid[parts[-1].start], grid[parts[-1].end] = count - 2, count - 1
        return grid

    def _extend(self, part: _Part, number: int) -> _Part | None:
        """Where a mechanic is due and the best few segments do without it, the rest get a gate."""
        name, columns = self._gated.get(number), min(SIDE, self._width - part.grid.shape[1])
        for attempt in range(_ROUNDS):
            for rank, raw in enumerate(self._candidates(part.grid, self._mixes[number])):
                segment = raw * self._is_kept[raw]
                if name and (attempt or rank >= _WITHOUT_GATE):
                    left = int(self._rng.integers(_SAFE, SIDE - 7))
                    segment = with_gate(segment, self._game, name, self._model.corpus, left)
                segment = mended(segment, self._model.legend, settles_alone=True)
                if self._model.is_copy(segment):
                    continue
                longer = self._crossed(part, segment[:, :columns])
                if longer and (not name or self._needs(longer, self._game.mechanics[name])):
                    return longer
        return None

    def _candidates(self, grid: Numbers, mix: np.ndarray) -> Numbers:
        """The best first: in the mix, as full and as tidy as real ones, and with a ground."""
        model = self._model
        made = model.decode(model.prior(np.tile(mix, (_A_ROUND, 1)), self._rng), grid)
        kinds = self._kinds[made]
        usual, patches = mix @ self._usual_tiles, patch_codes(kinds, 3)
        odd = (~np.isin(patches, self._patches)).sum(axis=1) / (
            1 + np.count_nonzero(patches, axis=1)
        )
        merits = (
            -np.abs(np.count_nonzero(kinds, axis=(1, 2)) / usual - 1)
            - 8 * odd
            + bears(kinds[:, -1]).mean(axis=1).clip(max=0.8)
            - 3 * np.abs(model.legend.shares(made) - mix).max(axis=1)
            + 0.1 * np.array([len(np.unique(one)) for one in kinds])
            + 0.3 * self._rng.random(len(made))
        )
        return np.asarray(made[np.argsort(-merits)])

    def _crossed(self, part: _Part, segment: Numbers) -> _Part | None:
        """The level with that segment, if the player can go on to its far side."""
        grid, game = np.hstack([part.grid, segment]), self._game
        grid[:, :_SAFE] *= self._kinds[grid[:, :_SAFE]] != Kind.ENEMY
        left = max(0, part.grid.shape[1] - SIDE)
        course = game.course(game.roles[grid[:, left:]])
        floor = places_to_stand(course) if has_gravity(course) else ~course.walls
        floor &= self._kinds[grid[:, left:]] == Kind.OPEN
        start, (row, column) = part.start, part.end
        if not part.grid.size:
            if not (firsts := cells_in(floor[:, :3])):
                return None
            start = row, column = max(firsts, key=lambda cell: (cell[0], -abs(cell[1] - 1)))
        floor[:, :-2] = False
        if not floor.any():
            return None
        if course.movement.kind == "platformer":
            outcome = Platformer(course, 0).reach((row, column - left), floor, True)
            ends = outcome.path[-1:] if outcome.finished else ()
        else:
            ends = cells_in(floor & reach_of(course, (row, column - left)))
        return _Part(grid, start, (ends[-1][0], ends[-1][1] + left)) if ends else None

    def _needs(self, part: _Part, mechanic: str) -> bool:
        """Whether, without it, the player cannot so much as touch the last column."""
        roles = self._game.roles[part.grid]
        is_jumper = self._game.course(roles).movement.kind == "platformer"
        roles[part.start] |= Role.SPAWN
        roles[np.s_[:, -1] if is_jumper else part.end] |= Role.GOAL
        course = self._game.course(roles, mechanic)
        return is_barred(course, is_hasty=True) and is_barred(course)
