"""A pipeline's `Request` as the API takes it, and as a form."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field, create_model

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.requests import KEEP, Request
from levelsmith.core.pipeline import AnyPipeline

MOST_LEVELS = 200  # of one request or pack
_WITHHELD = KEEP, "region"  # `keep` may be taken for a file's name; locks do its work here


class FormField(BaseModel):
    name: str
    kind: Literal["integer", "number", "text", "boolean"]
    help: str
    example: str = ""
    least: float | None = None
    most: float | None = None


def body_of(pipeline: AnyPipeline) -> type[Request]:
    own: dict[str, Any] = {
        name: (None, None) for name in _WITHHELD if name in pipeline.Request.model_fields
    }
    own["n"] = int, Field(1, ge=1, le=MOST_LEVELS, description="How many levels to make.")
    return create_model(f"{pipeline.name.title()}Request", __base__=pipeline.Request, **own)


def request_of(pipeline: AnyPipeline, values: Mapping[str, Any]) -> Request:
    if any(values.get(name) is not None for name in _WITHHELD):
        raise InputError("the API takes no kept cells; lock a level's cells, and remake it")
    request: Request = pipeline.Request.parse(values)
    return request


def form_of(pipeline: AnyPipeline) -> list[FormField]:
    fields = []
    for name, own in body_of(pipeline).model_json_schema()["properties"].items():
        if name not in (*_WITHHELD, "game"):
            first = own.get("anyOf", [own])[0]
            kind = first.get("type", "number").replace("string", "text")
            told = {"help": own["description"], "example": own.get("metavar", "")}
            limits = {"least": first.get("minimum"), "most": first.get("maximum")}
            fields.append(FormField(name=name, kind=kind, **told, **limits))
    return fields
