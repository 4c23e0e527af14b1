"""The art step: a tile for each cell, in one theme, with only neighbours that the game has."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from levelsmith.maps.ldtk.auto_layers import Rules
from levelsmith.maps.map import Stack
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.grounds import WALLS
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.seams import Seams
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.level import Numbers, Symbols, from_lines, roles_of, to_lines
from levelsmith.tiles.model.art_search import NEVER, cheapest, context_costs
from levelsmith.tiles.model.scenery import scenery_for

# These are costs, in nats. The first is for a cell of other terrain, by its squared distance.
_AROUND = {0: 12.0, 1: 5.0, 2: 3.5, 4: 0.7, 5: 0.4, 8: 0.2}
_SEAM = 50.0  # two tiles side by side that the game never has so
_OFF_RULE = 80.0  # a tile that LDtk's rules would not lay there
_STRAY = 3.0  # a piece of scenery that is no part of a whole sprite
_MISPLACED = 5.0  # a tile at a place in a room where the game never has it
_FROM_EXEMPLAR = 15.0  # the gain of a tile of the exemplar's scenery, or of its ends
_STEADY = 2.0  # a change of tile, in a layer whose tiles lie in stretches
_BORROWED = 2.0  # a tile from another level
_OTHER_THEME = 40.0  # a tile that the game seldom has beside the exemplar's
_UNLIKE = 6.0  # for each unit between a borrowed tile's embedding and the exemplar's nearest

# A context is the 5x5 cells round a tile, from the middle outwards.
_OFFSETS = sorted(np.ndindex(5, 5), key=lambda cell: (cell[0] - 2) ** 2 + (cell[1] - 2) ** 2)
_WEIGHTS = np.array([_AROUND[(y - 2) ** 2 + (x - 2) ** 2] for y, x in _OFFSETS], np.float32)

_FRAME = 2  # cells from each edge
_KIN = 0.3  # of a tile's neighbours, that must be of a theme for it to be so too
_STEPS_OF_KIN = 2
_MOST_TILES = 350  # in a palette, apart from those that it must have
_BORROWED_CELLS = 16_000  # about how many cells of further levels a theme learns from
_BORROWED_WEIGHT = 0.2  # of another level's context, where one of the exemplar's counts 1
_MOST_COMPARED = 64  # of the exemplar's tiles, with which a borrowed one is compared
_OPTIONS = 48  # the cheapest tiles of each cell, among which the search chooses
_CACHED_THEMES = 8


class _Theme(NamedTuple):
    """The tiles that a level in one exemplar's art may use, and what each costs."""

    palette: Numbers  # the game's tiles that may be used
    costs: Floats  # of each, for not being the exemplar's
    seams: Floats  # (4, palette, palette): of a tile with another on each side of it
    contexts: Numbers  # the classes that have been seen round a tile
    tiles: Numbers  # for each context, its tile's place in the palette
    counts: Floats  # for each context, how often it was seen


