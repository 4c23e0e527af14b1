"""Only this machine's programs and the workbench's own page may ask, and only so much."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from levelsmith.workbench.errors import refusal

MOST_BODY_BYTES, MOST_FILE_BYTES = 1 << 20, 32 << 20
_OWN_NAMES = "127.0.0.1", "localhost"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _stranger(headers: Headers) -> str:
    """Why the request is refused; empty if it is not."""
    host = headers.get("host", "")
    if host.partition(":")[0] not in _OWN_NAMES:  # another name may have been pointed at us
        return "the workbench answers only at 127.0.0.1 and localhost"
    is_own = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    if not is_own or headers.get("origin", f"http://{host}") != f"http://{host}":
        return "the workbench takes no request from another site; type its address in"
    return ""


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        if cause := _stranger(Headers(scope=scope)):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await refusal(403, cause)(scope, receive, send)
        is_file = scope.get("method") == "PUT" and scope["path"].startswith("/api/uploads/")
        most, count = MOST_FILE_BYTES if is_file else MOST_BODY_BYTES, 0

        async def counted() -> Message:
            nonlocal count
            message = await receive()
            if (count := count + len(message.get("body", b""))) > most:
                raise HTTPException(413, f"the body is larger than the limit of {most >> 20} MB")
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
                MutableHeaders(scope=message).setdefault("Cache-Control", "no-cache")
            await send(message)

        return await self._app(scope, counted, marked)
