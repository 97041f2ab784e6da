import json
import math
import tracemalloc

import pytest

import rackprint
from rackprint import Asset, Equipment, Factor, InputError, Site
from rackprint.method import Account, Ledger, Line, Quantity
from rackprint_analysis import _simulation, _spreads, uncertainty
from support import HOSTING, run

Z = 1.959964  # the normal distribution's 97.5% point
EXACT = Factor(id="one", per="kWh", source="Invented", use={"gwp": 1.0}, uncertainty=1)
given = Quantity.given


def ends(result, name="total", subject=None, key="gwp", **settings):
    (found,) = (
        each
        for each in uncertainty(result, **settings).uncertainty.intervals
        if (each.name, each.indicator) == (name, key) and subject in (None, each.subject)
    )
    return found.low, found.median, found.high


def lognormal(median, *spreads, plus=0.0, within=1e-3):
    sigma = math.hypot(*map(math.log, spreads))
    return pytest.approx([plus + median * math.exp(z * sigma) for z in (-Z, 0, Z)], rel=within)


def at_site(stated, amount, **fields):
    """A total of `amount(site)` kg."""
    return stated(
        lambda ledger: Account("all", [Line(amount(ledger.study.sites[0]), EXACT)]),
        sites=[Site(id="paris", **fields)],
    )


def test_one_lognormal_factor(small):
    assert ends(small()) == lognormal(1314, 1.5, plus=1000)
    assert ends(small(), "tenant", "shop") == lognormal(0.75 * 1314, 1.5, plus=750)
    result = uncertainty(small())
    (driver,) = result.uncertainty.drivers
    assert (driver.input, driver.share, driver.assumed) == ("study:electricity/a", 1, False)
    assert "uncertainty" not in [note.code for note in result.notes]


def test_a_product_of_lognormals(stated):
    factor = Factor(id="f", per="kWh", source="Invented", use={"gwp": 2.0}, uncertainty=1.5)
    result = stated(
        lambda it: Account("all", [Line(100 / given(it.study.sites[0], "lifespan_years"), factor)]),
        sites=[Site(id="paris", lifespan_years=4, uncertainty=1.2)],
    )
    assert ends(result, draws=20_000) == lognormal(50, 1.5, 1.2, within=0.02)
    variances = [math.log(spread) ** 2 for spread in (1.5, 1.2)]
    shares = [driver.share for driver in uncertainty(result).uncertainty.drivers]
    assert shares == pytest.approx([each / sum(variances) for each in variances])


def test_a_factor_is_drawn_once_for_all_its_uses(stated):
    factor = Factor(id="f", per="kWh", source="Invented", use={"gwp": 1.0}, uncertainty=2)
    result = stated(lambda _: Account("all", [Line(1, factor) for _ in range(100)]))
    assert ends(result) == lognormal(100, 2)


def test_records_are_drawn_apart_and_a_default_once(stated):
    items = [
        Equipment(id=f"e{n}", site="s", kind="server", uncertainty=1.3, average_power_w=1)
        for n in range(400)
    ]

    def summing(field):
        def account(ledger):
            amounts = map(getattr(ledger.estate, field), ledger.study.equipment)
            return Account("all", [Line(amount, EXACT) for amount in amounts])

        return stated(account, sites=[Site(id="s")], equipment=items)

    variance = math.log(1.3) ** 2
    mean = 400 * math.exp(variance / 2)
    half = Z * mean * math.sqrt(math.expm1(variance) / 400)
    assert ends(summing("average_power_w")) == pytest.approx(
        [mean - half, mean, mean + half], rel=0.005
    )
    assert ends(summing("lifespan_years")) == lognormal(2000, 1.3)


def test_a_ratio_of_a_measure_to_itself_is_exact(stated):
    def amount(site):
        return given(site, "it_average_kw") / (2 * given(site, "it_average_kw"))

    assert ends(at_site(stated, amount, it_average_kw=7, uncertainty=2)) == pytest.approx([0.5] * 3)


