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
    """In `grid`, the two classes after the corpus's own are the start and the goal."""
    legend, count = corpus.legend, len(corpus.legend.classes)
    plain = _with_own_ends(grid, corpus)
    whole = np.pad(plain, ((0, 0), (0, -plain.shape[1] % SIDE)))
    tiles = artist.dress(plain, np.array(np.hsplit(whole, whole.shape[1] // SIDE)))
    games = np.eye(len(legend.games))
    counts = np.vstack([games, 0 * games[0]])[legend.owners[plain]].sum(axis=0)  # by column
    counts = ndimage.gaussian_filter1d(counts, max(SIDE / 2, len(counts) / 16), axis=0) + 1e-9
    shades = np.round(_SHADES * counts / counts.sum(axis=1, keepdims=True))
    blanks = corpus.art[[artist.blank_for(one) for one in games]]
    pictures, cells = list[Picture](), np.zeros_like(grid)
    for shade in np.unique(shades, axis=0):
        columns = (shades == shade).all(axis=1)
        background = np.average(blanks, axis=0, weights=shade).astype(np.uint8)
        art, places = artist.on_one_background(tiles[:, columns], background)
        for end in 0, 1:  # each is a tile of its own, as it has a symbol of its own
            if (marked := grid[:, columns] == count + end).any():
                is_bare = not plain[:, columns][marked].any()
                own = _marker(background, end) if is_bare else art[places[marked][0]]
                art, places[marked] = np.concatenate([art, own[None]]), len(art)
        cells[:, columns] = places + len(pictures)
        pictures += list(art)
    return np.array(pictures), cells


def _with_own_ends(grid: Numbers, corpus: Corpus) -> Numbers:
    """The start and the goal as those of a game in the level, or as empty cells."""
    roles, owners = corpus.legend.roles, corpus.legend.owners
    is_used = np.isin(owners, owners[grid[grid < len(roles)]]) & np.isin(
        np.arange(len(roles)), corpus.grids
    )
    ends = (roles & Role.SPAWN > 0, roles & (Role.GOAL | Role.REWARD) == Role.GOAL)
    return np.asarray(
        np.append(np.arange(len(roles)), [np.argmax(one & is_used) for one in ends])[grid]
    )


def _marker(background: Picture, is_goal: int) -> Picture:
    """A green flag for the start, and a red one for the goal."""
    picture = Image.fromarray(background)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((3, 1, 4, 15), "#f4f4f4")
    pen.polygon([(5, 1), (14, 5), (5, 9)], "#e5383b" if is_goal else "#3ddc84", "#232946")
    return np.asarray(picture)
