import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import rackprint
import support
from rackprint import Energy, Factor, Site
from rackprint.testing import check_methodology

PROPERTY = settings(derandomize=True, max_examples=15, deadline=None)
SIZES = st.tuples(*[st.integers(0, 10**4)] * 3)
FIELDS = ("spec", "storage_gb", "bandwidth_mbps")


def contracts(sizes):
    return [{"id": str(at), **dict(zip(FIELDS, s, strict=True))} for at, s in enumerate(sizes)]


def test_it_agrees_with_a_separate_implementation():
    support.assert_agrees_with_hosting_case("jp-cfp")


def test_it_conforms():
    check_methodology(rackprint.Plugins.installed().methods["jp-cfp"])


def test_the_worked_example(tmp_path):
    study = tmp_path / "study.toml"
    assert support.run("init", "--method", "jp-cfp", "-o", study).code == 0
    footprints = json.loads(support.run("run", study, "--json").out)["footprints"]
    assert next(f for f in footprints if f["name"] == "CFP")["impacts"]["gwp"] == approx(
        {
            "manufacturing": 0,
            "distribution": 0.5255785,
            "use": 963.3 + 774.4 / 300,
            "end_of_life": 0.012463,
            "total": 966.4193748,
        }
    )
    screen = support.run("run", study).out
    assert "CFP: 966 kg CO2e a year" in screen
    assert len(screen.splitlines()) <= 23


def test_every_item_has_a_route(cfp):
    case = cfp()
    assert sum(metric.name == "route" for metric in case.result.metrics) == 29
    routes = [case.route(item) for item in ("C001", "C002", "D001", "D012", "D018")]
    assert routes == ["primary", "mixed", "secondary", "not applicable", "primary"]


def test_the_study_period_changes_no_figure(cfp):
    assert cfp({"period": "2024-02"}).stage("total") == approx(966.4193748)


def test_an_empty_study_gets_one_list_of_all_it_lacks():
    with pytest.raises(rackprint.InputError) as error:
        rackprint.assess(rackprint.Study(name="empty", period="2025"), "jp-cfp")
    assert {problem.field for problem in error.value.problems} == {
        "site",
        "spec_metric",
        "traffic_mb",
        "electricity_kwh",
        "contracts",
        "contracted_spec, contracted_storage_gb, contracted_bandwidth_mbps",
        "signings",
        "pc_rated_w",
        "printer_rated_w",
        "shredder_rated_w",
        "pages",
    }


def test_the_site_is_chosen(cfp, refusal):
    two = {"sites": [Site(id="osaka"), Site(id="tokyo")]}
    assert "several sites" in refusal(two)
    assert "Did you mean 'tokyo'" in refusal(two, site="tokio")
    assert cfp(two, site="tokyo").rate("spec") == approx(12.35)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spec_metric": "SPECrate2017"}, "is not one of"),
        ({"contracted_spec": [1, -2, 3]}, "negative"),
        ({"contracted_spec": [1, 2]}, "2 values for 3 measured months"),
        ({"contracted_spec": [0, 0, 0]}, "nothing is contracted"),
        ({"contracted_storage_gb": None}, "contracted_storage_gb"),
        ({"contract_counts": [0, 0, 0]}, "number of contracts is 0"),
        ({"measured_months": None}, "measured_months"),
        ({"measured_from": "9999-12-01"}, "1900-2200"),
        ({"traffic_factor": "mail/example"}, "not per MB"),
        ({"mail_factor": "mail/exampel"}, "Did you mean"),
        ({"signings": []}, "signings"),
    ],
)
def test_impossible_options_are_refused(refusal, changes, words):
    assert words in refusal(**changes)