def test_pue_is_never_under_one(stated):
    result = at_site(stated, lambda site: given(site, "pue"), pue=1.1, uncertainty=3)
    assert ends(result) == lognormal(0.1, 3, plus=1, within=0.002)
    derived = stated(
        lambda it: Account("all", [Line(it.estate.pue(it.study.sites[0]), EXACT)]),
        sites=[Site(id="s", it_average_kw=1, electricity_kwh_per_year=9000, uncertainty=1.5)],
    )
    assert ends(derived)[0] == 1


def test_what_is_left_of_a_whole_is_never_negative(stated):
    result = at_site(
        stated, lambda s: given(s, "it_average_kw") - 9, it_average_kw=10, quality="low"
    )
    assert ends(result)[0] == 0


def test_counts_and_the_calendar_are_exact(stated):
    def account(ledger):
        (item,), (asset,) = ledger.study.equipment, ledger.study.assets
        amount = given(item, "count") * given(item, "cores") * given(asset, "quantity")
        return Account("all", [Line(amount * ledger.hours, ledger.factors.get("chiller"))])

    result = stated(
        account,
        sites=[Site(id="s")],
        equipment=[Equipment(id="e", site="s", kind="server", count=2, cores=3, uncertainty=2)],
        assets=[Asset(site="s", part="technical", factor="chiller", quantity=5, uncertainty=2)],
        factors={"chiller": Factor(per="item", source="Invented", use={"gwp": 1}, uncertainty=1)},
    )
    assert ends(result) == pytest.approx([30 * 8760] * 3)


@pytest.mark.parametrize(("grade", "spread"), [("high", 1.02), ("low", 1.3), (None, 1.1)])
def test_a_grade_gives_an_assumed_spread(stated, grade, spread):
    result = at_site(stated, lambda s: given(s, "it_average_kw"), it_average_kw=10, quality=grade)
    assert ends(result) == lognormal(10, spread)
    assert [driver.assumed for driver in uncertainty(result).uncertainty.drivers] == [True]
    assert "100% of its variance" in uncertainty(result).notes[-1].message


def test_an_estimates_measured_error_is_its_spread(stated):
    def estimated(ledger):
        kwh = ledger.assume("Energy is estimated.", "Measure it.", None, Quantity(50, "e", "kWh"))
        kwh.spread = 1.23
        return Account("all", [Line(kwh, EXACT)])

    result = stated(estimated, sites=[Site(id="paris")])
    assert ends(result) == lognormal(50, 1.23)
    (driver,) = uncertainty(result).uncertainty.drivers
    assert (driver.spread, driver.assumed) == (1.23, False)


def test_without_spreads_every_method_gives_its_own_figures(each_result, monkeypatch):
    for grade in ("high", "medium", "low", None):
        monkeypatch.setitem(_spreads.FACTOR_SPREADS, grade, 1 + 1e-12)
        monkeypatch.setitem(_spreads.MEASUREMENT_SPREADS, grade, 1 + 1e-12)
    monkeypatch.setattr(_spreads, "ASSUMED_SPREAD", 1 + 1e-12)
    monkeypatch.setattr(Quantity, "spread", property(lambda _: None, lambda *_: None))
    figures = {(f.name, f.subject): f for f in (each_result.total, *each_result.footprints)}
    intervals = uncertainty(each_result, draws=100).uncertainty.intervals
    assert {(each.name, each.subject) for each in intervals} == figures.keys()
    for each in intervals:
        expected = figures[each.name, each.subject].total(each.indicator)
        assert [each.low, each.high] == pytest.approx([expected] * 2, rel=1e-8, abs=1e-30)


def test_every_method_has_an_interval_around_its_total(each_result):
    low, _, high = ends(each_result, draws=200)
    assert 0 < low < each_result.total.total() < high


def test_the_seed_decides(hosting):
    assert ends(hosting(), seed=1) == ends(hosting(), seed=1) != ends(hosting(), seed=2)


def test_rewording_changes_no_draw(stated):
    def worded(first, second, name, option, source):
        def account(ledger):
            factor = Factor(per="kWh", source=source, use={"gwp": 1.0})
            defaults = [ledger.assume(m, m, value=Quantity(5, name)) for m in (first, second)]
            amounts = [defaults[0], 3 * defaults[1], Quantity(7, name, "kWh", option)]
            return Account(name, [Line(amount, factor) for amount in amounts])

        return ends(stated(account))

    before = worded("A is 5.", "B is 5.", "life", "option kwh", "Invented")
    assert worded("Z is five.", "B is five.", "lifespan", "The option kwh", "Made up") == before


