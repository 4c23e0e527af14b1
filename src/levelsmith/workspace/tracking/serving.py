"""What a model in MLflow's registry does with the orders that it is sent."""

import base64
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
from levelsmith.core.levels.results import Verdict
from levelsmith.pipelines import find_pipeline

_OWN_FORMAT = "own"
_FORMAT_HELP = f"The format of the level's file: {_OWN_FORMAT} for the game's, or any by its name."


class ServedModel:
    """The model in `folder`, of any pipeline, behind orders of plain values."""

    def __init__(self, folder: Path | str) -> None:
        self._pipeline = find_pipeline(read_card(Path(folder)).pipeline)
        self.model = self._pipeline.load_model(Path(folder))

    @staticmethod
    def order_type(pipeline: str) -> type[BaseModel]:
        """The pipeline's request for one level, with every field optional."""
        fields: dict[str, Any] = {}
        for name, field in find_pipeline(pipeline).Request.model_fields.items():
            # A size or kept cells may also come as a list, which their validator takes.
            takes_lists = any(isinstance(one, BeforeValidator) for one in field.metadata)
            kind: Any = field.annotation
            kind = kind | list[Any] if takes_lists else kind
            fields[name] = kind | None, Field(None, description=field.description)
        del fields["n"]
        fields["format"] = str | None, Field(None, description=_FORMAT_HELP)
        return create_model("Order", __config__=ConfigDict(extra="forbid"), **fields)

    def answer(self, orders: Sequence[Mapping[str, Any]]) -> list[str]:
        """Return one verified level for each order, which holds arguments of `generate`.

        A level is plain text, unless its order has a `format`. It is then the content of its file,
        in Base64 if that is not text. Equal orders get different levels, and only an order with a
        `seed` repeats in a later call. `keep` holds the cells themselves, and never a path.
        """
        if any("n" in order for order in orders):
            raise InputError("an order is for one level; send it again for more")
        requests = [self._request_in(order) for order in orders]
        formats = [self._format_in(*pair) for pair in zip(orders, requests, strict=True)]
        places_by_request = defaultdict(list)
        for place, request in enumerate(requests):
            is_seeded = "seed" in request.model_fields_set
            places_by_request[request.model_dump_json(), is_seeded].append(place)

        answers: dict[int, str] = {}
        for (_, is_seeded), places in places_by_request.items():
            changes = {"n": len(places)} | ({} if is_seeded else {"seed": secrets.randbits(63)})
            request = requests[places[0]].model_copy(update=changes)
            levels = self._pipeline.generate(self.model, request)
            for place, played in zip(places, levels, strict=True):
                answers[place] = self._content(played, request, formats[place])
        return [answers[place] for place in range(len(orders))]

    def _request_in(self, order: Mapping[str, Any]) -> Request:
        fields = {name: value for name, value in order.items() if name != "format"}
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
