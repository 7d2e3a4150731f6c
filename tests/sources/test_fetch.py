"""Every request here goes to a server that the test starts on loopback."""

import gzip
import json
import os
import ssl
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
import trustme
import urllib3.util.retry

import geomort
from geomort.errors import GeomortWarning
from geomort.sources import fetch, web
from geomort.sources.publishers import DOWNLOADS, Download
from geomort.sources.store import Store

FILES = {
    "/pubs.csv": b"lsoa,pubs\nE01000001,3\nE01000002,4\n",
    "/revised/pubs.csv": b"lsoa,pubs\nE01000002,5\n",
}
POINTS = [
    {
        "type": "Feature",
        "properties": {"LSOA11CD": f"E0100000{number}"},
        "geometry": {"type": "Point", "coordinates": [532000 + number, 181000]},
    }
    for number in range(1, 6)
]
BODIES = {
    "error": b'{"error": {"code": 400, "message": "Item does not exist or is inaccessible."}}',
    "page": b"<html>Sorry</html>",
    "nothing": b'{"features": []}',
    "other": b"item,price\ntea,2\n",
}
PAGE = "the publisher's own page"


class Publisher(BaseHTTPRequestHandler):
    """Each of the server's `faults` spoils one reply: a status, a status with its headers, or a name."""

    def do_GET(self):
        self.server.requests.append((self.path, self.headers["User-Agent"]))
        address, fault = urlsplit(self.path), next(self.server.faults, None)
        if isinstance(fault, int | tuple):
            return self.reply(b'{"status": "Pending"}', *(fault if isinstance(fault, tuple) else [fault]))
        if "FeatureServer" in address.path:
            body = json.dumps(self.service(address.path, dict(parse_qsl(address.query)))).encode()
        elif (body := FILES.get(address.path)) is None:
            return self.reply(b"", 404)
        if fault == "gzip":
            return self.reply(gzip.compress(body), 200, {"Content-Encoding": "gzip"})
        return self.reply(BODIES.get(fault, body), lost=12 * (fault == "short"))

    def reply(self, body, status=200, headers=(), lost=0):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) - lost])

    def service(self, path, query):
        if not path.endswith("query"):
            return {"maxRecordCount": 2, "objectIdField": "FID"}
        if "returnCountOnly" in query:
            return {"count": len(POINTS)}
        start = int(query["resultOffset"])
        return {"features": POINTS[start : start + 2], "properties": {"exceededTransferLimit": start < 3}}

    def log_message(self, *_):
        pass


