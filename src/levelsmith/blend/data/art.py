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

_DARK = 48  # a pixel is dark if its channels add up to no more than this
_ALIKE = 12  # two pixels are alike if their channels' differences add up to less than this
_NEIGHBOUR_COSTS = np.array([1, 6, 1, 3, 0, 3, 1, 2, 1])  # of another kind at each place of a 3x3


class Artist:
    """A chooser of real tiles from a corpus, to draw grids of classes with."""

    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        self._kinds = kinds_of(corpus.legend)
        self._uses = np.bincount(corpus.segments.ravel(), minlength=len(corpus.classes)) + 1
        labels = np.arange(len(self._kinds))[:, None]
        # Each class's commonest tile.
        self.usual: Numbers = (self._uses * (corpus.classes == labels)).argmax(axis=1)
        self._blanks = [
            corpus.segments[corpus.games == game][corpus.grids[corpus.games == game] == 0]
            for game in range(len(corpus.legend.games))
        ]
        # For each tile, how often it is seen against each open tile.
        self._backgrounds: dict[int, Counter[int]] = {}
        for segment, grid in zip(corpus.segments, corpus.grids, strict=True):
            open_tiles = segment[self._kinds[grid] == Kind.OPEN]
            if len(open_tiles):
                background = int(np.bincount(open_tiles).argmax())
                for tile in np.unique(segment).tolist():
                    self._backgrounds.setdefault(tile, Counter())[background] += 1

    def blank_for(self, shares: np.ndarray) -> int:
        """Return the empty tile of the game that would have most empty cells in this mix."""
        uses = shares * [len(blanks) for blanks in self._blanks] / np.bincount(self._corpus.games)
        if not uses.any():
            return int(self.usual[0])
        return int(np.bincount(self._blanks[uses.argmax()]).argmax())

    def donors(self, grid: Numbers, like: Numbers) -> Iterator[tuple[int, Numbers]]:
        """Yield each non-empty class of the grid, with the training segment that lends its art.

        A game's exemplar is its segment most like whichever of `like` has most of that game. A
        class's donor is the exemplar or, if that lacks the class, the segment that has it and
        shares most of the exemplar's tiles.
        """
        corpus = self._corpus
        owners = self._corpus.legend.owners
        for game in np.unique(owners[grid[grid > 0]]).tolist():
            pool = corpus.of_part(TRAINING, game)
            pattern = like[corpus.legend.shares(like)[:, game].argmax()]
            same = (corpus.grids[pool] == pattern) & (owners[pattern] == game)
            exemplar = same.sum(axis=(1, 2)).argmax()
            in_exemplar = np.isin(np.arange(len(corpus.classes)), corpus.segments[pool[exemplar]])
            likeness = 1 + in_exemplar[corpus.segments[pool]].mean(axis=(1, 2))
            likeness[exemplar] += 1
            for label in np.unique(grid[owners[grid] == game]).tolist():
                has_class = (corpus.grids[pool] == label).any(axis=(1, 2))
                donor = corpus.segments[pool[np.argmax(has_class * likeness)]]
                yield label, donor if has_class.any() else np.full_like(donor, self.usual[label])

    def dress(self, grid: Numbers, like: Numbers) -> Numbers:
        """Return real tiles for a grid of any width.

        Each cell gets the tile of its class's donor whose surroundings are most like its own.
        """
        corpus = self._corpus
        tiles = np.full(grid.shape, self.blank_for(corpus.legend.shares(grid)))
        around = self._kinds_around(grid)
        places = np.indices(grid.shape).transpose(1, 2, 0) % SIDE
        for label, donor in self.donors(grid, like):
            cells = grid == label
            offered = corpus.classes[donor] == label
            around_offered = self._kinds_around(corpus.classes[donor])[offered]
            mismatch = (around[cells][:, None] != around_offered) @ _NEIGHBOUR_COSTS
            distances = np.abs(places[cells][:, None] - np.argwhere(offered)).sum(axis=2)
            commonness = np.log(self._uses[donor[offered]])
            costs = mismatch + 0.05 * distances - 0.5 * commonness - 3 * (distances == 0)
            tiles[cells] = donor[offered][costs.argmin(axis=1)]
        return tiles

    def _kinds_around(self, grid: Numbers) -> Numbers:
        """Return the kinds in the 3x3 patch around each cell, as (rows, columns, 9)."""
        kinds = np.pad(self._kinds[grid], 1, "edge")
        return sliding_window_view(kinds, (3, 3)).reshape(*grid.shape, 9)

    def on_one_background(
        self, tiles: Numbers, background: Picture | None = None
    ) -> tuple[Picture, Numbers]:
        """Return the pictures of the tiles that are used, and each cell's number among them.

        Sprites were cut out with their own game's background, which gives way to the commonest open
        tile. A given `background` also takes the place of the empty tiles.
        """
        corpus = self._corpus
        used, places = np.unique(tiles, return_inverse=True)
        art = corpus.art[used].copy()
        kinds = self._kinds[corpus.classes]
        is_open = kinds[tiles] == Kind.OPEN
        if background is not None:
            art[corpus.classes[used] == 0] = background
        elif is_open.any():
            background = corpus.art[np.bincount(tiles[is_open]).argmax()]
        for picture, tile in zip(art, used.tolist(), strict=True):
            if background is not None and kinds[tile] != Kind.OPEN and tile in self._backgrounds:
                is_behind = self._shows_background(tile, kinds[tile])
                picture[is_behind] = background[is_behind]
        return art, places.reshape(tiles.shape)

    def _shows_background(self, tile: int, kind: int) -> Mask:
        """Tell which pixels of a tile show its usual background.

        In a solid, dark pixels are outlines and mortar. A ladder is seen through.
        """
        picture = self._corpus.art[tile].astype(int)
        behind = self._corpus.art[self._backgrounds[tile].most_common(1)[0][0]]
        same: Mask = np.abs(picture - behind).sum(axis=2) < _ALIKE
        if kind in (Kind.SOLID, Kind.DOOR, Kind.PIT):
            return np.asarray(same & (picture.sum(axis=2) > _DARK))
        if kind == Kind.LADDER:
            return same
        return np.asarray(~ndimage.binary_fill_holes(~same))
