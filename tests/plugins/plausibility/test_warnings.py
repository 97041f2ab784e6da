import datetime as dt
import pickle
from concurrent.futures import ThreadPoolExecutor

import attrs
import polars as pl
import pytest

import rackprint
from rackprint import Energy, Equipment, Flow, Pool, Site
from rackprint._study.workloads import Workloads
from rackprint._tables.types import Table
from rackprint.method import Account, Line, Quantity
from rackprint_cli._demo import write_demo
from support import HOSTING, installed_plugins
from support import toy_method as toy

CODES = {
    *("implausible", "pool-exceeded", "pool-underused", "dominant-record"),
    *("whole-period", "similar-names", "no-tenant"),
}
HOST = {"id": "host", "kind": "server", "pool": "p", "cores": 64, "ram_gb": 256, "ssd_gb": 1000}


def study(workloads=None, service="vm", equipment=({},), pool=None, **fields):
    """A year of one pool, by default with one host of 64 cores and 256 GB."""
    if isinstance(workloads, dict):
        count = max(len(each) for each in workloads.values() if isinstance(each, list))
        usual = {"id": [f"w{n}" for n in range(count)], "pool": "p", "vcpu": 4, "ram_gb": 16}
        workloads = pl.DataFrame({**usual, **workloads}, strict=False)
    return rackprint.Study(
        name="Test",
        period="2025",
        sites=[Site(id="s", country="FR", pue=1.5)],
        pools=[Pool(id="p", site="s", service=service, **pool or {})],
        equipment=[Equipment(**{**HOST, "average_power_w": 300, **each}) for each in equipment],
        workloads=workloads,
        **fields,
    )


def assess(study, method="ademe-2023", **settings):
    return rackprint.assess(study, method, plugins=installed_plugins(), **settings)


def warnings(result):
    return [note for note in result.notes if note.code in CODES]


def found(result):
    return [(note.code, note.subjects) for note in warnings(result)]


def test_fuel_entered_twice_is_a_warning():
    both = toy.study(
        flows=[Flow(site="here", kind="fuel", factor="f", quantity_per_year=1)],
        energy=[Energy(site="here", kind="backup", kwh_per_year=1)],
    )
    assert [note.code for note in toy.assess(both).notes] == ["counted-twice"]


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"threads": 10_000, "ram_gb": 4096}, "quota"),
        ({"gpus": 800}, "128 gpus"),
        ({"ram_gb": 524_288}, "in MB"),
        ({"cores": 8, "ram_gb": 16_384}, "in MB"),
        ({"ram_gb": 0.5}, "in TB"),
        ({"cores": 64, "ram_gb": 1.5}, "in TB"),
        ({"ssd_gb": 7.68}, "in TB"),
        ({"hdd_gb": 192, "hdd_count": 24}, "in TB"),
        ({"ssd_gb": 1_920_000, "ssd_count": 2}, "in MB"),
        ({"average_power_w": 0.4}, "average_power_w"),
        ({"lifespan_years": 60}, "lifespan_years"),
        ({"mass_kg": 23_000}, "mass_kg"),
    ],
)
def test_equipment_in_another_unit_is_one_warning(slip, words):
    items = [Equipment(id=name, kind="server", **slip) for name in "ab"]
    (note,) = toy.assess(toy.study(equipment=items)).notes
    assert (note.code, note.subjects) == ("implausible", ("a", "b"))
    assert words in note.message


def test_large_and_small_real_machines_pass():
    items = [
        Equipment(id="large", kind="server", cpus=16, cores=960, threads=1920, ram_gb=32_768),
        Equipment(id="small", kind="server", cores=4, ram_gb=1, ssd_gb=32, average_power_w=4),
        Equipment(id="array", kind="storage", hdd_gb=20e6),
        Equipment(id="switch", kind="network", ram_gb=0.25, ssd_gb=2),
    ]
    assert toy.assess(toy.study(equipment=items)).notes == ()


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({"vcpu": [2, 16], "ram_gb": [8192, 131_072]}, "in MB"),
        ({"vcpu": [0.5, 1], "ram_gb": [512, 512]}, "in MB"),
        ({"vcpu": None, "ram_gb": [2048, 4096]}, "in MB"),
        ({"ram_gb": [0.008, 0.016]}, "TB"),
        ({"vcpu": [500, 250], "ram_gb": 1}, "millicores"),
        ({"vcpu": [4800, 9600]}, "MHz"),
        ({"gpu": [16_384, 40_960]}, "GPU memory"),
        ({"storage_gb": [40_960, 102_400]}, "in MB"),
        ({"storage_gb": [4e10, 1e11]}, "in bytes"),
        ({"storage_gb": [0.04, 0.5]}, "in TB"),
        ({"transfer_gb": [4e10, 1e11]}, "in bytes"),
    ],
)
def test_workloads_in_another_unit_are_one_warning(sizes, words):
    (note,) = warnings(toy.assess(study(sizes, factors=toy.FACTORS)))
    assert (note.code, note.subjects) == ("implausible", ("w0", "w1"))
    assert words in note.message


