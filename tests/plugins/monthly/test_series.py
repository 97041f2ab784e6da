import datetime as dt
import json
import math

import attrs
import polars as pl
import pytest

import rackprint
import rackprint_analysis
from rackprint.method import Account, Line
from support import HOSTING
from support import toy_method as toy

DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
SIZE = {"pool": "vms", "vcpu": 1, "ram_gb": 1}
# Acme is alone until July. A host of 100 W costs 1 kg a day to make and 3.6 kg a day to run.
VMS = [
    {"id": "a", "tenant": "Acme", **SIZE},
    {"id": "b", "tenant": "Birch", "start": "2025-07-01", **SIZE},
]


def server(footprint):
    return footprint.parts["gwp"]["server"]


@pytest.fixture
def year(study):
    return rackprint.assess(study(workloads=VMS), every="month")


def test_each_month_is_assessed_alone(year):
    assert [step.period for step in year.series] == [f"2025-{n:02}" for n in range(1, 13)]
    assert [server(step.total) for step in year.series] == pytest.approx([3.4 * d for d in DAYS])
    assert server(year.footprint("tenant", "Acme")) == pytest.approx(3.4 * (181 + 184 / 2))
    assert server(year.footprint("tenant", "Birch")) == pytest.approx(3.4 * 184 / 2)
    assert year.rows.group_by("id").len().sort("id").rows() == [("a", 12), ("b", 6)]
    assert year.rows["period"][0] == "2025-01"


@pytest.mark.parametrize("method", ["ademe-2023", "ademe-2025", "digital4better"])
def test_a_year_is_the_sum_of_its_months_for_every_tenant(method):
    result = rackprint.assess(
        rackprint.load(HOSTING / "study.toml", period="2025"), method, every="month"
    )
    tenants = [each for each in result.footprints if each.kind == "tenant"]
    assert len(tenants) > 1
    for whole in [result.total, *tenants]:
        steps = [
            f for s in result.series for f in (s.total, *s.footprints) if f.subject == whole.subject
        ]
        for key in result.indicators:
            assert math.fsum(f.total(key) or 0 for f in steps) == pytest.approx(
                whole.total(key) or 0
            )
    by_tenant = dict(result.by("tenant").drop_nulls("tenant").select("tenant", "gwp").rows())
    assert by_tenant == pytest.approx({each.subject: each.total() for each in tenants})


def test_a_step_equals_a_run_for_its_period(study):
    whole = study(workloads=VMS)
    (third,) = [s for s in rackprint.assess(whole, every="quarter").series if s.period == "2025-Q3"]
    alone = rackprint.assess(attrs.evolve(whole, period="2025-Q3"))
    assert third.total.total() == pytest.approx(alone.total.total())
    assert third.footprints[1].total() == pytest.approx(alone.footprint("tenant", "Birch").total())


def test_a_period_that_starts_within_a_month_has_short_steps(study):
    result = rackprint.assess(study(period="2025-01-20/2025-03-04"), every="month")
    names = ["2025-01-20/2025-01-31", "2025-02", "2025-03-01/2025-03-04"]
    assert [step.period for step in result.series] == names


@pytest.mark.parametrize(
    ("dates", "by_quarter"),
    [({}, [90, 91, 92, 92]), ({"start": "2025-03-22", "end": "2025-04-11"}, [182.5, 182.5, 0, 0])],
)
def test_hours_and_traffic_are_divided_among_the_steps(study, dates, by_quarter):
    rows = [{"id": "a", "hours": 365, "transfer_gb": 365, **SIZE, **dates}]
    result = rackprint.assess(study(workloads=rows), every="quarter")
    frames = [part.load().frame for part in result.trace.study.workloads.partitions]
    for column in ("hours", "transfer_gb"):
        assert [frame[column].sum() for frame in frames] == pytest.approx(by_quarter)


def test_monthly_readings_shape_the_series_and_a_missing_month_takes_their_mean(study):
    months = [("2025-01", 100), ("2025-03", 300)]
    readings = [{"equipment": "a", "period": month, "power_w": watts} for month, watts in months]
    result = rackprint.assess(study(period="2025-Q1", readings=readings), every="month")
    use = [step.total.impacts["gwp"]["use"] for step in result.series]
    assert use == pytest.approx([744 * 0.15, 672 * 0.3, 744 * 0.45])
    assert result.metering.covered_share == pytest.approx(62 / 90)


def test_equipment_counts_only_in_its_months(study, host):
    hosts = [host("a", 100), host("b", 100, in_service_until=dt.date(2025, 2, 14))]
    result = rackprint.assess(study(hosts, period="2025-Q1"), every="month")
    assert [server(step.total) / 3.4 for step in result.series] == pytest.approx([62, 42, 31])
    assert "not-in-service" not in {note.code for note in result.notes}


