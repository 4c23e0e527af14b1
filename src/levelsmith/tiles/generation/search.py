"""The search for one level: sample terrain, and sample its faulty parts again until none is left."""

from functools import cached_property

import numpy as np

from levelsmith.core.errors import UnmetRequestError
from levelsmith.tiles.data.rectangles import MOST_COPIED, largest_copy
from levelsmith.tiles.data.things import Thing
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers, roles_of
from levelsmith.tiles.game.rules import play
from levelsmith.tiles.generation.counts import within
from levelsmith.tiles.generation.faults import ANY, Fault, Inspector, Stage, around
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.generation.trial import Trial
from levelsmith.tiles.model.filling import fill
from levelsmith.tiles.model.furnishing import Furnishing, usual_counts
from levelsmith.tiles.model.generator import Plan, narrowed

_STARTS, _PATIENCE, _TIDYINGS = 40, 6, 8  # the last two, for a level of the usual size
_STARTS_AN_EXEMPLAR = 3  # or only the game's simplest levels would have offspring
_STRICT_STARTS = 4  # after which a level may share as much with the game's as those do
_MOST_SEAMS = 0.03  # of the changes from tile to tile, those that the game never has
import os

DEBUG = os.environ.get("DEBUG")


class Search:
    def __init__(self, order: Order, taken: set[Level], rng: np.random.Generator) -> None:
        self._order, self._generator, self._taken, self._rng = order, order.generator, taken, rng
        self._inspector = Inspector(order, rng)
        self._most_copied, self._most_seams = MOST_COPIED, _MOST_SEAMS

    def raw(self) -> Level:
        order, rng = self._order, self._rng
        plan, things = order.plan(order.pick(rng), rng), self._generator.things
        kinds = fill(plan.guide, plan.domains, rng)[0]
        furnishing = Furnishing(
            things, plan.exemplar, kinds, order.free_in(kinds.shape), order.things
        )
        usual = usual_counts(things, plan.exemplar, kinds.shape)
        for kind, count in within(usual, order.quotas, things, rng).items():
            furnishing.place(kind, count, rng)
        tiles = self._dress(plan, kinds, furnishing.placed)
        return Trial(order, plan.exemplar, kinds, rng).level_of(furnishing.placed, tiles)

    def find(self) -> Level:
        alike, furthest = self._generator.habits.alike, Fault("", None, progress=Stage.UNTRIED)
        for start in range(_STARTS):
            eased = 1 if self._has_variants else min(1, start / _STRICT_STARTS)
            self._most_copied = MOST_COPIED + (alike - MOST_COPIED) * eased
            self._most_seams = _MOST_SEAMS * 2 ** (start // (2 * _STRICT_STARTS))
            if start % _STARTS_AN_EXEMPLAR == 0:
                exemplar = self._order.pick(self._rng)
            if isinstance(found := self._mend(self._order.plan(exemplar, self._rng)), Level):
                self._taken.add(found)
                return found
            furthest = max(furthest, found, key=lambda one: one.progress)
        remedy = (
            "Free more cells" if self._order.sketch else "Try another size or count, or add levels"
        )
        raise UnmetRequestError(
            f"found no new level that is whole: in the best, {furthest.reason}. {remedy}."
        )

    def _mend(self, plan: Plan) -> Level | Fault:
        usual = self._generator.terrain.exemplars[plan.exemplar].kinds.size
        scale = max(1.0, plan.domains.size / usual) ** 0.5
        kinds = np.zeros_like(plan.domains)
        best, failures = Fault("", np.ones(kinds.shape, bool), progress=Stage.UNTRIED), 0
        while best.hole is not None and failures < _PATIENCE * scale:
            tried, found = self._tidied(plan, kinds, best, round(_TIDYINGS * scale))
            tried, found = (tried, found) if found else self._finish(plan, tried)
            if DEBUG:
                print(
                    "   ",
                    plan.exemplar,
                    failures,
                    "OK"
                    if isinstance(found, Level)
                    else (found.reason[:60], round(found.progress, 2)),
                )
            if isinstance(found, Level):
                return found
            assert found
            failures = 0 if found.progress > best.progress + 0.01 else failures + 1
            if found.progress >= best.progress:
                kinds, best = tried, found
            else:
                best = best._replace(hole=around(best.hole, kinds.shape, failures % 2))
        return best

    def _tidied(
        self, plan: Plan, kinds: Numbers, fault: Fault, rounds: int
    ) -> tuple[Numbers, Fault | None]:
        """With the fault's hole filled again, and then those of any faults that need no player."""
        free = self._order.free_in(kinds.shape)
        for _ in range(rounds):
            if fault.hole is None:
                break
            limits = narrowed(np.broadcast_to(fault.limits, kinds.shape), plan.domains)
            kinds, flawed = fill(plan.guide, np.where(fault.hole, limits, 1 << kinds), self._rng)
            flawed &= ~around(~free, kinds.shape, 2) & (np.asarray(fault.limits) == ANY).all()
            if flawed.any() and self._rng.random() < 0.7:
                fault = Fault("it has shapes that the game lacks", around(flawed, kinds.shape, 2))
            elif found := self._inspector.fault_of(kinds, plan, self._most_copied):
                fault = found
            else:
                return kinds, None
            if DEBUG == "2":
                print("       ", fault.reason)
        return kinds, fault._replace(progress=Stage.UNTIDY)

    def _dress(self, plan: Plan, kinds: Numbers, things: list[Thing]) -> Numbers:
        order, artist = self._order, self._generator.artist
        return artist.dress(
            artist.classes_of(kinds, things),
            self._generator.terrain.exemplars[plan.exemplar],
            self._rng,
            order.sketch.symbols if order.sketch else None,
            order.tiles,
        )

    def _finish(self, plan: Plan, kinds: Numbers) -> tuple[Numbers, Level | Fault]:
        trial, artist = Trial(self._order, plan.exemplar, kinds, self._rng), self._generator.artist
        if isinstance(things := trial.run(), Fault):
            return kinds, things
        tiles = self._dress(plan, kinds, things)
        seams, changes = artist.seams.unseen_in(tiles)
        seams[around(~self._order.free_in(kinds.shape), kinds.shape, 1)] = 0
        if seams.sum() > self._most_seams * changes:
            hole = around(seams > 0, kinds.shape, 1)
            return kinds, Fault(
                "its art has seams", hole, progress=Stage.UNDRAWN + 1 - seams.sum() / changes
            )
        level = trial.level_of(things, tiles)
        if level in self._taken:
            return kinds, Fault("it repeats one of those before it", None)
        if (copied := self._copied(level)) is not None:
            return kinds, self._inspector.change_within(copied, kinds)._replace(
                progress=Stage.UNDRAWN
            )
        if level.objects:  # its text lacks their references, and what the player brings
            outcome = play(Level(level.rows), self._generator.game.description)
            if outcome and not outcome.finished:
                return kinds, Fault(outcome.reason, None)
        return kinds, level

    @cached_property
    def _has_variants(self) -> bool:
        """Whether the same terrain can be drawn in many ways."""
        artist = self._generator.artist
        return len(np.unique(artist.bare)) > 2 * len(np.unique(artist.classes))

    @cached_property
    def _originals(self) -> list[Numbers]:
        levels = [self._generator.artist.bare[one.tiles] for one in self._generator.terrain.samples]
        return [*levels, *(one[:, ::-1] for one in levels)]

    def _copied(self, level: Level) -> np.ndarray | None:
        """The cells that repeat one of the game's levels tile for tile, if too many do."""
        game, artist = self._generator.game, self._generator.artist
        assert level.tiles is not None
        free = self._order.free_in(level.tiles.shape)
        is_empty = roles_of(level.symbols, game.description) & int(Role.EMPTY | Role.VOID) > 0
        most = MOST_COPIED if self._has_variants else self._most_copied
        tiles = np.where(free, artist.bare[level.tiles], -1)
        if not (copy := largest_copy(tiles, ~is_empty | ~free, self._originals, most)):
            return None
        copied = np.zeros_like(free)
        copied[copy.box] = True
        return copied
