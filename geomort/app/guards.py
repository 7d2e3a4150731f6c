"""Keep every other site and every other user of the machine away from the member data."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
RESULT_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'self'"
)
"""A report or map holds a user's text. Sandboxed, it has no origin, so it could not use the page's cookie."""

_HEADERS = {
    "Content-Security-Policy": PAGE_POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Lets through only requests that hold the key and come from the page itself."""

    def __init__(self, app: ASGIApp, *, key: str, port: int) -> None:
        self._app, self._key = app, key
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
        # A browser keeps one set of cookies for all ports, and two servers may be running.
        self._cookie = f"geomort_{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._intercepted(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _intercepted(self, request: Request) -> Response | None:
        host = request.headers.get("host")
        if host not in self._hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return _forbidden("geomort answers only its own page.")
        if request.scope["path"] == "/" and self._is_key(request.query_params.get("key", "")):
            response = RedirectResponse("/", status_code=303)
            response.set_cookie(self._cookie, self._key, httponly=True, samesite="strict")
            return response
        if not self._is_key(request.cookies.get(self._cookie, "")):
            return _forbidden("Open the whole address that geomort serve printed, with its key.")
        return None

    def _is_key(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self._key.encode())


def _forbidden(reason: str) -> Response:
    return PlainTextResponse(reason, status_code=403, headers={"Connection": "close"})
