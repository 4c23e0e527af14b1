"""Installing the add-ons, so that no file of the user's is overwritten."""

import hashlib
import os
import re
import sys
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import edit_file, json_text, replace_own_files

USUAL_PORT = 8765

_SOURCES = Path(__file__).parent
_RECORD = ".installed.json"  # the digest of each file, as we wrote it
_PLUGIN = '"res://addons/levelsmith/plugin.cfg"'
_PLUGINS_SECTION = re.compile(r"^\[editor_plugins\][^\n]*\n?(?:(?!\[)[^\n]*\n?)*", re.MULTILINE)
_ENABLED = re.compile(
    r'^enabled\s*=\s*PackedStringArray\(((?:"(?:[^"\\]|\\.)*"|[\s,])*)\)', re.MULTILINE
)
_GODOT_4 = re.compile(r"^config_version\s*=\s*(?:[5-9]|\d\d)", re.MULTILINE)


def install_for_godot(project: Path, port: int = USUAL_PORT) -> Path:
    """Put the add-on into a Godot project and enable it there. Return its folder."""
    settings = project if project.name == "project.godot" else project / "project.godot"
    if not settings.is_file():
        raise InputError("is no Godot project; give the folder that holds project.godot", project)
    # Its bytes are kept as they are, whatever their encoding and their line endings.
    text = settings.read_bytes().decode(errors="surrogateescape")
    if not _GODOT_4.search(text):
        raise InputError("is not of Godot 4; open it in Godot 4, which converts it", settings)
    enabled = _with_plugin(text, settings)
    folder = settings.parent / "addons" / "levelsmith"
    _install("godot", folder, port)
    if enabled != text:
        edit_file(settings, enabled.encode(errors="surrogateescape"))
    return folder


def install_for_tiled(extensions: Path | None = None, port: int = USUAL_PORT) -> Path:
    """Put the extension among Tiled's, by default in the user's own folder. Return its folder."""
    folder = (extensions or _extensions_of_tiled()) / "levelsmith"
    _install("tiled", folder, port)
    return folder


def _extensions_of_tiled() -> Path:
    systems = {
        "win32": Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local", "Tiled"),
        "darwin": Path.home() / "Library/Preferences/Tiled",
    }
    elsewhere = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "tiled")
    return systems.get(sys.platform, elsewhere) / "extensions"


def _install(editor: str, folder: Path, port: int) -> None:
    """Write an add-on's files. One that is there must be as we left it, or as it should be."""
    contents = {
        path.name: path.read_text("utf-8").replace(f"= {USUAL_PORT}", f"= {port}").encode()
        for path in sorted((_SOURCES / editor).glob("[!.]*"))
    }
    digests = {name: _digest_of(content) for name, content in contents.items()}
    record = read_json(folder / _RECORD) if (folder / _RECORD).exists() else {}
    if not isinstance(record, dict):
        raise InputError("is damaged; remove its folder, and install again", folder / _RECORD)
    own = [_RECORD]
    for path in filter(Path.is_file, folder.glob("[!.]*")):
        if _digest_of(path.read_bytes()) in (record.get(path.name), digests.get(path.name)):
            own.append(path.name)
        elif path.name in contents:
            raise InputError("has been edited, or is not ours; move it, and install again", path)
    replace_own_files(folder, {**contents, _RECORD: json_text(digests)}, own)


def _digest_of(content: bytes) -> str:
    """Return a file's digest, which stays the same if git changes its line endings."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _with_plugin(text: str, path: Path) -> str:
    """Return a project's settings with our plug-in among those that are enabled."""
    newline = "\r\n" if "\r\n" in text else "\n"
    line = f"enabled=PackedStringArray({_PLUGIN}){newline}"
    section = _PLUGINS_SECTION.search(text)
    if not section:
        gap = newline if text.endswith("\n") else 2 * newline
        return f"{text}{gap}[editor_plugins]{2 * newline}{line}"
    listed = _ENABLED.search(text, section.start(), section.end())
    if listed:
        if _PLUGIN in listed[1]:
            return text
        names = listed[1].rstrip(", \t\r\n")
        extended = f"{names}, {_PLUGIN}" if names else _PLUGIN
        return text[: listed.start(1)] + extended + text[listed.end(1) :]
    if re.search(r"^enabled\s*=", section[0], re.MULTILINE):
        raise InputError("lists its plug-ins in a way that we cannot read; save it in Godot", path)
    before = text[: section.end()]
    return before + ("" if before.endswith("\n") else newline) + line + text[section.end() :]
