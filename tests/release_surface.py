"""What a release offers to programs. Run this file to record it for a new release:

    python tests/release_surface.py WORKSPACE > tests/releases/records/COMMIT.json

WORKSPACE is one that the release has run, with every pipeline.
"""

import contextlib
import enum
import functools
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
import typing
from pathlib import Path

import pydantic
import torch
import typer
from release_routes import routes

import levelsmith
from levelsmith.cli.main import app, execute
from levelsmith.workspace import Stage
from levelsmith.workspace.home.layout import Workspace

RECORDS = {path.stem: path for path in sorted(Path(__file__).parent.glob("releases/records/*"))}
PACKAGES = (
    "",
    ".match3",
    ".balance",
    ".birds",
    ".tiles",
    ".blend",
    ".report",
    ".workspace",
    ".extend",
    ".extend.mechanics",
)

# Each is run in a workspace, with --json. OUT is a folder that they share.
JSON_COMMANDS = (
    "match3 generate --out OUT/match3",
    "match3 check OUT/match3",
    "match3 check OUT/absent",
    "balance generate --out OUT/balance",
    "balance check OUT/balance",
    "balance fix OUT/balance --target 0.8 --out OUT/fixed",
    "birds generate --out OUT/birds",
    "birds check OUT/birds",
    "birds evolve --objective pigs --generations 2 --population 6 --raw --out OUT/evolved",
    "tiles generate --game meadow --width 30 --out OUT/tiles",
    "tiles check OUT/tiles --game meadow",
    "blend generate -n 2 --out OUT/blend",
    "blend check OUT/blend",
    "blend between OUT/blend/blend-001.txt OUT/blend/blend-002.txt --steps 2 --out OUT/strip",
    "match3 generate --game quarry --move-limit 20 --difficulty 0.4 --out OUT/whole",
    "match3 check OUT/whole",
    "match3 check levels/match3 --rate --out OUT/curves",
    "balance check levels/balance --rate --out OUT/curves",
    "birds check OUT/birds --rate",
    "tiles check OUT/tiles --game meadow --rate",
    "blend check OUT/blend --rate",
    "blend level --through meadow,mine --width 64 --out OUT/whole-blend",
    "pack balance --curve 0.4:0.5 -n 1 --out OUT/pack",
)


def pipelines_of(workspace):
    names = sorted(path.parent.name for path in workspace.root.glob("data/*/model"))
    assert len(names) >= 5
    return names


def public_names():
    """By dotted name."""
    packages = [importlib.import_module(f"levelsmith{name}") for name in PACKAGES]
    named = {f"{p.__name__}.{name}": getattr(p, name) for p in packages for name in p.__all__}
    return {name: value for name, value in named.items() if not inspect.ismodule(value)}


def parameters_of(function, released=()):
    """Each one's name, kind and default. One that was renamed has its `released` name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception with no constructor of its own
        return []
    code = function.__init__ if inspect.isclass(function) else function
    aliases = getattr(code, "former_names", None) or getattr(function, "former_names", {})
    names = {aliases[name]: name for name, _, _ in released if name in aliases}
    return [
        [
            names.get(one.name, one.name),
            one.kind.name,
            None if one.default is one.empty else repr(one.default),
        ]
        for one in parameters
    ]


def members_of(kind):
    """A class's public attributes: a function for a method or property, or else an annotation."""
    members = {}
    for base in reversed([one for one in kind.__mro__ if _is_ours(one)]):
        for name, annotation in inspect.get_annotations(base).items():
            members[name] = annotation, base
        for name, value in vars(base).items():
            if not isinstance(getattr(value, "func", getattr(value, "fget", value)), type):
                members.setdefault(name, (value, base))
    for former, name in getattr(kind, "former_names", {}).items():
        members[former] = members[name]
    return {
        name: member
        for name, member in members.items()
        if not name.startswith(("_", "model_config", "former_names"))
    }


def _is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("levelsmith")


def function_of(member):
    if isinstance(member, property):
        return member.fget
    if isinstance(member, functools.cached_property):
        return member.func
    member = getattr(member, "__func__", member)
    return member if inspect.isfunction(member) else None