@contextmanager
def serving(context=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as running:
        if context:
            running.socket = context.wrap_socket(running.socket, server_side=True)
        running.requests, running.faults = [], iter(())
        running.address = f"http{'s' * bool(context)}://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that urllib3 would have slept."""
    slept = []
    monkeypatch.setattr(urllib3.util.retry, "time", SimpleNamespace(sleep=slept.append, time=lambda: 0))
    return slept


@pytest.fixture
def server(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith(("_proxy", "_ca_bundle"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as running:
        running.downloads = {
            "pubs": Download("Pubs", (f"{running.address}/pubs.csv",), by_default=True, page=PAGE),
            "points": Download("Points", (f"{running.address}/FeatureServer/0",), page=PAGE),
        }
        monkeypatch.setattr(fetch, "DOWNLOADS", running.downloads)
        yield running


def pubs():
    return Store().read("covariates_lsoa11")["pubs"].tolist()


@pytest.mark.parametrize(
    "faults", [[503, "short"], ["error", 500], ["gzip"], [(302, {"Location": "/pubs.csv"})]]
)
def test_a_busy_server_a_short_reply_and_a_hidden_error_are_retried(server, cli, faults):
    server.faults = iter(faults)
    cli("data", "fetch")
    assert (len(server.requests), pubs()) == (len(faults) + (faults != ["gzip"]), [3, 4])


def test_the_user_agent_has_the_name_and_version(server):
    geomort.fetch_data("pubs")
    assert server.requests[0][1].startswith(f"geomort/{geomort.__version__} ")


@pytest.mark.parametrize("status", [429, 503, 202])
def test_retry_after_is_honoured(server, waits, status):
    server.faults = iter(
        [(status, {"Retry-After": 17}), (status, {"Retry-After": "Thu, 01 Jan 1970 00:00:09 GMT"})]
    )
    geomort.fetch_data("pubs")
    assert (waits, pubs()) == ([17, 9], [3, 4])


def test_a_file_that_is_being_prepared_is_waited_for_ever_less_often(server, waits):
    server.faults = iter([(202, {"Retry-After": "soon"})] + [202] * 6)
    geomort.fetch_data("pubs")
    assert (waits, pubs()) == ([2, 4, 8, 15, 15, 15], [3, 4])


def test_a_service_is_read_page_by_page_and_metres_are_not_taken_for_degrees(server, cli):
    server.faults = iter([None, 202, None, None, "error", "page"])
    cli("data", "fetch", "points")
    assert Store().read("areas_lsoa11")["latitude"].tolist() == pytest.approx([51.512] * 5, abs=0.001)


@pytest.mark.parametrize(
    ("name", "faults", "reason"),
    [
        ("pubs", [404], "the server answered 404"),
        ("pubs", [503] * 4, "the server answered 503"),
        ("pubs", [(429, {"Retry-After": 86_400})], "asks to be tried again later"),
        ("pubs", ["short"] * 4, "cut short"),
        ("pubs", ["page"], "a web page came in place of the file"),
        ("pubs", ["error"] * 4, "Item does not exist"),
        ("pubs", [202] * 25, "still preparing"),
        ("pubs", ["other"], ": pubs.csv is not data that the store keeps"),
        ("points", [None, None, None, "nothing"], "2 of 5 rows arrived"),
    ],
)
def test_a_failure_keeps_nothing_and_gives_its_reason_and_a_page(server, cli, name, faults, reason):
    server.faults = iter(faults)
    message = cli.error("data", "fetch", name)
    assert reason in message and PAGE in message and "geomort data add" in message
    assert (Store().entries(), len(server.requests)) == ({}, len(faults))


def test_a_download_over_the_limit_is_dropped(server, cli, monkeypatch):
    monkeypatch.setattr(web, "MAX_BYTES", 10)
    assert "over the limit" in cli.error("data", "fetch", "pubs")


def test_one_failed_dataset_does_not_stop_the_rest(server, cli):
    server.faults = iter([403])
    result = cli("data", "fetch", "points", "pubs", "--json", exit_code=2)
    assert "Could not fetch points" in result.stderr and "The rest was added" in result.stderr
    assert (json.loads(result.stdout)["failed"], pubs()) == (["points"], [3, 4])


def test_a_second_address_is_tried(server):
    moved = Download("Pubs", (f"{server.address}/gone.csv",), fallback=(f"{server.address}/pubs.csv",))
    geomort.fetch_data("pubs", downloads={"pubs": moved})
    assert pubs() == [3, 4]


def test_a_later_file_of_one_dataset_revises_an_earlier_one(server):
    with pytest.warns(GeomortWarning, match="replaced 1 stored value"):
        geomort.fetch_data(
            "pubs", downloads={"pubs": Download("Pubs", tuple(server.address + f for f in FILES))}
        )
    assert pubs() == [3, 5]


def test_the_systems_proxy_is_used(server, monkeypatch):
    with serving() as proxy:
        monkeypatch.setenv("http_proxy", proxy.address)
        monkeypatch.delenv("no_proxy")
        geomort.fetch_data("pubs")
    assert ([path for path, _ in proxy.requests], server.requests) == ([f"{server.address}/pubs.csv"], [])


@pytest.mark.skipif(sys.platform != "linux", reason="needs OpenSSL's store")
def test_a_companys_certificate_is_trusted_only_once_the_system_trusts_it(server, tmp_path, monkeypatch):
    company, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    company.issue_cert("127.0.0.1").configure_cert(context)
    company.cert_pem.write_to_path(tmp_path / "company.pem")
    with serving(context) as secure:
        downloads = {"pubs": Download("Pubs", (f"{secure.address}/pubs.csv",))}
        with pytest.raises(geomort.InputError, match="certificate"):
            geomort.fetch_data("pubs", downloads=downloads)
        # This stands for the system's store: OpenSSL reads it, and requests alone does not.
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "company.pem"))
        geomort.fetch_data("pubs", downloads=downloads)
    assert pubs() == [3, 4]


def test_every_publisher_has_a_page_for_people_that_is_not_the_failed_address():
    for download in DOWNLOADS.values():
        assert download.page.startswith("https://") and download.page not in download.addresses
        assert not any(part in download.page for part in ("FeatureServer", "/rest/", "file?uri", " "))


def test_an_unknown_name_lists_the_choices(server, cli):
    assert "pubs, points" in cli.error("data", "fetch", "inns")
