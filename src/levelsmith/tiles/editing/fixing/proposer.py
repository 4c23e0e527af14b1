"""The proposer of a fix, which tries one more edit in each round, and the smallest first."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.progress import Progress
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Proposer
from levelsmith.tiles.data.grounds import BUILDING
from levelsmith.tiles.editing.fixing.edits import Canvas, Edit
from levelsmith.tiles.editing.fixing.options import Options
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.rules import rules_of

Edits = tuple[Edit, ...]

_DRAFTS = 8  # from each leader in a round
_BLIND_DRAFTS = 60  # the same, where our own player cannot say which edits help
_ENOUGH_FINISHED = 2  # edits, after which no larger one is tried
_FIRST_GAMES = 200
_COST_OF_A_CELL = 0.01  # of the way through a level; what an edit must gain for each of its cells


class EditProposer(Proposer[Map]):
    """A proposer of levels that are one edit from the best so far. No `locked` cell is edited."""

    def __init__(
        self,
        canvas: Canvas,
        locked: Mask,
        panel: Panel[Map],
        difficulty: float | None,
        is_hasty: bool,
        progress: Progress,
    ) -> None:
        """With `is_hasty`, the way is sought in haste. `progress` counts the rounds."""
        self._is_hasty = is_hasty
        self._progress = progress
        self._canvas = canvas
        self._locked = locked
        self._panel = panel
        self._difficulty = difficulty
        self._judge = rules_of(canvas.generator.game.description)
        self._seen: set[frozenset[object]] = set()

    def propose(self, rng: np.random.Generator) -> list[Edits]:
        self._seen.clear()
        return self._after((), self._canvas.level, None, rng)

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[Edits]:
        drafts = [
            edits
            for leader in leaders
            for edits in self._after(leader.draft, leader.level, leader.games, rng)
        ]
        return sorted(drafts, key=lambda edits: len(self._canvas.cells_of(edits)))

    def finish(self, draft: Edits, rng: np.random.Generator) -> Map:
        return self._canvas.applied(draft, self._locked, rng)

    def tell(self, candidates: Sequence[Candidate]) -> None:
        self._progress.advance()

    def _after(
        self, edits: Edits, level: Map, games: Games | None, rng: np.random.Generator
    ) -> list[Edits]:
        """Return some edits, each time with one more."""
        options = Options(self._canvas, level, self._locked, rng)
        solution = self._panel.solve(level, hasty=self._is_hasty)
        if not solution.finished:
            ranked = self._by_promise(self._untried(edits, options.mending(solution)), options)
        elif self._difficulty is None:
            ranked = []
        else:
            games = games or self._panel.play(level, _FIRST_GAMES, 0)
            is_too_easy = games.difficulty < self._difficulty
            found = options.hardening(solution.path) if is_too_easy else options.easing(games.ends)
            untried = self._untried(edits, found)
            ranked = [untried[index] for index in rng.permutation(len(untried))[:_DRAFTS]]
        drafts = [(*edits, edit) for edit in ranked]
        self._seen.update(map(_key_of, drafts))
        return drafts

    def _untried(self, edits: Edits, options: Iterable[Edit]) -> list[Edit]:
        changed = self._canvas.cells_of(edits)
        distinct = {_key_of((*edits, edit)): edit for edit in options if edit.cells}
        return [
            edit
            for key, edit in distinct.items()
            if key not in self._seen and changed.isdisjoint(edit.cells)
            if not any(self._locked[cell] for cell in self._canvas.cells_of([edit]))
        ]

    def _by_promise(self, edits: Sequence[Edit], options: Options) -> list[Edit]:
        """Return the edits with which our own player gets furthest, and the smallest first.

        It plays the cells' new roles, which takes far less time than to draw each level.
        """
        sizes = [len(self._canvas.cells_of([edit])) for edit in edits]
        by_size = [edits[index] for index in np.argsort(sizes, kind="stable")]
        if not self._judge.knows_reach:
            return by_size[:_BLIND_DRAFTS]
        promises = []
        for edit in by_size:
            stop_if_cancelled()
            course = replace(options.course, roles=self._roles_after(edit, options))
            solution = self._judge.run(course, hasty=True)
            size = len(self._canvas.cells_of([edit]))
            promises.append((not solution.finished, _COST_OF_A_CELL * size - solution.progress))
            if sum(not is_unfinished for is_unfinished, _ in promises) >= _ENOUGH_FINISHED:
                break
        ranks = sorted(range(len(promises)), key=promises.__getitem__)
        return [by_size[index] for index in ranks[:_DRAFTS]]

    def _roles_after(self, edit: Edit, options: Options) -> np.ndarray:
        generator = self._canvas.generator
        roles = options.course.roles.copy()
        cells = tuple(np.transpose(edit.cells))
        if edit.kind is not None:
            roles[cells] = generator.terrain.roles[edit.kind]
        elif edit.added:
            role = generator.catalogue.role_of(edit.added.kind)
            roles[cells if role & (BUILDING | Role.DEADLY) else edit.added.foot] |= int(role)
        elif edit.removed:
            roles[cells] &= ~int(generator.game.role_of(edit.removed.meaning))
        return roles


def _key_of(edits: Edits) -> frozenset[object]:
    return frozenset((edit.cells, edit.kind, edit.added and edit.added.kind) for edit in edits)
