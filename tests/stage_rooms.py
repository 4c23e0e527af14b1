"""The rooms of the library that each stage's task uses, worked out from the imports."""

import ast
import importlib
from functools import cache
from pathlib import Path

import grimp

CHECKOUT = Path(__file__).parents[1]
PACKAGE = CHECKOUT / "src/levelsmith"


@cache
def _graph():
    return grimp.build_graph("levelsmith", exclude_type_checking_imports=True, cache_dir=None)


def _reached(path, function):
    """Every node of a function, and of those in its file that it names."""
    functions = {one.name: one for one in ast.parse(path.read_text()).body if hasattr(one, "name")}
    names, nodes = [function], []
    for name in names:
        nodes += (own := list(ast.walk(functions[name])))
        named = {one.id for one in own if isinstance(one, ast.Name)}
        names += (named & functions.keys()) - set(names)
    return nodes


def _modules_behind(value):
    module = value.__module__
    if not module.endswith(".pipeline"):
        return {module, *_graph().find_upstream_modules(module)}
    # Its functions import what they need, and the paper's room only for one of its variants.
    nodes = _reached(PACKAGE / f"{module.split('.')[1]}/pipeline.py", value.__name__)
    inner = {one.module for one in nodes if isinstance(one, ast.ImportFrom)}
    inner = {one for one in inner if ".paper" not in one}
    return {module}.union(inner, *map(_graph().find_upstream_modules, inner))


def _room_of(module):
    _, package, *rest = module.split(".")
    if package in ("core", "report"):
        return f"library/{package}"
    room = f"{package}/{rest[0]}" if rest else package
    return f"library/{room}" + ".py" * (not (PACKAGE / room).is_dir())


def rooms_used(stage):
    pipeline, _, function = stage.partition("_")
    task, modules = importlib.import_module(f"tasks.{pipeline}"), set()
    for node in _reached(Path(task.__file__), function):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            package = getattr(task, node.value.id, None)
            if getattr(package, "__name__", "").startswith("levelsmith."):
                modules |= _modules_behind(getattr(package, node.attr))
    return {_room_of(one) for one in modules if one.count(".") > 1}
