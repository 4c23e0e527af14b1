"""The values in Godot's text files, such as `Vector2(8, -4)`, as Python has them and back."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_TOKEN = re.compile(rf"[&^]?{STRING}|[-+\w.]+|\S", re.DOTALL)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{6}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}
_WORDS = {"true": True, "false": False, "null": None, "nil": None, "inf_neg": float("-inf")}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Call(NamedTuple):
    """A value that is written as a constructor, such as `Vector2(1, 2)` or `ExtResource("1")`."""

    name: str
    arguments: list[Any]


def parsed(raw: str) -> Any:
    """Return a value. A typed array or dictionary becomes a plain one."""
    tokens = _TOKEN.findall(raw)[::-1]
    return _next_value(tokens) if tokens else None


def _next_value(tokens: list[str]) -> Any:
    token = tokens.pop()
    if token.endswith('"'):
        return _ESCAPE.sub(_unescaped, token.lstrip("&^")[1:-1])
    if token == "[":
        return list(_items(tokens, token))
    if token == "{":
        items = list(_items(tokens, token))
        keys = (str(key) if isinstance(key, Call | list | dict) else key for key in items[::2])
        return dict(zip(keys, items[1::2], strict=True))
    if token in ("Array", "Dictionary") and tokens and tokens[-1] == "[":
        _next_value(tokens)  # the types of its items
        return next(iter(list(_items(tokens, tokens.pop()))))
    if tokens and tokens[-1] == "(":
        return Call(token, list(_items(tokens, tokens.pop())))
    return _WORDS[token] if token in _WORDS else _number_or_word(token)


def _items(tokens: list[str], opening: str) -> Iterator[Any]:
    while tokens[-1] != _CLOSING[opening]:
        if tokens[-1] in (",", ":"):
            tokens.pop()
        else:
            yield _next_value(tokens)
    tokens.pop()


def _number_or_word(token: str) -> Any:
    for kind in int, float:
        try:
            return kind(token)
        except ValueError:
            continue
    return token


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, code)


def quoted(text: str) -> str:
    return '"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"'))


def number_text(number: float) -> str:
    """Return a number to a thousandth, with no needless zeros."""
    return f"{round(number, 3) + 0.0:.3f}".rstrip("0").rstrip(".")


def vector_text(x: float, y: float) -> str:
    return f"Vector2({number_text(x)}, {number_text(y)})"


def scalar_text(value: object) -> str:
    """Return a flag, a number or a text as Godot writes it."""
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def with_calls(raw: str, name: str, change: Callable[[str], str]) -> str:
    """Replace each call of one argument, such as `NodePath("a")`, by what `change` makes of that.

    Text within strings stays as it is.
    """
    if name not in raw:
        return raw

    def replaced(match: re.Match[str]) -> str:
        return change(str(parsed(match[1]))) if match[1] else match[0]

    return re.sub(rf"{name}\(\s*({STRING}|\w+)\s*\)|{STRING}", replaced, raw, flags=re.DOTALL)


def listed_paths(raw: str) -> list[str] | None:
    """Return the items of an array, typed or not, if it holds `NodePath`s and nothing else."""
    items = parsed(raw) if raw.startswith(("[NodePath", "Array[NodePath]")) else None
    if not items or not all(isinstance(item, Call) and item.name == "NodePath" for item in items):
        return None
    return [item.arguments[0] for item in items]


def paths_text(paths: Iterable[str], like: str) -> str:
    """Return an array of `NodePath`s, which is typed if the value `like` is."""
    items = ", ".join(f"NodePath({quoted(path)})" for path in paths)
    return f"Array[NodePath]([{items}])" if like.startswith("Array") else f"[{items}]"


def arguments_of(raw: str, name: str) -> list[str]:
    """Return the argument of each such call in a value."""
    found: list[str] = []

    def note(argument: str) -> str:
        found.append(argument)
        return ""

    with_calls(raw, name, note)
    return found
