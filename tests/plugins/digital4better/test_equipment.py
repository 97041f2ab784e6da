import datetime as dt

import pytest
from pytest import approx

from rackprint import Equipment, InputError, Site

SITES = [Site(id=name, grid_factor="electricity/one", pue=1.5) for name in ("ours", "cloud")]
LAPTOPS = {"id": "laptops", "count": 10, "hours": 876, "average_power_w": 20, "country": "DE"}


def server(**fields):
    usual = {"id": "host", "kind": "server", "average_power_w": 1000, "lifespan_years": 4}
    return Equipment(**usual | fields)


@pytest.mark.parametrize(("period", "hours"), [("2025", 8760), ("2024", 8784)])
def test_a_year_bears_a_year_of_life_and_its_hours_of_power(assess, footprint, period, hours):
    item = server(site="ours", factor="server/ours", count=2, tenant="acme")
    result = assess(equipment=[item], sites=SITES, period=period)
    impacts = footprint(result, "equipment", "host").impacts["gwp"]
    assert (impacts["manufacturing"], impacts["use"]) == approx((50, 2 * hours * 1.5))
    assert result.by("tenant")["gwp"].to_list() == approx([50 + 3 * hours])
    assert result.metrics[0].value == approx(3 * hours)


@pytest.mark.parametrize(
    ("fields", "whole_life"),
    [
        ({"brand": "ACME", "model": "Big Box (2)", "factor": "server/ours"}, 100),
        ({"brand": "ACME", "model": "Big Box (2)"}, 730),
        ({"brand": "ACME", "model": "Big Box 2+"}, 3660),
        ({"brand": "Acme Inc.", "model": "Acme Big Box 2"}, 730),
        ({"model": "Acme Big Box 2"}, 730),
        ({"model": "ours"}, 3660),
        ({"brand": "ACME", "model": "Small Box", "cores": 8, "ram_gb": 64}, 3660),
        ({}, 3660),
        # A case, a board, assembly, and two supplies of 2.99 kg.
        ({"kind": "network"}, 150 + 66.1 + 6.68 + 2 * 2.99 * 24.3),
    ],
)
def test_the_factor_is_the_users_then_the_makers_then_generic(assess, said, fields, whole_life):
    result = assess(equipment=[server(spare=True, **fields)])
    assert result.total.total() == approx(whole_life / 4)
    assert bool(said(result, "no factor from its maker")) == (whole_life == 3660)


def test_equipment_counts_for_its_days_in_service(assess):
    item = server(site="ours", factor="server/ours", in_service_since=dt.date(2025, 12, 1))
    impacts = assess(equipment=[item], sites=SITES).total.impacts["gwp"]
    assert (impacts["manufacturing"], impacts["use"]) == approx((25 * 31 / 365, 31 * 24 * 1.5))


def test_a_factor_that_holds_use_is_flagged_and_an_unknown_one_refused(assess, said):
    assert said(assess(equipment=[server(factor="server/whole")]), "Use is counted twice")
    with pytest.raises(InputError, match="Did you mean 'server/ours'"):
        assess(equipment=[server(factor="server/our")])


def test_a_server_can_ask_for_its_components(assess):
    sizes = {"cpus": 2, "cores": 48, "ram_gb": 384, "ssd_gb": 400}
    result = assess(equipment=[server(spare=True, factor="components", **sizes)])
    assert result.total.total() == approx(967.9 / 4, rel=1e-3)


@pytest.mark.parametrize(
    ("approach", "total"), [("component", 1.5), ("equipment", 25), ("system", 5)]
)
def test_hosts_and_their_guests_count_once(assess, said, approach, total):
    result = assess(
        {"site": "ours", "transfer_gb": 1000, "storage_gb": float(approach == "system")},
        equipment=[server(site="ours", factor="server/ours", spare=True)],
        sites=SITES,
        approach=approach,
        storage_factor="storage/ours",
    )
    assert result.total.total() == approx(total)
    assert said(result, "left out")
    assert bool(said(result, "option has no effect")) == (approach != "system")


def test_a_site_without_workloads_counts_its_equipment(assess, footprint, said):
    item = server(site="ours", factor="server/ours", spare=True)
    result = assess({"site": "cloud", "transfer_gb": 1000}, equipment=[item], sites=SITES)
    assert result.total.total() == approx(26.5)
    assert footprint(result, "site", "ours").descriptors == {"approach": "equipment"}
    assert not said(result, "left out")


def test_the_system_approach_needs_no_site_and_leaves_processing_unknown(assess):
    rows = {"storage_gb": 500, "storage_copies": 2, "hours": 4380}, {"vcpu": 4}
    result = assess(*rows, sites=[], approach="system")
    assert result.rows["gwp"].to_list() == [approx(500 * (1.245e-4 + 1.108e-4)), None]


@pytest.mark.parametrize(
    ("fields", "embodied"),
    [
        ({"factor": "laptop/item", "lifespan_years": 4}, 50),
        ({"factor": "laptop/year"}, 40),
        ({"factor": "laptop/year", "lifespan_years": 8, "factor_lifespan_years": 5}, 25),
        ({"factor": "laptop/hour"}, 87.6),
    ],
)
def test_devices_bear_their_time_of_use_and_no_pue(assess, footprint, fields, embodied):
    result = assess(devices=[LAPTOPS | fields], sites=SITES)
    impacts = footprint(result, "device", "laptops").impacts["gwp"]
    assert (impacts["manufacturing"], impacts["use"]) == approx((embodied, 175.2 * 0.45))


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"factor": "laptop/item"}, r"devices\[laptops\]\.lifespan_years"),
        ({"factor": "laptop/year", "lifespan_years": 3}, "factor_lifespan_years"),
        ({"factor": "electricity/one"}, "per item, year or hour"),
    ],
)
def test_a_device_whose_share_of_life_is_unknown_is_refused(assess, fields, fault):
    with pytest.raises(InputError, match=fault):
        assess(devices=[LAPTOPS | fields])
