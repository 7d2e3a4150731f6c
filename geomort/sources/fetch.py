"""Download official data and add it to the store. Nothing is kept of a download that fails."""

import http.client
import json
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

from geomort.errors import InputError, listing
from geomort.progress import Progress, silent
from geomort.sources.adding import Added, add_data
from geomort.sources.publishers import DOWNLOADS, Download
from geomort.sources.store import Store

PAUSES = (1.0, 4.0)
"""Seconds to wait before each further attempt."""
MAX_BYTES = 4 * 1024**3

_TIMEOUT = 30
_PIECE = 1024**2
_MOST_FEATURES = 500_000
_TRY_AGAIN = {408, 429}

Result = TypeVar("Result")


class _Incomplete(OSError):
    """A reply that is cut short or reports a fault of its own."""


def fetch_data(
    names: Sequence[str] = (),
    *,
    store: Store | None = None,
    downloads: Mapping[str, Download] | None = None,
    progress: Progress = silent,
) -> list[Added]:
    """Each named dataset, whole or not at all. By default the small ones that most users need."""
    downloads = downloads or DOWNLOADS
    if unknown := [name for name in names if name not in downloads]:
        raise InputError(
            f"There is no download called {listing(unknown)}. Choose from {', '.join(downloads)}."
        )
    added: list[Added] = []
    for name in names or [name for name, download in downloads.items() if download.by_default]:
        with tempfile.TemporaryDirectory(prefix="geomort-") as folder:
            files = [
                _download(address, name, Path(folder), progress) for address in downloads[name].addresses
            ]
            try:
                added += add_data(files, store=store, progress=progress)
            except InputError as error:
                reason = str(error).replace(f"{folder}/", "").rstrip(".")
                raise _failure(listing(downloads[name].addresses), reason) from error
    return added


def _download(address: str, name: str, folder: Path, progress: Progress) -> Path:
    report = partial(progress, f"Downloading {name}")
    if address.endswith("/FeatureServer/0"):
        file = folder / f"{name}.geojson"
        file.write_text(json.dumps({"type": "FeatureCollection", "features": _features(address, report)}))
    else:
        last_part = address.rpartition("/")[2]
        file = folder / (last_part if "." in last_part else f"{name}.zip")
        _retrying(address, partial(_save, address, file, report))
    return file


def _retrying(address: str, attempt: Callable[[], Result]) -> Result:
    for pause in (*PAUSES, None):
        try:
            return attempt()
        except (OSError, http.client.HTTPException, json.JSONDecodeError) as error:
            refused = (
                isinstance(error, urllib.error.HTTPError)
                and error.code < 500
                and error.code not in _TRY_AGAIN
            )
            if pause is None or refused:
                raise _failure(address, str(error)) from error
            time.sleep(pause)
    raise AssertionError


def _failure(address: str, reason: str) -> InputError:
    return InputError(
        f"Could not fetch {address}: {reason}. Nothing of it was kept. Download the data in a browser, "
        "and then run geomort data add on the file."
    )


def _open(address: str) -> Any:
    return urllib.request.urlopen(
        urllib.request.Request(address, headers={"User-Agent": "geomort"}), None, _TIMEOUT
    )


def _save(address: str, file: Path, report: Callable[[float, float], None]) -> None:
    with _open(address) as reply, file.open("wb") as out:
        promised = int(reply.headers.get("Content-Length") or 0)
        while piece := reply.read(_PIECE):
            out.write(piece)
            if max(out.tell(), promised) > MAX_BYTES:
                raise _failure(address, f"it is over the limit of {MAX_BYTES / 1024**3:g} GB")
            report(out.tell(), promised)
        if out.tell() < promised:
            raise _Incomplete(f"only {out.tell():,} of {promised:,} bytes arrived")


def _ask(address: str, **query: object) -> dict[str, Any]:
    def attempt() -> dict[str, Any]:
        with _open(f"{address}?{urlencode(query)}") as reply:
            answer = json.load(reply)
        # The service reports its faults with status 200.
        if not isinstance(answer, dict) or "error" in answer:
            raise _Incomplete(f"the service answered {str(answer)[:200]}")
        return answer

    return _retrying(address, attempt)


def _features(address: str, report: Callable[[float, float], None]) -> list[object]:
    layer = _ask(address, f="json")
    ask = partial(_ask, f"{address}/query", where="1=1")
    total = ask(returnCountOnly="true", f="json").get("count", 0)
    features: list[object] = []
    while len(features) < _MOST_FEATURES:
        page = ask(
            outFields="*",
            outSR=4326,
            orderByFields=layer.get("objectIdField", "FID"),
            resultOffset=len(features),
            resultRecordCount=layer.get("maxRecordCount", 1000),
            f="geojson",
        )
        features += page.get("features", [])
        report(len(features), total)
        more = page.get("exceededTransferLimit") or page.get("properties", {}).get("exceededTransferLimit")
        if not page.get("features") or not (more or len(features) < total):
            break
    if not features or len(features) != (total or len(features)) or len(features) >= _MOST_FEATURES:
        raise _failure(address, f"{len(features):,} of {total:,} rows arrived")
    return features
