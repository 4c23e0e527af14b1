"""`levelsmith addon`, which overwrites nothing of the user's."""

import pytest

OURS = '"res://addons/levelsmith/plugin.cfg"'
START = '; a note\nconfig_version=5\n\n[application]\n\nconfig/name="Été"\n'
LISTING = START + "\n[editor_plugins]\n\nenabled=PackedStringArray({})\n\n[input]\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (START, f"{START}\n[editor_plugins]\n\nenabled=PackedStringArray({OURS})\n"),
        (LISTING.format(""), LISTING.format(OURS)),
        (LISTING.format('"res://a (2).cfg"'), LISTING.format(f'"res://a (2).cfg", {OURS}')),
    ],
    ids=["no section", "none enabled", "another enabled"],
)
def test_the_plugin_is_enabled_once_and_all_else_stays(cli, tmp_path, before, after, newline):
    (settings := tmp_path / "project.godot").write_text(before, "utf-8", newline=newline)
    for _ in range(2):
        assert cli("addon", "godot", tmp_path).status == 0
        assert settings.read_bytes() == after.replace("\n", newline).encode()
    assert (tmp_path / "addons/levelsmith/plugin.gd").is_file()


@pytest.mark.parametrize(
    ("text", "cause"), [(None, "no Godot project"), ("config_version=4", "Godot 4")]
)
def test_only_a_project_of_godot_4_is_taken(cli, tmp_path, text, cause):
    if text:
        (tmp_path / "project.godot").write_text(text)
    answer = cli("addon", "godot", tmp_path)
    assert (answer.status, cause in answer.err) == (2, True)
    assert not (tmp_path / "addons").exists()


def test_our_own_copy_is_updated_and_an_edited_one_is_not(cli, tmp_path):
    script = tmp_path / "levelsmith/levelsmith.js"
    cli("addon", "tiled", tmp_path)
    (notes := script.with_name("notes.txt")).write_text("mine")
    assert cli("addon", "tiled", tmp_path, "--port", 9000).status == 0
    assert "PORT = 9000" in script.read_text()
    script.write_text("// mine")
    answer = cli("addon", "tiled", tmp_path)
    assert (answer.status, "has been edited" in answer.err) == (2, True)
    assert (script.read_text(), notes.read_text()) == ("// mine", "mine")
