"""The service's HTTP API, and a store that is opened through it."""

import io
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import openpyxl
import pandas as pd
import psutil
import pyarrow as pa
import pytest
import requests

import wattsweep
from tests.runs import TOY, assert_squares, free_port, sockets_of, started, wait_until
from tests.service import Service
from wattsweep.analysis.store.runs import RunRecord

STUDY = "<b>a/b"
WRITING = ["runs", "runs/a/stop", "dry-runs", "forms", "uploads"]


def test_it_listens_on_loopback_and_every_call_needs_a_token(service):
    listening = [each for each in sockets_of(service.command.family()) if each.status == "LISTEN"]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
    described = f"{service.address}openapi.json"
    assert requests.get(described).status_code == 401
    api = requests.get(described, headers={"Authorization": f"Bearer {service.view_token}"}).json()
    assert {"/api/studies", "/api/query", "/api/runs", "/api/runs/{id}/stop"} <= api["paths"].keys()
    for path, methods in api["paths"].items():
        for method, about in methods.items():
            assert about["security"]
            url = f"{service.address}{path[1:]}?token={service.token}"
            assert (
                requests.request(method, url, cookies={"token": service.token}).status_code == 401
            )
    assert service.ask("GET", "studies", token="wr\xf6ng").status_code == 401


def test_the_view_token_only_reads(service):
    assert service.ask("POST", "query", service.view_token, json={"sql": "select 1"}).ok
    for path in WRITING:
        assert service.ask("POST", path, service.view_token, json={}).status_code == 403


def test_another_sites_page_gets_nothing(service):
    asking = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
    reply = requests.options(f"{service.address}api/runs", headers=asking)
    assert reply.status_code == 401
    assert "Access-Control-Allow-Origin" not in reply.headers
    page = requests.get(service.address)
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert not page.cookies
    assert requests.get(f"{service.address}page/%2e%2e/access.py").status_code == 404


def test_the_studies_have_their_state_and_counts(service):
    studies = {each["name"]: each for each in service.get("studies")}
    assert studies[STUDY].items() >= {"state": "finished", "scenarios": 12, "left": 0}.items()
    assert (studies["broken"]["failed"], studies["broken"]["infeasible"]) == (1, 1)
    assert service.get(f"runs/{studies['broken']['run_id']}")["failed"] == 1
    assert service.ask("GET", "runs/none").status_code == 404


def test_a_query_is_answered_in_the_format_that_is_accepted(service):
    body = {"sql": "select region, y from toy where x = ? and region like '=%'", "parameters": [3]}

    def answer(kind):
        return service.ask("POST", "query", headers={"Accept": kind}, json=body)

    rows = [{"region": "=South", "y": 9}]
    assert answer("*/*").json() == {"rows": rows}
    assert answer("text/csv").text == "region,y\n'=South,9.0\n"
    arrow = answer("application/vnd.apache.arrow.stream").content
    assert pa.ipc.open_stream(arrow).read_all().to_pylist() == rows
    first = service.post("query", sql="select 'nan'::double n, range from range(9)", first=1).json()
    assert first == {"columns": ["n", "range"], "rows": [[None, 0]], "more": True}


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ({"sql": "selec 1"}, "syntax error"),
        ({"sql": "select z from toy"}, '"z" not found'),
        ({"sql": "from range(50001)"}, "more than the service's 50,000 rows"),
        ({"sql": "select length(repeat('x', 2000000000))"}, "300 MB of memory"),
        ({"query": "select 1"}, "sql: Field required"),
    ],
)
def test_a_query_that_cannot_be_answered_says_why(service, body, problem):
    reply = service.post("query", **body)
    assert reply.status_code == 422
    assert problem in reply.json()["problems"][0]


def test_a_store_opened_by_its_link_answers_as_its_folder_does(service, toy_store):
    served, own = wattsweep.open_store(service.view_link), wattsweep.open_store(toy_store)
    assert service.view_token not in repr(served)
    for sql in ("from scenarios", "from points", "select sum(count) a, 1.5 a, [1] b from toy"):
        pd.testing.assert_frame_equal(served.query(sql), own.query(sql))
    assert type(served.rows("select sum(count) n from toy where x = ?", [1])[0]["n"]) is int
    assert served.frame(STUDY).equals(own.frame(STUDY))
    assert (served.studies(), served.status()) == (own.studies(), own.status())
    with pytest.raises(wattsweep.StoreError, match="50,000 rows"):
        served.query("from range(50001)")
    with pytest.raises(wattsweep.StoreError, match="is a service"):
        wattsweep.report(STUDY, served)


