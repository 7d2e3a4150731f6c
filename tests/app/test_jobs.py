import pytest

from geomort.app.jobs import Jobs


def upload(client, members, name="members.csv"):
    return client.upload(name, members.to_csv(index=False).encode())


def test_two_tabs_with_files_of_one_name_get_their_own_results(client, members):
    jobs = {count: client.start("read", members=upload(client, members.head(count))) for count in (70, 90)}
    for count, job in jobs.items():
        assert f"{count} rows" in client.finish(job)["result"]["findings"][0]


def test_a_lookup_is_answered_while_a_job_runs_and_the_job_can_be_cancelled(client, members):
    client.post("/lookup", json={"postcode": "FY1 1AD"}).raise_for_status()
    job = client.start("solvency", {"assets": "5e7"}, members=upload(client, members))
    assert client.post("/lookup", json={"postcode": "FY1 1AD"}).ok
    assert client.get(job).json()["status"] == "running"
    assert client.post(f"{job}/cancel").json() == {"status": "cancelled", "outputs": []}
    assert client.get(f"{job}/results/report.html").status_code == 404


def test_a_failed_job_leaves_the_server_running(client, members):
    assert client.finish(client.start("no such task"))["status"] == "failed"
    assert client.post("/jobs", data=b"[not json").status_code == 400
    assert client.finish(client.start("read", members=upload(client, members)))["status"] == "done"


def test_a_worker_that_dies_fails_only_its_own_job(tmp_path):
    jobs = Jobs(tmp_path)
    try:
        job = jobs.get(jobs.start("simulate", {}, {}))
        job.worker.kill()
        job.follower.join()
        assert "run out of memory" in job.state["error"]["message"]
        assert jobs.get(jobs.start("simulate", {}, {})).worker.poll() is None
    finally:
        jobs.close()


@pytest.mark.parametrize(
    ("task", "values", "field", "words"),
    [
        ("profile", {"interest": "4"}, "interest", "not 4"),
        ("profile", {"scale": "most"}, "scale", "not a number"),
        ("experience", {"years": "lately"}, "years", "lately"),
        ("solvency", {}, "assets", "assets"),
        ("solvency", {"assets": "£1,000,000", "equity": "75"}, "equity", "write 0.75"),
    ],
)
def test_a_mistake_names_its_field(client, members, task, values, field, words):
    error = client.finish(client.start(task, values, members=upload(client, members)))["error"]
    assert error["field"] == field and words in error["message"]


@pytest.mark.parametrize(
    ("form", "field"),
    [({}, "postcode"), ({"postcode": "ZZ9 9ZZ"}, "postcode"), ({"postcode": "M1 1AE", "age": 200}, "age")],
)
def test_a_mistaken_lookup_names_its_field(client, form, field):
    assert client.post("/lookup", json=form).json()["error"]["field"] == field
