"""Tracing back from each change of scene to what the player did, to see how a level ends."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from levelsmith.godot.scripts import Code, Script, Wire
from levelsmith.godot.settings import SCENE_CHANGES
from levelsmith.maps.godot.nodes import CONTROLS
from levelsmith.tiles.game.reading.words import split_words

_DEEPEST = 8  # causes of causes
_TOUCHES = "body_entered", "area_entered", "body_shape_entered", "area_shape_entered"
_SCREENS = *CONTROLS, "CanvasLayer", "Panel", "PanelContainer", "CenterContainer", "MarginContainer"
_EACH_FRAME = "_process", "_physics_process"
# Names are only evidence, and the designer confirms what they suggest.
_OF_A_DEATH = re.compile(
    r"(?<![a-z])(die[ds]?|dead|death|kill\w*|los[et]|fail\w*|game_?over)(?![a-z])"
)
_OF_A_WIN = re.compile(r"(?<![a-z])(w[io]n|victory|(complet|finish|clear|solv|reach)e?d?)(?![a-z])")


class Ending(NamedTuple):
    """One way in which a level ends, from the last function back to what the player did."""

    functions: tuple[tuple[Script, str], ...]
    signs: tuple[str, ...] = ()  # that show once nothing more is asked of the player
    touched: str = ""  # the selector of what the player touches
    is_certain: bool = True  # no function so far has a condition

    @property
    def is_a_death(self) -> bool:
        script, name = self.functions[0]
        last_lines = re.findall(r".*change_scene.*", script.functions[name])
        names = [f"{script.name} {name}" for script, name in self.functions]
        return bool(_OF_A_DEATH.search(" ".join([*names, *last_lines, *self.signs]).lower()))


def wins_and_deaths(code: Code) -> tuple[list[Ending], list[Ending]]:
    """Return the ways in which play leads to another scene, and those that end it badly."""
    wins: list[Ending] = []
    deaths: list[Ending] = []
    for start in code.functions_with(r"change_scene_to"):
        for ending in _causes(Ending((start,)), code):
            (deaths if ending.is_a_death else wins).append(ending)
    for start in code.functions_with(r"reload_current_scene"):
        deaths += _causes(Ending((start,)), code)
    for script in map(code.scripts.__getitem__, sorted(code.in_play)):
        for signal in script.signals:
            endings = deaths if _OF_A_DEATH.search(signal) else wins
            if _OF_A_DEATH.search(signal) or _OF_A_WIN.search(signal):
                sign = f"{code.owner_of(script.name)} emits {signal}"
                for start in code.functions_with(_emission_of(signal)):
                    ending = Ending((start,), (sign,), is_certain=False)
                    endings += list(_causes(ending, code)) or [ending]
    for screen in _screens_in(code):
        words = "_".join(split_words(screen))
        endings = deaths if _OF_A_DEATH.search(words) else wins
        if _OF_A_DEATH.search(words) or _OF_A_WIN.search(words):
            for start in code.functions_with(
                rf"(?i)\b({re.escape(screen)}|{words})\"?\.\w+(\(| = true)"
            ):
                ending = Ending((start,), (f"{screen}:visible is true",), is_certain=False)
                endings += list(_causes(ending, code)) or [ending]
    return wins, deaths


def _screens_in(code: Code) -> list[str]:
    """Return the names of the levels' menus and labels, one of which a win may show."""
    nodes = (node for level in code.levels[:1] for node in level.root.subtree())
    return list(dict.fromkeys(node.name for node in nodes if node.type in _SCREENS))


def _emission_of(signal: str) -> str:
    return rf"\b{signal}\.emit\(|emit_signal\(\s*&?[\"']{signal}[\"']"


