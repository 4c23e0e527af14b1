"""The search for one level: sample terrain, and then its faulty parts until none is left."""

import re
from functools import cached_property

import numpy as np

from levelsmith.core.errors import UnmetRequestError
from levelsmith.tiles.data.habits import MOST_ALIKE
from levelsmith.tiles.data.rectangles import MOST_COPIED, largest_copy
from levelsmith.tiles.data.things import Thing
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers, roles_of
from levelsmith.tiles.game.players.outcome import Mask
from levelsmith.tiles.game.rules import play
from levelsmith.tiles.generation.counts import within
from levelsmith.tiles.generation.faults import ANY, COPIED, Fault, Inspector, Stage, around
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.generation.trial import Trial
from levelsmith.tiles.model.filling import fill
from levelsmith.tiles.model.furnishing import Furnishing, usual_counts
from levelsmith.tiles.model.generator import Plan
from levelsmith.tiles.model.outline import narrowed

_STARTS, _PATIENCE, _TIDYINGS = 40, 6, 8  # the last two, for a level of the usual size
_MOST_TRIES = 90  # over all starts, where one on a small level counts for less
_STARTS_AN_EXEMPLAR = 3  # or only the game's simplest levels would have offspring
_STRICT_STARTS = 2  # after which a level may share as much with the game's as those do
_MOST_OF_A_TINY, _LARGE = 0.8, 1500  # a share that may be copied; cells
_MOST_SEAMS = 0.03  # of the changes from tile to tile, those that the game never has


