"""A request as one game's generator takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.core.results import share
from levelsmith.tiles.data.things import Thing
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.outcome import Mask
from levelsmith.tiles.generation.counts import Quota, quotas_of
from levelsmith.tiles.generation.fit import require_size
from levelsmith.tiles.generation.kept import Sketch
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.model.filling import bits_of
from levelsmith.tiles.model.generator import Generator, Plan
from levelsmith.tiles.model.given import Given


@dataclass(frozen=True)
class Order:
    generator: Generator
    rows: int | None
    columns: int | None
    quotas: list[Quota]
    sketch: Sketch | None

    @classmethod
    def of(cls, request: LevelRequest, generator: Generator) -> Self:
        (columns, rows), game = request.sides, generator.game
        if sketch := Sketch.of(request, game):
            rows, columns = rows or len(sketch.symbols), columns or sketch.symbols.shape[1]
            is_from_floor = generator.terrain.is_linear or not sketch.given.stacks
            sketch = sketch.grown((rows, columns), game, is_from_floor)
        require_size(columns, rows, game)
        quotas = quotas_of(request.bounds, generator.things)
        cells = max(
            (rows or len(one.kinds)) * (columns or one.kinds.shape[1])
            for one in generator.terrain.exemplars
        )
        for quota in [one for one in quotas if one.least > cells]:
            raise InputError(
                f"{quota.least} of {quota.name} do not fit in {cells} cells; ask for fewer"
            )
        return cls(generator, rows, columns, quotas, sketch)

    @property
    def given(self) -> Given:
        return self.sketch.given if self.sketch else Given()

    def free_in(self, shape: tuple[int, ...]) -> Mask:
        return ~self.sketch.pinned if self.sketch else np.ones(shape, bool)

    @cached_property
    def tiles(self) -> Numbers | None:
        """The game's tile in each kept cell, where it has one with those stamps; or -1."""
        if not self.sketch:
            return None
        numbers = {stack: at for at, stack in reversed(list(enumerate(self.generator.game.stacks)))}
        tiles = np.full(self.sketch.symbols.shape, -1)
        for cell, stack in self.given.stacks.items():
            tiles[cell] = numbers.get(stack, -1)
        return tiles

    @cached_property
    def _plain(self) -> Numbers:
        """A tile for each cell's symbol."""
        assert self.sketch
        game = self.generator.game
        usual = {game.ground_symbols[one]: one for one in np.argsort(game.counts, kind="stable")}
        usual[""] = self.generator.terrain.plain_tiles[~self.generator.terrain.is_filled][0]
        return np.array([[usual[one] for one in row] for row in self.sketch.symbols.tolist()])

    @cached_property
    def _kinds(self) -> Numbers:
        terrain = self.generator.terrain
        assert self.sketch
        cells = terrain.cells_of(
            terrain.grounds[self._plain], (*self.given.objects, *self.sketch.crossing)
        )
        return terrain.numbered(cells, self._plain.shape)

    @cached_property
    def things(self) -> list[Thing]:
        """Those that are kept."""
        if not self.sketch:
            return []
        things, (rows, columns) = self.generator.things, self._plain.shape
        if self.generator.game.objects_by_meaning:
            return things.of_objects(self.given.objects, (rows, columns))
        return things.of_tiles(self._plain)

    def pick(self, rng: np.random.Generator, used: Sequence[int] = ()) -> int:
        """An exemplar, less likely one that has been `used`."""
        repeats = np.bincount(np.array(used, np.int64), minlength=len(self._strangeness))
        return self.generator.pick(rng, self.rows, self.columns, self._strangeness + 2 * repeats)

    def plan(self, exemplar: int, rng: np.random.Generator) -> Plan:
        generator = self.generator
        rows, columns = generator.usual_shape(exemplar)
        is_free = not self.sketch and not any(one.terrain for one in self.quotas)
        plan = generator.plan(exemplar, (self.rows or rows, self.columns or columns), rng, is_free)
        domains, shares = plan.domains, plan.guide.shares.copy()
        for quota in [one for one in self.quotas if one.terrain]:
            own, bits = list(quota.terrain), bits_of(np.array(quota.terrain))
            if not quota.most:
                domains = np.where(domains & ~bits, domains & ~bits, domains)
            elif quota.least:
                domains[1:-1, 1:-1] |= bits
            if not quota.is_stretched:
                count = np.clip(shares[own].sum() * domains.size, quota.least, quota.most)
                shares[own] = (
                    (shares[own] + 1e-9) / (shares[own] + 1e-9).sum() * count / domains.size
                )
        if self.sketch:
            domains[1:-1, 1:-1] |= bits_of(self._kinds)
            domains = np.where(self.sketch.pinned, 1 << self._kinds, domains)
        return plan._replace(guide=plan.guide._replace(shares=shares), domains=domains)

    @cached_property
    def _strangeness(self) -> np.ndarray:
        """For each exemplar, how little it has of what is kept, and of what is to be counted."""
        terrain, found = self.generator.terrain, []
        for sample in terrain.exemplars:
            lacks = [
                float(np.isin(one.terrain, sample.kinds).any() != bool(one.least))
                for one in self.quotas
                if one.terrain and (one.least or not one.most)
            ]
            if self.sketch and self.tiles is not None:
                lacks.append(np.isin(np.unique(self._kinds), sample.kinds, invert=True).mean())
                stacks = {
                    terrain.game.stacks[one] for one in np.unique(sample.tiles) if self.given.stacks
                }
                lacks.append(
                    share(one not in stacks for one in self.given.stacks.values()) if stacks else 0
                )
            found.append(20.0 * sum(lacks))
        return np.array(found)