def test_the_command_line_reads_through_it(service, cli, monkeypatch):
    store = f"--store={service.address}"
    monkeypatch.delenv("WATTSWEEP_TOKEN", raising=False)
    monkeypatch.setenv("WATTSWEEP_VIEW_TOKEN", "wrong")
    assert "wants its token" in cli("query", "select 1", store).err
    monkeypatch.setenv("WATTSWEEP_VIEW_TOKEN", service.view_token)
    assert cli("query", "select max(y) y from toy", "--format=csv", store).out == "y\n25.0\n"
    assert cli("query", "from toy_hours", "-o", "hours.xlsx", store).code == 0
    assert "Half of y" in cli("query", store).out
    assert "no luck" in cli("status", store).out
    gone = cli("query", "select 1", f"--store=http://127.0.0.1:{free_port()}")
    assert (gone.code, "No service answers" in gone.err) == (1, True)


def test_filters_count_sort_and_bound_the_front(service):
    columns = {each["name"]: each for each in service.get("explore", study=STUDY)["columns"]}
    assert (columns["x"]["values"], columns["y"]["most"]) == ([0, 1, 2, 3, 4, 5], 25)
    filters = {"y": {"low": 4, "high": 16}, "region": ["=South"]}
    asked = {"study": STUDY, "columns": ["x", "y"], "filters": filters}
    found = service.post(
        "explore", **asked, sort="y", descending=True, pareto=["max:x", "max:y"]
    ).json()
    assert (found["matching"], len(found["others"])) == (3, 9)
    assert [row["x"] for row in found["page"]] == [4, 3, 2]
    assert [row["x"] for row in found["front"]] == [4]
    assert service.post("explore", study=STUDY, columns=['x" from toy --']).status_code == 422


def test_two_scenarios_are_compared_and_a_failure_leads_to_its_log(service):
    sql = "select scenario_id from toy where region = '=South' and x in (2, 3) order by x"
    a, b = (row["scenario_id"] for row in service.post("query", sql=sql).json()["rows"])
    found = service.get(f"scenarios/{a[:12]}", study=STUDY, other=b)
    assert ["Y (m2)", "4", "9", "+5", "+125\N{NO-BREAK SPACE}%"] in found["changes"]
    (failed,) = service.post("query", sql="from results where status = 'failed'").json()["rows"]
    assert "Traceback" in service.get(f"scenarios/{failed['scenario_id']}/log")["log"]


def test_a_grid_has_its_swings_its_findings_and_its_workbook(service):
    (chart,) = service.get("sensitivity", study=STUDY)["charts"]
    assert chart["figures"][0]["data"][0]["x"] == [25, 0]
    assert service.get("findings", study=STUDY)["findings"]
    workbook = service.ask("GET", "workbook", params={"study": STUDY}).content
    assert openpyxl.load_workbook(io.BytesIO(workbook)).sheetnames


def test_uploads_have_a_limit_and_stay_in_a_folder_of_their_own(service, toy_store):
    def upload(name, content=b"1"):
        return service.ask("POST", "uploads", files={"files": (name, content)})

    (first,), (second,) = (upload("Z\xe4hler 1.csv", each).json()["paths"] for each in (b"1", b"2"))
    assert first != second
    assert (toy_store / "service" / first).read_bytes() == b"1"
    kept = set(toy_store.parent.rglob("*"))
    for name in ("../a.csv", "/a.csv", "..\\a.csv", "..", "NUL", "a" * 300):
        assert upload(name).status_code == 422
    assert upload("large.csv", b"1" * 1_000_001).status_code == 413
    form = requests.Request("POST", "http://a", files={"files": ("a", b"1" * 2_000_000)}).prepare()
    kind = {"Content-Type": form.headers["Content-Type"]}
    assert service.ask("POST", "uploads", headers=kind, data=iter([form.body])).status_code == 413
    assert set(toy_store.parent.rglob("*")) == kept


