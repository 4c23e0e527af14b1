"""The real Godot plays the example game, which is not changed for it."""

import re
from pathlib import Path

import pytest
import yaml
from real_godot import godot_or_skip

import levelsmith
from levelsmith.godot.engine import Engine, Game
from levelsmith.godot.judge import GodotJudge
from levelsmith.godot.settings import FILE_NAME, read_settings
from levelsmith.godot.starting import new_judge
from levelsmith.maps.godot.reading import read_scene
from levelsmith.maps.project import Project
from levelsmith.tiles.data.corpus import extract_games
from levelsmith.tiles.data.needs import Deprivation, is_proof
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.rules import panel_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("godot judge")]

PLUGIN = """@tool
extends EditorPlugin

func _enter_tree():
\tFileAccess.open("{}", FileAccess.WRITE).store_string("ran")
"""
CRASH = """[sub_resource type="GDScript" id="crash"]
script/source = "extends Node2D
func _ready(): OS.kill(OS.get_process_id())"

\\g<0>
script = SubResource("crash")"""


def contents_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def started(shared_example, godot_cache):
    """The example with an editor plug-in, its files before it became a judge, and what was said."""
    godot_or_skip()
    project = shared_example
    (plugin := project / "addons/tracker").mkdir(parents=True)
    (plugin / "plugin.gd").write_text(PLUGIN.format((project.parent / "ran").as_posix()))
    (plugin / "plugin.cfg").write_text(
        '[plugin]\nname="T"\ndescription=""\nauthor=""\nversion=""\nscript="plugin.gd"\n'
    )
    with (project / "project.godot").open("a") as settings:
        settings.write(
            '\n[editor_plugins]\nenabled=PackedStringArray("res://addons/tracker/plugin.cfg")\n'
        )
    before = contents_of(project)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(godot_cache))
        return project, before, new_judge(project, {}, None)


@pytest.fixture
def project(started):
    return started[0]


@pytest.fixture
def judge(project):
    judge = GodotJudge(project)
    yield judge
    judge.end()


def with_a_gate(project):
    levels = sorted(project.glob("levels/level_*.tscn"))
    return next(path for path in levels if 'signal="pressed"' in path.read_text())


def edited(path, pattern, replacement, name):
    """A changed copy of a level, in a folder that Godot's copy does not have."""
    text, changes = re.subn(pattern, replacement, path.read_text())
    assert changes
    (folder := path.parents[1] / ".edits").mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return {"path": str(folder / name), "seconds": 6}


def test_a_new_judge_is_a_few_lines_and_the_project_stays_as_it_was(started):
    project, before, outcome = started
    after = {path: own for path, own in contents_of(project).items() if ".edits" not in path.parts}
    assert {path.name for path in after.keys() - before.keys()} == {FILE_NAME, "game.yaml"}
    assert all(after[path] == content for path, content in before.items())
    assert len((project / FILE_NAME).read_text().splitlines()) <= 10
    assert any(re.match(r"The search won .* went on to level_", line) for line in outcome.lines)
    assert not (project.parent / "ran").exists()


def test_the_probe_finds_the_jump_that_the_script_gives(project):
    described = yaml.safe_load((project / "levels/game.yaml").read_text())
    movement = described["movement"]
    rise, flight = 330**2 / (2 * 980) / 16, 120 * 2 * 330 / 980 / 16
    assert movement["jump_height"] + 0.35 == pytest.approx(rise, abs=0.3)
    assert movement["jump_length"] + 0.75 - movement["body"][0] == pytest.approx(flight, abs=0.3)
    assert not {"air_jumps", "wall_jumps"} & movement.keys()
    assert described["answers"] == {"view": "side", "start": "player", "goal": "reach exit"}


def test_the_keys_of_a_win_win_again_a_step_at_a_time(project, judge):
    question = {"path": str(with_a_gate(project)), "seed": 0}
    solved = judge.solve(question)
    assert solved["won"]
    sights = [judge.reset(question)]
    sights += [judge.press({"action": key, "frames": frames}) for key, frames in solved["presses"]]
    assert [sight["won"] for sight in sights] == [False] * (len(sights) - 1) + [True]


def test_a_need_is_shown_although_the_games_search_can_only_give_up(project):
    (game,), _ = extract_games({"gems": project / "levels"})
    level = own_map(game, "gems/level_3.tscn")
    with levelsmith.use_extensions(judge=f"godot:{project}"):
        panel = panel_of(game.description, game.name, game)
        assert is_proof(Deprivation(game, "Ground one_way").solve(level, panel))
        assert Deprivation(game, "gem").solve(level, panel).finished


