"""The default model as a proposer: it samples terrain, mends it, furnishes it and draws it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import draw_seed
from levelsmith.core.levels.difficulty import log_odds
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.results import Games
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate, Step
from levelsmith.search.proposer import Proposer
from levelsmith.tiles.data.habits import HAZARDS
from levelsmith.tiles.data.invariants.kinds import Symmetry
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.prefabs.sprites import tiles_in
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.generation.counts import counts_within
from levelsmith.tiles.generation.drafts import (
    ANY,
    CopyFault,
    Draft,
    TerrainFault,
    around,
)
from levelsmith.tiles.generation.guided_placing import GuidedPlacing
from levelsmith.tiles.generation.novelty import NewDraft
from levelsmith.tiles.generation.order import TerrainOrder, TileOrder
from levelsmith.tiles.generation.terrain_constraints import terrain_constraints
from levelsmith.tiles.model.composing import compose
from levelsmith.tiles.model.filling import fill
from levelsmith.tiles.model.outline import narrowed
from levelsmith.tiles.model.plans import Plan

_FEWEST_CHANGES = 0.2  # for each cell; plainer terrain is judged as if it had so many
_AROUND_A_FAULT = 2  # cells, for a fault that does not know how this model mends
_AROUND_A_LOSS = 4  # cells, where a level is made harder or easier
_CHANCE_TO_ONLY_REFURNISH = 0.4  # of a level that has missed its difficulty
_HAZARD_GAIN = 0.45  # on the logarithm of the hazards' factor, for a miss of one in log odds
_HAZARD_LIMITS = 0.05, 12.0
_HAZARD_MEMORY = 0.7  # of that logarithm, from one start to the next


class FewSeams(Constraint[Map]):
    """Few changes from one tile to the next are ones that the game never has."""

    def __init__(self, order: TerrainOrder) -> None:
        self._order = order

    def test(self, level: Map) -> Fault | None:
        assert level.art is not None
        settings = self._order.settings
        seams, changes = self._order.generator.artist.seams.unseen_in(level.art)
        seams[around(~self._order.free_in(level.shape), level.shape, 1)] = 0
        share = float(seams.sum() / max(changes, _FEWEST_CHANGES * level.art.size))
        if share <= settings.most_seams:
            return None
        doublings = np.ceil(np.log2(share / settings.most_seams))
        return TerrainFault(
            f"its art has seams at {share:.0%} of its changes of tile, "
            f"and the usual limit is {settings.most_seams:.0%}",
            cells_in(around(seams > 0, level.shape, 1)),
            waived_after=float(doublings / settings.seam_doublings),
            nearness=1 - share,
        )


class TerrainProposer(Proposer[Map]):
    """Each start takes its style, its edges, its objects and its art from one exemplar."""

    def __init__(self, order: TileOrder) -> None:
        if not isinstance(order, TerrainOrder):
            raise InputError("this model is not the default one; leave out the variant")
        self._order = order
        self._generator = order.generator
        self.draft_constraints = [*terrain_constraints(order), NewDraft(order)]
        self.constraints = [FewSeams(order)]
        self._starts = 0
        self._exemplar = 0
        self._hazard_factor = 1.0  # on the usual number of enemies and hazards

    @property
    def _is_all_scenery(self) -> bool:
        """Whether the exemplar's walls are all prefabs, so that new terrain would mend nothing."""
        terrain = self._generator.terrain
        is_wall = terrain.is_wall[terrain.exemplars[self._exemplar].kinds]
        return bool(terrain.peeled.is_peeled) and not is_wall.any()

    def propose(self, rng: np.random.Generator) -> list[Draft]:
        if self._starts % self._order.settings.starts_an_exemplar == 0 or self._is_all_scenery:
            self._exemplar = self._order.pick_exemplar(rng)
            self._order.tries[self._exemplar] += 1
        self._starts += 1
        self._hazard_factor **= _HAZARD_MEMORY
        plan = self._order.plan(self._exemplar, rng)
        blank = np.zeros_like(plan.domains)
        everywhere = np.ones(blank.shape, bool)
        return [self._resampled(plan, blank, everywhere, plan.first_domains, rng)]

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[Draft]:
        """Sample the terrain again where the leader is at fault, and wider each time."""
        leader = leaders[0]
        draft: Draft = leader.draft
        plan, kinds = draft.plan, draft.kinds
        fault = leader.fault
        if leader.step == Step.SCREENING and leader.games:
            hole = self._hole_for_difficulty(leader.games, kinds.shape, rng)
            return [self._resampled(plan, kinds, hole, ANY, rng)]
        if fault is None or not fault.cells or self._is_all_scenery:
            return []

        hole = _mask_of(fault, kinds.shape)
        allowed: Numbers | int = ANY
        if isinstance(fault, CopyFault):
            hole, allowed = self._change_within(hole, kinds, rng)
        elif isinstance(fault, TerrainFault):
            allowed = fault.allowed
        else:
            hole = around(hole, kinds.shape, _AROUND_A_FAULT)
        hole = around(hole, kinds.shape, (leader.variations + 1) // 2)
        return [self._resampled(plan, kinds, hole, allowed, rng, isinstance(fault, CopyFault))]

    def finish(self, draft: Draft, rng: np.random.Generator) -> Map | Fault:
        placing = GuidedPlacing(self._order, draft, rng, self._hazard_factor, self._starts)
        placed = placing.run()
        if isinstance(placed, Fault):
            return placed
        level = self._drawn(draft.plan, draft.kinds, placed, rng)
        whole = self._without_broken_scenery(placed, level)
        if len(whole) < len(placed):
            return self._drawn(draft.plan, draft.kinds, whole, rng)
        return level

    def _without_broken_scenery(self, placed: list[Placement], level: Map) -> list[Placement]:
        """Leave out trimmings that lack their setting, as a night's cloud does in a day's sky."""
        sprites = self._generator.terrain.peeled.sprites
        broken = set(sprites.broken_in(tiles_in(level))) if sprites else set()

        def is_stray(part: Placement) -> bool:
            matters = part.blocked or part.attached or part.is_anchored or part.bears_others
            is_trimming = part.is_scenery and not matters
            return is_trimming and any(cell in broken for cell, _ in part.stamps)

        return [part for part in placed if not is_stray(part)]

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Note each exemplar that gave a level, and steer the hazards to the asked difficulty."""
        asked = self._order.request.difficulty
        for candidate in candidates:
            if candidate.fault is None:
                self._order.uses[candidate.draft.plan.exemplar] += 1
            elif candidate.step == Step.JUDGING and not candidate.games:
                self._order.defeats[candidate.draft.plan.exemplar] += 1
            elif self._hazard_factor > 1 and self._is_refused_for_hazards(candidate):
                self._hazard_factor = max(1.0, self._hazard_factor / 2)
            elif candidate.games and asked is not None:
                step = _HAZARD_GAIN * (log_odds(asked) - log_odds(candidate.games.difficulty))
                factor = self._hazard_factor * np.exp(step)
                self._hazard_factor = float(np.clip(factor, *_HAZARD_LIMITS))

    def _is_refused_for_hazards(self, candidate: Candidate) -> bool:
        """Tell whether a constraint has pointed at hazards alone, as more of them never mend it."""
        if candidate.step != Step.CONSTRAINING or not candidate.fault or not candidate.fault.cells:
            return False
        roles = Course.of(candidate.level, self._order.game).roles
        return bool((roles[_mask_of(candidate.fault, roles.shape)] & int(HAZARDS)).all())

    def sample(self, rng: np.random.Generator) -> Map:
        """Return a raw level, which is furnished with no help from the player."""
        order = self._order
        catalogue = self._generator.catalogue
        plan = order.plan(order.pick_exemplar(rng), rng)
        kinds = fill(plan.guide, plan.first_domains, rng)
        free = order.free_in(kinds.shape)
        furnishing = self._generator.furnishing(plan.exemplar, kinds, free, order.kept_objects)
        counts = counts_within(
            self._generator.usual_counts(plan, kinds), order.quotas, catalogue, rng
        )
        self._generator.furnish_unaided(plan, furnishing, counts, rng)
        return self._drawn(plan, kinds, furnishing.placed, rng)

    def _resampled(
        self,
        plan: Plan,
        kinds: Numbers,
        hole: Mask,
        allowed: Numbers | int,
        rng: np.random.Generator,
        was_a_copy: bool = False,
    ) -> Draft:
        """Return a draft with new terrain in the hole, as far as the plan leaves that open."""
        domains = narrowed(np.broadcast_to(allowed, kinds.shape), plan.domains)
        kinds = fill(plan.guide, np.where(hole, domains, 1 << kinds), rng)
        kinds = self._symmetrical(kinds, plan.exemplar)
        # Copies take long to look for in a large level, where a small hole seldom makes one.
        may_copy = was_a_copy or kinds.size < self._order.settings.large_level
        return Draft(plan, kinds, draw_seed(rng), may_copy)

    def _symmetrical(self, kinds: Numbers, exemplar: int) -> Numbers:
        """Mirror the terrain's first half, if an invariant asks that or its exemplar is so."""
        order = self._order
        terrain = self._generator.terrain
        if order.is_drawn or order.request.opens:
            return kinds
        axes = {
            invariant.axis
            for invariant in order.requirements.invariants
            if isinstance(invariant, Symmetry)
        }
        if order.leaves_terrain_free:
            axes |= set(terrain.axes_of_symmetry(exemplar))
        for axis in sorted(axes):
            mirrored = terrain.mirrored(kinds) if axis else kinds[::-1]
            kinds = np.where(2 * np.indices(kinds.shape)[axis] < kinds.shape[axis], kinds, mirrored)
        return kinds

    def _drawn(
        self, plan: Plan, kinds: Numbers, placed: list[Placement], rng: np.random.Generator
    ) -> Map:
        """Choose the art for furnished terrain, and return the whole map."""
        order = self._order
        terrain = self._generator.terrain
        artist = self._generator.artist
        exemplar = terrain.exemplars[plan.exemplar]
        kept_symbols = order.sketch.symbols if order.sketch else None
        classes = artist.classes_of(kinds, placed)
        tiles = artist.dress(classes, exemplar, rng, kept_symbols, order.kept_tiles)
        return compose(terrain, exemplar, kinds, tiles, placed, order.given)

    def _change_within(
        self, copied: Mask, kinds: Numbers, rng: np.random.Generator
    ) -> tuple[Mask, Numbers]:
        """Return a hole and the kinds allowed in it, which force one cell of a copy to change.

        That cell is near the copy's middle, and preferably where two kinds of terrain meet.
        """
        rows, columns = np.nonzero(copied)
        from_middle = np.hypot(
            (rows - rows.mean()) / (rows.std() + 1),
            (columns - columns.mean()) / (columns.std() + 1),
        )
        is_edge = ndimage.maximum_filter(kinds, 3) != ndimage.minimum_filter(kinds, 3)
        is_built = self._generator.terrain.roles[kinds] & int(Role.EMPTY) == 0
        costs = from_middle - is_edge[copied] - is_built[copied] / 2 + rng.random(len(rows))
        cell = int(rows[costs.argmin()]), int(columns[costs.argmin()])
        allowed = np.full(kinds.shape, ANY)
        allowed[cell] = ~(1 << kinds[cell])
        return around([cell], kinds.shape, int(rng.integers(2, 6))), allowed

    def _hole_for_difficulty(
        self, games: Games, shape: tuple[int, ...], rng: np.random.Generator
    ) -> Mask:
        """Return the cells to sample again in a level that has missed its difficulty.

        They lie where an attempt ended if it is too hard, and anywhere otherwise. Now and then
        there are none, so that only the objects change.
        """
        if rng.random() < _CHANCE_TO_ONLY_REFURNISH:
            return np.zeros(shape, bool)
        if games.ends and games.difficulty > (self._order.request.difficulty or 0):
            row, column = games.ends[rng.integers(len(games.ends))]
            reach = _AROUND_A_LOSS + 1
        else:
            row, column = rng.integers(shape)
            reach = _AROUND_A_LOSS + max(shape) // 20
        return around(_mask_of(Fault("", [(row, column)]), shape), shape, reach)


def _mask_of(fault: Fault, shape: tuple[int, ...]) -> Mask:
    """Return a fault's cells as a mask. One beyond the level counts as the nearest within it."""
    cells = np.clip(np.array(fault.cells, np.int64), 0, np.subtract(shape, 1))
    mask = np.zeros(shape, bool)
    mask[cells[:, 0], cells[:, 1]] = True
    return mask
