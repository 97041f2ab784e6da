"""The defaults and the factors that every method shares."""

import attrs
import pytest

import rackprint
from rackprint import Energy, Equipment, Factor, InputError, Site
from rackprint.method import Account, Line
from support import toy_method as toy

R740 = {"kind": "server", "cpus": 2, "cores": 48, "ram_gb": 384, "ssd_gb": 400}


def ask(question, site=None, **fields):
    """The answer, and the result. `question` gets the ledger."""
    answers = []

    def method(ledger):
        answers.append(question(ledger))
        is_account = isinstance(answers[0], Account)
        ledger.total(Account("all", [Line(1, answers[0])] if is_account else []))

    indicators = ("gwp", "adpe", "ap", "tpe")
    described = toy.methodology(method, indicators=indicators, packs=("grid", "ademe", "hardware"))
    plugins = rackprint.Plugins.installed(toy.plugin(described))
    study = toy.study(sites=[Site(id="here", **site or {})], **{"period": "2024", **fields})
    result = rackprint.assess(study, "toy", plugins=plugins)
    return answers[0], result


def of_site(name, site, **fields):
    return ask(lambda ledger: getattr(ledger.estate, name)(ledger.study.sites[0]), site, **fields)


def of_item(name, **item):
    equipment = [Equipment(**{"id": "e", "kind": "server", **item})]
    return ask(
        lambda ledger: getattr(ledger.estate, name)(ledger.study.equipment[0]), equipment=equipment
    )


def hardware(**item):
    equipment = [Equipment(id="e", **item)]
    return ask(
        lambda ledger: ledger.estate.hardware(ledger.study.equipment[0]).account,
        equipment=equipment,
    )[1]


def assumed(result):
    return [note.message for note in result.notes if note.code == "default-used"]


@pytest.mark.parametrize("missing", ["pue", "it_average_kw", "electricity_kwh_per_year"])
def test_any_two_give_the_third(missing):
    site = {"pue": 1.5, "it_average_kw": 1, "electricity_kwh_per_year": 1.5 * 8784}
    expected = site.pop(missing)
    answer, result = of_site(missing, site)
    assert answer.value == pytest.approx(expected)
    assert not assumed(result)


def test_a_default_is_listed_only_when_it_is_used():
    site = {"electricity_kwh_per_year": 1.58 * 8784}
    assert not assumed(of_site("electricity_kwh_per_year", site)[1])
    answer, result = of_site("it_average_kw", site)
    assert (answer.value, assumed(result)) == (pytest.approx(1), ["PUE is 1.58."])


def test_site_power_from_its_equipment():
    equipment = [
        Equipment(id="a", kind="server", count=2, average_power_w=100, rated_power_w=300),
        Equipment(id="spare", kind="server", spare=True, rated_power_w=900),
    ]
    assert of_site("it_average_kw", {}, equipment=equipment)[0].value == pytest.approx(0.2)
    assert of_site("it_capacity_kw", {}, equipment=equipment)[0].value == pytest.approx(0.6)
    with pytest.raises(InputError, match=r"draws 0\.2 kW, more than"):
        of_site("equipment_kw", {"it_average_kw": 0.1}, equipment=equipment)


def test_unknown_power_is_never_zero():
    with pytest.raises(InputError, match="power is not known"):
        of_site("it_average_kw", {})
    item = [Equipment(id="e", kind="server", cores=8)]
    with pytest.raises(InputError, match="or ram_gb for an estimate"):
        ask(lambda ledger: ledger.estate.average_power_w(item[0]), equipment=item, estimates="0.1")


def test_components_reproduce_boaviztas_dell_r740():
    result = hardware(**R740)
    figures = [result.total.total(key) for key in ("gwp", "adpe", "tpe")]
    assert figures == pytest.approx([967.9, 0.1492, 12870], rel=5e-4)
    assert result.total.total("ap") == pytest.approx(19.7 * 967.9 / 3660, rel=5e-4)
    assert "substitute-factor" in {note.code for note in result.notes}


def test_the_generic_server_is_named_when_it_stands_in():
    result = hardware(kind="server")
    assert result.total.total() == 3660
    assert "server/generic" in assumed(result)[0]


def test_electricity_takes_each_indicator_from_the_first_pack_that_has_it():
    own = {"electricity/fr": Factor(per="kWh", source="invented", use={"gwp": 0.07})}
    _, result = of_site("grid", {"country": "FR"}, factors=own)
    assert (result.total.total("gwp"), result.total.total("adpe")) == (0.07, 4.85798e-8)
    assert [factor.pack for factor in result.provenance.factors] == ["ademe", "study"]
    assert result.total.total("tpe") is None


def test_a_note_says_why_electricity_has_no_primary_energy():
    own = {"electricity/fr": Factor(per="kWh", source="invented", use={"gwp": 0.07, "tpe": 9})}
    for factors, is_noted in (({}, True), (own, False)):
        notes = of_site("grid", {"country": "FR"}, factors=factors)[1].notes
        assert ("no-primary-energy" in {note.code for note in notes}) == is_noted


