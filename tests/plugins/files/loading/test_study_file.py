import datetime as dt
import hashlib
import shutil
from pathlib import Path

import pytest

import rackprint
from rackprint import InputError, Period, Site
from rackprint_files._tables import toml

STUDY = """format = 1
name = "Hébergeur"
period = 2025
method = "toy"
factor_packs = ["grid", "hardware==1.0", "./mine"]

[[sites]]
id = "paris"
country = "France"
pue = 1.25

[[workloads]]
id = "007"
site = "paris"
vcpu = 2
start = 2025-03-01
team = "blue"

[indicators.land]
name = "Land use"
unit = "m2"

[factors."server/mine"]
per = "item"
source = "invented"
manufacturing = { gwp = 1000, land = 2 }

[methods.anything]
goes = [1, "here"]
"""


def test_every_key_is_read(folder):
    study = folder.load(folder.write("study.toml", STUDY))
    assert (study.name, study.period, study.method) == ("Hébergeur", Period.parse("2025"), "toy")
    assert study.factor_packs == ("grid", "hardware==1.0", Path("mine").resolve())
    assert study.sites == (Site(id="paris", country="FR", pue=1.25),)
    assert (study.sites[0].file, study.sites[0].row) == ("study.toml", None)
    assert study.factors["server/mine"].manufacturing == {"gwp": 1000, "land": 2}
    assert study.indicators["land"].unit == "m2"
    assert study.methods == {"anything": {"goes": [1, "here"]}}
    (row,) = study.workloads.partitions[0].load().frame.to_dicts()
    start = dt.datetime(2025, 3, 1, tzinfo=dt.UTC)
    assert row == {"id": "007", "site": "paris", "vcpu": 2, "start": start, "team": "blue"}
    assert study.notes == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_loads_as_windows_saves_it(folder, encoding, newline):
    Path("study.toml").write_bytes(STUDY.replace("\n", newline).encode(encoding))
    study = folder.load("study.toml")
    assert (study.name, study.sites[0].pue) == ("Hébergeur", 1.25)


