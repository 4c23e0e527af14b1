"""A first draft of a project's settings, from the text of its scripts and scenes."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from levelsmith.godot.endings import Ending, measures_of, signs_of, wins_and_deaths
from levelsmith.godot.scripts import Code, Scene, script_of
from levelsmith.maps.godot.nodes import Node
from levelsmith.maps.godot.objects import player_of
from levelsmith.maps.map import without_serial

_READING = re.compile(r"\b(is_action\w*|get_action\w*|get_axis|get_vector)\(([^()]*)\)")
_NO_MOVE = re.compile(r"reload_current_scene|change_scene|\bquit\(|pause|window_set_mode")
_FALLING = re.compile(r"gravity|is_on_floor", re.IGNORECASE)
_WAYS = "left", "right", "up", "down"
_LINES_OF_AN_EFFECT = 5
_MOST_BUTTONS = 8


class Draft(NamedTuple):
    """The `settings` that were found, and the other `options` that there are for some of them."""

    settings: dict[str, Any]
    options: dict[str, list[str]]


def draft_of(code: Code) -> Draft:
    settings: dict[str, Any] = {}
    if player := _player_in(code):
        node, scene = player
        settings["player"] = PurePosixPath(node.scene).name or code.selector_of(node, scene)
        settings["buttons"] = _buttons_of(node, code)
    wins, deaths = wins_and_deaths(code)
    options = {"win": signs_of(wins, is_a_win=True)}
    settings["win"] = options["win"][:1]
    settings["death"] = [sign for sign in signs_of(deaths, False) if sign not in options["win"]]
    if wins:
        settings["progress"] = measures_of(wins[0], code)
        settings["goal"] = _goal_of(wins[0], bool(settings["progress"]), code)
    return Draft({key: value for key, value in settings.items() if value}, options)


def _player_in(code: Code) -> tuple[Node, Scene] | None:
    """Return a body that reads the keys, in a level or else in any scene, or any node that does."""
    for scene in (*code.levels, *code.scenes):
        if player := player_of(scene.root, scene.files):
            return player, scene
    readers = [
        (len(_READING.findall(node.script(scene.files))), node, scene)
        for scene in code.levels[:1]
        for node in scene.root.subtree()
        if node.parent and node.is_in_the_world
    ]
    best = max(readers, key=lambda reader: reader[0], default=None)
    return (best[1], best[2]) if best and best[0] else None


def _buttons_of(player: Node, code: Code) -> dict[str, str]:
    """Return the actions that the player reads, and those by which it works the level's objects."""
    others = (
        node
        for level in code.levels
        for node in level.root.subtree()
        if node.parent and node.type.endswith("2D") and node.type != "Camera2D"
    )
    names = dict.fromkeys(map(script_of, (*player.subtree(), *_holders_of(player), *others)))
    texts = [code.scripts[name].text for name in names if name in code.scripts]
    falls = player.type == "RigidBody2D" or any(
        _FALLING.search(code.scripts[name].text)
        for name in map(script_of, player.subtree())
        if name in code.scripts
    )
    buttons: dict[str, str] = {}
    for button, action in (pair for text in texts for pair in _actions_in(text)):
        name = action if button in buttons else button
        if name == "jump" and not falls:  # as a roll or a leap, seen from above
            name = "leap"
        if action not in buttons.values() and len(buttons) < _MOST_BUTTONS:
            buttons[name] = action
    return dict(sorted(buttons.items(), key=lambda pair: (*_WAYS, pair[0]).index(pair[0])))


def _holders_of(node: Node) -> list[Node]:
    return [node.parent, *_holders_of(node.parent)] if node.parent else []


def _actions_in(text: str) -> Iterator[tuple[str, str]]:
    """Yield each action that a script reads in play, after the button that it stands for."""
    for match in _READING.finditer(text):
        effect = _block_at(text, match.start())
        actions = re.findall(r"[\"']([^\"']+)[\"']", match[2])
        if _NO_MOVE.search(effect):
            continue
        for index, action in enumerate(actions):
            words = re.split(r"[\W_]+", action.lower())
            named = next((word for word in ("jump", *_WAYS) if word in words), None)
            if len(actions) > 1:
                yield named or _WAYS[index], action
            elif re.search(r"velocity\.y *-?= *(-|\w*jump)|\bjump\w*\(", effect, re.IGNORECASE):
                yield "jump", action
            else:
                yield named or action, action


def _block_at(text: str, position: int) -> str:
    """Return the first lines of the block that a line opens."""
    heading, *lines = text[text.rfind("\n", 0, position) + 1 :].split("\n")
    block = []
    for line in filter(str.strip, lines):
        if len(line) - len(line.lstrip()) <= len(heading) - len(heading.lstrip()):
            break
        block.append(line)
    return "\n".join(block[:_LINES_OF_AN_EFFECT])


def _goal_of(win: Ending, has_progress: bool, code: Code) -> str:
    """Return what to make for. Numbered objects with a function each are taken in their turn."""
    last_functions = {(script.name, name) for script, name in win.functions}
    sources = (
        wire.source_node.name
        for wire in code.wires
        if wire.source_node and (wire.script, wire.function) in last_functions
    )
    for name in dict.fromkeys(sources) if has_progress else ():
        stem = without_serial(name)
        functions = Counter(
            wire.function
            for wire in code.wires
            if wire.source_node and re.fullmatch(rf"{re.escape(stem)}\d+", wire.source_node.name)
        )
        if stem != name and len(functions) > 1:
            return f"{stem}{{progress}}"
    return win.touched
