"""Writes docs/reference from the code: python scripts/reference.py. A test fails if it is stale."""

import importlib
import inspect
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

import typer
from pydantic import BaseModel

from levelsmith.cli.main import app
from levelsmith.pipelines import PIPELINES
from levelsmith.workbench.app import create_app
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import Parameters, Profile, read_parameters

CHECKOUT = Path(__file__).resolve().parents[1]
_NOTE = "`scripts/reference.py` makes this page from the code."
# For the parameters that have no comment in the source, by the last part of their key.
_USUAL_MEANINGS = {
    "against_random": "Whether a random search runs beside each evolution",
    "avalon_learning_rate": "The optimizer's step size, for Avalon",
    "batch_size": "Examples in each step of training",
    "bot": "Which bot plays outlines",
    "checkpoints": "How often training validates; the best of these is kept",
    "colours": "How many colours are dealt",
    "constraints": "The installed constraints that levels must pass, by pipeline and game",
    "deliveries": "Delivered levels that are measured",
    "device": "Where networks train: auto, cpu, mps, cuda or cuda:N",
    "discount": "How much a later reward counts",
    "draft_games": "Bot games on each draft",
    "embedding": "Numbers for each word",
    "enabled": "Whether the stage does this study",
    "environments": "Episodes that are played side by side",
    "epochs": "Passes over the training data",
    "format_version": "Of this file",
    "function": "forage, or your own game as FILE.py:FUNCTION",
    "generated": "Generated maps that are measured",
    "generations": "Of the search",
    "judges": "The [judge](../judges.md#name-it) that has the last word, by pipeline and game",
    "kl_weight": "How strongly the latent vectors are drawn to the prior",
    "latent": "Numbers in the latent vector",
    "layers": "Of the LSTM",
    "learning_rate": "The optimizer's step size",
    "levels": "How many levels",
    "maps": "How many maps",
    "objectives": "What evolution seeks, one run for each",
    "other_deliveries": "Delivered levels that are measured, for each game but the first",
    "packs": "The packs that each run keeps fresh",
    "players": "The two players of the forage game",
    "population": "Candidates in each generation",
    "profile": "Which profile is in use",
    "rounds": "Of proposing new levels and keeping the best",
    "samples": "Levels that are decoded and measured",
    "screening_games": "Bot games for a first look at a proposal",
    "seed": "The same seed gives the same models and levels",
    "seeds": "How many times each search is run",
    "starter_count": "Drafts, for the starter game",
    "steps": "Of training",
    "temperature": "Of sampling; lower is more typical and less varied",
    "threads": "That torch trains with",
    "vanilla_learning_rate": "The optimizer's step size, for Vanilla",
    "whole_levels": "Whole levels that are measured",
    "width": "Units in a layer",
    "word_drop": "The share of words that the decoder is not shown",
}


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = headings, ["---"] * len(headings), *rows
    cells = ([" ".join(str(one).split()).replace("|", "\\|") for one in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells) if rows else ""


def commands(command: Any, name: str) -> Iterator[str]:
    if hasattr(command, "list_commands"):
        for inner in command.list_commands(None):
            yield from commands(command.get_command(None, inner), f"{name} {inner}")
        return
    rows, usage = [], name
    for one in command.params:
        if one.param_type_name == "argument":
            shown = (one.metavar or one.name.upper()).removesuffix("...") + "..." * (
                one.nargs == -1
            )
            usage += f" {shown}" if one.required else f" [{shown}]"
        else:
            value = "" if one.is_flag else f" {one.metavar or one.name.upper()}"
            shown = ", ".join([*one.opts, *one.secondary_opts]) + value
        is_plain = one.default is None or one.default is False
        default = "required" if one.required else "" if is_plain else f"`{one.default}`"
        rows.append((f"`{shown}`", one.help or "", default))
    yield from (f"## {usage}", command.help, table(("Argument", "Meaning", "Default"), rows))


def signature(name: str, value: Any) -> str:
    if inspect.isclass(value):
        return name
    found = inspect.signature(value)
    plain = [
        one.replace(annotation=one.empty) for one in found.parameters.values() if one.name != "self"
    ]
    text = str(found.replace(parameters=plain, return_annotation=found.empty))
    return name + re.sub(r"=(<[^>]*>|\w+\([^()]*\))", "=...", text)


def library() -> Iterator[str]:
    others = "extend", "extend.mechanics", "report", "workspace"
    for suffix in "", *(f".{name}" for name in (*PIPELINES, *others)):
        package = importlib.import_module(f"levelsmith{suffix}")
        values = {name: getattr(package, name) for name in sorted(package.__all__)}
        own = {name: getattr(one, "py_func", one) for name, one in values.items() if callable(one)}
        if stage := own.get("Stage"):
            methods = inspect.getmembers(stage, inspect.isfunction)
            own |= {f"Stage.{name}": one for name, one in methods if name[0] != "_"}
        rows = [
            (f"`{signature(name, one)}`", inspect.getdoc(one) or "") for name, one in own.items()
        ]
        yield from (f"## {package.__name__}", table(("Name", "What it does"), rows))


def comment_on(kind: type[BaseModel], key: str) -> str:
    """What the source says beside a field, or just above it."""
    for owner in kind.__mro__:
        if owner.__module__.startswith("levelsmith") and key in inspect.get_annotations(owner):
            source = inspect.getsource(owner)
            field = re.search(rf"(?m)((?:^    # .*\n)*)^    {key}: .*?(  # .*)?$", source)
            text = " ".join(
                ((field[1] + (field[2] or "")) if field else "").replace("#", "").split()
            )
            return text[:1].upper() + text[1:].rstrip(".")
    return ""


def allowed(field: Any) -> str:
    words = {"ge": "from", "gt": "over", "le": "to", "lt": "to under"}
    bounds = [
        f"{word} {getattr(one, key):,}"
        for one in field.metadata
        for key, word in words.items()
        if hasattr(one, key)
    ]
    choices = [f"`{one}`" for one in get_args(field.annotation) if isinstance(one, str)]
    return " ".join(bounds) or ", ".join(choices)


def keys(kind: type[BaseModel], values: Sequence[Any], prefix: str) -> Iterator[list[str]]:
    for key, field in kind.model_fields.items():
        own = [getattr(one, key) for one in values]
        if isinstance(own[0], BaseModel):
            yield from keys(type(own[0]), own, f"{prefix}{key}.")
        elif key != "profiles":
            meaning = field.description or comment_on(kind, key) or _USUAL_MEANINGS.get(key, "")
            yield [
                f"`{prefix}{key}`",
                meaning,
                allowed(field),
                *(f"`{json.dumps(one)}`" for one in own),
            ]


def parameters() -> Iterator[str]:
    values, headings = read_parameters(CHECKOUT / "params.yaml"), ("Key", "Meaning", "Allowed")
    yield "These are the keys of `params.yaml`, which [a run can change](../workspace.md#running)."
    yield from (
        "## In every profile",
        table((*headings, "Value"), [*keys(Parameters, [values], "")]),
    )
    for name in Profile.model_fields:
        own = [getattr(profile, name) for profile in values.profiles.values()]
        rows = list(keys(type(own[0]), own, f"{name}."))
        yield from (f"## A profile's {name}", table((*headings, *values.profiles), rows))


def shape_of(part: dict[str, Any]) -> str:
    if "content" in part:
        kind, content = next(iter(part["content"].items()))
        return shape_of(content.get("schema", {})) or f"`{kind}`"
    if "$ref" in part:
        return f"`{part['$ref'].rpartition('/')[2]}`"
    if "items" in part:
        return f"list of {shape_of(part['items']) or 'values'}"
    return " or ".join(map(shape_of, part.get("anyOf", ()))) or str(part.get("type", ""))


def http_api() -> Iterator[str]:
    api, rows = create_app(Workspace(CHECKOUT)).openapi(), []
    for path, methods in api["paths"].items():
        for method, one in methods.items():
            asked = [f"`?{p['name']}`" for p in one.get("parameters", ()) if p["in"] == "query"]
            asked = [*filter(None, [shape_of(one.get("requestBody", {})), *asked])]
            answer = shape_of(next(iter(one["responses"].values())))
            purpose = one.get("description", one["summary"])
            rows.append((f"`{method.upper()} {path}`", purpose, ", ".join(asked), answer))
    yield "The [workbench](../workbench.md#the-http-api) serves these routes."
    yield from (
        "## Routes",
        table(("Route", "What it does", "Takes", "Answers"), rows),
        "## Shapes",
    )
    for name, shape in api["components"]["schemas"].items():
        fields = shape.get("properties", {}).items()
        rows_of_shape = [
            (f"`{key}`", shape_of(one), one.get("description", "")) for key, one in fields
        ]
        yield from (f"### {name}", table(("Key", "Type", "Meaning"), rows_of_shape))


def pages() -> dict[Path, str]:
    parts = {
        ("commands", "Commands"): commands(typer.main.get_command(app), "levelsmith"),
        ("library", "The Python library"): library(),
        ("parameters", "Parameters"): parameters(),
        ("http-api", "The HTTP API"): http_api(),
    }
    return {
        CHECKOUT / f"docs/reference/{name}.md": "\n\n".join(
            filter(None, [f"# {title}", _NOTE, *own])
        )
        + "\n"
        for (name, title), own in parts.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode())
