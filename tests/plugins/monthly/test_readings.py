import datetime as dt
import itertools

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rackprint
from rackprint import InputError

YEAR = 8760


def kwh(result):
    return result.total.impacts["gwp"]["use"]


def power(result, id):
    return next(item.average_power_w for item in result.trace.study.equipment if item.id == id)


def subjects(result, code):
    return [name for note in result.notes if note.code == code for name in note.subjects]


@pytest.mark.parametrize(
    "readings",
    [
        [{"period": "2025", "power_w": 200}],
        [{"period": "2025", "kwh": 1752}],
        [{"start": "2025-01-01", "end": "2026-01-01", "kwh": 1752}],
        [{"start": "2024-01-02", "end": "2026-01-01", "kwh": 3504}],  # half is in the period
        [{"start": "2025-01-01", "meter_kwh": 500}, {"start": "2026-01-01", "meter_kwh": 2252}],
        [{"period": "2025", "kwh": 1752}, {"period": "2025", "power_w": 200}],
        [{"period": "2025", "power_w": 200}, {"period": "2025-03", "kwh": 148.8}],
    ],
)
def test_a_reading_wins_over_the_stated_power(study, readings):
    result = rackprint.assess(study(readings=[{"equipment": "a", **row} for row in readings]))
    assert kwh(result) == pytest.approx(1752 * 1.5)
    assert result.metering.covered_share == pytest.approx(1)
    assert result.metering.measured_share == pytest.approx(1 / 1.5)


def test_a_reading_is_of_all_the_items_of_a_record(study, host):
    readings = [{"equipment": "a", "period": "2025", "power_w": 1000}]
    result = rackprint.assess(study([host("a", count=4)], readings=readings))
    assert power(result, "a") == 250
    assert result.data_quality.origin["primary"] > 0.5


def test_uncovered_time_takes_the_mean_of_the_readings(study):
    months = [("2025-01", 100), ("2025-02", 300)]
    readings = [{"equipment": "a", "period": month, "power_w": watts} for month, watts in months]
    result = rackprint.assess(study(readings=readings))
    assert power(result, "a") == pytest.approx((31 * 100 + 28 * 300) / 59)
    assert result.metering.covered_share == pytest.approx(59 / 365)
    assert subjects(result, "reading-gap") == ["a"]


def test_samples_hold_until_the_next_but_not_across_a_gap(study):
    times = {0: 100, 1: 200, 2: 300, 10: 400}
    rows = [{"start": dt.datetime(2025, 1, 1, hour), "power_w": w} for hour, w in times.items()]
    readings = [{"equipment": "a", **row} for row in rows]
    result = rackprint.assess(study(period="2025-01-01", readings=readings))
    assert power(result, "a") == pytest.approx(250)
    assert result.metering.covered_share == pytest.approx(4 / 24)


def test_readings_of_another_year_are_not_used(study):
    result = rackprint.assess(study(readings=[{"equipment": "a", "period": "2024", "kwh": 9}]))
    assert kwh(result) == pytest.approx(876 * 1.5)
    assert subjects(result, "outside-period") == ["a"]


def test_the_energy_of_a_host_installed_during_a_reading_is_all_counted(study, host):
    new = host("a", in_service_since=dt.date(2025, 12, 22))
    result = rackprint.assess(
        study([new], readings=[{"equipment": "a", "period": "2025-12", "kwh": 48}])
    )
    assert power(result, "a") == pytest.approx(48_000 / 240)


def test_a_load_reaches_the_hosts_of_its_pool(study, host):
    readings = [
        {"pool": "vms", "period": "2025", "cpu_load": 0.2},
        {"equipment": "b", "period": "2025", "cpu_load": 0.7},
    ]
    result = rackprint.assess(study([host("a", 100), host("b", 100)], readings=readings))
    assert [item.cpu_load for item in result.trace.study.equipment] == pytest.approx([0.2, 0.7])


