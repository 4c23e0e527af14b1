"""The workbench's routes as a release offers them, and how a later one could break them."""

from pathlib import Path

from levelsmith.core.editing.editor import Action
from levelsmith.workbench.app import create_app
from levelsmith.workbench.routes import play
from levelsmith.workspace.home.layout import Workspace

LEAST = "minimum", "exclusiveMinimum", "minItems", "minLength"
MOST = "maximum", "exclusiveMaximum", "maxItems", "maxLength"


def fields_in(schema, shapes, prefix=""):
    """Each dotted key of an OpenAPI shape, with its types, and any choices, limits and default."""

    def resolved(shape):
        return shapes[shape["$ref"].rpartition("/")[2]] if "$ref" in shape else shape

    options = [resolved(one) for one in resolved(schema).get("anyOf", [schema])]
    own = {"types": sorted({one.get("type", "any") for one in options})}
    for shape in schema, *options:
        own |= {k: shape[k] for k in (*LEAST, *MOST, "pattern", "enum", "default") if k in shape}
    found = {prefix: own}
    for option in options:
        if isinstance(option.get("items"), dict):
            found |= fields_in(option["items"], shapes, f"{prefix}[]")
        for name, inner in option.get("properties", {}).items():
            found |= fields_in(inner, shapes, key := f"{prefix}.{name}")
            if name in option.get("required", ()):
                found[key]["required"] = True
    return found


def _described(route, shapes):
    takes, gives, body = {}, {}, route.get("requestBody", {})
    inputs = [(f"{one['in']} {one['name']}", one, one) for one in route.get("parameters", ())]
    inputs += [(media, content, body) for media, content in body.get("content", {}).items()]
    for key, content, holder in inputs:
        takes |= fields_in(content["schema"], shapes, key)
        if holder.get("required"):
            takes[key]["required"] = True
    for status, answer in route["responses"].items():
        gives[status] = {"types": []}
        for media, content in answer.get("content", {}).items():
            gives |= fields_in(content.get("schema", {}), shapes, f"{status} {media}")
    return {"takes": takes, "gives": gives}


def routes():
    """For each route, what it takes and what it gives."""
    api = create_app(Workspace(Path.cwd())).openapi()
    found = {
        f"{method.upper()} {path}": _described(route, api["components"]["schemas"])
        for path, methods in api["paths"].items()
        for method, route in methods.items()
    }
    # OpenAPI does not describe sockets.
    sent, answered = (kind.model_json_schema() for kind in (Action, play.Turn))
    for route in play.router.routes:
        if not hasattr(route, "methods"):
            found[f"SOCKET /api{route.path}"] = {
                "takes": fields_in(sent, sent.get("$defs")),
                "gives": fields_in(answered, answered.get("$defs")),
            }
    return found


def route_breaks(old, new):
    """How a program that used the old route would fail with the new."""
    for key, was in old["takes"].items():
        if key not in new["takes"]:
            yield f"{key} is no longer taken"
        elif _is_narrower(new["takes"][key], was):
            yield f"{key} takes less"
        elif new["takes"][key].get("default") != was.get("default") and not was.get("required"):
            yield f"{key} has another default"
    for key, now in new["takes"].items():
        holder = key.rpartition(".")[0]  # a new part's own keys may be required
        is_sent = not holder or holder in old["takes"]
        if now.get("required") and is_sent and not old["takes"].get(key, {}).get("required"):
            yield f"{key} is now required"
    for key, was in old["gives"].items():
        if key not in new["gives"]:
            yield f"{key} is no longer given"
        elif not set(new["gives"][key]["types"]) <= set(was["types"]) and "any" not in was["types"]:
            yield f"{key} is of another type"


def _is_narrower(now, was):
    has_types = "any" in now["types"] or set(was["types"]) <= set(now["types"])
    has_choices = "enum" not in now or ("enum" in was and set(was["enum"]) <= set(now["enum"]))
    has_pattern = now.get("pattern") in (None, was.get("pattern"))
    raised = any(key not in was or now[key] > was[key] for key in LEAST if key in now)
    lowered = any(key not in was or now[key] < was[key] for key in MOST if key in now)
    return raised or lowered or not (has_types and has_choices and has_pattern)
