"""The second step: a tile for each cell, in one theme, with only neighbours that the game has."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.maps.ldtk.auto_layers import Rules
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.grounds import WALLS
from levelsmith.tiles.data.objects import Placement
from levelsmith.tiles.data.seams import Seams
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.level import Numbers, Symbols, from_lines, roles_of, to_lines
from levelsmith.tiles.model.art_search import NEVER, cheapest, context_costs
from levelsmith.tiles.model.scenery import scenery_for

# Costs, in nats. The first is for a cell of other terrain, by its squared distance.
_AROUND = {0: 12.0, 1: 5.0, 2: 3.5, 4: 0.7, 5: 0.4, 8: 0.2}
_SEAM, _OFF_RULE, _STRAY, _MISPLACED = 50.0, 80.0, 3.0, 5.0
_LENT = 15.0  # the gain of a tile of the exemplar's scenery, or of its ends
_STEADY = 2.0  # a change of tile, in a layer whose tiles lie in stretches
_BORROWED, _UNLIKE = 2.0, 6.0  # a tile from another level; for each unit from the theme's nearest
_OFFSETS = sorted(np.ndindex(5, 5), key=lambda one: (one[0] - 2) ** 2 + (one[1] - 2) ** 2)
_WEIGHTS = np.array([_AROUND[(y - 2) ** 2 + (x - 2) ** 2] for y, x in _OFFSETS], np.float32)
_MOST_TILES, _LENT_CELLS, _OPTIONS, _KEPT_THEMES = 350, 16_000, 48, 8


class _Theme(NamedTuple):
    palette: Numbers  # the game's tiles that may be used
    costs: Floats  # of each, for being foreign
    seams: Floats
    contexts: Numbers  # each with its tile's place in the palette, and its count
    tiles: Numbers
    counts: Floats


class Artist:
    def __init__(self, terrain: Terrain, looks: Floats) -> None:
        """`looks` has each tile's embedding."""
        self._terrain, self._game, self._looks = terrain, terrain.game, looks
        self._samples = terrain.samples_of(0)
        self.seams = Seams(self._game, [one.tiles for one in self._samples])
        self._rules = Rules(self._game.project) if self._game.project else None
        self._themes: dict[tuple[object, ...], _Theme] = {}

    @cached_property
    def classes(self) -> Numbers:
        """Of each tile: its ground or, after those, its loose object's."""
        grounds, symbols = self._terrain.grounds, self._game.symbols
        loose = np.searchsorted(np.unique(symbols[grounds < 0]), symbols)
        return np.where(grounds < 0, grounds.max() + 1 + loose, grounds)

    @cached_property
    def bare(self) -> Numbers:
        """Of each tile, the first with the same stamps, whatever objects lie on either."""
        firsts = dict[object, int]()
        keys = zip(
            self._game.stacks or range(len(self.classes)), self.classes.tolist(), strict=True
        )
        return np.array([firsts.setdefault(key, at) for at, key in enumerate(keys)])

    @cached_property
    def _unlike(self) -> Floats:
        """Between two classes, of which the last is the outside."""
        is_wall = np.zeros(self.classes.max() + 2, bool)
        is_wall[self.classes] = roles_of(self._game.ground_symbols, self._game.description) & WALLS
        unlike = np.where(is_wall[:, None] == is_wall, 0.5, 1)
        unlike[-1] = unlike[:, -1] = 0.4
        return np.asarray(unlike * (1 - np.eye(len(unlike))), np.float32)

    @cached_property
    def _steadiness(self) -> np.ndarray:
        """For each layer, the cost of a change within one terrain: none if tiles vary at random."""
        pairs = [(one.tiles[:, 1:], one.tiles[:, :-1]) for one in self._samples]
        first, second = (
            np.concatenate([one.ravel() for one in side]) for side in zip(*pairs, strict=True)
        )
        layers, is_alike = self.seams.layers, self.classes[first] == self.classes[second]
        first, second = layers[:, first[is_alike]], layers[:, second[is_alike]]
        same = (first == second).sum(axis=1) / max(1, first.shape[1])
        by_chance = np.array(
            [np.square(np.bincount(one) / max(1, len(one))).sum() for one in first]
        )
        return np.asarray(_STEADY * ((same - by_chance) / (1.001 - by_chance)).clip(0) ** 2)

    def classes_of(self, kinds: Numbers, things: Sequence[Placement]) -> Numbers:
        classes = np.array([one.ground for one in self._terrain.kinds])[kinds]
        for thing in [one for one in things if not one.model]:
            classes[thing.foot] = self.classes[self._game.symbols == thing.kind][0]
        return np.asarray(classes)

    def plainly(self, classes: Numbers) -> Numbers:
        """Each class's commonest tile."""
        table, order = (
            np.zeros(len(self._unlike), np.int64),
            np.argsort(self._game.counts, kind="stable"),
        )
        table[self.classes[order]] = order
        return np.asarray(table[classes])

    def dress(
        self,
        classes: Numbers,
        exemplar: Sample,
        rng: np.random.Generator,
        symbols: Symbols | None = None,
        tiles: Numbers | None = None,
    ) -> Numbers:
        """Tiles for a grid of classes. Those of `symbols` and `tiles` that are given, and not empty
        or -1, are held."""
        game = self._game
        tiles = np.full(classes.shape, -1) if tiles is None else tiles
        symbols = np.full(classes.shape, "") if symbols is None else symbols
        usual = {game.ground_symbols[one]: one for one in np.argsort(game.counts, kind="stable")}
        needed = {*tiles[tiles >= 0], *(usual[one] for one in np.unique(symbols) if one in usual)}
        theme = self._theme(exemplar, tuple(sorted(map(int, needed))))
        palette = theme.palette
        wanted, places = np.unique(self._contexts(classes), axis=0, return_inverse=True)
        costs = context_costs(
            wanted, theme.contexts, theme.tiles, theme.counts, self._unlike, _WEIGHTS, len(palette)
        )[places.reshape(classes.shape)]
        costs += theme.costs - rng.gumbel(size=costs.shape).astype(np.float32)
        self._add_setting(costs, classes, exemplar, palette, rng)
        if not self._rules:
            ends = self._terrain.ends_of(exemplar, self.bare[exemplar.tiles], classes.shape)
            costs[palette == ends[..., None]] = -_LENT
        costs[self.classes[palette] != classes[..., None]] = NEVER
        costs[symbols != ""] += NEVER * (
            game.ground_symbols[palette] != symbols[symbols != ""][:, None]
        )
        costs[tiles >= 0] = NEVER * (palette != tiles[tiles >= 0][:, None])
        count = min(_OPTIONS, len(palette))
        options = np.ascontiguousarray(np.argpartition(costs, count - 1, axis=2)[..., :count])
        return np.asarray(
            palette[cheapest(options, np.take_along_axis(costs, options, 2), theme.seams)]
        )

    def _add_setting(
        self,
        costs: Floats,
        classes: Numbers,
        exemplar: Sample,
        palette: Numbers,
        rng: np.random.Generator,
    ) -> None:
        """What a tile's neighbours do not tell: LDtk's rules, its place in a room, and scenery."""
        game, description, own = self._game, self._game.description, self.bare[exemplar.tiles]
        if self._rules:
            costs += _OFF_RULE * self._off_rule(self.plainly(classes), palette)
        elif description.room:
            (width, height), seen = (
                description.room,
                np.zeros((*description.room[::-1], len(self.classes)), bool),
            )
            for sample in self._samples:
                rows, columns = np.indices(sample.tiles.shape)
                seen[rows % height, columns % width, self.bare[sample.tiles]] = True
            rows, columns = np.indices(classes.shape)
            costs += _MISPLACED * ~seen[..., palette][rows % height, columns % width]
        elif not game.project:
            background = self.classes[self._terrain.plain_tiles[~self._terrain.is_filled]]
            is_open = np.isin(self.classes, background)
            plain = np.bincount(own[is_open[own]], minlength=1).argmax()
            wanted, known, tiles, sprites = (
                to_lines(one, description)
                for one in (classes, self.classes[own], own, is_open[own] & (own != plain))
            )
            scenery = from_lines(scenery_for(wanted, known, tiles, sprites, rng), description)
            costs += _STRAY * (is_open[palette] & (palette != plain))
            costs[palette == scenery[..., None]] = -_LENT

    def _off_rule(self, plain: Numbers, palette: Numbers) -> np.ndarray:
        """(rows, columns, palette): whether the editor would not lay that tile there."""
        assert self._rules
        assert self._game.project
        stacks, values = self._game.stacks, {}
        for name in [one.name for one in self._game.project.layers if one.kind == "values"]:
            own = [sum(one.tile + 1 for one in stack if one.layer == name) for stack in stacks]
            values[name] = np.array(own)[plain]
        rules = [{(one.note, one.flips) for one in stacks[tile] if one.note} for tile in palette]
        fits = {rule: self._rules.matches(*rule, values) for rule in set().union(*rules)}
        found = np.zeros((len(palette), *plain.shape), bool)
        for at, own_rules in enumerate(rules):
            for rule in own_rules:
                found[at] |= np.logical_not(fits[rule])
        return found.transpose(1, 2, 0)

    def _contexts(self, classes: Numbers) -> Numbers:
        padded = np.pad(classes, 2, constant_values=len(self._unlike) - 1)
        rows, columns = np.transpose(_OFFSETS)
        return sliding_window_view(padded, (5, 5))[..., rows, columns].reshape(-1, len(_OFFSETS))

    def _theme(self, exemplar: Sample, needed: tuple[int, ...]) -> _Theme:
        if (key := (exemplar.name, exemplar.top, exemplar.left, needed)) not in self._themes:
            if len(self._themes) >= _KEPT_THEMES:
                del self._themes[next(iter(self._themes))]
            self._themes[key] = self._new_theme(exemplar, needed)
        return self._themes[key]

    def _new_theme(self, exemplar: Sample, needed: tuple[int, ...]) -> _Theme:
        """The exemplar's tiles, and those of like levels that look most like its own."""
        own = np.bincount(self.bare[exemplar.tiles].ravel(), minlength=len(self.classes))
        others = sorted(self._samples, key=lambda one: -(own > 0)[self.bare[one.tiles]].mean())
        lenders = [
            exemplar,
            *(
                one
                for one in others[: 3 + _LENT_CELLS // exemplar.tiles.size]
                if one is not exemplar
            ),
        ]
        grids = [self.bare[one.tiles] for one in lenders]
        lent = np.bincount(np.concatenate([one.ravel() for one in grids]), minlength=len(own))
        foreign = np.zeros(len(own), np.float32)
        for number in range(self.classes.max() + 1):
            members = np.flatnonzero(self.classes == number)
            theirs = members[own[members] > 0] if own[members].any() else np.flatnonzero(own)
            theirs = theirs[np.argsort(-own[theirs])[:64]]
            apart = np.linalg.norm(self._looks[members, None] - self._looks[theirs], axis=2)
            foreign[members] = (_BORROWED + _UNLIKE * apart.min(axis=1)) * (own[members] == 0)
        ranked = np.argsort(foreign - np.log(lent + 1e-9) / 2, kind="stable")
        every = self.bare[self.plainly(np.arange(self.classes.max() + 1))]
        palette = np.unique([*ranked[: min(_MOST_TILES, np.count_nonzero(lent))], *every, *needed])
        rows = np.concatenate(
            [np.column_stack([self._contexts(self.classes[one]), one.ravel()]) for one in grids]
        )
        weights = np.repeat([1] + [0.2] * (len(grids) - 1), [one.size for one in grids])
        is_used = np.isin(rows[:, -1], palette)
        keys = rows[is_used] @ np.random.default_rng(0).integers(2**62, size=rows.shape[1])
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        rows = rows[is_used][firsts]
        right, below = (
            _SEAM * self.seams.are_unseen(palette[:, None], palette[None], down).any(axis=0)
            for down in (False, True)
        )
        layers, is_alike = (
            self.seams.layers[:, palette],
            self.classes[palette, None] == self.classes[palette],
        )
        changes = (
            np.tensordot(self._steadiness, layers[:, :, None] != layers[:, None], 1) * is_alike
        )
        right, below = right + changes, below + changes
        return _Theme(
            palette,
            foreign[palette],
            np.array([right, below, right.T, below.T], np.float32),
            np.ascontiguousarray(rows[:, :-1]),
            np.searchsorted(palette, rows[:, -1]),
            np.bincount(numbers, weights[is_used]).astype(np.float32),
        )
