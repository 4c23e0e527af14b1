"""A small Tiled project, as fixtures for the tests of readers."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from levelsmith.core.files.pictures import read_picture

needs_tiled = pytest.mark.skipif(
    not shutil.which("tmxrasterizer"), reason="needs Tiled's tmxrasterizer"
)

CASES = Path(__file__).with_name("cases")  # small games, each with a trap for a reader or a player

TILESET = """<?xml version="1.0" encoding="UTF-8"?>
<tileset name="cave" tilewidth="8" tileheight="8" spacing="2" margin="1" tilecount="4" columns="2">
 <image source="../art/cave.png" width="20" height="20"/>
 <tile id="0"><properties><property name="solid" type="bool" value="true"/></properties></tile>
 <tile id="1" type="ladder"/>
</tileset>
"""
MAP = """<?xml version="1.0" encoding="UTF-8"?>
<map orientation="orthogonal" width="6" height="4" tilewidth="8" tileheight="8" infinite="0">
 <tileset firstgid="1" source="../sets/cave.tsx"/>
 <tileset firstgid="5" name="things" tilewidth="8" tileheight="12" tilecount="1" columns="0">
  <tile id="3" type="coin"><image source="../art/coin.png" width="8" height="12"/></tile>
 </tileset>
 <group name="World"><layer name="Main" width="6" height="4">{data}</layer></group>
 <layer name="Mist" width="6" height="4" opacity="0.5">
  <data encoding="csv">4,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,4,0,0,0,0,0</data>
 </layer>
 <objectgroup name="Things">
  <object id="1" gid="8" x="17" y="24" width="8" height="12"/>
  <object id="2" name="trigger" x="0" y="0" width="9" height="9"/>
 </objectgroup>
</map>
"""


def rasterized(path, folder):
    """A map as Tiled draws it."""
    headless = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["tmxrasterizer", path, folder / "drawn.png"], env=headless, check=True)
    return read_picture(folder / "drawn.png").astype(int)


class Cave:
    """A small Tiled project with most of the format's features."""

    def __init__(self, root):
        self.root, rng = root, np.random.default_rng(0)
        for folder in "art", "sets", "maps":
            (root / folder).mkdir(parents=True)
        self.sheet = rng.integers(0, 256, (20, 20, 3), np.uint8)
        Image.fromarray(self.sheet).save(root / "art/cave.png")
        Image.new("RGBA", (8, 12), "gold").save(root / "art/coin.png")
        (root / "sets/cave.tsx").write_text(TILESET)
        self.numbers = np.zeros((4, 6), "<u4")
        self.numbers[3], self.numbers[1:3, 4] = 1, 2
        self.numbers[0, 1:] = [3 | flips << 29 for flips in (4, 2, 1, 5, 7)]
        self.csv = ",".join(map(str, self.numbers.ravel()))
        self.path = self.write()

    def write(self, data=None, *changes, name="cave.tmx"):
        text = MAP.format(data=data or f'<data encoding="csv">{self.csv}</data>')
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (self.root / "maps" / name).write_text(text)
        return self.root / "maps" / name


@pytest.fixture
def cave(tmp_path):
    return Cave(tmp_path / "caverne gelée")


@pytest.fixture(scope="module")
def lasting_cave(tmp_path_factory):
    return Cave(tmp_path_factory.mktemp("cave"))
