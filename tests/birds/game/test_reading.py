import re
from xml.etree import ElementTree

import pytest

from levelsmith import InputError, birds
from levelsmith.birds import Level, Piece

AS_THE_GAME_HAS_IT = """<?xml version="1.0" encoding="utf-16"?>
<Level width ="2">
<Camera x="0" y="2" minWidth="20" maxWidth="30">
<Birds>
<Bird type="BirdWhite"/>
<Bird type="BirdBlack"/>
</Birds>
<Slingshot x="-7" y="-2.5">
<GameObjects>
<Block type="RectBig" material="ice" x="1.5" y="-3.39" rotation="37.5" />
<!-- <Pig type="BasicSmall" x="9" y="9" /> -->
<Pig type="BasicBig" material="" x="4e0" y="-3" />
<TNT type="" x="6" y="-3.17" rotation="0" />
<Platform type="Platform" material="" x="3" y="0.00001" scaleX="3" scaleY="0.5" />
</GameObjects>
</Level>
"""
PIECES = (
    Piece("RectBig", 1.5, -3.39, 37.5, "ice"),
    Piece("BasicBig", 4, -3),
    Piece("TNT", 6, -3.17),
    Piece("Platform", 3, 0.00001, scale=(3, 0.5)),
)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", ""])
def test_levels_are_read_as_they_really_are(tmp_path, encoding, ending):
    (tmp_path / "a.xml").write_bytes(AS_THE_GAME_HAS_IT.replace("\n", ending).encode(encoding))
    level = birds.read_level(tmp_path / "a.xml")
    assert level == Level(PIECES, ("BirdWhite", "BirdBlack"), (-7, -2.5))


def test_a_written_level_suits_the_games_loader_and_reads_back(tmp_path):
    level = Level(PIECES, ("BirdRed",))
    path = birds.write_level(level, tmp_path)
    assert birds.read_level(path) == level
    assert [one.tag for one in ElementTree.parse(path).getroot()] == [
        "Camera",
        "Score",
        "Birds",
        "Slingshot",
        "GameObjects",
    ]
    children = path.read_text().partition("<GameObjects>\n")[2].partition("</GameObjects>")[0]
    assert all(re.fullmatch(r"<\w+( \w+=\"[\w.-]*\")+ />", line) for line in children.splitlines())
    assert "e-" not in children


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"RectBig"', '"Hexagon"', "line 10: <Block> has the type 'Hexagon'"),
        ('"ice"', '"gold"', "line 10: .*'gold'"),
        ('x="1.5"', 'x="1,5"', "decimal point"),
        ('x="1.5"', 'x="nan"', "x='nan'"),
        ('x="6"', "", "line 13: <TNT> has no x"),
        ("<TNT", "<Novelty", "not an object that we can play"),
        ("<TNT", "TNT", "line 13: .* is not an object"),
        ("BirdBlack", "BirdPink", "BirdPink"),
        ("</GameObjects>\n</Level>", "", "cut short"),
        ('scaleX="3"', 'scaleX="0"', "scaled to nothing"),
        ("</Level>", '<Pig type="BasicSmall" x="1" y="1"/>', "outside <GameObjects>"),
    ],
)
def test_a_bad_level_names_its_file_line_and_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.xml").write_text(AS_THE_GAME_HAS_IT.replace(old, new))
    with pytest.raises(InputError, match=rf"bad\.xml: .*{cause}"):
        birds.read_level(tmp_path / "bad.xml")
