import json
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from boards import level, level_xml

from levelsmith import InputError, match3
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.game.juicy_levels import levels_xml

OPEN = "nnnnn " * 5
STUDIO = """
colours: [red, green, blue, white]
colour_letters: hslo
blockers: [{name: rock--face, hits: 2, letters: "12"}]
bomb_radius: 2
"""


def texts_of(path):
    return [
        {one.tag: (one.text or "").strip() for one in own}
        for own in ElementTree.parse(path).getroot()
    ]


def test_the_real_file_comes_back_letter_for_letter_through_our_json(public_data, tmp_path):
    original = public_data / "juicy-match/level.xml"
    each = match3.convert(original, "json", tmp_path / "json")
    (joined,) = match3.convert(each, "juicy", tmp_path)
    assert texts_of(joined) == texts_of(original)


def test_the_art_that_we_work_out_is_the_games_own(public_data):
    levels = match3.read_levels(public_data / "juicy-match/level.xml").values()
    own_art = [one.name for one in levels if {"grid", "ices", "hone", "sand"} & set(one.extras)]
    assert own_art == ["level99"]


def test_art_letters_name_the_outer_edges():
    made = replace(level("nnn nen nnn", "ice 2", ices="N.. ... ..n"), extras={})
    (texts,) = ElementTree.fromstring(levels_xml([made]).partition("\n")[2])
    assert (texts.findtext("grid"), texts.findtext("ices")) == ("qhwvevahs", "Qeeeeeees")


def test_our_json_holds_every_layer_and_the_rules():
    for one in starter_game(20, 0):
        assert parse_level(one.text, None) == one


def test_the_manuals_examples_read_and_can_be_won(tmp_path):
    page = (Path(__file__).parents[4] / "docs/match3-files.md").read_text()
    (tmp_path / "game.yaml").write_text(re.search(r"(?s)```yaml\n(.*?)```", page)[1])
    (tmp_path / "one.json").write_text(re.search(r"(?s)```json\n(.*?)```", page)[1])
    assert match3.check(tmp_path, games=50).ok


def test_a_studios_rules_travel_with_its_level_xml(tmp_path):
    (tmp_path / "game.yaml").write_text(STUDIO)
    made = level(
        "nnnnn nnnnn nn2nn", "rock--face 1", rules=match3.read_rules(tmp_path / "game.yaml")
    )
    assert parse_level(levels_xml([made]), None) == made


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        (level(OPEN, lock="X" + "." * 24), "its lock is no goal"),
        (level("x" + OPEN[1:]), "its starfish is no goal"),
        (level(OPEN, "coconut 3"), "no goal for coconut"),
        (level("c1" + OPEN[2:], "cake 1 cookie 1 cherry 1 lemon 1"), "4 goals"),
        (starter_game(1, 0)[0], "no letter for the pebble"),
    ],
)
def test_what_would_crash_the_game_is_not_written(made, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        match3.write_level(made, tmp_path, format="juicy")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"tile": "nnnnn nnZnn nnnnn"}, "<tile>, row 2, column 3: unknown letter 'Z'"),
        ({"tile": OPEN, "ices": "." * 24}, "<ices> has 24 letters, not 5x5"),
        ({"tile": OPEN, "lock": "." * 24 + "Y"}, "<lock>, row 5, column 5: unknown letter"),
        ({"tile": "nnn n7n nnn"}, "<tile>, row 2, column 2: '7' needs '0'"),
        ({"tile": "nnn n0n nnn"}, "<tile>, row 2, column 2: '0' is part of no"),
        ({"tile": "nnn nen nnn", "ices": "... .n. ..."}, "<ices>, row 2, column 2: a hole"),
        (
            {"tile": "nnn nwn nnn", "lock": "... .X. ..."},
            "<lock>, row 2, column 2: a lock has nothing",
        ),
        ({"tile": "nnn nnn nnn", "shel": "... .L. ..."}, "<shel>, row 2, column 2: the shell"),
        ({"tile": OPEN, "goals": "plum 3"}, "unknown goal 'plum'"),
        ({"tile": OPEN, "moves": "many"}, "<move> has 'many'"),
    ],
)
def test_a_malformed_level_is_named_and_hides_no_other(arguments, cause, cli):
    levels = (
        level_xml(OPEN, "cherry 5"),
        level_xml(**arguments, number=2),
        level_xml(OPEN, "cherry 5", number=3),
    )
    Path("level.xml").write_text(f"<level>{''.join(levels)}</level>")
    answer = cli("match3", "check", "level.xml", "--games", 5, "--json")
    assert (answer.status, [row["name"] for row in answer.json["levels"]]) == (
        2,
        ["level1", "level3"],
    )
    assert f"level.xml: level2: {cause}" in answer.err


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"pieces": [["random"] * 5] * 4 + [["random"] * 4 + ["plum"]]},
            "pieces, row 5, column 5: unknown piece 'plum'",
        ),
        ({"ice": [[0] * 5] * 4}, "ice should have 5 rows of 5"),
        ({"locks": [[0] * 5] * 4 + [[0, 0, 10, 0, 0]]}, "locks, row 5, column 3: give 0 to 9"),
        (
            {"pieces": [["cake:4"] + ["random"] * 4] * 5},
            "pieces, row 1, column 1: a cake takes 1 to 3",
        ),
        ({"format_version": 4}, "upgrade Levelsmith"),
        ({"move_limit": True}, "move_limit"),
        ({"goal": {}}, "did you mean 'goals'"),
    ],
)
def test_malformed_json_names_the_layer_and_the_cell(changes, cause, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(level(OPEN).text) | changes))
    with pytest.raises(InputError, match=rf"a\.json: .*{re.escape(cause)}"):
        match3.read_levels(tmp_path / "a.json")


