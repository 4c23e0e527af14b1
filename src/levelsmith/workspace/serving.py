"""What a model in MLflow's registry does with the orders that it is sent."""

import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from levelsmith.core.errors import InputError
from levelsmith.core.store import read_card
from levelsmith.pipelines import find_pipeline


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
        return create_model("Order", __config__=ConfigDict(extra="forbid"), **fields)

    def answer(self, orders: Sequence[Mapping[str, Any]]) -> list[str]:
        """The text of one verified level for each order, which holds arguments of `generate`.

        Equal orders get different levels. Only an order with a `seed` repeats in a later call.
        `keep` holds the cells themselves, as text or as rows, and is never read as a path.
        """
        if any("n" in order for order in orders):
            raise InputError("an order is for one level; send it again for more")
        requests = [self._pipeline.Request.parse(order) for order in orders]
        places = defaultdict(list)
        for at, request in enumerate(requests):
            places[request.model_dump_json(), "seed" in request.model_fields_set].append(at)
        texts: dict[int, str] = {}
        for (_, is_seeded), own in places.items():
            changes = {"n": len(own)} | ({} if is_seeded else {"seed": secrets.randbits(63)})
            levels = self._pipeline.generate(
                self.model, requests[own[0]].model_copy(update=changes)
            )
            texts |= {at: one.level.text for at, one in zip(own, levels, strict=True)}
        return [texts[at] for at in range(len(orders))]
