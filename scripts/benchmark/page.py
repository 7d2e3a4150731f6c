"""The local page: a lookup, idle and beside a job, and simulated members from upload to report."""

from functools import partial

import numpy as np

import geomort
from geomort.app.server import serving
from scripts.page_client import PageClient
from scripts.runner import print_table, seconds


def _lookups(client: PageClient, postcodes: list[str]) -> str:
    def look_up(postcode: str) -> None:
        client.post("/lookup", json={"postcode": postcode, "age": 70, "sex": "female"}).raise_for_status()

    median, slow = 1000 * np.quantile([seconds(partial(look_up, each)) for each in postcodes], [0.5, 0.95])
    return f"{median:.0f} ms (95% within {slow:.0f} ms)"


def run() -> None:
    members = geomort.simulate_scheme(100_000)
    postcodes = members["postcode"][geomort.lookup(members["postcode"])["area"].notna()].head(60).tolist()
    content = members.to_csv(index=False).encode()
    with serving() as page:
        client = PageClient(page.address)
        client.finish(client.start("simulate"))
        _lookups(client, postcodes[:1])
        rows = [["A lookup, with its map", _lookups(client, postcodes)]]

        def upload_to_report() -> None:
            token = client.upload("members.csv", content)
            for task in ("read", "profile"):
                state = client.finish(job := client.start(task, members=token))
                assert state["status"] == "done", state
            client.get(f"{job}/results/report.html").raise_for_status()

        rows.append(
            ["100,000 members: upload, check, profile and report", f"{seconds(upload_to_report):.1f} s"]
        )
        client.start("experience", members=client.upload("members.csv", content))
        rows.append(["A lookup while an experience study runs", _lookups(client, postcodes[:30])])
    print_table(["Request", "Time"], rows)
