"""Speak to the local page's server as its own scripts do, for tests and benchmarks."""

import time
from typing import Any
from urllib.parse import quote

import requests


class PageClient:
    def __init__(self, address: str) -> None:
        self.root, self.session = address.partition("/?")[0], requests.Session()
        self.session.trust_env = False  # No proxy is wanted for loopback.
        self.session.get(address).raise_for_status()

    def get(self, path: str, **options: Any) -> requests.Response:
        return self.session.get(self.root + path, **options)

    def post(self, path: str, **options: Any) -> requests.Response:
        return self.session.post(self.root + path, **options)

    def upload(self, name: str, content: bytes) -> str:
        return self.post("/uploads", data=content, headers={"X-File-Name": quote(name)}).json()["token"]

    def start(self, task: str, values: dict[str, Any] | None = None, **files: str) -> str:
        """The job's path."""
        return (
            "/jobs/"
            + self.post("/jobs", json={"task": task, "values": values or {}, "files": files}).json()["job"]
        )

    def finish(self, job: str) -> dict[str, Any]:
        while (state := self.get(job).json())["status"] == "running":
            time.sleep(0.05)
        return state
