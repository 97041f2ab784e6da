"""A period assessed by month, against the same period assessed whole."""

import pytest
from pytest import approx

from rackprint import Equipment, Pool, Site, Study, assess

VCPU_KW = (0.74 + 3.5) / 2 / 1000  # at the default load of 50%
VM = {"id": "a", "site": "dc", "vcpu": 1}
SUMMER = {"start": "2025-06-01", "end": "2025-09-01"}


def assessed(every, period="2025", pue=1.5, **tables):
    sites = [Site(id="dc", country="FR", pue=pue)]
    study = Study(name="x", period=period, sites=sites, **tables)
    return assess(study, "digital4better", every=every)


@pytest.mark.parametrize(
    ("every", "hours_times_pue"),
    [(None, (744 + 672) * (1200 + 6000) / (1000 + 3000)), ("month", 744 * 1.2 + 672 * 2)],
)
def test_each_month_takes_its_own_measured_pue(every, hours_times_pue):
    meters = {"2025-01": {"it": 1000, "facility": 1200}, "2025-02": {"it": 3000, "facility": 6000}}
    readings = [
        {"site": "dc", "period": month, "covers": covers, "kwh": kwh}
        for month, both in meters.items()
        for covers, kwh in both.items()
    ]
    result = assessed(every, "2025-01-01/2025-02-28", None, workloads=[VM], readings=readings)
    assert result.total.electricity_kwh == approx(VCPU_KW * hours_times_pue)


@pytest.mark.parametrize("every", [None, "month"])
def test_months_with_no_workloads_add_nothing(every):
    result = assessed(every, workloads=[VM | SUMMER])
    assert result.total.electricity_kwh == approx(VCPU_KW * 92 * 24 * 1.5)


@pytest.mark.parametrize("every", [None, "month"])
@pytest.mark.parametrize("place", [{"site": "dc"}, {"pool": "vms"}])
def test_hosts_do_not_replace_workloads_in_the_months_that_have_none(every, place):
    study = Study(
        name="x",
        period="2025",
        sites=[Site(id=name, country="FR", pue=1.5) for name in ("office", "dc")],
        pools=[Pool(id="vms", site="dc", service="vm")],
        equipment=[
            Equipment(id="host", kind="server", pool="vms", average_power_w=200),
            Equipment(id="files", kind="server", site="office", average_power_w=50),
        ],
        workloads=[{"id": "a", "vcpu": 1, **place, **SUMMER}],
    )
    result = assess(study, "digital4better", every=every)
    assert result.total.electricity_kwh == approx((VCPU_KW * 92 * 24 + 0.05 * 8760) * 1.5)
    idle = [note.subjects for note in result.notes if note.code == "no-workloads"]
    assert idle == ([("dc",)] if every else [])


def test_stored_data_with_no_site_adds_up_by_month():
    workloads = [{"id": "a", "storage_gb": 100, **SUMMER}]
    methods = {"digital4better": {"approach": "system"}}
    study = Study(name="x", period="2025", workloads=workloads, methods=methods)
    whole, by_month = (assess(study, "digital4better", every=each) for each in (None, "month"))
    assert by_month.total.total() == approx(whole.total.total())
