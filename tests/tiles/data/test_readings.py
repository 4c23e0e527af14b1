"""Meanings come from evidence, and what the levels leave open is asked."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from caves import CASES
from PIL import Image

import levelsmith
from benchmarks.first_contact.__main__ import score
from levelsmith import tiles
from levelsmith.cli import questions
from levelsmith.tiles.data.starter import starter_levels
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.reading.words import sense_of, telling_words

pytestmark = pytest.mark.usefixtures("cli")  # which begins in an empty folder


def game_in(folder):
    return tiles.make_corpus({"game": Path(folder)}, None, 0).game()


def names_with(game, role):
    legend = game.description.legend.values()
    return {entry.name for entry in legend if entry.role & role and " + " not in entry.name}


@pytest.fixture
def studio(cli, monkeypatch):
    monkeypatch.chdir(levelsmith.init("studio").root)
    return cli


@pytest.mark.parametrize(
    ("case", "role", "names", "finished"),
    [
        ("enemy-spawn-taken-for-start", Role.SPAWN, {"Player Start"}, 3),
        ("hazard-art-in-walls-layer", Role.SOLID, {"Walls wall"}, 2),
        ("pickup-in-obstacles-layer", Role.REWARD, {"ammo", "health"}, 3),
        ("win-tile-not-goal", Role.GOAL, {"World Win"}, 3),
    ],
)
def test_the_levels_outweigh_a_word(case, role, names, finished):
    game = game_in(CASES / case / "maps")
    assert (names_with(game, role), tiles.describe(game).finished) == (names, finished)


@pytest.mark.parametrize(
    ("name", "role"),
    [("SpikesDown", Role.DEADLY), ("BossDoor", Role.DOOR), ("CoinBlock", Role.SOLID)],
)
def test_a_names_last_known_word_says_what_it_is(name, role):
    assert sense_of([name]).role & ~Role.INTERESTING == role


def test_a_puzzle_of_its_own_is_told_so_and_its_walls_are_walls():
    game = game_in(CASES / "wall-taken-for-empty/maps")
    legend = game.description.legend
    assert (legend["#"].role, legend[" "].role) == (Role.SOLID, Role.EMPTY)
    assert game.description.movement is None
    assert any("puzzle of its own" in line and "judge new" in line for line in game.findings)


def test_a_goal_alone_does_not_make_a_puzzle_playable(cli):
    maps = shutil.copytree(CASES / "wall-taken-for-empty/maps", "maps")
    described = cli("tiles", "describe", maps, "--answer", "goal=reach .", "--json").json
    assert not any(level["ok"] for level in described["levels"])
    assert "own" in [question["topic"] for question in described["questions"]]


def test_the_floor_of_a_text_game_is_offered_as_a_thing_to_collect():
    Path("maze").mkdir()
    for number in range(4):
        rows = "#" * 9, "#@..#...#", "#.#.#.#.#", f"#{'.' * number}G{'.' * (5 - number)}G#", "#" * 9
        Path(f"maze/{number}.txt").write_text("\n".join(rows) + "\n")
    goal = next(question for question in game_in("maze").questions if question.topic == "goal")
    assert "collect ." in [option.name for option in goal.options]


def test_a_number_that_is_one_is_not_always_a_flag():
    assert telling_words({"doorId": 1, "isSolid": 1, "lava": True}) == ["isSolid", "lava"]


def write_nameless(folder, levels, layers):
    """Write levels as Tiled maps whose layers are called `a` and `b`, with no class on a tile."""
    folder = Path(folder)
    folder.mkdir()
    symbols = "".join(layers)
    art = np.random.default_rng(0).integers(0, 256, (1, len(symbols), 3), np.uint8)
    Image.fromarray(art.repeat(8, 0).repeat(8, 1)).save(folder / "art.png")
    for number, level in enumerate(levels):
        size = f'width="{level.shape[1]}" height="{len(level)}"'
        text = f'<map orientation="orthogonal" {size} tilewidth="8" tileheight="8">'
        text += '<tileset firstgid="1" name="art" tilewidth="8" tileheight="8">'
        text += '<image source="art.png"/></tileset>'
        for name, held in zip("abc", layers, strict=False):
            ids = [symbols.index(symbol) + 1 if symbol in held else 0 for symbol in level.flat]
            data = ",".join(map(str, ids))
            text += f'<layer name="{name}" {size}><data encoding="csv">{data}</data></layer>'
        (folder / f"{number}.tmx").write_text(f"{text}</map>")
    return folder


def vaults():
    source = CASES / "dungeon-one-player-one-exit/vault"
    return [
        tiles.Level(tuple(path.read_text().split())).symbols
        for path in sorted(source.glob("*.txt"))
    ]


@pytest.fixture
def nameless():
    """Dungeons in one layer, where only the ids tell walls, floor, start and exit apart."""
    levels = [np.where(np.isin(level, list("#@>")), level, ".") for level in vaults()]
    return write_nameless("nameless", levels, [".#@>"]).resolve()


def test_tiles_with_no_class_are_told_apart_by_their_ids(nameless):
    game = game_in(nameless)
    assert (game.description.view, names_with(game, Role.SOLID)) == ("above", {"a tile 1"})
    assert names_with(game, Role.SPAWN | Role.GOAL) == {"a tile 2", "a tile 3"}
    assert "start" in [question.topic for question in game.questions]


def test_a_description_can_name_a_tile_by_its_id(nameless):
    roles = {1: "solid", 2: "spawn", 3: "goal"}
    legend = {str(tile): {"name": f"tile {tile}", "roles": [role]} for tile, role in roles.items()}
    description = tiles.Description.parse({"legend": legend, "movement": {"kind": "dungeon"}})
    assert {played.ok for played in tiles.check(nameless, description).levels.values()} == {True}


def test_gravity_and_ground_are_found_with_no_name_to_go_by():
    levels = starter_levels("meadow", 6, 0)
    sky = [np.where(np.isin(level, list("X<>[]")), "X", "-") for level in levels]
    for level in sky:
        level[2, ::7] = level[2, 1::7] = "c"  # clouds
    game = game_in(write_nameless("hills", sky, ["c", "X"]))
    assert (game.description.view, names_with(game, Role.SOLID)) == ("side", {"b"})


def test_with_no_terminal_the_questions_are_printed_and_a_flag_answers_them(studio, nameless):
    (nameless / "game.yaml").write_text("# Ours.\ntile_size: 8  # pixels\n")
    told = studio("data", "add", "tiles", nameless).out
    assert "Which of these is the player?" in told
    assert all(Path(path).is_file() for path in re.findall(r"See (\S+png)", told))
    before = studio("tiles", "describe", "nameless", "--json").json
    assert 0 < len(before["questions"]) <= 5
    assert all(Image.open(question["picture"]).width > 200 for question in before["questions"])
    studio("tiles", "describe", "nameless", "--answer", "start=a tile 3")
    after = studio("tiles", "describe", "nameless", "--json").json
    assert "start" not in [question["topic"] for question in after["questions"]]
    first = next(level for level in after["levels"] if level["name"] == "0.tmx")
    assert (first["ok"], first["start"]) == (True, np.argwhere(vaults()[0] == ">")[0].tolist())
    assert (nameless / "game.yaml").read_text().startswith("# Ours.\ntile_size: 8  # pixels\n")
    assert studio("tiles", "describe", "nameless", "--answer", "start=99").status == 2


@pytest.mark.parametrize("former", [None, "# Ours.\nanswers: {view: above}\n"])
def test_an_answer_that_names_no_kind_is_not_kept(cli, nameless, former):
    path = nameless / "game.yaml"
    if former:
        path.write_text(former)
    answer = cli("tiles", "describe", nameless, "--answer", "hazards=Q")
    assert (answer.status, "no kind is called 'Q'" in answer.err) == (2, True)
    assert (path.read_text() if path.exists() else None) == former


def test_describing_again_writes_nothing_new(cli, nameless):
    first, second = (cli("tiles", "describe", nameless, "--json").json for _ in range(2))
    assert first == second


def test_a_terminal_is_asked_until_all_is_settled(studio, nameless, monkeypatch):
    replies = {"view": ["above"], "start": ["99", "a tile 2"], "goal": ["reach a tile 3"]}
    shown = []
    monkeypatch.setattr(questions, "has_terminal", lambda: True)
    monkeypatch.setattr(questions, "show", lambda asked: shown.append(asked.question.topic))
    monkeypatch.setattr("builtins.input", lambda _: (replies.get(shown[-1]) or ["0"]).pop(0))
    assert studio("data", "add", "tiles", nameless).status == 0
    described = studio("tiles", "describe", "nameless", "--json").json
    assert (len(shown) <= 5, described["questions"]) == (True, [])
    assert {level["ok"] for level in described["levels"]} == {True}
    answer = studio("tiles", "check", nameless / "0.tmx", "--game", "nameless", "--json")
    (level,) = answer.json["levels"]
    assert (level["judged_by"], "finish 12 of 12" in level["notes"][0]) == (
        "guess",
        True,
    )


def test_a_kind_with_rules_of_its_own_stops_the_play_of_its_levels():
    maps = Path(shutil.copytree(CASES / "pickup-in-obstacles-layer/maps", "maps"))
    (maps / "1.tmx").write_text((maps / "1.tmx").read_text().replace('"ammo"', '"trolley"'))
    (maps / "game.yaml").write_text("answers: {own: {trolley: true, trolly: true}}\n")
    game = game_in(maps)
    verdicts = tiles.check(maps, maps / "game.yaml").levels.values()
    assert [played.ok for played in verdicts] == [None, True, True]
    assert "Answers that name no kind: 'trolly'" in game.findings


def test_the_games_own_routes_correct_a_wrong_start(cli, nameless):
    (nameless / "game.yaml").write_text("answers: {start: a tile 3, goal: reach a tile 2}\n")
    Path("judge.py").write_text(
        "import re\n"
        "class Judge:\n"
        "    def solve(self, path):\n"
        "        text = open(path).read()\n"
        "        width = int(re.search(r'<map[^>]* width=.(\\d+)', text)[1])\n"
        "        ids = re.findall(r'\\d+', text.split('csv')[1])\n"
        "        return {'won': True, 'path': [divmod(ids.index(end), width) for end in '34']}\n"
    )
    described = cli("tiles", "describe", nameless, "--judge", "judge.py:Judge", "--json").json
    assert "The game's routes begin at a tile 2" in " ".join(described["notes"])
    assert [option["name"] for option in described["questions"][0]["options"]] == ["a tile 2"]
    cli(
        "tiles",
        "describe",
        nameless,
        "--judge",
        "judge.py:Judge",
        "--answer",
        "start=1",
        "--answer",
        "goal=1",
    )
    described = cli("tiles", "describe", nameless, "--judge", "judge.py:Judge", "--json").json
    assert "routes agree" in described["notes"][-1]


def test_a_game_that_we_cannot_play_is_judged_by_its_own_steps(cli, nameless):
    (nameless / "game.yaml").write_text("answers: {view: side, goal: other}\n")
    Path("judge.py").write_text(
        "class Judge:\n"
        "    actions = ['', 'right']\n"
        "    def reset(self, path, seed): self.x = 0\n"
        "    def press(self, action): self.x += action == 'right'\n"
        "    def look(self): return dict(won=self.x > 3, lost=False, position=(1, self.x))\n"
    )
    described = cli("tiles", "describe", nameless, "--judge", "judge.py:Judge", "--json").json
    assert "The game won 4 of 4 levels. Our rules finish 0 of those." in described["notes"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "jane",
        "respawn",
        "ten-seconds",
        "the-code",
        "maple-story",
        "six-moves",
        "cy-platformer",
        "stolen-crown",
        "nuclear-blaze",
        "tuxemon",
    ],
)
def test_real_games_are_read_as_their_code_plays_them(public_data, tmp_path, name):
    result = score(public_data / "games" / name, tmp_path)
    assert (set(result.at_first) - {"goal"}, result.answered, result.is_silent) == (
        set(),
        [],
        False,
    )
