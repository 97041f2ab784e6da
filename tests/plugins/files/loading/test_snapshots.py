"""Dated snapshots. The one host costs 1 kg a day and draws nothing, so kg are days."""

import itertools
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rackprint
from rackprint import InputError
from rackprint_files._loading.snapshots import Listing, Schedule, date_in_name
from support.studies import noted

STUDY = """
format = 1
period = "2025"
sites = [{ id = "dc", grid_factor = "none", pue = 1 }]
[factors]
none = { per = "kWh", source = "invented", use = { gwp = 0 } }
box = { per = "item", source = "invented", manufacturing = { gwp = 365 } }
"""
HOST = 'factor = "box", lifespan_years = 1, average_power_w = 100'
EXPORTS = f'sources = [{{ path = "in/**/*.csv", defaults = {{ {HOST} }} }}]\n'


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def rvtools(name, vms, hosts=("esx-1",), cluster="Prod"):
    """Write an export whose VMs have 1 GiB and 1 GiB of disk for each vCPU."""
    rows = [
        f"{vm},poweredOn,False,{n},{1024 * n},{1024 * n},dc,{cluster},{hosts[0]}"
        for vm, n in vms.items()
    ]
    header = "VM,Powerstate,Template,CPUs,Memory,Provisioned MiB,Datacenter,Cluster,Host"
    write(f"in/{name}/RVTools_tabvInfo.csv", "\n".join([header, *rows]))
    rows = [f"{host},dc,{cluster},2,32,262144" for host in hosts]
    header = "Host,Datacenter,Cluster,# CPU,# Cores,# Memory"
    write(f"in/{name}/RVTools_tabvHost.csv", "\n".join([header, *rows]))


def load(keys=EXPORTS, **settings):
    write("study.toml", keys + STUDY)
    return rackprint.load("study.toml", **settings)


def days(study, label="id"):
    """Return the server's manufacturing that each value of the label is given."""
    result = rackprint.assess(study, by=[label])
    found = (f for f in result.footprints if f.kind == label)
    return {f.subject: round(f.parts["gwp"]["server"], 6) for f in found}


def subjects(study, code):
    return [name for note in study.notes if note.code == code for name in note.subjects]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_snapshot_stands_for_its_own_months():
    rvtools("2025-01", {"a": 2})
    rvtools("2025-12", {"a": 16, "new": 16})
    study = load()
    assert days(study) == {"a": 334 + 15.5, "new": 15.5}
    assert study.every == "month"
    assert subjects(study, "snapshot-missing") == [f"2025-{m:02}" for m in range(2, 12)]


def test_the_first_snapshot_stands_for_earlier_months_and_a_later_one_for_its_day():
    rvtools("2025-03-10", {"a": 1})
    rvtools("2025-03-21", {"a": 1, "b": 1})
    rvtools("20250430", {"b": 1})
    assert days(load()) == {"a": 31 + 28 + 20 + 5.5, "b": 5.5 + 275}


def test_one_month_of_the_year_takes_its_own_snapshot():
    rvtools("2025-01", {"a": 1})
    rvtools("2025-02", {"a": 1, "b": 3}, hosts=("esx-1", "esx-2"))
    changed = 'equipment = [{ id = "esx-2", lifespan_years = 2 }]\n' + EXPORTS
    assert days(load(changed, period="2025-01")) == {"a": 31}
    assert days(load(changed, period="2025-02")) == {"a": 42 / 4, "b": 42 * 3 / 4}


def test_overrides_rules_and_what_ifs_reach_every_snapshot():
    rvtools("2025-01", {"a": 1})
    rvtools("2025-07", {"a": 1, "b": 1})
    keys = f"""
    workloads = [{{ id = "a", tenant = "acme" }}, {{ id = "b", tenant = "birch" }}]
    equipment = [{{ id = "esx-1", count = 2 }}]
    {EXPORTS}"""
    assert days(load(keys), "tenant") == {"acme": 2 * 181 + 184, "birch": 184}
    halved = load(keys, changes={"lifespan_years": 2})
    assert days(halved, "tenant") == {"acme": 181 + 92, "birch": 92}


def test_two_estates_exported_in_two_months_both_count_all_year():
    rvtools("2025-01", {"a": 1})
    rvtools("2025-02", {"b": 1}, hosts=("esx-9",), cluster="Test")
    study = load()
    assert (days(study), study.every) == ({"a": 365, "b": 365}, None)


