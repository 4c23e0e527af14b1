"""Each refusal is a 4xx whose body is {"detail": the cause}."""

import json
from collections.abc import Mapping

from starlette.responses import Response

from levelsmith.core.base.errors import InputError


class MissingError(InputError):
    """Raised when there is no such level, pack, job or upload."""


class StaleError(InputError):
    """Raised when a change builds on what a level no longer is."""


class BusyError(InputError):
    """Raised when too much work is waiting."""


def refusal(status: int, cause: str, headers: Mapping[str, str] | None = None) -> Response:
    # As ASCII, because a cause may quote half of a surrogate pair.
    return Response(json.dumps({"detail": cause}), status, headers, "application/json")
