"""The tileset of a whole level, whose background fades from each game's into the next."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from levelsmith.blend.data.art import Artist
from levelsmith.blend.data.corpus import Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Picture

_SHADES = 24  # between two games' backgrounds


def whole_art(artist: Artist, corpus: Corpus, grid: Numbers) -> tuple[Picture, Numbers]:
    """Return a whole level's tileset, and each cell's number in it.

    In `grid`, the two classes after the corpus's own are the start and the goal.
    """
    legend = corpus.legend
    class_count = len(corpus.legend.classes)
    plain = _with_own_ends(grid, corpus)
    padded = np.pad(plain, ((0, 0), (0, -plain.shape[1] % SIDE)))
    tiles = artist.dress(plain, np.array(np.hsplit(padded, padded.shape[1] // SIDE)))
    pure_mixes = np.eye(len(legend.games))
    # The last row is for the empty class, whose owner is -1.
    owner_rows = np.vstack([pure_mixes, np.zeros(len(pure_mixes))])
    counts = owner_rows[legend.owners[plain]].sum(axis=0)  # (columns, games)
    counts = ndimage.gaussian_filter1d(counts, max(SIDE / 2, len(counts) / 16), axis=0) + 1e-9
    shades = np.round(_SHADES * counts / counts.sum(axis=1, keepdims=True))
    blanks = corpus.art[[artist.blank_for(mix) for mix in pure_mixes]]
    pictures: list[Picture] = []
    cells = np.zeros_like(grid)
    for shade in np.unique(shades, axis=0):
        columns = (shades == shade).all(axis=1)
        background = np.average(blanks, axis=0, weights=shade).astype(np.uint8)
        art, places = artist.on_one_background(tiles[:, columns], background)
        for end in 0, 1:  # each is a tile of its own, as it has a symbol of its own
            marked = grid[:, columns] == class_count + end
            if marked.any():
                is_bare = not plain[:, columns][marked].any()
                picture = _marker(background, end) if is_bare else art[places[marked][0]]
                places[marked] = len(art)
                art = np.concatenate([art, picture[None]])
        cells[:, columns] = places + len(pictures)
        pictures += list(art)
    return np.array(pictures), cells


def _with_own_ends(grid: Numbers, corpus: Corpus) -> Numbers:
    """Return the grid with its start and goal as those of a game in it, or else as empty cells."""
    roles = corpus.legend.roles
    owners = corpus.legend.owners
    classes = np.arange(len(roles))
    is_of_used_game = np.isin(owners, owners[grid[grid < len(roles)]])
    is_used = is_of_used_game & np.isin(classes, corpus.grids)
    is_start = roles & Role.SPAWN > 0
    is_goal = roles & (Role.GOAL | Role.REWARD) == Role.GOAL
    ends = [np.argmax(is_start & is_used), np.argmax(is_goal & is_used)]
    return np.asarray(np.append(classes, ends)[grid])


def _marker(background: Picture, is_goal: int) -> Picture:
    """Return the background with a flag on it: green for the start, and red for the goal."""
    picture = Image.fromarray(background)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((3, 1, 4, 15), "#f4f4f4")
    pen.polygon([(5, 1), (14, 5), (5, 9)], "#e5383b" if is_goal else "#3ddc84", "#232946")
    return np.asarray(picture)
