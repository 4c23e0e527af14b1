"""What a designer can ask of the blender."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from levelsmith.blend.game.level import SIDE, Legend
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.requests import MAX_LEVELS, Options, Request, Seed, option

if TYPE_CHECKING:
    from levelsmith.blend.game.joint import JointGame

Mix = str | Mapping[str, float]
ONLY_SEGMENTS = "this model makes only segments; `levelsmith run blend` trains one for whole levels"


class LevelRequest(Request):
    """Make new segments, each finished by the agent of its main game."""

    mix: Mix | None = option(None, "Of the non-empty tiles.", "GAME=SHARE,...")

    def shares(self, legend: Legend) -> np.ndarray | None:
        return None if self.mix is None else parse_mix(self.mix, legend)


class WholeRequest(Options):
    """Make whole levels that begin as one game and end as another."""

    through: str | tuple[str, ...] = option(..., "Two games or more, in order.", "GAME,GAME")
    width: int = option(200, "In tiles.", ge=2 * SIDE, le=2000)
    n: int = option(1, "How many levels to make.", ge=1, le=MAX_LEVELS)
    seed: Seed = 0

    def game(self, legend: Legend) -> "JointGame":
        """Return the joint game.

        Raises an `InputError` if those games cannot share a level of this width.
        """
        from levelsmith.blend.game.joint import JointGame  # which loads Numba

        names = self.through.split(",") if isinstance(self.through, str) else self.through
        game = JointGame.of(legend, names)
        least = SIDE * (2 * len(game.through) - 1)
        if self.width < least:
            raise InputError(f"width is {self.width}; {len(names)} games need {least} or more")
        return game


def require_steps(steps: int) -> None:
    require_range("steps", steps, 2, 1000)


def parse_mix(mix: Mix, legend: Legend) -> np.ndarray:
    """Return each game's share of a mix.

    Shares are scaled to add up to 1, so 1 and 3 serve too. If just one game is named, the others
    share the rest.
    """
    names = list(legend.games)
    pairs = (
        [part.partition("=")[::2] for part in mix.split(",")]
        if isinstance(mix, str)
        else mix.items()
    )
    shares = np.full(len(names), np.nan)
    for name, share in pairs:
        number = legend.number_of(name)
        try:
            value = float(share)
        except ValueError:
            value = np.nan
        if not 0 <= value < np.inf or not np.isnan(shares[number]):
            raise InputError(
                f"give each game one share from 0 up, as in {names[0]}=0.25,{names[1]}=0.75"
            )
        shares[number] = value
    is_unnamed = np.isnan(shares)
    if len(names) > 1 and is_unnamed.sum() == len(names) - 1:
        if np.nansum(shares) > 1:
            raise InputError(f"a share by itself runs from 0 to 1, as in {names[0]}=0.25")
        shares[is_unnamed] = (1 - np.nansum(shares)) / is_unnamed.sum()
    if not np.nansum(shares):
        raise InputError("the mix's shares are all 0; give a game some")
    return np.asarray(np.nan_to_num(shares) / np.nansum(shares))
