"""Real tiles for a blend's classes, all on one background."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from levelsmith.blend.data.corpus import TRAINING, Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.game.sense import Kind, kinds_of
from levelsmith.tiles.game.level import Numbers, Picture
from levelsmith.tiles.game.players.cells import Mask

_DARK, _ALIKE = 48, 12  # the sum of a pixel's channels; of two pixels' differences
_AROUND = np.array([1, 6, 1, 3, 0, 3, 1, 2, 1])  # what a neighbour of another kind costs


class Artist:
    def __init__(self, corpus: Corpus) -> None:
        self._corpus, self._kinds = corpus, kinds_of(corpus.legend)
        self._uses = np.bincount(corpus.segments.ravel(), minlength=len(corpus.classes)) + 1
        labels = np.arange(len(self._kinds))[:, None]
        self.usual: Numbers = (self._uses * (corpus.classes == labels)).argmax(axis=1)  # by class
        self._blanks = [
            corpus.segments[corpus.games == game][corpus.grids[corpus.games == game] == 0]
            for game in range(len(corpus.legend.games))
        ]
        self._behind: dict[int, Counter[int]] = {}  # the open tiles that each is seen against
        for segment, grid in zip(corpus.segments, corpus.grids, strict=True):
            if len(behind := segment[self._kinds[grid] == Kind.OPEN]):
                usual = int(np.bincount(behind).argmax())
                for tile in np.unique(segment).tolist():
                    self._behind.setdefault(tile, Counter())[usual] += 1

    def blank_for(self, shares: np.ndarray) -> int:
        """The empty tile of the game that has most of a level, and most use for one."""
        uses = shares * [len(one) for one in self._blanks] / np.bincount(self._corpus.games)
        return int(
            np.bincount(self._blanks[uses.argmax()]).argmax() if uses.any() else self.usual[0]
        )

    def donors(self, grid: Numbers, like: Numbers) -> Iterator[tuple[int, Numbers]]:
        """Each class of the grid, with the training segment that lends its art.

        A game's exemplar is the one most like whichever of `like` has most of that game.
        """
        corpus, owners = self._corpus, self._corpus.legend.owners
        for game in np.unique(owners[grid[grid > 0]]).tolist():
            pool = corpus.of_part(TRAINING, game)
            pattern = like[corpus.legend.shares(like)[:, game].argmax()]
            same = (corpus.grids[pool] == pattern) & (owners[pattern] == game)
            exemplar = same.sum(axis=(1, 2)).argmax()
            used = np.isin(np.arange(len(corpus.classes)), corpus.segments[pool[exemplar]])
            likeness = 1 + used[corpus.segments[pool]].mean(axis=(1, 2))
            likeness[exemplar] += 1
            for label in np.unique(grid[owners[grid] == game]).tolist():
                has = (corpus.grids[pool] == label).any(axis=(1, 2))
                donor = corpus.segments[pool[np.argmax(has * likeness)]]
                yield label, donor if has.any() else np.full_like(donor, self.usual[label])

    def dress(self, grid: Numbers, like: Numbers) -> Numbers:
        """For a grid of any width: each cell gets its donor's tile with the likest surroundings."""
        corpus = self._corpus
        tiles = np.full(grid.shape, self.blank_for(corpus.legend.shares(grid)))
        around, places = self._around(grid), np.indices(grid.shape).transpose(1, 2, 0) % SIDE
        for label, donor in self.donors(grid, like):
            cells, offered = grid == label, corpus.classes[donor] == label
            costs = (
                around[cells][:, None] != self._around(corpus.classes[donor])[offered]
            ) @ _AROUND
            apart = np.abs(places[cells][:, None] - np.argwhere(offered)).sum(axis=2)
            costs = (
                costs + 0.05 * apart - 0.5 * np.log(self._uses[donor[offered]]) - 3 * (apart == 0)
            )
            tiles[cells] = donor[offered][costs.argmin(axis=1)]
        return tiles

    def _around(self, grid: Numbers) -> Numbers:
        kinds = np.pad(self._kinds[grid], 1, "edge")
        return sliding_window_view(kinds, (3, 3)).reshape(*grid.shape, 9)

    def on_one_background(
        self, tiles: Numbers, background: Picture | None = None
    ) -> tuple[Picture, Numbers]:
        """The pictures of the tiles that are used, and each cell's number among them.

        Sprites were cut out with their own game's background, which gives way to the commonest
        open tile. A given `background` also takes the place of the empty tiles.
        """
        corpus, (used, places) = self._corpus, np.unique(tiles, return_inverse=True)
        art, kinds = corpus.art[used].copy(), self._kinds[corpus.classes]
        if background is not None:
            art[corpus.classes[used] == 0] = background
        elif (is_open := kinds[tiles] == Kind.OPEN).any():
            background = corpus.art[np.bincount(tiles[is_open]).argmax()]
        for picture, tile in zip(art, used.tolist(), strict=True):
            if background is not None and kinds[tile] != Kind.OPEN and tile in self._behind:
                is_behind = self._shows_background(tile, kinds[tile])
                picture[is_behind] = background[is_behind]
        return art, places.reshape(tiles.shape)

    def _shows_background(self, tile: int, kind: int) -> Mask:
        """In a solid, dark pixels are outlines and mortar. A ladder is seen through."""
        picture = self._corpus.art[tile].astype(int)
        behind = self._corpus.art[self._behind[tile].most_common(1)[0][0]]
        same: Mask = np.abs(picture - behind).sum(axis=2) < _ALIKE
        if kind in (Kind.SOLID, Kind.DOOR, Kind.PIT):
            return np.asarray(same & (picture.sum(axis=2) > _DARK))
        return same if kind == Kind.LADDER else np.asarray(~ndimage.binary_fill_holes(~same))