@pytest.mark.parametrize("subject", [{"pool": "vms"}, {"rack": "r1"}])
def test_a_shared_meter_is_divided_among_the_hosts_with_no_reading(study, host, subject):
    hosts = [host("a", 100, rack="r1"), host("b", 100, rack="r1"), host("c", 300, rack="r1")]
    readings = [
        {**subject, "period": "2025", "power_w": 1000},
        {"equipment": "a", "period": "2025", "power_w": 200},
    ]
    result = rackprint.assess(study(hosts, readings=readings))
    assert [power(result, id) for id in "abc"] == pytest.approx([200, 200, 600])
    assert result.metering.measured_share == pytest.approx(1 / 1.5)


def test_an_estimate_gives_way_to_a_shared_meter_before_a_stated_power(study, host):
    hosts = [host("a", 100), host("b", cores=32, ram_gb=256)]
    readings = [{"pool": "vms", "period": "2025", "power_w": 550}]
    result = rackprint.assess(study(hosts, readings=readings))
    assert [power(result, id) for id in "ab"] == pytest.approx([100, 450])


def test_a_bill_and_an_it_meter_give_the_pue(study):
    readings = [
        {"site": "paris", "period": "2025", "kwh": 1.2 * 876},
        {"site": "paris", "period": "2025", "kwh": 876, "covers": "it"},
    ]
    result = rackprint.assess(study(readings=readings))
    assert result.trace.study.sites[0].pue == pytest.approx(1.2)
    assert kwh(result) == pytest.approx(1.2 * 876)


@pytest.mark.parametrize("stated", [False, True])
def test_the_part_of_a_bill_that_is_not_counted_is_shown(study, stated):
    bill = {"readings": [{"site": "paris", "period": "2025", "kwh": 6000}]}
    result = rackprint.assess(
        study(**{"site": {"electricity_kwh_per_year": 6000}} if stated else bill)
    )
    (meter,) = result.metering.sites
    # The cooling of the whole site, and the one host that is listed.
    assert (meter.metered_kwh, meter.counted_kwh) == pytest.approx((6000, 2000 + 876))
    assert kwh(result) == pytest.approx(2876)
    assert subjects(result, "meter-not-counted") == ["paris"]


@pytest.mark.parametrize("bill", [3000, 30_000])
def test_estimates_are_scaled_to_the_bill_and_measurements_are_not(study, host, bill):
    hosts = [host("a", tenant="Acme", pool=None), host("b", cores=32, ram_gb=256)]
    readings = [
        {"site": "paris", "period": "2025", "kwh": bill},
        {"equipment": "a", "period": "2025", "power_w": 100},
    ]
    result = rackprint.assess(study(hosts, {"all_equipment_listed": True}, readings=readings))
    assert kwh(result) == pytest.approx(bill)
    assert result.footprint("tenant", "Acme").impacts["gwp"]["use"] == pytest.approx(876 * 1.5)
    assert subjects(result, "meter-not-counted") == []
    assert result.for_tenant("Acme").metering is None


def test_a_bill_that_feeds_only_measured_hosts_gives_the_pue(study):
    site = {"all_equipment_listed": True, "pue": None}
    result = rackprint.assess(
        study(site=site, readings=[{"site": "paris", "period": "2025", "kwh": 1000}])
    )
    assert kwh(result) == pytest.approx(1000)
    assert not any("PUE" in note.message for note in result.notes if note.code == "default-used")


def test_a_method_for_a_year_uses_the_bills(study):
    readings = [{"site": "paris", "period": "2025-Q1", "kwh": 90_000}]
    site = {"country": "FR", "grid_factor": None}
    metered = study(readings=readings, sites=[rackprint.Site(id="paris", **site)])
    stated = study(sites=[rackprint.Site(id="paris", electricity_kwh_per_year=365_000, **site)])
    found, expected = (rackprint.assess(each, "etsi-oeu020") for each in (metered, stated))
    assert found.total.total() == pytest.approx(expected.total.total())
    assert found.metering.measured_share == pytest.approx(90 / 365)


def test_hosts_are_matched_without_their_domain_and_strangers_are_listed(study, host):
    readings = [
        {"equipment": name, "period": "2025", "power_w": 50}
        for name in ("ESX-1", "esx-2.lyon.example", "other")
    ]
    hosts = [host("esx-1.paris.example", 100), host("esx-2.paris.example", 100)]
    result = rackprint.assess(study(hosts, readings=readings))
    assert [item.average_power_w for item in result.trace.study.equipment] == [50, 100]
    assert subjects(result, "reading-unmatched") == ["esx-2.lyon.example", "other"]