def classes_behind(value, owner):
    """Our classes in an annotation, or in what a function returns. Networks are not public."""
    if function := function_of(value):
        value = inspect.unwrap(function).__annotations__.get("return")
    value = getattr(value, "__forward_arg__", value)
    if isinstance(value, str):
        module = sys.modules[owner.__module__]
        package = sys.modules[".".join(module.__name__.split(".")[:2])]
        names = re.findall(r"[A-Z]\w+", value)
        parts = [getattr(module, name, None) or getattr(package, name, None) for name in names]
    elif typing.get_origin(value) or isinstance(value, list):
        parts = [typing.get_origin(value), *typing.get_args(value)]
    else:
        return [value] if _is_ours(value) and not issubclass(value, torch.nn.Module) else []
    return [kind for part in parts for kind in classes_behind(part, owner)]


def classes_at(path):
    """The classes that a path such as `levelsmith.match3.generate level` leads to."""
    first, *attributes = path.split()
    value = public_names()[first]
    kinds = classes_behind(value, value)
    for name in attributes:
        members = [members_of(kind).get(name) for kind in kinds]
        kinds = [kind for member in members if member for kind in classes_behind(*member)]
    return kinds


def describe_class(kind):
    """Each attribute, with its parameters if it is a method."""
    described = {}
    for name, (value, _) in members_of(kind).items():
        is_method = inspect.isfunction(getattr(value, "__func__", value))
        described[name] = parameters_of(getattr(kind, name)) if is_method else None
    return described


def returned_values():
    """Each class that a program can be handed, under the shortest path that leads to it."""
    public = sorted(public_names().items(), key=lambda pair: not inspect.isclass(pair[1]))
    queue = [(name, kind) for name, value in public for kind in classes_behind(value, value)]
    found, seen = [], set()
    for path, kind in queue:
        if kind not in seen:
            seen.add(kind)
            found.append([path, describe_class(kind)])
            queue += [
                (f"{path} {name}", inner)
                for name, member in members_of(kind).items()
                for inner in classes_behind(*member)
            ]
    return found


def commands(command=None, name="levelsmith"):
    """For each command, its arguments and flags."""
    command = command or typer.main.get_command(app)
    found = {name: {}}
    for at, one in enumerate(p for p in command.params if p.param_type_name == "argument"):
        found[name][f"argument {at + 1}"] = _describe_flag(one)
    for one in (p for p in command.params if p.param_type_name == "option"):
        found[name] |= dict.fromkeys([*one.opts, *one.secondary_opts], _describe_flag(one))
    for inner in command.list_commands(None) if hasattr(command, "list_commands") else ():
        found |= commands(command.get_command(None, inner), f"{name} {inner}")
    return found


def _describe_flag(flag):
    kind = flag.type_descriptor.annotation
    choices = [str(one) for one in kind] if isinstance(kind, enum.EnumType) else []
    return {
        "type": "choice" if choices else kind.__name__,
        "choices": choices,
        "default": None if flag.default is None else str(flag.default),
        "required": flag.required,
        "many": flag.multiple or flag.nargs == -1,
    }


def keys_in(value, prefix=""):
    """The dotted keys of JSON or of parameters."""
    if isinstance(value, pydantic.BaseModel):
        value = dict(value)
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, prefix)}
    items = value.items() if isinstance(value, dict) else ()
    return {key for k, item in items for key in (prefix + k, *keys_in(item, f"{prefix}{k}."))}


def json_keys(workspace, lines=JSON_COMMANDS):
    found = {}
    with contextlib.chdir(workspace), tempfile.TemporaryDirectory() as out:
        for line in lines:
            with contextlib.redirect_stdout(printed := io.StringIO()):
                execute([*line.replace("OUT", out).split(), "--json"])
            found[line] = sorted(keys_in(json.loads(printed.getvalue())))
    return found


def record(workspace):
    stage = Stage("match3_train", Workspace(workspace))
    shared = {key for key in keys_in(stage.parameters) if not key.startswith("profiles.")}
    return {
        "signatures": {name: parameters_of(value) for name, value in public_names().items()},
        "values": returned_values(),
        "stage": sorted(
            [name for name in vars(stage) if name[0] != "_"]
            + [f"parameters.{key}" for key in shared]
            + [f"profile.{key}" for key in keys_in(stage.profile)]
        ),
        "commands": commands(),
        "routes": routes(),
        "json": json_keys(workspace),
    }


def _lines(section):
    if isinstance(section, dict):
        entries = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items()]
        return "{\n" + ",\n".join(entries) + "\n}"
    return "[\n" + ",\n".join(map(json.dumps, section)) + "\n]"


if __name__ == "__main__":
    print(f"Recording {Path(levelsmith.__file__).parent}", file=sys.stderr)
    sections = record(Path(sys.argv[1]).resolve())
    print("{" + ",\n".join(f'"{name}": {_lines(one)}' for name, one in sections.items()) + "}")
