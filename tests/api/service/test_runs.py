"""The main job over REST, on a real socket and real Ray."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

import mrip
from mrip.result import Result
from tests.api.specs import ENDLESS, QUICK, at_work, observations
from tests.processes import until


@pytest.fixture(scope="module")
def finished(shared_service):
    return shared_service.final(shared_service.submit(**QUICK, name="=1+1 <script>"))


def events_of(text):
    blocks = [dict(line.split(": ", 1) for line in block.split("\n")) for block in text.strip().split("\n\n")]
    return [(int(block["id"]), json.loads(block["data"])) for block in blocks if "data" in block]


def test_a_run_is_created_watched_and_ends_as_it_does_in_process(shared_service):
    created = shared_service.http.post("/v1/runs", json=QUICK)
    assert created.status_code == 201
    assert created.json()["state"] == "queued"
    events = events_of(shared_service.http.get(f"{created.headers['location']}/events").text)

    ids, results = zip(*events, strict=True)
    assert list(ids) == sorted(set(ids))
    assert [observations(result) for result in results] == sorted(map(observations, results))
    assert results[-1] == shared_service.http.get(created.headers["location"]).json()
    assert results[-1]["state"] == "converged"
    assert Result.model_validate(results[-1]).measures == mrip.run(**QUICK, backend="local").measures
    assert f"run {results[-1]['id']}: converged" in shared_service.log


def test_events_resume_after_the_last_one_seen(shared_service, finished):
    path = f"/v1/runs/{finished['id']}/events"
    [(last, result)] = events_of(shared_service.http.get(path).text)
    assert result == finished
    assert events_of(shared_service.http.get(path, headers={"Last-Event-ID": "1"}).text) == [(last, finished)]
    assert shared_service.http.get(path, headers={"Last-Event-ID": str(last)}).status_code == 204


def test_history_tables_and_report_agree_with_the_result(shared_service, finished):
    def get(path, **options):
        return shared_service.http.get(f"/v1/runs/{finished['id']}/{path}", **options).raise_for_status()

    estimate, history = finished["measures"]["wait"]["estimate"], get("history").json()
    assert history[-1]["measures"]["wait"]["estimate"] == estimate
    assert get("details").json()["history"] == history
    assert get("details").json()["warmup"]["wait"]["mean"]
    table = get("history?format=csv").text
    assert table == get("history", headers={"Accept": "text/csv"}).text
    assert len(list(csv.DictReader(io.StringIO(table)))) == len(history)
    assert float(next(csv.DictReader(io.StringIO(get("results.csv").text)))["estimate"]) == estimate
    assert "=1+1 &lt;script&gt;" in get("report").text


def test_text_in_a_table_stays_text(shared_service):
    run = shared_service.submit(**QUICK | {"measures": [{"name": "=1+1", "of": "wait"}]})
    shared_service.final(run)
    for path in ("results.csv", "history?format=csv"):
        cells = [
            cell
            for row in csv.reader(shared_service.http.get(f"/v1/runs/{run}/{path}").iter_lines())
            for cell in row
        ]
        assert "'=1+1" in cells
        assert "=1+1" not in cells


def test_resize_cancel_extend_and_delete(shared_service):
    http, run = shared_service.http, shared_service.submit(**ENDLESS)
    shared_service.when(run, at_work)
    assert http.get(f"/v1/runs/{run}?wait=0.2").json()["state"] == "running"
    assert http.post(f"/v1/runs/{run}/extend").status_code == 409

    http.post(f"/v1/runs/{run}/resize", json={"streams": 3}).raise_for_status()
    shared_service.when(run, lambda result: len(result["streams"]) == 3 and at_work(result))
    http.post(f"/v1/runs/{run}/resize", json={"streams": 1}).raise_for_status()
    seen = shared_service.when(run, lambda result: len(result["events"]) == 2)
    assert [stream["state"] for stream in seen["streams"]] == ["running", "stopped", "stopped"]
    until(lambda: shared_service.cluster()["engines"] == 1)

    cancelled = shared_service.cancel(run)
    assert cancelled["state"] == "cancelled"
    assert observations(cancelled) >= observations(seen)
    assert shared_service.cancel(run) == cancelled
    assert http.post(f"/v1/runs/{run}/resize", json={"streams": 2}).status_code == 409
    too_small = http.post(f"/v1/runs/{run}/extend", json={"max_observations": 5})
    assert too_small.json()["error"]["problems"][0]["field"] == "max_observations"
    assert shared_service.result(run) == cancelled

    budget = observations(cancelled) + 100_000
    http.post(f"/v1/runs/{run}/extend", json={"max_observations": budget}).raise_for_status()
    extended = shared_service.final(run)
    assert (extended["state"], observations(extended)) == ("exhausted", budget)
    assert extended["streams"][:3] == cancelled["streams"]
    assert [event["kind"] for event in extended["events"]] == ["resized", "resized", "extended"]

    assert http.delete(f"/v1/runs/{run}").status_code == 204
    assert http.get(f"/v1/runs/{run}").status_code == http.delete(f"/v1/runs/{run}").status_code == 404


def test_an_extension_reaches_a_tighter_precision(shared_service):
    run = shared_service.submit(**QUICK)
    first = shared_service.final(run)["measures"]["wait"]
    target = first["relative_precision"] / 2
    shared_service.http.post(f"/v1/runs/{run}/extend", json={"relative_precision": target})
    second = shared_service.final(run)["measures"]["wait"]
    assert second["converged"]
    assert second["relative_precision"] <= target
    assert second["observations"] > first["observations"]


def test_deleting_a_running_run_ends_its_events_and_frees_its_engines(shared_service):
    run = shared_service.submit(**ENDLESS)
    shared_service.when(run, at_work)
    with shared_service.http.stream("GET", f"/v1/runs/{run}/events") as reply:
        assert shared_service.http.delete(f"/v1/runs/{run}").status_code == 204
        assert reply.read().startswith(b"id: ")
    until(lambda: shared_service.cluster()["engines"] == 0)


def test_a_repeated_request_creates_one_run(shared_service):
    def post(spec):
        return shared_service.http.post("/v1/runs", json=spec, headers={"Idempotency-Key": "order 66"})

    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(post, [QUICK] * 8))
    assert {reply.status_code for reply in replies} == {201}
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert sum("idempotent-replayed" in reply.headers for reply in replies) == 7
    assert post(QUICK | {"seed": 2}).status_code == 409


def test_the_list_pages_from_the_newest_and_stays_light(shared_service):
    runs = [shared_service.submit(**QUICK | {"streams": n, "max_observations": 8000}) for n in (1000, 1, 1)]
    assert len(shared_service.final(runs[0])["streams"]) == 1000
    first = shared_service.http.get("/v1/runs?limit=2")
    second = shared_service.http.get("/v1/runs", params={"limit": 1, "cursor": first.json()["next"]})
    assert [run["id"] for page in (first, second) for run in page.json()["runs"]] == runs[::-1]
    assert second.json()["runs"][0]["observations"] == 8000
    assert len(second.content) < 3000


def test_a_comparison_is_a_run(shared_service):
    assert shared_service.http.post("/v1/comparisons", json=QUICK).status_code == 422
    created = shared_service.http.post("/v1/comparisons", json=QUICK | {"grid": {"service_rate": [1, 2]}})
    assert created.headers["location"].startswith("/v1/comparisons/")
    result = events_of(shared_service.http.get(f"{created.headers['location']}/events").text)[-1][1]
    assert result["comparison"]["best"] == "service_rate=2"
    listed = shared_service.http.get("/v1/comparisons").json()["runs"]
    assert listed[0]["id"] == result["id"]
    assert all(run["is_comparison"] for run in listed)


def test_models_cluster_health_and_metrics(shared_service, finished):
    models = {model["name"]: model for model in shared_service.http.get("/v1/models").json()}
    assert "arrival_rate" in models["mm1"]["params"]["properties"]
    assert models["mm1"]["examples"][0]["model"] == "mm1"
    assert [node["cpus"] for node in shared_service.cluster()["nodes"]] == [2]
    assert shared_service.http.get("/healthz").json()["status"] == "ok"
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(shared_service.http.get("/metrics").text)
        for sample in family.samples
    }
    converged = shared_service.http.get("/v1/runs?state=converged&limit=500").json()["runs"]
    assert samples["mrip_runs", "converged"] == len(converged) > 0
    assert samples["mrip_cpus",] == 2
    assert "version=0.0.4" in shared_service.http.get("/metrics").headers["content-type"]
    assert samples["mrip_http_request_seconds_count", "create_run", "201"] >= 1


def test_a_view_is_held_until_the_run_moves_on(shared_service):
    run = shared_service.submit(**ENDLESS)
    path = f"/v1/runs/{run}/view"
    first = shared_service.http.get(path).raise_for_status().json()
    later = shared_service.http.get(path, params={"seen": first["version"]}).raise_for_status().json()
    assert int(later["version"]) > int(first["version"])
    shared_service.cancel(run)
    last = shared_service.http.get(path).json()
    assert (last["badge"]["text"], last["ended"]) == ("Cancelled", True)
    assert shared_service.http.get(path, params={"seen": last["version"]}).status_code == 204
    for focus in ("{", "[]", '{"tile": -1}', '{"desing": "a"}'):
        assert shared_service.http.get(path, params={"focus": focus}).status_code == 422


def test_a_value_that_data_replace_is_warned_of(shared_service):
    uncertain = {"arrival_rate": {"data": [1, 3], "as": "rate"}}
    keys = {"params": {"arrival_rate": 0.2}, "uncertain": uncertain, "max_observations": 2000, "streams": 1}
    result = shared_service.final(shared_service.submit(model="mm1", **keys))
    [found] = [own for own in result["findings"] if own["code"] == "replaced_by_data"]
    assert (found["level"], found["data"]["given"], found["data"]["used"]) == ("warning", "0.2", "0.5")