class Artist:
    """What chooses a game's tiles for new terrain."""

    def __init__(self, terrain: Terrain, embeddings: Floats) -> None:
        """Study the game's training levels. `embeddings` has a row for each tile."""
        self._terrain = terrain
        self._game = terrain.game
        self._embeddings = embeddings
        self._samples = [*terrain.samples_of(0), *terrain.favourites]
        self.seams = Seams(self._game, [sample.tiles for sample in self._samples])
        self._rules = Rules(self._game.project) if self._game.project else None
        self._themes: dict[tuple[object, ...], _Theme] = {}

    @cached_property
    def classes(self) -> Numbers:
        """The class of each tile: that of its ground, or else a later one for its loose object."""
        grounds = self._terrain.grounds
        symbols = self._game.symbols
        loose = np.searchsorted(np.unique(symbols[grounds < 0]), symbols)
        return np.where(grounds < 0, grounds.max() + 1 + loose, grounds)

    @cached_property
    def bare(self) -> Numbers:
        """For each tile, the first tile with the same stamps, whatever objects lie on either."""
        firsts = dict[object, int]()
        stacks = self._game.stacks or range(len(self.classes))
        keys = zip(stacks, self.classes.tolist(), strict=True)
        return np.array([firsts.setdefault(key, tile) for tile, key in enumerate(keys)])

    @cached_property
    def _class_mismatch(self) -> Floats:
        """How much each two classes differ, from 0 to 1. The last class is the outside."""
        is_wall = np.zeros(self.classes.max() + 2, bool)
        is_wall[self.classes] = roles_of(self._game.ground_symbols, self._game.description) & WALLS
        mismatch = np.where(is_wall[:, None] == is_wall, 0.5, 1)
        mismatch[-1] = mismatch[:, -1] = 0.4
        return np.asarray(mismatch * (1 - np.eye(len(mismatch))), np.float32)

    @cached_property
    def _steadiness(self) -> np.ndarray:
        """For each layer, the cost of a change within one terrain: none if tiles vary at random."""
        right = np.concatenate([sample.tiles[:, 1:].ravel() for sample in self._samples])
        left = np.concatenate([sample.tiles[:, :-1].ravel() for sample in self._samples])
        is_same_class = self.classes[right] == self.classes[left]
        right_layers = self.seams.layers[:, right[is_same_class]]
        left_layers = self.seams.layers[:, left[is_same_class]]
        pairs = max(1, right_layers.shape[1])
        same = (right_layers == left_layers).sum(axis=1) / pairs
        by_chance = np.array(
            [np.square(np.bincount(layer) / pairs).sum() for layer in right_layers]
        )
        beyond_chance = (same - by_chance) / (1.001 - by_chance)
        return np.asarray(_STEADY * beyond_chance.clip(0) ** 2)

    def classes_of(self, kinds: Numbers, placed: Sequence[Placement]) -> Numbers:
        """Return each cell's class: its ground's, or that of an object that is drawn as a tile."""
        classes = np.array([kind.ground for kind in self._terrain.kinds])[kinds]
        for placement in placed:
            if placement.is_a_symbol:
                classes[placement.foot] = self.classes[self._game.symbols == placement.kind][0]
        return np.asarray(classes)

    def commonest_tiles(self, classes: Numbers) -> Numbers:
        """Return the commonest tile of each of these classes."""
        rarest_first = np.argsort(self._game.counts, kind="stable")
        commonest = np.zeros(len(self._class_mismatch), np.int64)
        commonest[self.classes[rarest_first]] = rarest_first
        return np.asarray(commonest[classes])

    def dress(
        self,
        classes: Numbers,
        exemplar: Sample,
        rng: np.random.Generator,
        symbols: Symbols | None = None,
        tiles: Numbers | None = None,
        is_whole: bool = True,
    ) -> Numbers:
        """Return tiles for a grid of classes, in the exemplar's theme.

        A cell keeps its symbol in `symbols` unless that is empty, and its tile in `tiles` unless
        that is -1. A grid that is no whole level gets neither the exemplar's scenery nor its ends.
        """
        game = self._game
        tiles = np.full(classes.shape, -1) if tiles is None else tiles
        symbols = np.full(classes.shape, "") if symbols is None else symbols
        has_tile = tiles >= 0
        has_symbol = symbols != ""
        rarest_first = np.argsort(game.counts, kind="stable")
        commonest = {game.ground_symbols[tile]: tile for tile in rarest_first}
        needed = set(tiles[has_tile])
        needed.update(commonest[symbol] for symbol in np.unique(symbols) if symbol in commonest)
        theme = self._theme(exemplar, tuple(sorted(map(int, needed))))
        palette = theme.palette

        contexts, context_of_cell = np.unique(self._contexts(classes), axis=0, return_inverse=True)
        costs_by_context = context_costs(
            contexts,
            theme.contexts,
            theme.tiles,
            theme.counts,
            self._class_mismatch,
            _WEIGHTS,
            len(palette),
        )
        costs = costs_by_context[context_of_cell.reshape(classes.shape)]  # (rows, columns, palette)
        costs += theme.costs - rng.gumbel(size=costs.shape).astype(np.float32)
        if is_whole or self._rules:
            self._add_setting(costs, classes, exemplar, palette, rng)
        if is_whole and not self._rules:
            ends = self._terrain.ends_of(exemplar, self.bare[exemplar.tiles], classes.shape)
            costs[palette == ends[..., None]] = -_FROM_EXEMPLAR
        if is_whole and self._terrain.peeled.is_peeled and classes.shape == exemplar.tiles.shape:
            is_frame = palette == self._frame_of(exemplar, classes)[..., None]
            if self._rules:  # which may look further than the neighbours that the frame has kept
                is_frame &= ~self._off_rule(self.commonest_tiles(classes), palette)
            costs[is_frame] = -_FROM_EXEMPLAR
        costs[self.classes[palette] != classes[..., None]] = NEVER
        costs[has_symbol] += NEVER * (game.ground_symbols[palette] != symbols[has_symbol][:, None])
        costs[has_tile] = NEVER * (palette != tiles[has_tile][:, None])

        count = min(_OPTIONS, len(palette))
        options = np.ascontiguousarray(np.argpartition(costs, count - 1, axis=2)[..., :count])
        chosen = cheapest(options, np.take_along_axis(costs, options, 2), theme.seams)
        return np.asarray(palette[chosen])

    def _frame_of(self, exemplar: Sample, classes: Numbers) -> Numbers:
        """Return the exemplar's tiles at the edges, where the terrain is still its own, or -1."""
        is_same = ndimage.minimum_filter(self.classes[exemplar.tiles] == classes, 3)
        is_same[_FRAME:-_FRAME, _FRAME:-_FRAME] = False
        return np.where(is_same, self.bare[exemplar.tiles], -1)

    def _add_setting(
        self,
        costs: Floats,
        classes: Numbers,
        exemplar: Sample,
        palette: Numbers,
        rng: np.random.Generator,
    ) -> None:
        """Add the costs of LDtk's rules, of places in a room, or of scenery, as the game needs.

        These are what a tile's neighbours do not tell.
        """
        room = self._game.description.room
        if self._rules:
            costs += _OFF_RULE * self._off_rule(self.commonest_tiles(classes), palette)
        elif room:
            width, height = room
            seen = np.zeros((height, width, len(self.classes)), bool)
            for sample in self._samples:
                rows, columns = np.indices(sample.tiles.shape)
                seen[rows % height, columns % width, self.bare[sample.tiles]] = True
            rows, columns = np.indices(classes.shape)
            costs += _MISPLACED * ~seen[..., palette][rows % height, columns % width]
        elif not self._game.project:
            self._add_scenery(costs, classes, exemplar, palette, rng)

    def _add_scenery(
        self,
        costs: Floats,
        classes: Numbers,
        exemplar: Sample,
        palette: Numbers,
        rng: np.random.Generator,
    ) -> None:
        """Favour the exemplar's sprites where they fit whole, and penalise stray pieces of them."""
        description = self._game.description
        exemplar_tiles = self.bare[exemplar.tiles]
        background = self.classes[self._terrain.plain_tiles[~self._terrain.is_filled]]
        is_open = np.isin(self.classes, background)
        plain_tile = np.bincount(exemplar_tiles[is_open[exemplar_tiles]], minlength=1).argmax()
        is_scenery = is_open[exemplar_tiles] & (exemplar_tiles != plain_tile)
        scenery_lines = scenery_for(
            to_lines(classes, description),
            to_lines(self.classes[exemplar_tiles], description),
            to_lines(exemplar_tiles, description),
            to_lines(is_scenery, description),
            rng,
        )
        scenery = from_lines(scenery_lines, description)
        costs += _STRAY * (is_open[palette] & (palette != plain_tile))
        costs[palette == scenery[..., None]] = -_FROM_EXEMPLAR

    def _off_rule(self, plain: Numbers, palette: Numbers) -> np.ndarray:
        """Return a mask of (rows, columns, palette), of where the editor would not lay a tile."""
        assert self._rules
        assert self._game.project
        stacks = self._game.stacks
        values = {}
        for layer in self._game.project.layers:
            if layer.kind == "values":
                value_of_tile = [_value_in(stack, layer.name) for stack in stacks]
                values[layer.name] = np.array(value_of_tile)[plain]
        rules_by_tile = []
        for tile in palette:
            rules_by_tile.append(
                {(stamp.note, stamp.flips) for stamp in stacks[tile] if stamp.note}
            )
        fits = {rule: self._rules.matches(*rule, values) for rule in set().union(*rules_by_tile)}
        is_off_rule = np.zeros((len(palette), *plain.shape), bool)
        for index, rules in enumerate(rules_by_tile):
            for rule in rules:
                is_off_rule[index] |= np.logical_not(fits[rule])
        return is_off_rule.transpose(1, 2, 0)

    def _contexts(self, classes: Numbers) -> Numbers:
        """Return a row for each cell, of the classes at `_OFFSETS` round it."""
        padded = np.pad(classes, 2, constant_values=len(self._class_mismatch) - 1)
        rows, columns = np.transpose(_OFFSETS)
        return sliding_window_view(padded, (5, 5))[..., rows, columns].reshape(-1, len(_OFFSETS))

    def _theme(self, exemplar: Sample, needed: tuple[int, ...]) -> _Theme:
        """Return the exemplar's theme with the `needed` tiles. The latest few are cached."""
        key = (exemplar.name, exemplar.top, exemplar.left, needed)
        if key not in self._themes:
            if len(self._themes) >= _CACHED_THEMES:
                oldest = next(iter(self._themes))
                del self._themes[oldest]
            self._themes[key] = self._new_theme(exemplar, needed)
        return self._themes[key]

    def _new_theme(self, exemplar: Sample, needed: tuple[int, ...]) -> _Theme:
        """Build a theme of the exemplar's tiles, and of like tiles from the levels most like it."""
        exemplar_counts = np.bincount(
            self.bare[exemplar.tiles].ravel(), minlength=len(self.classes)
        )
        grids = self._theme_grids(exemplar, exemplar_counts > 0)
        all_cells = np.concatenate([grid.ravel() for grid in grids])
        counts = np.bincount(all_cells, minlength=len(self.classes))
        costs = self._borrowing_costs(exemplar_counts)
        costs += _OTHER_THEME * self._is_of_another_theme(exemplar_counts > 0)
        ranked = np.argsort(costs - np.log(counts + 1e-9) / 2, kind="stable")
        best = ranked[: min(_MOST_TILES, np.count_nonzero(counts))]
        of_every_class = self.bare[self.commonest_tiles(np.arange(self.classes.max() + 1))]
        palette = np.unique([*best, *of_every_class, *needed])

        # Each row holds one cell's context, and then its tile.
        contexts = np.concatenate([self._contexts(self.classes[grid]) for grid in grids])
        rows = np.column_stack([contexts, all_cells])
        grid_weights = [1] + [_BORROWED_WEIGHT] * (len(grids) - 1)
        weights = np.repeat(grid_weights, [grid.size for grid in grids])
        is_used = np.isin(all_cells, palette)
        hashes = rows[is_used] @ np.random.default_rng(0).integers(2**62, size=rows.shape[1])
        _, firsts, row_numbers = np.unique(hashes, return_index=True, return_inverse=True)
        distinct_rows = rows[is_used][firsts]
        return _Theme(
            palette,
            costs[palette],
            self._seam_costs(palette),
            np.ascontiguousarray(distinct_rows[:, :-1]),
            np.searchsorted(palette, distinct_rows[:, -1]),
            np.bincount(row_numbers, weights[is_used]).astype(np.float32),
        )

    def _theme_grids(self, exemplar: Sample, is_in_exemplar: np.ndarray) -> list[Numbers]:
        """Return the exemplar's tiles, and then those of the levels that share most with it."""
        most_alike_first = sorted(
            self._samples, key=lambda sample: -is_in_exemplar[self.bare[sample.tiles]].mean()
        )
        count = 3 + _BORROWED_CELLS // exemplar.tiles.size
        others = [sample for sample in most_alike_first[:count] if sample is not exemplar]
        return [self.bare[sample.tiles] for sample in (exemplar, *others)]

    def _borrowing_costs(self, exemplar_counts: Numbers) -> Floats:
        """Return each tile's cost, which is 0 for the exemplar's and grows with unlikeness."""
        costs = np.zeros(len(exemplar_counts), np.float32)
        for class_number in range(self.classes.max() + 1):
            members = np.flatnonzero(self.classes == class_number)
            is_borrowed = exemplar_counts[members] == 0
            compared = members[~is_borrowed]
            if not len(compared):  # the exemplar has no tile of this class
                compared = np.flatnonzero(exemplar_counts)
            compared = compared[np.argsort(-exemplar_counts[compared])[:_MOST_COMPARED]]
            differences = self._embeddings[members, None] - self._embeddings[compared]
            nearest = np.linalg.norm(differences, axis=2).min(axis=1)
            costs[members] = (_BORROWED + _UNLIKE * nearest) * is_borrowed
        return costs

    def _is_of_another_theme(self, is_in_exemplar: np.ndarray) -> np.ndarray:
        """Tell which tiles seldom lie beside the exemplar's of their class, or beside their kin."""
        firsts, seconds = self._pairs_of_one_class
        count = len(is_in_exemplar)
        neighbours = np.bincount(firsts, minlength=count)
        is_kin = is_in_exemplar
        for _ in range(_STEPS_OF_KIN):
            is_kin = is_kin | (np.bincount(firsts, is_kin[seconds], count) > _KIN * neighbours)
        return np.asarray(~is_kin & np.isin(self.classes, self.classes[is_in_exemplar]))

    @cached_property
    def _pairs_of_one_class(self) -> tuple[Numbers, Numbers]:
        """The tiles of each two neighbouring cells of one class, both ways round."""
        grids = [self.bare[sample.tiles] for sample in self._samples]
        grids += [grid.T for grid in grids]
        firsts = np.concatenate([grid[1:].ravel() for grid in grids])
        seconds = np.concatenate([grid[:-1].ravel() for grid in grids])
        are_alike = self.classes[firsts] == self.classes[seconds]
        firsts, seconds = firsts[are_alike], seconds[are_alike]
        return np.append(firsts, seconds), np.append(seconds, firsts)

    def _seam_costs(self, palette: Numbers) -> Floats:
        """Return the cost of each tile with each other to its right, below, left and above."""
        unseen_right = self.seams.are_unseen(palette[:, None], palette[None], False).any(axis=0)
        unseen_below = self.seams.are_unseen(palette[:, None], palette[None], True).any(axis=0)
        layers = self.seams.layers[:, palette]
        differs = layers[:, :, None] != layers[:, None]
        is_same_class = self.classes[palette, None] == self.classes[palette]
        changes = np.tensordot(self._steadiness, differs, 1) * is_same_class
        right = _SEAM * unseen_right + changes
        below = _SEAM * unseen_below + changes
        return np.array([right, below, right.T, below.T], np.float32)


def _value_in(stack: Stack, layer: str) -> int:
    """Return what a stack holds in a layer of values, which is 0 if it holds nothing there."""
    return sum(stamp.tile + 1 for stamp in stack if stamp.layer == layer)
