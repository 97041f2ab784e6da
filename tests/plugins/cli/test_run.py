import json
import os
import shutil
import sys

import pytest
from rich.cells import cell_len

from support import HOSTING, run, run_apart


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(HOSTING, tmp_path / "case") / "study.toml"


@pytest.mark.parametrize("lines", [24, 100])
def test_the_demo_fits_one_screen(monkeypatch, lines):
    monkeypatch.setenv("LINES", str(lines))
    done = run("demo")
    shown = (done.out + done.err).splitlines()
    assert done.code == 0
    assert len(shown) < min(lines, 40)
    assert max(map(cell_len, shown)) <= 80
    assert all(word in done.out + done.err for word in ("Tenant", "Shares", "Assumed", "--notes"))


def test_the_demo_is_an_ordinary_study(tmp_path):
    demo = run("demo", "--json", "--save", tmp_path)
    assert json.loads(demo.out)["inventory"]["rows"] == sum(
        len(file.read_text().splitlines()) - 1 for file in (tmp_path / "workloads").iterdir()
    )
    assert len(json.loads(demo.out)["series"]) == 12
    assert run("run", tmp_path / "study.toml", "--json").out == demo.out


def test_the_same_inputs_give_the_same_bytes_anywhere(study):
    here = run_apart("run", HOSTING / "study.toml", "--json")
    environment = {**os.environ, "TZ": "Europe/Paris", "POLARS_MAX_THREADS": "1"}
    there = run_apart("run", "study.toml", "--json", cwd=study.parent, env=environment)
    assert json.loads(here.out)["name"] == "Hosting case"
    assert here.out == there.out


def test_every_note_is_listed_on_request(study):
    notes = json.loads(run("run", study, "--json").out)["notes"]
    listed = "".join(run("run", study, "--notes").err.split())
    assert notes
    assert all("".join(note["message"].split()) in listed for note in notes)


def test_by_adds_footprints(study):
    footprints = json.loads(run("run", study, "--json", "--by", "application").out)["footprints"]
    assert [f["subject"] for f in footprints if f["name"] == "by application"] == ["crm", "shop"]


def test_names_are_shown_and_not_obeyed(study):
    table = study.with_name("workloads.csv")
    hostile = table.read_text().replace("acme", "[red]\x1b[2J").replace("birch", "株式会社" * 20)
    table.write_text(hostile, encoding="utf-8")
    done = run("run", study)
    assert r"[red]\x1b[2J" in done.out
    assert max(map(cell_len, done.out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "workloads.csv"], "one of the inputs"),
        (["-o", "rows.cvs"], "'.cvs' is not installed"),
        (["-o", "absent/rows.csv"], "absent/rows.csv cannot be written"),
        (["-o", "rows.csv", "--by", "colour"], "no workload has the label"),
        (["--by", "colour"], "a table of id and colour"),
        (["--method", "etsi-oeu020", "--tenant", "acme"], "allocated nothing to workloads"),
        (["-o", "rows.csv", "--tenant", "nobody"], "no tenant"),
        (["-o", "rows.csv", "--tenant", "acme", "--tenant", "birch"], "for one customer"),
        (["--set", "pue"], "KEY=VALUE"),
        (["--pue", "0.8"], "at least 1"),
    ],
)
def test_bad_usage_writes_nothing(study, monkeypatch, arguments, words):
    monkeypatch.chdir(study.parent)
    before = {path: path.read_bytes() for path in study.parent.glob("*.*")}
    done = run("run", "study.toml", *arguments)
    assert (done.code, done.out) == (2, "")
    assert words.lower() in done.err.lower()
    assert {path: path.read_bytes() for path in study.parent.glob("*.*")} == before