def test_two_estates_each_have_their_own_snapshots():
    for day, vms in {"2025-01-02": {"a": 1}, "2025-07-02": {"b": 1}}.items():
        rvtools(day, vms)
    for day, vms in {"2025-01-05": {"c": 1}, "2025-07-05": {"d": 1}}.items():
        rvtools(day, vms, hosts=("esx-9",), cluster="Test")
    assert days(load()) == {"a": 181, "b": 184, "c": 181, "d": 184}


def test_a_pool_whose_members_all_change_is_one_estate_with_a_warning():
    rvtools("2025-01", {"a": 1})
    rvtools("2025-07", {"b": 1}, hosts=("esx-9",))
    study = load()
    assert days(study) == {"a": 181, "b": 184}
    assert len(subjects(study, "snapshots-differ")) == 2


def test_a_source_can_give_the_date():
    rvtools("old", {"a": 1})
    rvtools("new", {"b": 1})
    sources = [
        f'{{ path = "in/{name}", date = {date}, defaults = {{ {HOST} }} }}'
        for name, date in {"old": '"2025-01"', "new": "2025-07-15"}.items()
    ]
    assert days(load(f"sources = [{', '.join(sources)}]\n")) == {"a": 181, "b": 184}


def test_the_date_in_the_export_wins_over_its_name():
    rvtools("2025-01", {"a": 1})
    rvtools("2025-02", {"b": 1})
    metadata = "RVTools version,xlsx creation datetime\n4.7,2025/07/03 10:00:00"
    write("in/2025-02/RVTools_tabvMetaData.csv", metadata)
    assert days(load()) == {"a": 181, "b": 184}


def test_an_undated_export_among_snapshots_is_an_error():
    for name in ("2025-01", "2025-02", "latest"):
        rvtools(name, {"a": 1})
    with pytest.raises(InputError, match=r"latest.*has no date"):
        load()


def test_a_broken_snapshot_is_an_error():
    for name in ("2025-01", "2025-02"):
        rvtools(name, {"a": 1})
    rvtools("2025-03", {"a": -1})
    with pytest.raises(InputError, match="2025-03"):
        load()


def test_the_period_is_the_snapshots_span_unless_given():
    rvtools("2025-02-11", {"a": 1})
    rvtools("2025-04-11", {"a": 1})
    study = rackprint.load("in/2025-02-11", "in/2025-04-11", country="FR")
    assert str(study.period) == "2025-02-01/2025-04-30"


def test_one_dated_export_is_no_series():
    rvtools("2025-03", {"a": 1})
    study = load()
    assert (days(study), study.every) == ({"a": 365}, None)


PLAIN = """
pools = [{ id = "p", site = "dc", service = "vm" }]
sources = [{ path = "hosts_*.csv", table = "equipment" }, { path = "vms_*", table = "workloads" }]
"""


def plain_hosts(name, *ids):
    rows = "".join(f"{id},server,p,box,1,100\n" for id in ids)
    write(name, f"id,kind,pool,factor,lifespan_years,average_power_w\n{rows}")


def test_plain_tables_with_dated_names_are_snapshots():
    plain_hosts("hosts_2025-01.csv", "h1")
    plain_hosts("hosts_2025-12.csv", "h1", "h2")
    write("vms_2025-01.csv", "id,pool,vcpu,ram_gb\na,p,1,1\n")
    write("vms_2025-07.csv", "id,pool,vcpu,ram_gb\na,p,1,1\nb,p,3,3\n")
    later = 153 + 2 * 31
    assert days(load(PLAIN)) == {"a": 181 + later / 4, "b": later * 3 / 4}
    assert days(load(PLAIN, period="2025-02")) == {"a": 28}


def test_plain_tables_with_hours_are_a_log_and_add_up():
    plain_hosts("hosts_all.csv", "h1")
    write("vms_2025-01.csv", "id,pool,vcpu,ram_gb,hours\na,p,1,1,100\n")
    write("vms_2025-02.csv", "id,pool,vcpu,ram_gb,hours\na,p,1,1,200\nb,p,1,1,200\n")
    study = load(PLAIN)
    assert (days(study), study.every) == ({"a": 365 * 3 / 5, "b": 365 * 2 / 5}, None)