def test_a_functional_unit_is_its_summed_impact_over_its_summed_units():
    def assess(ledger):
        thing = Account("thing", [Line(1, ledger.factors.get("thing/pool"))])
        units = ledger.study.period.first_day.month
        ledger.footprint(
            "unit", "a", "request", Account("one", [Line(1 / units, thing)]), units=units
        )
        ledger.footprint("vague", "a", "request", thing)
        ledger.total(thing)

    result = toy.assess(toy.study(period="2025-Q1"), assess, every="month")
    assert result.footprint("unit", "a").total() == pytest.approx(3 * 1110 / (1 + 2 + 3))
    (note,) = [note for note in result.notes if note.code == "units-unknown"]
    assert "for vague," in note.message


def test_a_method_that_gives_only_a_year_says_so(study):
    site = rackprint.Site(id="paris", country="FR", electricity_kwh_per_year=1e6)
    whole, stepped = (
        rackprint.assess(study(sites=[site]), "etsi-oeu020", every=e) for e in (None, "month")
    )
    assert stepped.series == ()
    assert stepped.total.total() == whole.total.total()
    assert "yearly-only" in {note.code for note in stepped.notes}


def test_a_statement_has_its_own_series_and_nobody_elses(year):
    statement = year.for_tenant("Birch")
    months = [step.total.parts["gwp"].get("server", 0) for step in statement.series]
    assert months == pytest.approx([0] * 6 + [1.7 * days for days in DAYS[6:]])
    assert statement.rows["gwp"].sum() == pytest.approx(statement.total.total())
    assert "Acme" not in statement.to_json()


def test_a_series_is_saved_and_opened_whole(year, tmp_path):
    year.write(tmp_path / "year.json", tmp_path / "rows.parquet")
    assert rackprint.load_result(tmp_path / "year.json").to_json() == year.to_json()
    assert len(json.loads(year.to_json())["series"]) == 12
    assert pl.read_parquet(tmp_path / "rows.parquet").equals(year.rows)


def test_sums_by_step(year):
    assert year.by("period")["gwp"].to_list() == pytest.approx(
        [s.total.total() for s in year.series]
    )


@pytest.mark.parametrize("subject", ["b", "Birch", "period:2025-03", "paris", "in-total:a"])
def test_a_series_can_be_explained(year, subject):
    expected = {
        "b": year.footprint("tenant", "Birch").total(),
        "Birch": year.footprint("tenant", "Birch").total(),
        "period:2025-03": year.series[2].total.total(),
        "paris": year.total.total(),
        "in-total:a": 3.4 * 365,
    }
    explanation = rackprint_analysis.explain(year, subject)
    assert explanation.tree.value == pytest.approx(expected[subject])


def test_an_uncertain_input_is_drawn_once_for_all_months(study):
    whole = study(workloads=VMS[:1])
    results = (rackprint.assess(whole, every=every) for every in (None, "month"))
    once, stepped = (rackprint_analysis.uncertainty(r, draws=300).uncertainty for r in results)
    ends = [(each.intervals[0].low, each.intervals[0].high) for each in (once, stepped)]
    assert ends[1] == pytest.approx(ends[0], rel=0.02)


@pytest.mark.parametrize("low", [1, 2, 3])
@pytest.mark.parametrize("pue", [1.5, None])
def test_a_problem_in_one_month_names_it_and_its_bill(study, tmp_path, low, pue):
    """The host of 100 W draws about 70 kWh a month. Loads are in a file of their own."""
    tables = {
        f"bill-{n}.csv": f"site,period,kwh\nparis,2025-0{n},{9 if n == low else 999}\n"
        for n in (1, 2, 3)
    }
    tables["loads.csv"] = "site,period,cpu_load\nparis,2025-Q1,0.3\n"
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    readings = tuple(study(readings=tmp_path / name).readings[0] for name in tables)
    quarter = study(period="2025-Q1", site={"pue": pue}, readings=readings)
    with pytest.raises(rackprint.InputError) as caught:
        rackprint.assess(quarter, every="month")
    (problem,) = caught.value.problems
    assert problem.message.startswith(f"In 2025-0{low}: The equipment draws")
    assert (problem.file, problem.row) == (str(tmp_path / f"bill-{low}.csv"), 2)


def test_a_problem_of_every_month_names_none(study):
    with pytest.raises(rackprint.InputError) as caught:
        rackprint.assess(study(site={"it_average_kw": 0.01}), every="month")
    assert caught.value.problems[0].message.startswith("The equipment draws")