@pytest.mark.parametrize(
    ("service", "sizes"),
    [
        ("vm", {"storage_gb": [40, 80, 0.5, 60_000, 50_000]}),
        ("paas", {"vcpu": [0.01, 0.1], "ram_gb": [8, 0.001]}),
        ("compute", {"vcpu": [20_000, 1], "ram_gb": [80_000, 1000]}),
        ("storage", {"vcpu": None, "storage_gb": [0.001, 0.002, 2e6]}),
    ],
)
def test_unusual_real_workloads_pass(service, sizes):
    assert found(toy.assess(study(sizes, service, factors=toy.FACTORS))) == []


@pytest.mark.parametrize(
    ("service", "sizes", "words"),
    [
        ("compute", {"vcpu": [640] * 5}, "50 times their pool's processors"),  # 3,200 of 64
        ("compute", {"vcpu": [64] * 3}, "2 times their pool's processors"),
        ("compute", {"vcpu": [64] * 3, "hours": 2920}, None),  # one after another
        ("vm", {"vcpu": [64] * 8}, None),
        ("vm", {"vcpu": [8], "ram_gb": 2, "count": 200}, "20 times their pool's processors"),
        ("vm", {"ram_gb": [128] * 4}, None),
        ("vm", {"ram_gb": [128] * 12}, "5 times their pool's memory"),
        ("storage", {"storage_gb": [4000]}, None),
        ("storage", {"storage_gb": [4000], "storage_copies": 3}, "10 times their pool's storage"),
        # 2 of 560,640 core-hours is 0.00036%.
        ("compute", {"vcpu": [1], "ram_gb": 1, "hours": 2}, "at most 0.0005% of"),
        ("vm", {"vcpu": [0.5], "ram_gb": 1}, "at most 1% of"),
        ("vm", {"vcpu": [0.5], "ram_gb": 64}, None),
    ],
)
def test_demand_is_compared_with_the_pool(service, sizes, words):
    notes = warnings(assess(study(sizes, service)))
    assert [(n.subjects, words in n.message) for n in notes] == [(("p",), True)] * bool(words)


def test_a_pool_is_not_judged_on_what_is_unknown_declared_or_ignored():
    jobs, tiny = {"vcpu": [640] * 5}, {"vcpu": [1], "hours": 2}
    unsized = [{}, {"id": "other", "cores": None, "factor": "server/generic"}]
    assert found(assess(study(jobs, "compute", unsized))) == []
    assert found(assess(study(tiny, pool={"reserved_vcpu": 50}))) == []
    by_size = study(tiny, methods={"digital4better": {"approach": "component"}})
    assert found(assess(by_size, "digital4better")) == []


def test_spares_add_no_capacity():
    hosts = [{}, {"id": "spares", "count": 9, "spare": True}]
    assert found(assess(study({"vcpu": [320]}, "compute", hosts))) == [("pool-exceeded", ("p",))]


@pytest.mark.parametrize(
    ("first", "records", "warned"),
    [
        ({"average_power_w": 150_000}, 20, True),
        ({"count": 2019}, 20, True),
        ({"count": 300}, 20, False),
        ({"average_power_w": 150_000}, 19, False),
        ({"average_power_w": 5000}, 20, False),
    ],
)
def test_one_equipment_record_makes_most_of_the_total(first, records, warned):
    hosts = [first, *({"id": f"h{n}"} for n in range(1, records))]
    assert found(assess(study(equipment=hosts))) == [("dominant-record", ("host",))] * warned


@pytest.mark.parametrize(
    ("count", "others", "warned"), [(101, 99, True), (98, 99, False), (500, 98, False)]
)
def test_one_workload_makes_most_of_the_total(count, others, warned):
    vms = study({"count": [1] * others + [count]}, equipment=())
    assert found(assess(vms, "digital4better")) == [("dominant-record", (f"w{others}",))] * warned


@pytest.mark.parametrize(
    ("count_of", "warned"),
    [
        (lambda ledger, item: Quantity.given(item, "count"), True),
        (lambda ledger, item: ledger.estate.count(item), False),
        (lambda ledger, item: 1, False),  # the method ignores equipment
    ],
)
def test_equipment_counted_for_the_whole_period(count_of, warned):
    def method(ledger):
        thing = ledger.factors.get("thing/pool", "item")
        lines = [Line(2 * count_of(ledger, item), thing) for item in ledger.study.equipment]
        ledger.total(Account("all", [Line(1, Account("equipment", lines))]))

    hosts = [{"in_service_since": dt.date(2025, 7, 1)}, {"id": "old"}]
    result = toy.assess(study(equipment=hosts, factors=toy.FACTORS), method)
    assert found(result) == [("whole-period", ("host",))] * warned


