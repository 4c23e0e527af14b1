"""A project's settings are drafted from its text alone, and bad ones are refused."""

import pytest

from levelsmith import InputError
from levelsmith.godot.drafting import draft_of
from levelsmith.godot.program import VARIABLE
from levelsmith.godot.scripts import Code
from levelsmith.godot.settings import FILE_NAME, read_settings

EXIT = "extends Area2D\n\n{}\nfunc _on_body_entered(body):\n{}\n"
LEAVE = 'get_tree().change_scene_to_file("res://levels/level_2.tscn")'


def drafted(project, **scripts):
    for name, text in scripts.items():
        (project / "scripts" / f"{name}.gd").write_text(text)
    return draft_of(Code(project)).settings


def test_the_player_its_actions_and_the_ends_of_a_level_are_found(example):
    assert drafted(example) == {
        "player": "player.tscn",
        "buttons": {"left": "move_left", "right": "move_right", "jump": "jump"},
        "win": ["exit.tscn/LeaveTimer runs"],
        "death": ["player.tscn/RespawnTimer runs", "player.gd emits died"],
        "goal": "exit.tscn",
    }


def test_what_a_win_waits_for_is_its_progress(example):
    settings = drafted(example, exit=EXIT.format("", f"\tif body.gems >= 3:\n\t\t{LEAVE}"))
    assert (settings["win"], settings["progress"]) == (["the scene changes"], ["player.gd:gems"])

    none_left = f'\tif get_tree().get_nodes_in_group("gems").is_empty():\n\t\t{LEAVE}'
    assert drafted(example, exit=EXIT.format("", none_left))["progress"] == ["fewer group gems"]


def test_a_signal_is_a_sign_where_no_scene_changes(example):
    exit_script = EXIT.format("signal level_won\n", "\tlevel_won.emit()")
    assert drafted(example, exit=exit_script)["win"] == ["exit.gd emits level_won"]


def test_a_key_that_restarts_the_level_is_no_button(example):
    player = (example / "scripts/player.gd").read_text() + (
        '\n\nfunc _input(event):\n\tif event.is_action_pressed("retry"):\n'
        '\t\tget_tree().reload_current_scene()\n\tif event.is_action_pressed("dash"):\n'
        "\t\tvelocity.x *= 3\n"
    )
    assert list(drafted(example, player=player)["buttons"]) == ["left", "right", "jump", "dash"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("win: somehow", "is no sign"),
        ("win: A runs\nprogress: coins", "is no measure"),
        ("", "win"),
    ],
)
def test_a_bad_setting_is_refused_by_its_file(example, line, cause):
    (example / FILE_NAME).write_text(f"player: Player\nbuttons: {{jump: jump}}\n{line}\n")
    with pytest.raises(InputError, match=f"{FILE_NAME}.*{cause}"):
        read_settings(example)


def test_the_absence_of_godot_gets_one_line(cli, example, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(example / "no-such-program"))
    answer = cli("judge", "new", "godot", example)
    assert (answer.status, len(answer.err.splitlines()), VARIABLE in answer.err) == (2, 1, True)
    assert not (example / FILE_NAME).exists()


def test_a_folder_that_is_no_project_of_godot_4_is_refused(cli, example):
    assert "is no Godot project" in cli("judge", "new", "godot", example / "levels").err
    (example / "project.godot").write_text("config_version=4\n")
    assert "Godot 3" in cli("judge", "new", "godot", example).err


def test_a_screen_that_a_death_leads_to_is_no_win(example):
    game_over = '\tget_tree().change_scene_to_file("res://game_over.tscn")'
    settings = drafted(example, spikes=EXIT.format("", game_over))
    assert "the scene changes to game_over.tscn" in settings["death"]


def test_a_menu_that_a_win_shows_is_its_sign(example):
    with (example / "levels/level_1.tscn").open("a") as level:
        level.write('\n[node name="VictoryMenu" type="CanvasLayer" parent="."]\nvisible = false\n')
    settings = drafted(example, exit=EXIT.format("", '\t$"../VictoryMenu".show()'))
    assert (settings["win"], settings["goal"]) == (["VictoryMenu:visible is true"], "exit.tscn")


def test_where_nothing_falls_no_button_is_a_jump(example):
    player = (
        'extends CharacterBody2D\n\nfunc _process(_delta):\n\tif Input.is_action_pressed("jump"):'
        '\n\t\troll()\n\tvelocity = Input.get_vector("a", "d", "w", "s")\n'
    )
    buttons = drafted(example, player=player)["buttons"]
    assert buttons == {"left": "a", "right": "d", "up": "w", "down": "s", "leap": "jump"}