def _causes(ending: Ending, code: Code) -> Iterator[Ending]:
    """Yield each chain of causes that begins with play, and not with a menu."""
    script, function = ending.functions[-1]
    if function in _EACH_FRAME:
        is_a_key = re.search(r"is_action\w+\(.*\n(.*\n)?.*_scene", script.functions[function])
        yield from [ending] if script.name in code.in_play and not is_a_key else []
        return
    earlier: list[tuple[Ending, tuple[Script, str]]] = []
    wires = [wire for wire in code.wires if (wire.script, wire.function) == (script.name, function)]
    for wire in {wire[:2]: wire for wire in wires}.values():
        if wire.signal in _TOUCHES:
            yield from [ending._replace(touched=wire.source)] if script.name in code.in_play else []
        elif wire.signal == "timeout":
            timed = _with_sign(ending, wire.source and f"{wire.source} runs")
            earlier += [(timed, start) for start in _starters_of(wire, script)]
        else:
            for start in code.functions_with(_emission_of(wire.signal)):
                declaring = (
                    one.name for one in code.scripts.values() if wire.signal in one.signals
                )
                owner = code.owner_of(next(declaring, start[0].name))
                earlier.append((_with_sign(ending, f"{owner} emits {wire.signal}"), start))
    for caller in code.functions_with(rf"\b{function}(\.call\w*)?\(|[\"']{function}[\"']"):
        is_its_own = caller[0] is not script and function in caller[0].functions
        earlier += [] if is_its_own else [(ending, caller)]
    for chain, cause in earlier:
        if cause not in chain.functions and len(chain.functions) < _DEEPEST:
            yield from _causes(_with_cause(chain, cause), code)


def _with_sign(ending: Ending, sign: str) -> Ending:
    return ending._replace(signs=(sign, *ending.signs)) if sign and ending.is_certain else ending


def _with_cause(ending: Ending, cause: tuple[Script, str]) -> Ending:
    """Return a longer chain. What comes before a condition is no sign, since that may fail."""
    has_conditions = bool(conditions_in(cause))
    return ending._replace(
        functions=(*ending.functions, cause), is_certain=ending.is_certain and not has_conditions
    )


def _starters_of(wire: Wire, script: Script) -> list[tuple[Script, str]]:
    """Return the functions of a script that start a timer, by its node's name or a variable's."""
    name = wire.source.rpartition("/")[2]
    aliases = [name, *re.findall(rf"var (\w+).*[$%\"/]{name}\b", script.text)]
    for key in wire.holder.values if wire.holder else ():
        assert wire.holder
        aliases += [key] if f'"{name}")' in wire.holder.values[key][0] else []
    pattern = rf"\b({'|'.join(map(re.escape, aliases))})\.start\("
    return [(script, name) for name, text in script.functions.items() if re.search(pattern, text)]


def conditions_in(function: tuple[Script, str]) -> list[str]:
    script, name = function
    return re.findall(r"^\s*(?:el)?if\b(.*):", script.functions[name], re.MULTILINE)


def signs_of(endings: list[Ending], is_a_win: bool) -> list[str]:
    """Return each ending's earliest sign, with the later ones of a win, or a death's next scene."""
    if not is_a_win:
        return list(dict.fromkeys(sign for ending in endings for sign in _death_signs(ending)))
    return list(dict.fromkeys(sign for one in endings for sign in one.signs or [SCENE_CHANGES]))


def _death_signs(ending: Ending) -> list[str]:
    script, function = ending.functions[0]
    scenes = re.findall(r"change_scene.*/([^/\"']+\.tscn)", script.functions[function])
    return [*ending.signs[:1], *(f"{SCENE_CHANGES} to {scene}" for scene in scenes[:1])]


def measures_of(ending: Ending, code: Code) -> list[str]:
    """Return what an ending's conditions wait for, such as a count of coins or a key."""
    measures = []
    for script, function in ending.functions:
        body = script.functions[function]
        conditions = " ".join(conditions_in((script, function)))
        if conditions:
            groups = re.findall(r"(?:nodes_in_group|node_count_in_group)\(\s*&?\"(\w+)\"", body)
            measures += [f"fewer group {group}" for group in groups]
        for holder, name in re.findall(r"(?:(\w+)\.)?(\w+)", conditions):
            owners = [script]
            if holder not in ("", "self"):
                owners = [code.scripts[one] for one in sorted(code.in_play)]
            owner = next((one for one in owners if name in one.variables), None)
            changes = "\n".join(
                text
                for one in code.scripts.values()
                for key, text in one.functions.items()
                if key != "_ready"
            )
            if not owner or re.search(rf"\b{name} = true", body):  # which only says that it is done
                continue
            measure = f"{code.owner_of(owner.name)}:{name}"
            if re.search(rf"\b{name}( \+=| = true|\.append\()", changes):
                is_a_bar = (
                    re.search(rf"(not |!)[\w.]*{name}\b", conditions) and "return" not in body
                )
                measures += [] if is_a_bar or _OF_A_DEATH.search(name) else [measure]
            elif re.search(rf"\b{name}( -=|\.erase\()", changes):
                measures.append(f"fewer {measure}")
    return list(dict.fromkeys(measures))
