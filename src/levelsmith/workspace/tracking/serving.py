"""What a model in MLflow's registry does with the orders that it is sent."""

import base64
import json
import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import require_format
from levelsmith.core.learning.store import read_card
from levelsmith.core.levels.requests import Request
from levelsmith.core.levels.results import Verdict, row_of
from levelsmith.pipelines import find_pipeline

_OWN_FORMAT = "own"
_FORMAT_HELP = f"The format of the level's file: {_OWN_FORMAT} for the game's, or any by its name."
_VERDICT_HELP = "Answer with JSON that holds the level and its verdict."


class ServedModel:
    """The model in `folder`, of any pipeline, which answers orders made of plain values."""

    def __init__(self, folder: Path | str) -> None:
        self._pipeline = find_pipeline(read_card(Path(folder)).pipeline)
        self.model = self._pipeline.load_model(Path(folder))

    @staticmethod
    def order_type(pipeline: str) -> type[BaseModel]:
        """Return the type of an order: the pipeline's request for one level, all of it optional."""
        fields: dict[str, Any] = {}
        for name, field in find_pipeline(pipeline).Request.model_fields.items():
            # A size or kept cells may also come as a list, which their validator takes.
            takes_lists = any(isinstance(item, BeforeValidator) for item in field.metadata)
            annotation: Any = field.annotation
            if takes_lists:
                annotation = annotation | list[Any]
            fields[name] = annotation | None, Field(None, description=field.description)
        del fields["n"]
        fields["format"] = str | None, Field(None, description=_FORMAT_HELP)
        fields["verdict"] = bool | None, Field(None, description=_VERDICT_HELP)
        return create_model("Order", __config__=ConfigDict(extra="forbid"), **fields)

    def answer(self, orders: Sequence[Mapping[str, Any]]) -> list[str]:
        """Return one verified level for each order, which holds arguments of `generate`.

        A level is plain text, unless its order has a `format`. It is then the content of its file,
        in Base64 if that is not text. Equal orders get different levels, and only an order with a
        `seed` repeats in a later call. With `verdict`, the answer is JSON, with the level under
        `level`. `keep` holds the cells themselves, and never a path.
        """
        if any("n" in order for order in orders):
            raise InputError("an order is for one level; send it again for more")
        requests = [self._request_in(order) for order in orders]
        formats = [
            self._format_in(order, request) for order, request in zip(orders, requests, strict=True)
        ]
        # Equal orders are made together, as one request for several levels.
        indices_by_request = defaultdict(list)
        for index, request in enumerate(requests):
            is_seeded = "seed" in request.model_fields_set
            indices_by_request[request.model_dump_json(), is_seeded].append(index)

        answers: dict[int, str] = {}
        for (_, is_seeded), indices in indices_by_request.items():
            changes = {"n": len(indices)}
            if not is_seeded:
                changes["seed"] = secrets.randbits(63)
            request = requests[indices[0]].model_copy(update=changes)
            levels = self._pipeline.generate(self.model, request)
            for index, played in zip(indices, levels, strict=True):
                content = self._content(played, request, formats[index])
                has_verdict = orders[index].get("verdict")
                answers[index] = _with_verdict(content, played) if has_verdict else content
        return [answers[index] for index in range(len(orders))]

    def _request_in(self, order: Mapping[str, Any]) -> Request:
        fields = {name: value for name, value in order.items() if name not in ("format", "verdict")}
        request: Request = self._pipeline.Request.parse(fields)
        return request

    def _format_in(self, order: Mapping[str, Any], request: Request) -> str | None:
        format: str | None = order.get("format")
        if format == _OWN_FORMAT:
            return self._pipeline.own_format(self.model, request)
        if format is not None:
            require_format(format, [_OWN_FORMAT, *self._pipeline.formats])
        return format

    def _content(self, played: Verdict, request: Request, format: str | None) -> str:
        """Return a level as plain text or, given a format, as the content of its file."""
        if format is None:
            return str(played.level.text)
        files = self._pipeline.dump(played, self.model, request, format)
        # No tileset can be sent with it, so it refers to the game's own where it can.
        content = next(iter((files.at_home or files).contents.values()))
        if isinstance(content, str):
            return content
        try:
            return content.decode()
        except UnicodeDecodeError:
            return base64.b64encode(content).decode()


def _with_verdict(content: str, played: Verdict) -> str:
    """Return what `--json` says of a level, with the level itself in place of its path."""
    row = row_of("", played)
    del row["path"]
    return json.dumps({"level": content} | row)