class Search:
    def __init__(self, order: Order, taken: dict[Level, int], rng: np.random.Generator) -> None:
        """`taken` holds the levels before this one, each with its exemplar, and gains this one."""
        self._order, self._generator, self._taken, self._rng = order, order.generator, taken, rng
        self.peril = 1.0  # what the usual number of enemies and hazards is multiplied by
        self.found: tuple[Plan, Numbers] | None = None  # the terrain of the latest level
        self._inspector, self._tries = Inspector(order, rng), 0.0
        self._most_terrain, self._most_tiles, self._most_seams = (
            MOST_COPIED,
            MOST_COPIED,
            _MOST_SEAMS,
        )

    def raw(self) -> Level:
        order, rng = self._order, self._rng
        plan, things = order.plan(order.pick(rng), rng), self._generator.things
        kinds = fill(plan.guide, plan.domains, rng)[0]
        furnishing = Furnishing(
            things, plan.exemplar, kinds, order.free_in(kinds.shape), order.things
        )
        usual = usual_counts(things, plan.exemplar, kinds)
        for kind, count in within(usual, order.quotas, things, rng).items():
            furnishing.place(kind, count, rng, costs=plan.costs_for(things.role_of(kind)))
        tiles = self._dress(plan, kinds, furnishing.placed)
        return Trial(order, plan.exemplar, kinds, rng).level_of(furnishing.placed, tiles)

    def find(self) -> Level:
        furthest = Fault("", None, progress=Stage.UNTRIED)
        for start in range(_STARTS):
            if start % _STARTS_AN_EXEMPLAR == 0:
                exemplar = self._order.pick(self._rng, list(self._taken.values()))
            self._set_limits(plan := self._order.plan(exemplar, self._rng), start)
            blank = np.zeros_like(plan.domains)
            if isinstance(found := self._mend(plan, blank, blank == 0), Level):
                self._taken[found] = exemplar
                return found
            furthest = max(furthest, found, key=lambda one: one.progress)
            if self._tries > _MOST_TRIES * self._scale_of(plan):
                break
        reason = re.sub(r"^(?=has |cannot )", "it ", furthest.reason)
        remedy = (
            "Free more cells" if self._order.sketch else "Try another size or count, or add levels"
        )
        raise UnmetRequestError(
            f"found no new level that is whole: in the best, {reason}. {remedy}."
        )

    def vary(self, plan: Plan, kinds: Numbers, hole: Mask) -> Level | None:
        """A level with the same terrain but in the `hole`, and furnished anew."""
        hole = hole & self._order.free_in(kinds.shape)
        found = self._mend(plan, kinds, hole) if hole.any() else self._finish(plan, kinds)
        return found if isinstance(found, Level) else None

    def _set_limits(self, plan: Plan, start: int) -> None:
        """A level may share as much terrain with the game's as those do with each other, if its
        art differs. Where that cannot, or the level is too small to differ, it is first tried."""
        generator = self._generator
        smallness = generator.terrain.exemplars[plan.exemplar].kinds.size / plan.domains.size
        is_plain = not self._has_variants or bool(generator.game.description.room)
        most = generator.habits.alike if start >= _STRICT_STARTS or not is_plain else MOST_COPIED
        spent = max(start / _STARTS, self._tries / (_MOST_TRIES * self._scale_of(plan)))
        is_tiny = smallness > 1.5 and spent >= 0.25
        self._most_terrain = min(_MOST_OF_A_TINY, most * smallness) if is_tiny else most
        self._most_tiles = self._most_terrain if is_plain or is_tiny else MOST_COPIED
        if spent >= 0.25:  # in a sparse game, a plain floor alone holds over a quarter
            least = min(MOST_ALIKE, MOST_COPIED + spent / 2)
            self._most_terrain, self._most_tiles = (
                max(self._most_terrain, least),
                max(self._most_tiles, least),
            )
        self._most_seams = _MOST_SEAMS * 2 ** int(4 * spent)

    def _scale_of(self, plan: Plan) -> float:
        usual = self._generator.terrain.exemplars[plan.exemplar].kinds.size
        return float(max(1.0, plan.domains.size / usual) ** 0.5)

    def _mend(self, plan: Plan, kinds: Numbers, hole: Mask) -> Level | Fault:
        scale, best, failures = self._scale_of(plan), Fault("", hole, progress=Stage.UNTRIED), 0
        while best.hole is not None and failures < _PATIENCE * scale:
            self._tries += min(1, plan.domains.size / _LARGE * 2)
            tried, fault = self._tidied(plan, kinds, best, round(_TIDYINGS * scale))
            if isinstance(found := fault or self._finish(plan, tried), Level):
                return found
            failures = 0 if found.progress > best.progress + 0.01 else failures + 1
            failures += _PATIENCE // 2 * (best.progress == found.progress == Stage.UNTIDY)
            if found.progress >= best.progress:
                kinds, best = tried, found
            elif best.hole is not None:
                best = best._replace(hole=around(best.hole, kinds.shape, failures % 2))
        return best

    def _tidied(
        self, plan: Plan, kinds: Numbers, fault: Fault, rounds: int
    ) -> tuple[Numbers, Fault | None]:
        """With the fault's hole filled again, and then those of any faults that need no player."""
        free = self._order.free_in(kinds.shape)
        # Copies take long to look for in a large level, where a small hole seldom makes one.
        may_copy = kinds.size < _LARGE or fault.reason == COPIED
        for _ in range(rounds):
            if fault.hole is None:
                break
            limits = narrowed(np.broadcast_to(fault.limits, kinds.shape), plan.domains)
            kinds, flawed = fill(plan.guide, np.where(fault.hole, limits, 1 << kinds), self._rng)
            flawed &= ~around(~free, kinds.shape, 2) & (np.asarray(fault.limits) == ANY).all()
            if flawed.any() and self._rng.random() < 0.7:
                fault = Fault("it has shapes that the game lacks", around(flawed, kinds.shape, 2))
            elif found := self._inspector.fault_of(kinds, plan) or (
                self._inspector.copy_in(kinds, self._most_terrain) if may_copy else None
            ):
                fault = found
            else:
                return kinds, None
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

    def _finish(self, plan: Plan, kinds: Numbers) -> Level | Fault:
        trial, artist = (
            Trial(self._order, plan.exemplar, kinds, self._rng, self.peril),
            self._generator.artist,
        )
        if isinstance(things := trial.run(), Fault):
            return things
        if copy := self._inspector.copy_in(kinds, self._most_terrain):
            return copy._replace(progress=Stage.UNDRAWN)
        tiles = self._dress(plan, kinds, things)
        seams, changes = artist.seams.unseen_in(tiles)
        seams[around(~self._order.free_in(kinds.shape), kinds.shape, 1)] = 0
        if seams.sum() > self._most_seams * changes:
            hole = around(seams > 0, kinds.shape, 1)
            return Fault(
                "its art has seams", hole, progress=Stage.UNDRAWN + 1 - seams.sum() / changes
            )
        level = trial.level_of(things, tiles)
        if any(
            np.array_equal(self._generator.game.symbols[one.tiles], level.symbols)
            for one in self._generator.terrain.samples
        ):
            return Fault(COPIED, None)
        if level in self._taken:
            return Fault("it repeats one of those before it", None)
        if (copied := self._copied(level)) is not None:
            return self._inspector.change_within(copied, kinds)._replace(progress=Stage.UNDRAWN)
        if level.objects:  # its text lacks their references, and what the player brings
            outcome = play(Level(level.rows), self._generator.game.description)
            if outcome and not outcome.finished:
                return Fault(outcome.reason, None)
        self.found = plan, kinds
        return level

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
        tiles = np.where(free, artist.bare[level.tiles], -1)
        if not (copy := largest_copy(tiles, ~is_empty | ~free, self._originals, self._most_tiles)):
            return None
        copied = np.zeros_like(free)
        copied[copy.box] = True
        return copied