def test_a_year_is_the_sum_of_its_months_assessed_alone():
    for month in range(1, 13):
        rvtools(f"2025-{month:02}", {"a": month, f"vm{month % 3}": 2})
    year = json.loads(rackprint.assess(load(), by=["id"]).to_json())
    months = [rackprint.assess(load(period=f"2025-{m:02}")).by("id") for m in range(1, 13)]
    for each in (each for each in year["footprints"] if each["kind"] == "id"):
        alone = sum(table.filter(id=each["subject"])["gwp"].sum() for table in months)
        assert each["impacts"]["gwp"]["total"] == pytest.approx(alone, rel=1e-12)
    assert len(year["series"]) == 12


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("RVTools_export_all_2025-03-31_10.15.00.xlsx", "2025-03-31"),
        ("2025_03/vms.csv", "2025-03-01"),
        ("2024-01/vms-20250331.json", "2025-03-31"),
        ("vms_20250331101500.csv", "2025-03-31"),
        ("esx-2025-17.csv", None),
        ("order_202503.csv", None),
        ("vms_2025.csv", None),
    ],
)
def test_dates_in_names(name, day):
    assert str(date_in_name(Path("in", name))) == str(day)


@given(st.sets(st.dates(*(rackprint.Period.parse(y).first_day for y in (2024, 2026))), min_size=2))
def test_every_day_has_one_snapshot_and_each_holds_on_its_own_day(dates):
    listings = [Listing(day, frozenset({"host"})) for day in sorted(dates)]
    windows = Schedule(listings, list(map(str, dates))).windows
    for listing, window in zip(listings, windows, strict=True):
        assert window.first_day <= listing.day <= window.last_day
    assert all(a.end == b.start for a, b in itertools.pairwise(windows))


def test_a_glob_may_match_folders_whose_files_are_alike():
    rvtools("2025-01", {"a": 1})
    rvtools("2025-02", {"a": 1, "b": 1})
    study = load(EXPORTS.replace("in/**/*.csv", "in/*"), period="2025-01-01/2025-02-28")
    assert days(study) == pytest.approx({"a": 31 + 28 / 2, "b": 28 / 2})
    assert noted(study, "identical-files") == []


@pytest.mark.parametrize(
    ("files", "repeated"),
    [
        ({"jan": "id,vcpu\na,1\n", "feb": "id,vcpu\na,2\nb,1\n"}, ["a"]),
        (
            {"2025-01": "id,vcpu\na,1\n", "2025-02": "id,vcpu\na,2\n", "new": "id,vcpu\na,3\n"},
            ["a"],
        ),
        ({"all": "Month,id,vcpu\n2025-01,a,1\n2025-02,a,1\n2025-02,b,1\n"}, ["a"]),
        (dict.fromkeys(["2025-01", "2025-02", "2025-02 v2"], "id,vcpu\na,1\n"), ["a"]),
        ({"2025-01": "id,vcpu\na,1\n", "2025-02": "id,vcpu\na,2\n"}, []),
        ({"all": "month,id,vcpu,hours\n2025-01,a,1,744\n2025-02,a,1,672\n"}, []),
        ({"vms": "id,vcpu\na,1\na,1\n", "disks": "id,storage_gb\na,50\n"}, []),
        ({"x": "id,tenant,vcpu\nweb,x,1\n", "y": "id,tenant,vcpu\nweb,y,1\n"}, []),
    ],
)
def test_workloads_of_several_months_with_no_dates_are_reported(files, repeated):
    for name, text in files.items():
        write(f"in/{name}.csv", text)
    study = load('sources = [{ path = "in", table = "workloads", defaults = { site = "dc" } }]\n')
    assert noted(study, "counted-twice") == repeated


def test_a_table_with_no_rows_is_reported():
    write("in/paris.csv", "id,vcpu\na,1\n")
    write("in/lyon.csv", "id,vcpu\n")
    study = load('sources = [{ path = "in", table = "workloads" }]\n')
    assert noted(study, "empty-table") == ["in/lyon.csv"]


def test_a_list_of_customers_completes_an_export_without_a_study():
    rvtools("2025-01", {"a": 1, "b": 3})
    write("customers.csv", "VM,Customer\na,Acme\nb,Birch\n")
    result = rackprint.assess(rackprint.load("in/2025-01", "customers.csv", country="FR"))
    assert result.rows.select("id", "tenant").rows() == [("a", "Acme"), ("b", "Birch")]
    with pytest.raises(InputError, match="No reader recognises"):
        rackprint.load("customers.csv")


@pytest.mark.parametrize(
    ("name", "repeated"), [("ESX-1", ["esx-1.paris", "ESX-1"]), ("esx-1.lyon", []), ("esx-2", [])]
)
def test_a_host_that_a_study_adds_again_without_its_domain_is_reported(name, repeated):
    for month in ("2025-01", "2025-02"):
        rvtools(month, {"a": 1}, hosts=["esx-1.paris"])
    added = f'equipment = [{{ id = "{name}", kind = "server", pool = "Prod" }}]\n'
    assert noted(load(EXPORTS + added), "counted-twice") == repeated
