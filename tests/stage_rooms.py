"""The rooms of the library that each stage's task uses, worked out from the imports."""

import ast
import importlib
import re
import tomllib
from functools import cache
from pathlib import Path

import grimp

CHECKOUT = Path(__file__).parents[1]
PACKAGE = CHECKOUT / "src/levelsmith"
SINGLE_ROOMS = "report", "search", "judging", "maps"
VARIANTS_ROOM = re.compile(r"\.(paper|legacy)\b")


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
        return _with_upstream({module})
    # Its functions import what they need, and these rooms only for a model that is not the default.
    path = PACKAGE / f"{module.split('.')[1]}/pipeline.py"
    nodes = _reached(path, value.__name__)
    inner = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    named = {node.id for node in nodes if isinstance(node, ast.Name)}
    for node in ast.parse(path.read_text()).body:
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            if alias.name in named:
                submodule = f"{node.module}.{alias.name}"
                inner.add(submodule if submodule in _graph().modules else node.module)
    own = {name for name in inner & _graph().modules if not VARIANTS_ROOM.search(name)}
    return {module} | _with_upstream(own)


def _with_upstream(modules):
    return modules.union(*map(_graph().find_upstream_modules, modules))


def _with_extensions(modules):
    """Nothing imports what an entry point names, so each one in a room that is used counts."""
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["entry-points"]
    named = {place.partition(":")[0] for group in declared.values() for place in group.values()}
    rooms = set(map(_room_of, modules))
    return modules | _with_upstream({module for module in named if _room_of(module) in rooms})


def _room_of(module):
    _, package, *rest = module.split(".")
    room = package if package in SINGLE_ROOMS or not rest else f"{package}/{rest[0]}"
    if room == "match3/paper" and rest[1:]:  # which has rooms of its own
        room += f"/{rest[1]}"
    return f"library/{room}" + ".py" * (not (PACKAGE / room).is_dir())


def rooms_used(stage):
    pipeline, _, function = stage.partition("_")
    task, modules = importlib.import_module(f"tasks.{pipeline}"), set()
    for node in _reached(Path(task.__file__), function):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            package = getattr(task, node.value.id, None)
            if getattr(package, "__name__", "").startswith("levelsmith."):
                modules |= _modules_behind(getattr(package, node.attr))
    inside = {module for module in modules if module.count(".") > 1}
    return {_room_of(module) for module in _with_extensions(inside) if module.count(".") > 1}
