"""Middleware that admits only this machine's programs and the workbench's own page."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from levelsmith.workbench.errors import refusal

MOST_BODY_BYTES = 1 << 20
MOST_FILE_BYTES = 32 << 20
_POLICY_VIOLATION = 1008  # a WebSocket's closing code
_LOCAL_HOSTS = "127.0.0.1", "localhost"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _reason_to_refuse(headers: Headers) -> str:
    """Return why a request with these headers is refused, or "" if it is not."""
    host = headers.get("host", "")
    if host.partition(":")[0] not in _LOCAL_HOSTS:  # another name may have been pointed at us
        return "the workbench answers only at 127.0.0.1 and localhost"
    is_from_own_site = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    has_own_origin = headers.get("origin", f"http://{host}") == f"http://{host}"
    if not is_from_own_site or not has_own_origin:
        return "the workbench takes no request from another site; type its address in"
    return ""


class Guard:
    """Middleware that refuses other sites, limits a body's size, and adds security headers."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        if cause := _reason_to_refuse(Headers(scope=scope)):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return await refusal(403, cause)(scope, receive, send)
        is_file = scope.get("method") == "PUT" and scope["path"].startswith("/api/uploads/")
        limit = MOST_FILE_BYTES if is_file else MOST_BODY_BYTES
        received_bytes = 0

        async def receive_within_limit() -> Message:
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            if received_bytes > limit:
                raise HTTPException(413, f"the body is larger than the limit of {limit >> 20} MB")
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
                MutableHeaders(scope=message).setdefault("Cache-Control", "no-cache")
            await send(message)

        return await self._app(scope, receive_within_limit, send_with_headers)