def test_a_crash_of_godot_costs_one_level_at_most(project, judge):
    level = project / "levels/level_1.tscn"
    crashing = edited(level, r"(?m)^\[node name=\"[^\"]*\" type=\"Node2D\"\]$", CRASH, "crash.tscn")
    solved = judge.solve(crashing)
    assert (solved["won"], "Godot ended" in solved["reason"]) == (False, True)
    assert judge.solve({"path": str(level)})["won"]


def test_a_gate_that_nothing_opens_is_not_passed(project, judge):
    cut = edited(with_a_gate(project), r'\[connection signal="pressed".*', "", "cut.tscn")
    assert judge.load(cut)["ok"]
    solved = judge.solve(cut)
    assert (solved["won"], "gave up" in solved["reason"]) == (False, True)
    level = read_scene(Path(cut["path"]), Project())
    gates = [placed.x / 16 for placed in level.objects if placed.kind == "gate"]
    assert min(abs(solved["path"][-1][1] - gate) for gate in gates) < 2


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r'uid="[^"]*" path="res://scenes/gem|path="res://scenes/gem', 'path="res://lost', "lost"),
        (r"\Z", '\n[node name="Odd" type="NoSuchClass" parent="."]\n', "Godot logs an error"),
        (r'(?s)\[node name="Player".*?\n\n', "", "no player|logs an error"),
        (r"(?s).+", "", "no Godot scene"),
    ],
)
def test_a_scene_that_loads_with_errors_fails(project, judge, pattern, replacement, cause):
    question = edited(project / "levels/level_1.tscn", pattern, replacement, "bad.tscn")
    answer = judge.load(question)
    assert not answer["ok"]
    assert re.search(cause, answer["reason"])


def test_a_snapshot_brings_back_the_gems_and_the_player_that_a_game_has_lost(project):
    game = Game(project, read_settings(project).model_copy(update={"progress": ("Player:gems",)}))
    presses = [(["move_right"], 50), (["move_right", "jump"], 30)] * 6

    def play():
        return [engine.ask("press", actions=keys, frames=frames) for keys, frames in presses]

    with Engine(game) as engine:
        engine.open(game.level_at(project / "levels/level_1.tscn"), frames=20)
        engine.ask("save", name=1)
        first = play()
        engine.ask("restore", name=1)
        assert play() == first
    assert first[-1]["progress"] > 0


def test_judge_test_passes_own_levels_and_fails_walled_ones(cli, project):
    judge = f"godot:{project}"
    answer = cli(
        "judge", "test", "tiles", "--game", project / "levels", "--judge", judge, "--levels", 1,
        "--json",
    )  # fmt: skip
    found = {Path(row["subject"]).name: row for row in answer.json["levels"]}
    (walled,) = (row for subject, row in found.items() if "walled in" in subject)
    assert (answer.status, walled["ok"], "gave up" in walled["text"]) == (0, True, True)
    assert any(re.search(r"won .* of 40 games won", row["text"]) for row in found.values())


def test_what_cannot_be_found_is_asked(cli, example):
    godot_or_skip()
    (example / "scripts/exit.gd").write_text("extends Area2D\n")
    answer = cli("judge", "new", "godot", example)
    assert (answer.status, "How does a win show?" in answer.out) == (1, True)
    assert not (example / FILE_NAME).exists()


def test_a_change_of_scene_wins_only_at_the_goal_and_edits_are_taken_up(example):
    godot_or_skip()
    leave = '\tget_tree().change_scene_to_file.call_deferred("res://levels/level_2.tscn")\n'
    on_touch = f"extends Area2D\n\nfunc _on_body_entered(_body):\n{leave}"
    (example / "scripts/spikes.gd").write_text(on_touch)
    settings = (
        "player: Player\nbuttons: {left: move_left, right: move_right, jump: jump}\ngoal: Exit\n"
    )
    (example / FILE_NAME).write_text(f"{settings}win: the scene changes\n")
    level = read_scene(example / "levels/level_1.tscn", Project())
    (exit_column,) = (placed.x / 16 for placed in level.objects if placed.kind == "exit")
    judge = GodotJudge(example)
    try:
        solved = judge.solve({"path": str(example / "levels/level_1.tscn")})
        assert solved["won"]
        assert abs(solved["path"][-1][1] - exit_column) < 6

        (example / FILE_NAME).write_text(f"{settings}win: 'Player:alive is true'\n")
        refusal = judge.load({"path": str(example / "levels/level_2.tscn")})
        assert refusal["reason"] == "it is won with no key pressed"
    finally:
        judge.end()
