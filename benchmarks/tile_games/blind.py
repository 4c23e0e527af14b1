"""Sheets on which new and real levels are mixed and drawn alike, and the score of their labels."""

import json
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.core.base.seeds import stream
from levelsmith.core.files.pictures import contact_sheet

_WIDTH = 1500  # pixels, of a sheet
_MOST_REAL = 10
_ROWS = 3


def write_sheets(folder: Path) -> None:
    """Write each game's sheets into `blind`, and which level is which into `key.json`."""
    (folder / "blind").mkdir(exist_ok=True)
    key = {}
    for game in sorted(path.parent for path in folder.glob("*/figures.json")):
        rng = stream(0, "blind", game.name)
        real = sorted(game.glob("real/*.png"))
        chosen = [real[index] for index in rng.permutation(len(real))[:_MOST_REAL]]
        paths = [
            *chosen,
            *(path for path in sorted(game.glob("new/*.png")) if path.stem[-1].isdigit()),
        ]
        paths = [paths[index] for index in rng.permutation(len(paths))]
        key[game.name] = [path.parent.name for path in paths]
        pictures = [Image.open(path).convert("RGB") for path in paths]
        aspect = float(np.median([picture.width / picture.height for picture in pictures]))
        cells = np.median([picture.width * picture.height for picture in pictures])
        columns = 2 if aspect > 1.5 or cells > 600**2 else 3
        box = _WIDTH // columns, int(_WIDTH / columns / np.clip(aspect, 1, 2))
        pictures = [_fitted(picture, box) for picture in pictures]
        per_sheet = columns * (2 if box[1] > 600 else _ROWS)
        for first in range(0, len(pictures), per_sheet):
            shown = pictures[first : first + per_sheet]
            captions = [f"level {first + number + 1}" for number in range(len(shown))]
            name = f"{game.name}-{first // per_sheet + 1}.png"
            contact_sheet(shown, captions, columns).save(folder / "blind" / name)
    (folder / "key.json").write_text(json.dumps(key))


def _fitted(picture: Image.Image, box: tuple[int, int]) -> Image.Image:
    scale = min(box[0] / picture.width, box[1] / picture.height)
    return picture.resize((round(picture.width * scale), round(picture.height * scale)))


def shipping_shares(folder: Path, asked: int) -> dict[str, tuple[float, float]]:
    """Return each game's shares of new and of real levels that would ship.

    A game's labels are in blind/GAME.json, as {"1": {"ship": true}, ...}. A request that was not
    met counts as a level that would not ship.
    """
    shares = {}
    for game, origins in json.loads((folder / "key.json").read_text()).items():
        if (path := folder / "blind" / f"{game}.json").exists():
            labels = json.loads(path.read_text())
            ships = np.array([labels[str(number + 1)]["ship"] for number in range(len(origins))])
            is_new = np.array(origins) == "new"
            shares[game] = ships[is_new].sum() / asked, ships[~is_new].mean()
    return shares
