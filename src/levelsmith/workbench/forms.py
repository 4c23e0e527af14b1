"""A pipeline's `Request` as the API takes it, and as a form."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field, create_model

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.requests import KEEP, Request
from levelsmith.core.pipeline import AnyPipeline

MOST_LEVELS = 200  # in one request or pack
_WITHHELD = KEEP, "region"  # `keep` may be taken for a file's name; locks do its work here


class FormField(BaseModel):
    name: str
    kind: Literal["integer", "number", "text", "boolean"]
    help: str
    example: str = ""
    least: float | None = None
    most: float | None = None


def body_of(pipeline: AnyPipeline) -> type[Request]:
    """Return the pipeline's request type for the API, with no kept cells and a limit on `n`."""
    overrides: dict[str, Any] = {
        name: (None, None) for name in _WITHHELD if name in pipeline.Request.model_fields
    }
    overrides["n"] = int, Field(1, ge=1, le=MOST_LEVELS, description="How many levels to make.")
    return create_model(f"{pipeline.name.title()}Request", __base__=pipeline.Request, **overrides)


def request_of(pipeline: AnyPipeline, values: Mapping[str, Any]) -> Request:
    """Parse the values of an API call as the pipeline's request."""
    if any(values.get(name) is not None for name in _WITHHELD):
        raise InputError("the API takes no kept cells; lock a level's cells, and remake it")
    request: Request = pipeline.Request.parse(values)
    return request


def form_of(pipeline: AnyPipeline) -> list[FormField]:
    """Return the fields of the page's form for a pipeline's request."""
    fields = []
    for name, schema in body_of(pipeline).model_json_schema()["properties"].items():
        if name in (*_WITHHELD, "game"):
            continue
        first_type = schema.get("anyOf", [schema])[0]
        field = FormField(
            name=name,
            kind=first_type.get("type", "number").replace("string", "text"),
            help=schema["description"],
            example=schema.get("metavar", ""),
            least=first_type.get("minimum"),
            most=first_type.get("maximum"),
        )
        fields.append(field)
    return fields