@pytest.mark.parametrize(
    ("command", "dropped", "kept", "warning"),
    [
        ("run study.toml --json", "--pue 3", "--pue 2", "--pue takes one value"),
        ("run study.toml --json", "--method=jp-cfp", "--method ademe-2025", "--method takes one"),
        ("run study.toml --json", "--set pue=3", "--set pue=2", "Only --set pue=2 is used"),
        ("run study.toml --json", "--pue 3", "--set pue=2", "Only --set pue=2 is used"),
        ("explain study.toml", "--indicator ap", "--indicator pm", "--indicator takes one"),
        ("factors list", "--method jp-cfp", "--method ademe-2025", "--method takes one"),
    ],
)
def test_a_value_that_another_replaces_is_reported(
    study, monkeypatch, command, dropped, kept, warning
):
    monkeypatch.chdir(study.parent)
    once, twice = run(*f"{command} {kept}".split()), run(*f"{command} {dropped} {kept}".split())
    assert (twice.code, twice.out) == (0, once.out)
    assert warning in twice.err
    assert "Warning:" not in once.err


def test_the_last_change_to_a_field_wins(study):
    def total(*changes):
        options = (f"--set={change}" for change in changes)
        return json.loads(run("run", study, "--json", *options).out)["total"]

    assert total("pue=3", "sites.*.pue=2.5", "pue=2") == total("pue=2") != total("pue=2.5")


def test_a_label_that_is_shown_nowhere_is_reported(study):
    arguments = "run", study, "--by", "pool", "--by", "application"
    assert "only the first --by" in run(*arguments).err
    assert "--by" not in run(*arguments, "--json").err


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such names")
def test_a_files_name_may_be_in_another_encoding(study):
    renamed = study.rename(study.with_name(os.fsdecode(b"\xe9t\xe9.toml")))
    inputs = json.loads(run("run", renamed, "--json").out)["provenance"]["inputs"]
    assert any(each["name"].endswith("e9.toml") for each in inputs)


def test_validate_shows_the_plain_sums(study):
    done = run("validate", study)
    assert done.code == 0
    assert "134 vCPU" in done.out


def test_validate_prints_json(study):
    report = json.loads(run("validate", study, "--json").out)
    assert (report["valid"], report["problems"], report["method"]) == (True, [], "ademe-2023")
    workloads = report["tables"]["workloads"]
    assert (workloads["count"], workloads["vcpu"]) == (28, 134)
    assert report["notes"] == json.loads(run("run", study, "--json").out)["notes"]


def test_validate_prints_problems_as_json(study):
    table = study.with_name("workloads.csv")
    table.write_text(table.read_text().replace("crm,16,16", "crm,-16,16"))
    done = run("validate", study, "--json")
    report = json.loads(done.out)
    assert (done.code, report["valid"]) == (2, False)
    assert [(each["row"], each["field"]) for each in report["problems"]] == [(2, "vcpu")]


def test_statements_take_a_plugins_executor_and_no_other_option():
    shown = run("statements", "--help").out
    assert ("--scheduler" in shown, "--uncertainty" in shown) == (True, False)


def test_init_says_how_to_name_the_customers_of_an_export(tmp_path):
    export, study = tmp_path / "RVTools_tabvInfo.csv", tmp_path / "study.toml"
    export.write_text("VM,CPUs,Memory,Cluster,Customer\nweb,2,4096,prod,Acme\n")
    run("init", export, "--country", "FR", "-o", study)
    study.write_text(study.read_text().replace("# options", "options"))
    done = run("run", study, "--method", "digital4better", "--tenant", "Acme")
    assert done.out.startswith("Acme, in")


def test_a_saved_result_is_not_taken_for_an_export(study):
    run("run", study, "-o", study.with_name("result.json"))
    assert "This is a saved result" in run("explain", study.with_name("result.json"), "acme").err


def test_listings():
    assert "ademe-2025" in run("methods").out
    plugins = {each["name"]: each for each in json.loads(run("plugins", "--json").out)}
    assert plugins["ademe"]["methods"] == ["ademe-2023", "ademe-2025"]
    assert plugins["factors-grid"]["packs"] == ["grid"]


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_parts_label_follows_the_method(tmp_path, command):
    run("init", "--method", "jp-cfp", "-o", tmp_path / "study.toml")
    shown = run(command, tmp_path / "study.toml", "--method", "jp-cfp").out
    assert ("cooling, losses" in shown, "building and plant" in shown) == (True, False)
