"""What a designer can ask of the blender."""

from collections.abc import Mapping, Sequence

import numpy as np

from levelsmith.core.errors import InputError, require_range
from levelsmith.core.requests import Request, option
from levelsmith.tiles.game.description import is_called

Mix = str | Mapping[str, float]


class LevelRequest(Request):
    """Make new segments, each finished by the agent of its main game."""

    mix: Mix | None = option(None, "Of the non-empty tiles.", "GAME=SHARE,...")

    def shares(self, games: Sequence[str]) -> np.ndarray | None:
        return None if self.mix is None else parse_mix(self.mix, games)


def require_steps(steps: int) -> None:
    require_range("steps", steps, 2, 1000)


def parse_mix(mix: Mix, names: Sequence[str]) -> np.ndarray:
    """Each named game's share. Shares are scaled to add up to 1, so 1 and 3 serve too.
    If just one game is named, the others share the rest."""
    pairs = (
        [part.partition("=")[::2] for part in mix.split(",")]
        if isinstance(mix, str)
        else mix.items()
    )
    shares = np.full(len(names), np.nan)
    for name, share in pairs:
        found = [at for at, one in enumerate(names) if is_called(one, name)]
        if not found:
            raise InputError(
                f"the model blends {', '.join(names)}, not {name.strip()!r}; "
                "for others, set blend.games and run again"
            )
        try:
            value = float(share)
        except ValueError:
            value = np.nan
        if not 0 <= value < np.inf or not np.isnan(shares[found[0]]):
            raise InputError(
                f"give each game one share from 0 up, as in {names[0]}=0.25,{names[1]}=0.75"
            )
        shares[found[0]] = value
    if (is_unnamed := np.isnan(shares)).sum() == len(names) - 1 > 0:
        if np.nansum(shares) > 1:
            raise InputError(f"a share by itself runs from 0 to 1, as in {names[0]}=0.25")
        shares[is_unnamed] = (1 - np.nansum(shares)) / is_unnamed.sum()
    if not np.nansum(shares):
        raise InputError("the mix's shares are all 0; give a game some")
    return np.asarray(np.nan_to_num(shares) / np.nansum(shares))
