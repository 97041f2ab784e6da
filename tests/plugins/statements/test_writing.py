"""`rackprint statements`, `Result.write_statements` and the choice of language."""

import re
import unicodedata
from pathlib import Path

import polars as pl
import pytest

import rackprint
from rackprint.plugin import Writer, hookimpl
from rackprint_statements import _statements
from support import run

INDEX = "_index-do-not-send.csv"


def files():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.name != "study.toml")


def with_writer(**functions):
    class Plugin:
        RACKPRINT_API = 1

        @hookimpl
        def rackprint_writers(self):
            return [Writer(name=".txt", title="Text", **functions)]

    return rackprint.Plugins.installed(Plugin())


@pytest.mark.parametrize("every", [(), ("--every", "quarter")])
def test_each_tenant_gets_the_files_that_run_gives_it(write_study, every):
    study = write_study()
    done = run("statements", study, "-o", "out/{tenant}.json", "-o", "out/{tenant}.csv", *every)
    assert done.code == 0, done.err
    names = ["Acme.csv", "Acme.json", "Birch.csv", "Birch.json", INDEX]
    assert files() == ["out", *(f"out/{name}" for name in names)]
    run("run", study, "--tenant", "Birch", "-o", "Birch.json", "-o", "Birch.csv", *every)
    for name in ("Birch.json", "Birch.csv"):
        assert Path("out", name).read_bytes() == Path(name).read_bytes()
    index = pl.read_csv(f"out/{INDEX}").row(0, named=True)
    assert (index["tenant"], index["files"]) == ("Acme", "Acme.json; Acme.csv")
    lines = pl.read_csv("out/Acme.csv")
    assert lines["id"].unique().sort().to_list() == ["acme-db", "vm1"]
    for column in ("gwp", "electricity_kwh"):
        assert index[column] == pytest.approx(lines[column].sum())


@pytest.mark.parametrize("every", [None, "quarter"])
def test_batches_of_tenants_give_the_statements_made_one_by_one(write_study, monkeypatch, every):
    """Acme has only a server, and the last batch has only Elm."""
    monkeypatch.setattr(_statements, "TENANTS_AT_ONCE", 2)
    study = write_study(["Elm", "Birch", None, "Cedar", "Birch", "Dogwood", "Cedar"])
    result = rackprint.assess(rackprint.load(study), every=every)
    paths = result.write_statements("all/{tenant}.json", "all/{tenant}.csv")
    assert list(paths) == ["Acme", "Birch", "Cedar", "Dogwood", "Elm"]
    for tenant, files in paths.items():
        result.for_tenant(tenant).write("one.json", "one.csv")
        for file in files:
            assert file.read_bytes() == Path(f"one{file.suffix}").read_bytes()
    assert set(pl.read_csv("all/Cedar.csv")["id"]) == {"vm4", "vm7"}


def test_any_name_gets_a_file_of_its_own_in_the_folder(write_study):
    tenants = ["Acme", "ACME", "../up", "..", "/root", "a/b", "a\\b", "a:b", "a_b", "CON", "nul.x"]
    tenants += ["Caf\u00e9", "Cafe\u0301", "x" * 300, "x" * 301, "株" * 200, "dot."]
    tenants += ["*", "{tenant}", INDEX.removesuffix(".csv"), "Société Générale"]
    result = rackprint.assess(rackprint.load(write_study(tenants)))
    paths = result.write_statements("out/{tenant}.csv")
    assert paths["Société Générale"] == [Path("out/Société Générale.csv")]
    for tenant, (path,) in paths.items():
        assert path.parent == Path("out")
        assert not re.search(r'[<>:"\\|?*]|^\.|^(CON|nul)\.', path.name)
        assert pl.read_csv(path)["id"].to_list() == result.for_tenant(tenant).rows["id"].to_list()
    folded = {unicodedata.normalize("NFC", name).casefold() for name in files()}
    assert len(paths) == result.by("tenant").height >= len(tenants) - 1
    assert len(folded) == len(paths) + 2


def test_patterns_do_not_give_one_file_to_two_tenants_or_the_index(write_study):
    result = rackprint.assess(rackprint.load(write_study(["a", "a-2", "index-do-not-send"])))
    paths = result.write_statements("out/_{tenant}.csv", "out/_{tenant}-2.csv")
    assert len(files()) == 1 + 2 * len(paths) + 1 == 10


def test_the_index_is_in_no_tenants_folder(write_study):
    run("statements", write_study(), "-o", "out/{tenant}/2025.csv")
    assert [name for name in files() if "." in name] == [
        "out/Acme/2025.csv",
        "out/Birch/2025.csv",
        f"out/{INDEX}",
    ]


def test_the_operator_hears_of_stale_files_and_of_workloads_with_no_tenant(write_study):
    assert "Do not send" not in run("statements", write_study(), "-o", "out/{tenant}.csv").err
    done = run("statements", write_study(["Acme", None]), "-o", "out/{tenant}.csv")
    assert f"fit the pattern: {Path('out/Birch.csv')}. Do not send them." in done.err
    assert "Workloads with no tenant are in no statement." in done.err
    assert Path("out/Birch.csv").exists()


def test_an_interrupted_run_changes_nothing(write_study):
    def write(result, path):
        path.write_text("half")
        if result.tenant == "Birch":
            raise KeyboardInterrupt

    result = rackprint.assess(rackprint.load(write_study()), plugins=with_writer(write=write))
    Path("Acme.txt").write_text("last month")
    with pytest.raises(KeyboardInterrupt):
        result.write_statements("{tenant}.txt", "new/{tenant}/rows.csv")
    assert files() == ["Acme.txt"]
    assert Path("Acme.txt").read_text() == "last month"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "out/all.csv"], "A pattern needs {tenant}"),
        (["-o", "out/{tenant}"], "has no extension"),
        (["-o", "out/{tenant}.csv", "-o", "out/{tenant}.CSV"], "have one path"),
        (["-o", "study.toml/{tenant}.csv"], "cannot be made"),
        (["-o", "out/{tenant}.csv", "--lang", "xx"], "No format has the language 'xx'. Use one"),
    ],
)
def test_a_bad_request_writes_nothing(write_study, arguments, message):
    done = run("statements", write_study(), *arguments)
    assert (done.code, files()) == (2, [])
    assert message in done.err


def test_the_language_chooses_a_writers_function(write_study):
    plugins = with_writer(
        write=lambda _, path: path.write_text("Hello"),
        translations={"de": lambda _, path: path.write_text("Hallo")},
    )
    study = write_study()
    run("run", study, "-o", "en.txt", "-o", "en.csv", "--lang", "en", plugins=plugins)
    run("run", study, "-o", "de.txt", "-o", "de.csv", "--lang", "de", plugins=plugins)
    run("statements", study, "-o", "{tenant}.txt", "--lang", "de", plugins=plugins)
    texts = [Path(f"{name}.txt").read_text() for name in ("en", "de", "Acme")]
    assert texts == ["Hello", "Hallo", "Hallo"]
    assert Path("de.csv").read_bytes() == Path("en.csv").read_bytes()