@pytest.mark.parametrize(
    ("names", "similar"),
    [
        (["Acme", "ACME"], True),
        (["Société Générale", "societe  generale"], True),
        (["Big Co", "BigCo"], True),
        (["Straße", "STRASSE"], True),
        (["Acme Ltd", "Acme Ltd."], True),
        (["1.5", "15"], False),
        (["Acme 1", "Acme 2"], False),
        (["ガス", "カス"], False),
    ],
)
def test_customers_spelt_in_two_ways(names, similar):
    expected = [("similar-names", tuple(sorted(names)))] * similar
    assert found(assess(study({"tenant": [*names, "Other"]}))) == expected
    hosts = [{}, {"id": "own", "pool": None, "tenant": names[1]}]
    assert found(assess(study({"tenant": names[:1]}, equipment=hosts))) == expected


def test_workloads_with_no_customer_when_others_have_one():
    (note,) = warnings(assess(study({"tenant": ["Acme", *[None] * 250], "ram_gb": 1})))
    assert (note.code, note.count, note.subjects[0]) == ("no-tenant", 250, "w1")
    assert found(assess(study({"vcpu": [2, 4]}))) == []


def test_a_statement_holds_no_neighbours_name_or_figure():
    def notes(neighbours_memory):
        vms = {
            "id": ["mine", "birch-db", "birch-web", "stray"],
            "tenant": ["Acme", "Birch", "BIRCH", None],
            "ram_gb": [16, neighbours_memory, 16, 16],
        }
        hosts = [{}, {"id": "birch-box", "pool": None, "tenant": "Birch", "ram_gb": 777_777}]
        result = assess(study(vms, equipment=hosts))
        assert len(warnings(result)) == 5
        assert ("similar-names", ("Birch",)) in found(result.for_tenant("Birch"))
        statement = result.for_tenant("Acme")
        assert "birch" not in statement.to_json().lower()
        return warnings(statement)

    kept = notes(6000)
    assert [(note.code, note.subjects) for note in kept] == [
        ("implausible", ()),
        ("pool-exceeded", ("p",)),
        ("no-tenant", ()),
    ]
    assert notes(12_000) == kept


@attrs.frozen
class OnDisk:
    """A partition that gives only the columns asked for, and records each request."""

    frame: pl.DataFrame
    loads: list = attrs.Factory(list)

    @property
    def columns(self):
        return tuple(self.frame.columns)

    def load(self, only=None):
        only = only or self.columns
        self.loads.append(set(only))
        return Table(self.frame.select(name for name in self.columns if name in only))


class Pickling(ThreadPoolExecutor):
    def submit(self, *task):
        return super().submit(*pickle.loads(pickle.dumps(task)))


def test_partitions_are_checked_together_on_any_executor():
    jobs = pl.DataFrame({"id": [f"j{n}" for n in range(60)], "pool": "p", "vcpu": 1, "ram_gb": 1})
    named = (jobs.with_columns(tenant=pl.lit(name, pl.Categorical)) for name in ("Acme", "ACME"))
    parts = Workloads((*map(OnDisk, named), OnDisk(jobs.head(0)), OnDisk(jobs.head(9))))
    with Pickling() as executor:  # 129 cores of 64
        notes = warnings(assess(study(parts, "compute"), executor=executor))
    assert [(note.code, note.count) for note in notes] == [
        ("pool-exceeded", 1),
        ("similar-names", 2),
        ("no-tenant", 9),
    ]


def test_the_workloads_are_not_read_again_for_the_checks():
    part = OnDisk(pl.DataFrame({"id": ["a"], "pool": "a", "vcpu": 1, "ram_gb": 1, "colour": "red"}))
    vms = toy.study(Workloads((part,)))
    toy.assess(vms, lambda ledger: ledger.total(Account("nothing")))
    assert part.loads == []
    toy.assess(vms)
    assert len(part.loads) == 2
    assert "colour" not in part.loads[-1]


@pytest.mark.parametrize("name", installed_plugins().methods)
def test_the_examples_draw_no_warning(name):
    for path in (installed_plugins().methods[name].example, HOSTING / "study.toml"):
        assert found(assess(rackprint.load(path), name)) == []


def test_the_demo_draws_no_warning(tmp_path):
    assert found(assess(rackprint.load(write_demo(tmp_path)))) == []


@pytest.mark.parametrize(
    ("per_kwh", "per_server", "odd"),
    [(0.052, 1500, []), (52, 1500, ["mine"]), (1.9, 1.5, ["r100"]), (0.052, 1.5e6, ["r100"])],
)
def test_factors_in_grams_or_tonnes(per_kwh, per_server, odd):
    factors = {
        "mine": rackprint.Factor(per="kWh", source="invented", use={"gwp": per_kwh}),
        "r100": rackprint.Factor(per="item", source="invented", manufacturing={"gwp": per_server}),
    }
    given = study(equipment=[{"factor": "r100"}], factors=factors)
    result = assess(attrs.evolve(given, sites=[Site(id="s", grid_factor="mine", pue=1.5)]))
    assert [name.rpartition(":")[2] for _, names in found(result) for name in names] == odd