def test_bills_that_end_on_their_last_day_are_pointed_out(study):
    spans = [("2025-01-01", "2025-01-31"), ("2025-02-01", "2025-02-28")]
    readings = [{"equipment": "a", "start": a, "end": b, "kwh": 70} for a, b in spans]
    assert subjects(rackprint.assess(study(readings=readings)), "reading-day-short") == ["a"]


A = {"equipment": "a"}


@pytest.mark.parametrize(
    ("readings", "row", "words"),
    [
        ([{"period": "2025", "kwh": 1}], 1, "no subject"),
        ([{**A, "site": "paris", "period": "2025", "kwh": 1}], 1, "or several"),
        ([{**A, "kwh": 1}], 1, "no time"),
        ([{**A, "period": "March", "kwh": 1}], 1, "not a period"),
        ([{**A, "start": "2025-01-01", "kwh": 1}], 1, "covers no time"),
        ([{**A, "start": "2025-02-01", "end": "2025-01-01", "kwh": 1}], 1, "not after"),
        ([{**A, "period": "2025", "kwh": 1, "power_w": 1}], 1, "more than one"),
        ([{**A, "period": "2025"}], None, "No reading has a value"),
        ([{"site": "pariss", "period": "2025", "kwh": 1}], 1, "Did you mean 'paris'"),
        ([{"equipment": "zz", "period": "2025", "kwh": 1}], 1, "no equipment 'zz'"),
        ([{**A, "period": "2025-01", "kwh": k} for k in (50, 60)], 2, "same time"),
        (
            [{**A, "period": p, "power_w": w} for p, w in (("2025", 90), ("2025-05", 99))],
            1,
            "same time",
        ),
        (
            [{**A, "start": f"2025-0{m}-01", "meter_kwh": k} for m, k in ((1, 9), (2, 3))],
            2,
            "falls",
        ),
        ([{"site": "paris", "period": "2025", "kwh": 0}], 1, "0 kWh"),
        (
            [
                {"pool": "vms", "period": "2025", "power_w": 50},
                {**A, "period": "2025", "power_w": 90},
            ],
            1,
            "those of its equipment give 90 W",
        ),
    ],
)
def test_a_wrong_reading_is_named(study, readings, row, words):
    with pytest.raises(InputError, match=words) as raised:
        rackprint.assess(study(readings=readings))
    assert raised.value.problems[0].row == row


@settings(derandomize=True, max_examples=20, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.integers(-200, YEAR + 200), min_size=2, max_size=30, unique=True), st.randoms())
def test_the_mean_matches_an_hour_by_hour_sum(study, hours, random):
    edges = sorted(hours)
    spans = [(a, b, random.randrange(50, 500)) for a, b in itertools.pairwise(edges)]
    spans = [span for span in spans if random.random() < 0.8] or spans
    by_hour = [w for a, b, w in spans for hour in range(a, b) if 0 <= hour < YEAR]
    random.shuffle(spans)
    first = dt.datetime(2025, 1, 1)
    rows = [
        ("a", first + dt.timedelta(hours=a), first + dt.timedelta(hours=b), w) for a, b, w in spans
    ]
    readings = pl.DataFrame(rows, ["equipment", "start", "end", "power_w"], orient="row")
    result = rackprint.assess(study(readings=readings))
    assert power(result, "a") == pytest.approx(sum(by_hour) / len(by_hour) if by_hour else 100)


@pytest.mark.parametrize(
    ("second", "warns"),
    [
        ({"period": "2025-01", "power_w": 151}, True),
        ({"period": "2025-01", "power_w": 150}, True),
        ({"period": "2025-Q1", "power_w": 150}, False),
        ({"period": "2025-01", "cpu_load": 0.2}, False),
    ],
)
def test_two_balanced_feeds_are_not_halved_in_silence(study, second, warns):
    first = {"equipment": "a", "period": "2025-01", "power_w": 150}
    result = rackprint.assess(study(readings=[first, {"equipment": "a", **second}]))
    subjects = [note.subjects for note in result.notes if note.code == "reading-repeated"]
    assert subjects == [("a",)] * warns