def test_check_takes_both_kinds_from_a_folder_and_a_named_games_rules(cli):
    Path("a.txt").write_text(".......\n" * 9)
    Path("b.json").write_text(replace(level(OPEN, "cherry 5"), name="").text)
    Path("other.json").write_text("{}")
    rows = cli("match3", "check", ".", "--bot", "random", "--games", 50, "--json").json["levels"]
    assert [(row["path"], row.get("name"), row.get("bot")) for row in rows] == [
        ("a.txt", None, None),
        ("b.json", "b", "random"),
    ]
    assert "unknown piece" not in cli("match3", "check", "b.json", "--game", "juicy-match").err
    assert "unknown goal 'cherry'" in cli("match3", "check", "b.json", "--game", "quarry").err
    assert "unknown game 'mine'" in cli("match3", "check", "b.json", "--game", "mine").err


def test_checking_whole_levels_imports_nothing_heavy(heavy_imports, tmp_path):
    (tmp_path / "a.json").write_text(level(OPEN, "cherry 5").text)
    assert not heavy_imports(["match3", "check", "a.json"], tmp_path)


def test_convert_joins_levels_in_order_and_overwrites_nothing(cli):
    for name, count in ("b", 7), ("a", 5):
        Path(f"{name}.json").write_text(level(OPEN, f"cherry {count}").text)
    command = "match3", "convert", "b.json", "a.json", "--format", "juicy", "--out", "out"
    assert [cli(*command).out for _ in range(2)] == ["out/level.xml\n", "out/level-001.xml\n"]
    joined = match3.read_levels("out/level.xml")
    assert {name: one.goals[0][1] for name, one in joined.items()} == {"level1": 7, "level2": 5}


@pytest.fixture
def eleven_levels(cli):
    """A folder of JSON levels from one level.xml, whose goals count up from 11."""
    for number in range(11):
        Path(f"{number:02d}.json").write_text(level(OPEN, f"cherry {11 + number}").text)
    (joined,) = match3.convert(".", "juicy", "game")
    match3.convert(joined, "json", "json")
    return Path("json")


def goals_in(path):
    return [one.goals[0][1] for one in match3.read_levels(path).values()]


def test_a_games_levels_come_back_from_a_folder_in_their_order(cli, eleven_levels):
    answer = cli("match3", "convert", eleven_levels, "--format", "juicy", "--out", "back")
    assert (goals_in("back/level.xml"), answer.err) == (list(range(11, 22)), "")


def test_files_that_a_shell_lists_out_of_order_get_a_note(cli, eleven_levels):
    answer = cli("match3", "convert", *sorted(eleven_levels.iterdir()), "--format", "juicy")
    assert "not that of the numbers in their names" in answer.err


def test_a_files_levels_keep_their_numbers_wherever_they_stand_in_it(eleven_levels):
    tree = ElementTree.parse("game/level.xml")
    tree.getroot()[:] = reversed(tree.getroot())
    tree.write("reversed.xml")
    (joined,) = match3.convert("reversed.xml", "juicy", "back")
    assert goals_in(joined) == list(range(11, 22))


@pytest.mark.parametrize("text", ['{"format_', '{"Pieces": []}'])
def test_a_damaged_file_does_not_move_the_later_levels_up(cli, eleven_levels, text):
    (eleven_levels / "settings.json").write_text("// no level")
    assert cli("match3", "convert", eleven_levels, "--format", "juicy").status == 0
    (eleven_levels / "level2.json").write_text(text)
    answer = cli("match3", "convert", eleven_levels, "--format", "juicy", "--out", "back")
    assert (answer.status, "level2.json" in answer.err, Path("back").exists()) == (2, True, False)