def test_bad_input_is_a_list_of_problems_and_starts_nothing(service):
    study = {"model": {"name": TOY, "share": 90, "mode": "hourli"}}
    reply = service.post("runs", study=study)
    assert reply.status_code == 422
    assert [("share" in each, "hourly" in each) for each in reply.json()["problems"]] == [
        (True, False),
        (False, True),
    ]
    reply = service.post("runs", study="cfe_target", overrides=["--help"])
    assert (reply.status_code, len(reply.json()["problems"])) == (422, 2)
    assert "Did you mean cfe_targets?" in reply.text
    assert len(service.get("studies")) == len(service.get("records"))


def test_an_earlier_study_is_a_form_that_gives_the_same_scenarios(service):
    form = service.post("forms", earlier=STUDY).json()
    typed = [f"{each['key']}={each['value']}" for each in form["fields"] if each["value"]]
    checked = service.post("dry-runs", yaml=form["yaml"], overrides=typed).json()
    assert (len(typed), checked["scenarios"], checked["stored"]) == (2, 12, 12)


def test_a_run_on_another_machine_is_not_signalled_here(service, toy_store):
    files = wattsweep.open_store(toy_store).files
    (run := RunRecord("far", process=service.command.process.pid, process_space="far")).write(files)
    try:
        assert service.post(f"runs/{run.run_id}/stop").status_code == 409
        assert service.get("studies")[0].items() >= {"name": "far", "state": "running"}.items()
    finally:
        replace(run, state="stopped", ended=run.started).write(files)


@pytest.mark.parametrize(
    ("options", "view_token", "message"),
    [
        (["--port={}"], "", "Cannot listen"),
        ([], "same", "must differ"),
        (["--cluster=http://a"], "", "host:port"),
    ],
)
def test_a_wrong_start_is_named(service, cli, monkeypatch, options, view_token, message):
    monkeypatch.setenv("WATTSWEEP_TOKEN", "same")
    monkeypatch.setenv("WATTSWEEP_VIEW_TOKEN", view_token)
    ended = cli("serve", *(each.format(service.address.split(":")[2][:-1]) for each in options))
    assert (ended.code, message in ended.err) == (2, True)


@pytest.mark.slow
def test_twenty_readers_get_their_answers_beside_a_runaway_query(toy_store):
    endless = "select sum(hash(a.range + b.range)) from range(1e9::int) a, range(1e9::int) b"
    with (
        Service(toy_store.parent, f"--store={toy_store}") as service,
        ThreadPoolExecutor(20) as pool,
    ):
        runaway = pool.submit(service.post, "query", sql=endless)
        replies = pool.map(
            lambda _: service.post("query", sql="select sum(y) y from toy"), range(38)
        )
        assert [reply.json() for reply in replies] == [{"rows": [{"y": 110}]}] * 38
        assert "was stopped" in runaway.result().text


@pytest.mark.slow
@pytest.mark.parametrize("place", ["folder", "bucket"])
def test_a_run_outlives_its_server_and_the_next_one_stops_and_resumes_it(tmp_path, place, request):
    store = request.getfixturevalue("bucket") if place == "bucket" else tmp_path / "results"
    options = f"--store={store}", f"--folder={tmp_path / 'service'}"
    (journal := tmp_path / "journal").mkdir()
    study = {"model": {"name": TOY, "journal": str(journal), "gate": str(tmp_path / "gate")}}
    body = {"study": study, "overrides": ["model.x=range(4)", "tracking=none"], "owner": "ada"}
    with Service(tmp_path, *options, environment={"WATTSWEEP_TOKEN": "hunter2"}) as first:
        first.token = "hunter2"
        run_id = first.post("runs", **body).json()["id"]
        worker = psutil.Process(wait_until(lambda: started(journal))[0][1])
        assert "hunter2" not in str(worker.environ()) + first.command.output
        os.killpg(first.command.process.pid, signal.SIGINT)  # as a terminal does
        assert first.command.wait() == 0
        with Service(tmp_path, *options) as second:
            (listed,) = second.get("studies")
            assert listed.items() >= {"name": "toy", "state": "running", "owner": "ada"}.items()
            assert second.post(f"runs/{run_id}/stop").ok
            assert second.ended(run_id)["state"] == "stopped"
            (tmp_path / "gate").touch()
            ended = second.ended(second.post("runs", **body).json()["id"])
            assert (ended["state"], ended["done"]) == ("finished", 4)
            assert second.post("query", sql="select sum(y) y from toy").json()["rows"] == [
                {"y": 14}
            ]
    assert_squares(store, 4, "toy")
