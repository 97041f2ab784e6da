"""What people expect of `load`, `Study` and `Result` when they call them from Python."""

import attrs
import numpy as np
import pandas as pd
import polars as pl
import pytest

import rackprint
from rackprint import Equipment, Factor, InputError, Pool, Site
from rackprint.method import Account, Line
from support import HOSTING
from support import toy_method as toy

# Each host draws 876 kWh in the year, at 1 kg each, and costs nothing to make.
FACTORS = {
    "electricity/one": Factor(per="kWh", source="invented", use={"gwp": 1}),
    "server/free": Factor(per="item", source="invented", manufacturing={"gwp": 0}),
}
HOST = {"kind": "server", "factor": "server/free", "average_power_w": 100}
VMS = {
    "id": ["a", "b", "c", "d"],
    "pool": ["red", "red", "blue", "blue"],
    "tenant": ["acme", "zeta", "acme", None],
    "vcpu": [1.0, 3.0, 1.0, 1.0],
}


def study(workloads=VMS, **fields):
    return rackprint.Study(
        name="Two pools",
        period="2025",
        sites=[Site(id="paris", grid_factor="electricity/one", pue=1)],
        pools=[Pool(id=name, site="paris", service="vm") for name in ("red", "blue")],
        equipment=[
            Equipment(id="red-1", pool="red", **HOST),
            Equipment(id="blue-1", pool="blue", **HOST),
            Equipment(id="own", tenant="acme", **HOST),
        ],
        **{"workloads": workloads, "factors": FACTORS} | fields,
    )


def kwh(table):
    return {row[:2]: round(row[-1], 6) for row in table.rows()}


def test_sums_by_several_labels():
    table = rackprint.assess(study()).by(["tenant", "pool"])
    assert list(kwh(table).items()) == [
        (("acme", "blue"), 438),
        (("acme", "red"), 219),
        (("acme", None), 876),
        (("zeta", "red"), 657),
        ((None, "blue"), 438),
    ]


def test_sums_by_a_label_and_the_step():
    found = kwh(rackprint.assess(study(every="quarter")).by(("period", "tenant")))
    assert len(found) == 4 * 3
    assert found["2025-Q1", "zeta"] == pytest.approx(0.075 * 24 * 90)
    assert found["2025-Q4", "acme"] == pytest.approx(0.175 * 24 * 92)


def test_a_list_of_one_label_is_that_label():
    result = rackprint.assess(study())
    assert result.by(["tenant"]).equals(result.by("tenant"))


@pytest.mark.parametrize("labels", [["tenant", "tenat"], [], None, 3])
def test_other_labels_are_refused(labels):
    with pytest.raises(InputError, match="No workload has the label"):
        rackprint.assess(study()).by(labels)


def test_one_footprint_is_the_same_as_among_all():
    alone, together = (rackprint.assess(rackprint.load(HOSTING / "study.toml")) for _ in range(2))
    for each in together.footprints:
        found = alone.footprint(each.name, each.subject)
        assert (found.kind, found.total()) == (each.kind, pytest.approx(each.total(), rel=1e-12))


def test_load_takes_a_list_of_paths():
    assert rackprint.load([HOSTING / "study.toml"]).name == "Hosting case"
    assert rackprint.load(HOSTING.glob("study.toml")).name == "Hosting case"


@pytest.mark.parametrize("given", [[], None, 3, VMS, pl.DataFrame(VMS), [[HOSTING]]])
def test_load_refuses_what_is_no_path(given):
    with pytest.raises(InputError, match="Give the path of a file"):
        rackprint.load(given)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, dict])
def test_a_study_does_not_change_with_the_callers_table(kind):
    table = kind(VMS | {"vcpu": np.array(VMS["vcpu"])})
    made = study(table)
    if kind is dict:
        table["vcpu"][0] = 99
    else:
        (table.loc if kind is pd.DataFrame else table)[0, "vcpu"] = 99
    assert rackprint.assess(made).rows["electricity_kwh"][0] == pytest.approx(219)


def test_a_study_does_not_change_with_the_callers_dicts():
    factors, methods = dict(FACTORS), {"ademe-2023": {}}
    made = study(factors=factors, methods=methods)
    factors["electricity/one"] = attrs.evolve(FACTORS["electricity/one"], use={"gwp": 2})
    methods["ademe-2023"]["unknown"] = True
    assert (made.factors, made.methods) == (FACTORS, {"ademe-2023": {}})


def test_an_open_file_is_no_list_of_paths():
    with (HOSTING / "study.toml").open() as file, pytest.raises(InputError, match="not a path"):
        rackprint.load(file)


def test_write_takes_a_list_of_paths(tmp_path):
    rackprint.assess(study()).write([tmp_path / "a.json", tmp_path / "b.csv"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "b.csv"]


@pytest.mark.parametrize("given", [{"format": 1}, '{\n  "format": 1\n}', None])
def test_load_result_refuses_what_is_no_path(given):
    with pytest.raises(InputError, match="Give the path of a file"):
        rackprint.load_result(given)


def test_a_list_is_not_taken_for_plugins():
    with pytest.raises(rackprint.PluginError, match=r"rackprint\.Plugins"):
        rackprint.assess(study(), plugins=[rackprint])


def test_a_line_with_a_mistyped_indicator_is_an_error():
    def total(indicators):
        line = Line(2, FACTORS["electricity/one"], indicators=indicators)
        result = toy.assess(toy.study(), lambda ledger: ledger.total(Account("all", [line])))
        return result.total.total("gwp")

    assert (total(("gwp", "wu")), total("gwp"), total(("wu",))) == (2, 2, 0)
    with pytest.raises(rackprint.PluginError, match="unknown indicator 'gpw'"):
        total(("gpw",))


def test_sums_by_the_step_keep_workloads_that_have_a_period_column_of_their_own():
    labelled = study(VMS | {"period": ["w", "x", "y", "z"]}, every="quarter")
    found = kwh(rackprint.assess(labelled).by(["period", "tenant"]))
    assert found["2025-Q1", "acme"] == pytest.approx(0.175 * 24 * 90)


def test_sums_by_the_step_are_in_the_order_of_time():
    partial = attrs.evolve(study(every="quarter"), period="2025-02-15/2025-11-14")
    steps = ["2025-02-15/2025-03-31", "2025-Q2", "2025-Q3", "2025-10-01/2025-11-14"]
    result = rackprint.assess(partial)
    assert result.by("period")["period"].to_list() == steps
    assert result.by(["period", "tenant"])["period"].unique(maintain_order=True).to_list() == steps
    assert result.by(["tenant", "period"]).filter(tenant="acme")["period"].to_list() == steps
