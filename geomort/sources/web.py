"""Polite downloads, through the system's proxy and with the certificates that the system trusts."""

import json
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import requests
import truststore
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from geomort import __version__

MAX_BYTES = 4 * 1024**3
LONGEST_WAIT = 120
"""Seconds. A server that asks for longer is left alone."""

_TIMEOUT = (15, 60)
_PIECE = 1024**2
_SMALL_REPLY = 4096

Result = TypeVar("Result")


class DownloadFailed(Exception):
    """The message says why, as the end of a sentence."""


class _Unfinished(DownloadFailed):
    """A reply whose status hides that it is worth asking again."""


class _Retry(Retry):
    def parse_retry_after(self, retry_after: str) -> float:
        try:
            seconds = super().parse_retry_after(retry_after)
        except InvalidHeader:
            return 0
        if seconds > LONGEST_WAIT:
            raise DownloadFailed("the server is busy, and asks to be tried again later")
        return seconds


RETRIES = _Retry(
    total=3,
    connect=2,
    other=0,
    backoff_factor=1,
    status_forcelist={408, 429, 500, 502, 503, 504},
    raise_on_status=False,
)
PREPARING = _Retry(total=24, backoff_factor=1, backoff_max=15)
"""ArcGIS answers 202 while it makes a file, which can take minutes."""


class _SystemTrust(HTTPAdapter):
    """A company that inspects its traffic puts its certificate in the system's store, not in certifi's."""

    def __init__(self) -> None:
        super().__init__(max_retries=RETRIES)
        self._context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    def build_connection_pool_key_attributes(self, *arguments: Any, **named: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments, **named)
        return host, {**pool, "ssl_context": self._context}


def open_session() -> requests.Session:
    session = requests.Session()
    session.headers["User-Agent"] = f"geomort/{__version__} {requests.utils.default_user_agent()}"
    for scheme in ("http://", "https://"):
        session.mount(scheme, _SystemTrust())
    return session


def get_json(session: requests.Session, address: str, **query: object) -> dict[str, Any]:
    """A service's answer to a query."""

    def read(reply: requests.Response) -> dict[str, Any]:
        answer = _json_object(reply.content)
        if answer is None:
            raise _Unfinished("the service's answer was not JSON")
        _check_for_error(answer)
        return answer

    return _get(session, address, query, read)


def save(session: requests.Session, address: str, file: Path, report: Callable[[float, float], None]) -> None:
    """Write what is at the address to `file`, and report the bytes so far and in all."""

    def read(reply: requests.Response) -> None:
        promised = reply.raw.length_remaining or 0
        with file.open("wb") as out:
            for piece in reply.iter_content(_PIECE):
                if max(out.tell() + len(piece), promised) > MAX_BYTES:
                    raise DownloadFailed(f"it is over the limit of {MAX_BYTES / 1024**3:g} GB")
                out.write(piece)
                report(reply.raw.tell(), promised)
        with file.open("rb") as saved:
            start = saved.read(_SMALL_REPLY)
        _check_for_error(_json_object(start) or {})
        if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
            raise DownloadFailed("a web page came in place of the file")

    _get(session, address, {}, read)


def _json_object(content: bytes) -> dict[str, Any] | None:
    try:
        answer = json.loads(content)
    except ValueError:
        return None
    return answer if isinstance(answer, dict) else None


def _check_for_error(answer: dict[str, Any]) -> None:
    """ArcGIS reports its faults with status 200."""
    if "error" in answer:
        fault = answer["error"]
        message = fault.get("message") or fault if isinstance(fault, dict) else fault
        raise _Unfinished(f"the service reported an error ({str(message)[:200].rstrip('.')})")


def _get(
    session: requests.Session,
    address: str,
    query: dict[str, Any],
    read: Callable[[requests.Response], Result],
) -> Result:
    """The session retries what a status shows. The same policy here covers what only the body does."""
    retries, preparing = RETRIES, PREPARING
    while True:
        with _explained(), session.get(address, params=query, stream=True, timeout=_TIMEOUT) as reply:
            if not reply.ok:
                raise DownloadFailed(f"the server answered {reply.status_code} {reply.reason}")
            if reply.status_code == requests.codes.accepted:
                preparing = _after_waiting(preparing, reply, "the server is still preparing the file")
                continue
            try:
                return read(reply)
            except _Unfinished as error:
                retries = _after_waiting(retries, reply, str(error))
            except requests.RequestException:
                retries = _after_waiting(retries, reply, "the download was cut short")


def _after_waiting(retries: _Retry, reply: requests.Response, reason: str) -> _Retry:
    try:
        remaining = retries.increment("GET", reply.url)
    except MaxRetryError:
        raise DownloadFailed(reason) from None
    remaining.sleep(reply.raw)
    return remaining


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except requests.exceptions.SSLError as error:
        raise DownloadFailed(
            "no secure connection could be made with a certificate that is trusted"
        ) from error
    except requests.exceptions.ProxyError as error:
        raise DownloadFailed("the proxy did not let it through (see HTTPS_PROXY)") from error
    except (requests.ConnectionError, requests.Timeout) as error:
        raise DownloadFailed("the server could not be reached, or did not answer") from error
    except OSError as error:
        raise DownloadFailed(str(error.strerror or error).rstrip(".")) from error
