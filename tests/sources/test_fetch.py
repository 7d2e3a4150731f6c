import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from geomort.sources import fetch
from geomort.sources.publishers import Download
from geomort.sources.store import Store

TABLE = b"lsoa,pubs\nE01000001,3\nE01000002,4\n"
POINTS = [
    {
        "type": "Feature",
        "properties": {"LSOA11CD": f"E0100000{number}"},
        "geometry": {"type": "Point", "coordinates": [532000 + number, 181000]},
    }
    for number in range(1, 6)
]


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        address, self.server.requests = urlsplit(self.path), self.server.requests + 1
        query, fault = dict(parse_qsl(address.query)), next(self.server.faults, None)
        if isinstance(fault, int):
            return self.send_error(fault)
        body = (
            TABLE if address.path.endswith(".csv") else json.dumps(self.service(address.path, query)).encode()
        )
        body = {"error": b'{"error": {"code": 500}}', "page": b"<html>Sorry</html>"}.get(fault, body)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[:-12] if fault == "short" else body)

    def service(self, path, query):
        if not path.endswith("query"):
            return {"maxRecordCount": 2, "objectIdField": "FID"}
        if "returnCountOnly" in query:
            return {"count": len(POINTS)}
        start = int(query["resultOffset"])
        return {"features": POINTS[start : start + 2], "properties": {"exceededTransferLimit": start < 3}}

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as running:
        running.requests, running.faults = 0, iter(())
        running.address = f"http://127.0.0.1:{running.server_port}"
        downloads = {
            "pubs": Download("Pubs", (f"{running.address}/pubs.csv",), by_default=True),
            "points": Download("Points", (f"{running.address}/FeatureServer/0",)),
        }
        monkeypatch.setattr(fetch, "DOWNLOADS", downloads)
        monkeypatch.setattr(fetch, "PAUSES", (0, 0))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_a_busy_server_and_a_short_reply_are_retried(server, cli):
    server.faults = iter([503, "short"])
    cli("data", "fetch")
    assert (server.requests, Store().read("covariates_lsoa11")["pubs"].tolist()) == (3, [3, 4])


def test_a_service_is_read_page_by_page_and_metres_are_not_taken_for_degrees(server, cli):
    server.faults = iter([None, None, None, "error"])
    cli("data", "fetch", "points")
    assert Store().read("areas_lsoa11")["latitude"].tolist() == pytest.approx([51.512] * 5, abs=0.001)


@pytest.mark.parametrize(("faults", "requests"), [([404], 1), (["short"] * 3, 3), (["page"], 1)])
def test_a_failure_keeps_nothing_and_gives_the_address(server, cli, faults, requests):
    server.faults = iter(faults)
    message = cli.error("data", "fetch", "pubs")
    assert f"{server.address}/pubs.csv" in message and "geomort data add" in message
    assert (Store().entries(), server.requests) == ({}, requests)


def test_an_unknown_name_lists_the_choices(server, cli):
    assert "pubs, points" in cli.error("data", "fetch", "inns")