@pytest.mark.parametrize(
    ("option", "item", "stage", "known"),
    [
        ("mail_factor", "C005", "distribution", 0.5255785 - 0.3 / 8),
        ("traffic_factor", "D016", "use", 387_200 * 0.0024375 + 774.4 / 300),
    ],
)
def test_a_missing_factor_is_never_zero(cfp, option, item, stage, known):
    case = cfp(**{option: None})
    assert case.stage(stage) == approx(known)
    assert case.result.footprint("CFP", "standard").incomplete
    assert case.result.rows["incomplete"][0]
    assert "(incomplete)" in case.label.facts["Estimate"]
    assert case.says(f"Set {option}")
    assert case.route(item) == "unknown"


def test_nothing_needs_no_factor(cfp):
    case = cfp(traffic_mb=0, traffic_factor=None, mail_factor=None, signings=[{"mailings": 0}])
    assert not case.result.total.incomplete


@pytest.mark.parametrize(("traffic", "cut"), [(4999, True), (5000, False), (5001, False)])
def test_only_items_under_5_percent_are_cut_off(cfp, traffic, cut):
    factors = {
        "electricity/one": Factor(per="kWh", source="test", use={"gwp": 1}),
        "traffic/example": Factor(per="MB", source="test", use={"gwp": 1}),
    }
    site = Site(id="tokyo", grid_factor="electricity/one")
    case = cfp(
        {"sites": [site], "energy": [], "factors": factors},
        cut_off=True,
        remote_work=False,
        measured_months=12,
        electricity_kwh={"total": 95_000, "server": 57_000, "storage": 0, "network": 0},
        traffic_mb=traffic,
        contracted_spec=[50] * 12,
        **dict.fromkeys(("contracted_storage_gb", "contracted_bandwidth_mbps", "contract_counts")),
    )
    assert case.stage("use") == approx(95_000 + traffic)
    assert case.part("traffic") == approx(0 if cut else traffic)
    assert case.part("server") == approx(0.6 * (95_000 + traffic) if cut else 57_000)
    assert case.says("Cut off from use") == cut
    # The traffic's 4,999 kg become electricity at 1 kg per kWh, which the warning is about.
    use_kwh = case.footprint().electricity_kwh
    assert use_kwh == approx(95_000 + traffic * cut, abs=1)
    assert "cut-off-energy" in [note.code for note in case.result.notes]


def test_nothing_is_cut_off_unasked_or_beside_an_unknown(cfp):
    assert cfp().part("shredding") == approx(0.003 * 0.484 / 4)
    case = cfp(cut_off=True, traffic_factor=None)
    assert (case.part("shredding"), case.part("remote")) == approx((0, 774.4 / 300))
    assert case.says("No cut-off is applied to use")
    assert "cut-off-energy" not in [note.code for note in cfp().result.notes]


@PROPERTY
@given(st.lists(SIZES, min_size=1, max_size=5), st.booleans())
def test_a_contract_is_its_sizes_times_the_rates_cut_off_or_not(cfp, sizes, cut):
    result = cfp(contracts=contracts(sizes), cut_off=cut).result
    fixed = 0.5255785 + 774.4 / 300 + 0.012463
    expected = [12.35 * spec + 0.247 * gb + 4.94 * mbps + fixed for spec, gb, mbps in sizes]
    assert result.rows["gwp"].to_list() == approx(expected)
    assert math.fsum(result.total.parts["gwp"].values()) == approx(sum(expected))


@PROPERTY
@given(st.lists(SIZES, max_size=4), st.integers(0, 1_200_000))
def test_all_that_is_sold_bears_the_whole_site(cfp, sizes, solar):
    sizes = [*sizes, (1, 1, 1)]
    sold = {f"contracted_{f}": [sum(s[at] for s in sizes)] * 3 for at, f in enumerate(FIELDS)}
    energy = [Energy(site="tokyo", kind="renewable", technology="wind", kwh_per_year=solar)]
    case = cfp({"energy": energy}, contracts=contracts(sizes), remote_work=False, **sold)
    use = case.result.total.impacts["gwp"]["use"]
    assert use == approx(max(1_000_000 - solar, 0) * 0.484 + 8000)