def test_a_folder_means_its_study(folder):
    folder.write("case/study.toml", STUDY)
    assert folder.load("case").name == "Hébergeur"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name = \u201cmine\u201d", "curly quotes"),
        ('[[sources]]\npath = "C:\\Users\\me\\vms.csv"', "Write paths with slashes"),
        ('[[sources]]\npath = "data\\new.csv"', "written with backslashes"),
        ("[[sources]]\npath = 'data\\vms.csv'", "written with backslashes"),
        ("factor_packs = ['packs\\mine']", "written with backslashes"),
        ("name\u00a0= 'a'", "non-breaking"),
        ("period = 2025-03", "Put the period in quotes"),
        ("[[sites]]\npue = 1,5", "decimal point"),
        ("[[sites]]\ncountry = FR", "Put text in quotes"),
        ("[factors.server/mine]", "id with a slash in quotes"),
        ('[sites]\nid = "a"', "Start each with [[sites]]"),
        ('[[site]]\nid = "a"', "Did you mean 'sites'?"),
        ('[[sites]]\nid = "a"\nperiod = "2025"', "move it above the first table"),
        ('[[sites]]\nid = "a"\nrow = 3', "entry 1, site 'a', row: This key is not known"),
        (
            '[factors.a]\nper = "kg"\nsource = "s"\nuse = {gwp = 1}\npack = "ademe"',
            "pack: This key",
        ),
        ('[[workloads]]\nid = "a"\n[[workloads]]\nid = "b"\nvcpu = -1', "entry 2, workload 'b'"),
        ('period = "2025-13"', "not a period"),
        ("period = true", "not a period"),
        ("a" + ".a" * 100_000 + " = 1", "deeper than 32"),
        ("a = " + "[" * 100_000, "deeper than 32"),
        ("[methods.a]\nb = " + "[" * 40 + "]" * 40, "deeper than 32"),
        ("a = " + "9" * 10_000, "not valid TOML"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_an_error_names_the_cause(folder, text, words):
    assert words in folder.error(text)


def test_dots_in_text_and_comments_are_not_nesting(folder):
    dots = "a." * 50
    assert folder.study(f'name = "{dots}" # {dots}').name == dots


def test_the_size_is_limited(folder, monkeypatch):
    monkeypatch.setattr(toml, "MAX_MEGABYTES", 1)
    assert "over 1 MB" in folder.error("#" * 10**6)


@pytest.mark.parametrize(
    ("text", "words"),
    [("name = 'a'", "format = 1"), ("format = 2\nnew = 1", "Upgrade"), ("format = '1'", "not a")],
)
def test_the_format_is_explained(folder, text, words):
    with pytest.raises(InputError, match=words) as caught:
        folder.load(folder.write("study.toml", text))
    assert [problem.field for problem in caught.value.problems] == ["format"]


def test_all_problems_come_together(folder):
    folder.write("hosts.csv", "id,kind,count\nh1,server,1\nh2,server,-2\n")
    with pytest.raises(InputError) as caught:
        folder.study("""
            nmae = "a"
            sources = [{ path = "hosts.csv", table = "equipment" }, { path = "nowhere.csv" }]
            sites = [{ id = "a", pue = 0.5 }, { id = "b", contry = "FR" }]
            factors.mine = { per = "kg", use = { gwp = 1 } }
        """)
    places = {(each.file, each.row, each.field) for each in caught.value.problems}
    fields = ("nmae", None, "pue", "contry", "source")
    assert places == {("hosts.csv", 3, "count"), *(("study.toml", None, key) for key in fields)}


def test_the_period_is_the_argument_then_the_study_then_last_year(folder):
    assert str(folder.study("period = 2023", period="2024-Q2").period) == "2024-Q2"
    study = folder.study("")
    assert str(study.period) == str(dt.datetime.now(dt.UTC).year - 1)
    assert [note.code for note in study.notes] == ["default-used"]


def test_inputs_and_notes_are_the_same_wherever_the_folder_is(folder):
    folder.write("one/study.toml", "format = 1\nsources = [{path = 'data', table = 'sites'}]")
    folder.write("one/data/sites.csv", "id,colour\na,red\n")
    folder.write("one/data/notes.md", "Nothing.")
    moved = shutil.copytree("one", Path("two [copy]").resolve())
    first, second = folder.load("one/study.toml"), folder.load(moved)
    expected = [
        (name, hashlib.sha256(Path("one", name).read_bytes()).hexdigest())
        for name in ("study.toml", "data/sites.csv")
    ]
    for study in (first, second):
        assert [(each.name, each.sha256) for each in study.inputs] == expected
    assert first.notes == second.notes
    assert ("data/notes.md",) in [note.subjects for note in first.notes]
    assert (first.sites[0].file, first.sites[0].row) == (str(Path("one/data/sites.csv")), 2)


def test_an_inline_workload_is_not_told_to_set_columns(folder):
    message = folder.error('[[workloads]]\nid = "a"\ntennant = "acme"')
    assert "exact name" in message
    assert "columns =" not in message


def test_an_incomplete_record_is_compared_with_the_exports_ids(folder):
    folder.export(hosts=("esx-01",))
    entry = '[[equipment]]\nid = "esx-1"\naverage_power_w = 300'
    assert "Did you mean 'esx-01'?" in folder.error(f'[[sources]]\npath = "a.toy"\n{entry}')
    # An export that cannot be read may hold the record's other fields.
    assert "kind" not in folder.error(f'[[sources]]\npath = "b.toy"\n{entry}')


def test_the_estimates_of_an_earlier_release(folder):
    assert folder.study("").estimates is None
    assert folder.study('estimates = "0.1"').estimates == "0.1"
    assert folder.study("", changes={"estimates": "0.1"}).estimates == "0.1"
    assert folder.study('estimates = "0.1"', changes={"estimates": ""}).estimates is None
    assert "'0.3' is not one of 0.1" in folder.error('estimates = "0.3"')
    assert "'0.3' is not one of 0.1" in folder.error("", changes={"estimates": "0.3"})


def test_a_customers_statement_keeps_the_assumed_period(folder):
    text = """format = 1
    sites = [{ id = "paris", country = "FR" }]
    equipment = [{ id = "a", kind = "server", tenant = "acme", cores = 8, average_power_w = 90 }]
    """
    result = rackprint.assess(rackprint.load(folder.write("study.toml", text)))
    (note,) = (each for each in result.notes if each.subjects == ("period",))
    assert note.message in [each.message for each in result.for_tenant("acme").notes]


def test_a_new_packs_folder_is_found_by_its_bare_name(folder):
    folder.write("mine/rackprint_factors_mine/pack.toml", "")
    assert folder.study('factor_packs = ["mine"]').factor_packs == (Path("mine").resolve(),)


@pytest.mark.parametrize("changes", [["pue=1.2"], {3: 4}])
def test_changes_must_be_values_by_name(folder, changes):
    assert "not values by name" in folder.error("", changes=changes)