@pytest.mark.parametrize(("small", "neighbour"), [("MC", "FR"), ("LI", "CH"), ("SM", "IT")])
def test_a_small_country_takes_its_neighbours_grid_and_says_so(small, neighbour):
    result, expected = (of_site("grid", {"country": code})[1] for code in (small, neighbour))
    assert result.total.impacts == expected.total.impacts
    assert all(f"neighbouring {neighbour}" in message for message in assumed(result))
    assert assumed(result)


def test_a_small_countrys_own_factor_wins_over_its_neighbours():
    own = {"electricity/mc": Factor(per="kWh", source="invented", use={"gwp": 0.07})}
    total = of_site("grid", {"country": "MC"}, factors=own)[1].total
    assert (total.total("gwp"), total.total("adpe")) == (0.07, 4.85798e-8)


def test_an_island_with_no_figure_and_no_neighbour_is_refused():
    with pytest.raises(InputError, match="electricity in TV"):
        of_site("grid", {"country": "TV"})


def test_a_country_is_never_guessed():
    with pytest.raises(InputError, match="--country"):
        of_site("grid", {})


def test_the_site_mix_weighs_what_is_made_on_site():
    factors = {f"e/{v}": Factor(per="kWh", source="invented", use={"gwp": v}) for v in (1, 5)}
    site = {"grid_factor": "e/5", "electricity_kwh_per_year": 100}

    def mix(kwh):
        energy = [Energy(site="here", kind="renewable", factor="e/1", kwh_per_year=kwh)]
        return of_site("mix", site, factors=factors, energy=energy)[0].total()

    assert mix(25) == pytest.approx(0.25 + 3.75)
    with pytest.raises(InputError, match="uses only 100"):
        mix(101)


@pytest.mark.parametrize(
    ("name", "per", "words"),
    [
        ("server/generik", None, "Did you mean 'server/generic'"),
        ("server/generic", "kWh", "per item, not per kWh"),
        ("water/supply", None, "'consumables:water/supply'"),
        ("nowhere:a/b", None, "not installed"),
    ],
)
def test_factors_that_cannot_be_used(name, per, words):
    with pytest.raises(InputError, match=words):
        ask(lambda ledger: ledger.factors.get(name, per))


def test_a_pinned_pack_must_match():
    version = rackprint.Plugins.installed().packs["grid"].version
    ask(lambda _: None, factor_packs=[f"grid=={version}"])
    with pytest.raises(InputError, match=r"needs version 0\.0\.0"):
        ask(lambda _: None, factor_packs=["grid==0.0.0"])


def test_a_misspelt_indicator_is_refused():
    with pytest.raises(InputError, match="'gwpp' is not an indicator"):
        ask(lambda _: None, factors={"a/b": Factor(per="kg", source="s", use={"gwpp": 1})})


def test_twins_that_share_an_account_keep_their_figures_and_assumptions():
    changes = [{}, {}, {"case": "blade"}, {"threads": 8, "cores": None}, {"case": "rack"}, {}]
    changes += [{key: 3} for key in ("cpus", "cores", "ram_gb", "ram_modules", "power_supplies")]
    changes += [{key: 3} for key in ("ssd_gb", "ssd_count", "hdd_gb", "hdd_count", "gpus")]
    changes += [{"cores": None, "cpu_model": f"EPYC {number}"} for number in (7763, 9654)]
    changes += [{"kind": kind, "ssd_gb": None} for kind in ("server", "storage")]
    changes += [{"gpus": 1, "gpu_model": name} for name in ("L40S", "H100 SXM", "unheard of")]
    changes += [{"factor": "components"}, {"cores": None}, {"cores": None, "cpu_tdp_w": 200}]
    equipment = [Equipment(id=str(at), **{**R740, **each}) for at, each in enumerate(changes)]

    def each_item(ledger):
        accounts = [ledger.estate.hardware(item).account for item in ledger.study.equipment]
        return [(account.known(), account.missing()) for account in accounts]

    twins = [attrs.evolve(item, id=f"twin of {item.id}") for item in equipment]
    together, result = ask(each_item, equipment=[*equipment, *twins])
    for item, figures in zip([*equipment, *twins], together, strict=True):
        apart, alone = ask(each_item, equipment=[item])
        assert [figures] == apart
        assert about(item, result) == about(item, alone)


def about(item, result):
    return {note.message for note in result.notes if item.id in note.subjects}


def test_a_shared_account_still_cites_its_own_record():
    def last(ledger):
        return [ledger.estate.hardware(item).account for item in ledger.study.equipment][-1]

    account, result = ask(last, equipment=[Equipment(id=name, **R740) for name in "ab"])
    assert (account.name, account.same_as.name) == ("one b", "one a")
    parts = account.lines[0].of
    assert (parts.name, parts.lines[0].quantity.record.id) == ("the components of b", "b")
    assert Account("", account.lines).total() == pytest.approx(result.total.total())