def test_rewording_every_assumption_changes_no_interval(hosting, monkeypatch):
    before, assume = hosting(), Ledger.assume
    owner = next(each for each in Ledger.__mro__ if "assume" in vars(each))
    monkeypatch.setattr(owner, "assume", lambda it, m, *a, **k: assume(it, m[::-1], *a, **k))
    after = rackprint.assess(before.trace.study, before.method)
    assert {note.message for note in after.notes} != {note.message for note in before.notes}
    first, second = (uncertainty(each, draws=100).uncertainty for each in (before, after))
    assert first.intervals == second.intervals


def test_assumptions_with_the_same_name_and_value_are_drawn_apart(stated):
    def account(ledger):
        first, second = (ledger.assume(m, "", value=Quantity(5, "life")) for m in ("A.", "B."))
        return Account("all", [Line(first * second, EXACT)])

    assert ends(stated(account), draws=20_000) == lognormal(25, 1.3, 1.3, within=0.02)


def test_the_size_of_the_cache_changes_nothing(hosting, monkeypatch):
    expected = uncertainty(hosting(), draws=100).uncertainty
    monkeypatch.setattr(_simulation, "CACHE_BYTES", 0)
    assert uncertainty(hosting(), draws=100).uncertainty == expected


def test_memory_does_not_grow_with_records_times_draws(stated, monkeypatch):
    items = [Equipment(id=f"e{n}", site="s", kind="server", average_power_w=1) for n in range(1000)]

    def account(ledger):
        amounts = map(ledger.estate.average_power_w, ledger.study.equipment)
        return Account("all", [Line(1, Account("one", [Line(2 * w, EXACT)])) for w in amounts])

    result = stated(account, sites=[Site(id="s")], equipment=items)
    monkeypatch.setattr(_simulation, "CACHE_BYTES", 2**20)
    tracemalloc.start()
    uncertainty(result, draws=4000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1000 * 4000 * 8 / 4


def test_a_statement_has_the_same_interval_and_names_no_other_record(hosting):
    statement = hosting().for_tenant("acme")
    assert ends(statement) == pytest.approx(ends(hosting(), "tenant", "acme"))
    named = " ".join(driver.input for driver in uncertainty(statement).uncertainty.drivers)
    assert "shared equipment" in named
    assert not [item.id for item in hosting().trace.study.equipment if item.id in named]


def test_only_the_largest_tenants_have_intervals(small):
    rows = "".join(f'{{id="v{n}",pool="web",tenant="t{n}",vcpu={n + 10}}},' for n in range(60))
    result = uncertainty(small(("workloads = [", f"workloads = [{rows}")), draws=100)
    tenants = {each.subject for each in result.uncertainty.intervals if each.name == "tenant"}
    assert tenants == {f"t{n}" for n in range(10, 60)}
    assert "50 largest" in result.notes[-1].message


@pytest.mark.parametrize(("flag", "expected"), [("--seed", (1000, 200)), ("--draws", (200, 0))])
def test_a_seed_or_a_number_of_draws_alone_asks_for_intervals(flag, expected):
    found = json.loads(run("run", HOSTING / "study.toml", flag, 200, "--json").out)["uncertainty"]
    assert (found["draws"], found["seed"]) == expected


def test_the_option(tmp_path):
    study, saved = HOSTING / "study.toml", tmp_path / "result.json"
    done = run("run", study, "--uncertainty", "--draws", 200, "--seed", 7, "-o", saved)
    assert "95% interval" in done.out
    found = rackprint.load_result(saved)
    assert (found.uncertainty.draws, found.uncertainty.seed) == (200, 7)
    assert json.loads(run("run", study, "--json").out)["uncertainty"] is None
    assert run("run", study, "--draws", 3).code == 2
    with pytest.raises(InputError, match="saved result"):
        uncertainty(found)
