"""A Prefect server's refusal or silence, in one line in place of a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

from levelsmith.core.base.errors import InputError, LevelsmithError

_OWN_SERVER = "ephemeral Prefect API server"  # in the error, which has no class of its own
_LOGIN = "log in with Prefect, or set PREFECT_API_KEY or PREFECT_API_AUTH_STRING"


@contextmanager
def explaining_refusals() -> Iterator[None]:
    """Turn a failure to start or to reach Prefect's server into an error that names the remedy."""
    try:
        yield
    except LevelsmithError:
        raise
    except Exception as error:
        if isinstance(error, RuntimeError) and _OWN_SERVER in str(error):
            remedy = (
                "see that the disk has room, and run again. If that fails too, remove "
                ".levelsmith/prefect, which holds only Prefect's record of past runs"
            )
            raise LevelsmithError(f"Prefect's own server did not start; {remedy}") from None
        if explained := _explained(error):
            raise explained from None
        raise


def _explained(error: BaseException | None) -> LevelsmithError | None:
    """Return our error for a failed HTTP request behind `error`, or None if there is none.

    Prefect wraps the errors of its requests in others, so their causes are searched.
    """
    import httpx

    while error and not isinstance(error, httpx.HTTPStatusError | httpx.TransportError):
        error = error.__cause__ or error.__context__
    if not isinstance(error, httpx.HTTPStatusError | httpx.TransportError):
        return None
    url = error.request.url
    server = f"Prefect's server at {url.scheme}://{url.netloc.decode()}"  # without any password
    if isinstance(error, httpx.TransportError):
        return LevelsmithError(f"{server} does not answer; start it, or unset PREFECT_API_URL")
    status = error.response.status_code
    if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
        return InputError(f"{server} refused this login with {status}; {_LOGIN}")
    return LevelsmithError(f"{server} answered {status} {error.response.reason_phrase}")
