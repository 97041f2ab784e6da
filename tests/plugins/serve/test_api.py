"""The API gives what the command gives, as its description says."""

import json
import tomllib

import jsonschema
import pytest
from pytest import approx

from support import run, run_apart
from support.server import eventually

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def description(server):
    return server.client.get("/openapi.json").json()


def assert_as_described(description, response):
    operation = description["paths"][response.url.path][response.request.method.lower()]
    content = operation["responses"][str(response.status_code)]["content"]
    schema = content[response.headers["content-type"].partition(";")[0]].get("schema")
    if schema:
        jsonschema.validate(response.json(), schema | {"components": description["components"]})


def test_a_study_gives_the_commands_result_and_is_deleted(server, description, study, save):
    response = server.post(study)
    assert response.json()["total"]["impacts"]["gwp"]["use"] == approx(262.8)
    assert response.json() == json.loads(run("run", save(study)[0], "--json").out)
    assert_as_described(description, response)
    eventually(lambda: not list(server.scratch.glob("rackprint-*")))


def test_an_export_gives_the_commands_rows(server, description, export, save, tmp_path):
    fields = {"country": "Germany", "pue": "1.2", "period": "2025-03", "method": "ademe-2025"}
    response = server.post(export, format="csv", **fields)
    options = [f"--{name}={value}" for name, value in fields.items()]
    assert run("run", *save(export), *options, "-o", tmp_path / "rows.csv").code == 0
    assert response.content == (tmp_path / "rows.csv").read_bytes()
    assert_as_described(description, response)


def test_a_study_as_json_gives_one_customers_statement(server, description, study):
    inline = tomllib.loads(study["study.toml"].decode())
    del inline["sources"]
    inline["workloads"] = [
        {"id": name, "pool": "vms", "tenant": name, "vcpu": n, "ram_gb": n, "storage_gb": n}
        | {"start": "2025-01-01"}
        for name, n in [("Acme", 1), ("Birch", 3)]
    ]
    jsonschema.validate(inline, description["components"]["schemas"]["Study"])
    inline["sites"][0]["country"] = None
    response = server.client.post("/v1/assessments?tenant=Acme", json=inline)
    assert response.json()["total"]["impacts"]["gwp"]["use"] == approx(262.8 / 4)
    assert "Birch" not in response.text


@pytest.mark.parametrize(("fields", "named"), [({}, ["more.csv"]), ({"tenant": "Acme"}, [])])
def test_a_file_that_the_study_does_not_name_is_reported(server, study, fields, named):
    notes = server.post(study | {"more.csv": study["tables/vms.csv"]}, **fields).json()["notes"]
    (note,) = [each for each in notes if each["code"] == "files-left-out"]
    assert (note["level"], note["subjects"], note["count"]) == ("warning", named, 1)


def test_rows_come_with_the_codes_of_the_warnings(server, description, study):
    def codes(files):
        header = server.post(files, format="csv").headers.get("Rackprint-Warnings")
        return set(header.split(", ")) if header else set()

    notes = server.post(study).json()["notes"]
    assert codes(study) == {note["code"] for note in notes if note["level"] == "warning"}
    assert codes(study | {"more.csv": b"id\nvm"}) - codes(study) == {"files-left-out"}
    answer = description["paths"]["/v1/assessments"]["post"]["responses"]["200"]
    assert "Rackprint-Warnings" in answer["headers"]


def test_tables_that_are_not_exports_may_be_sent_in_a_folder(server, export):
    files = {f"exports/{name}": content for name, content in export.items()}
    files["meters/power.csv"] = b"host,month,power_w\na,2025-01,100\n"
    total = server.post(files, country="FR", pue="1", period="2025-01").json()["total"]
    assert total["electricity_kwh"] == approx(74.4)


def test_a_problem_names_its_file_and_row(server, description, study):
    study["tables/vms.csv"] += b"c,vms,Acme,-2,2,10\n"
    response = server.post(study)
    (problem,) = response.json()["problems"]
    assert (response.status_code, problem["file"], problem["row"]) == (422, "tables/vms.csv", 4)
    assert_as_described(description, response)


FILE = [("files", ("a.csv", b"id"))]


@pytest.mark.parametrize(
    ("sent", "status", "words"),
    [
        ({}, 422, "holds no file"),
        ({"files": FILE, "data": {"contry": "FR"}}, 422, "Did you mean 'country'"),
        ({"files": FILE, "data": {"pue": "1"}, "params": {"pue": "2"}}, 422, "given twice"),
        ({"files": FILE * 2}, 422, "Two uploads have this name"),
        ({"files": [("file", ("a.csv", b"id"))]}, 422, "parts named files"),
        ({"files": [("files", (f"{n}.csv", b"id")) for n in range(1001)]}, 413, "1,001 files"),
        ({"content": b"x", "headers": {"content-type": "text/csv"}}, 415, "text/csv"),
        ({"content": b"x", "headers": {"content-type": "multipart/form-data"}}, 422, "boundary"),
    ],
)
def test_a_bad_request_gets_one_problem(server, description, sent, status, words):
    response = server.client.post("/v1/assessments", **sent)
    (problem,) = response.json()["problems"]
    assert response.status_code == status
    assert words in f"{problem['message']} {problem['remedy']}"
    assert_as_described(description, response)


def test_the_description_has_only_the_public_routes(server, description):
    assert list(description["paths"]) == ["/v1/assessments", "/v1/methods", "/healthz"]
    methods = server.client.get("/v1/methods")
    own = [method for method in methods.json() if method["name"] != "careless"]
    assert own == json.loads(run("methods", "--json").out)
    assert_as_described(description, methods)
    assert_as_described(description, server.client.get("/healthz"))
    assert server.client.get("/docs").status_code == 404


def test_the_list_of_commands_does_not_import_the_server(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = run_apart("--help")
    assert "rackprint_serve._command" in done.err
    assert [name for name in ("fastapi", "starlette", "uvicorn") if name in done.err] == []
