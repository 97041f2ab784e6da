import datetime as dt
from decimal import Decimal

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rackprint import Equipment, Factor, Flow, InputError, Period, Pool, Site
from rackprint._model.structuring import structure
from support import toy_method as toy


@pytest.mark.parametrize(
    ("text", "hours", "years"),
    [
        ("2024", 8784, 1),
        ("2025-Q1", 90 * 24, 90 / 365),
        ("2024-02", 29 * 24, 29 / 366),
        ("2024-12-31/2025-01-01", 48, 1 / 366 + 1 / 365),
    ],
)
def test_periods(text, hours, years):
    period = Period.parse(text)
    assert (period.hours, period.years, str(period)) == (hours, pytest.approx(years), text)


@pytest.mark.parametrize(
    "text", ["2025-13", "2025-00", "2025-Q5", "25", "2025-02-01/2025-01-01", ""]
)
def test_bad_periods(text):
    with pytest.raises(InputError, match="period"):
        Period.parse(text)


@settings(derandomize=True, max_examples=50)
@given(st.dates(dt.date(1990, 1, 1), dt.date(2090, 1, 1)), st.integers(0, 900), st.integers(1, 900))
def test_the_lengths_of_two_halves_add_up(first, cut, rest):
    middle = first + dt.timedelta(cut)
    last = middle + dt.timedelta(rest)
    halves = Period(first, middle), Period(middle + dt.timedelta(1), last)
    assert sum(half.years for half in halves) == pytest.approx(Period(first, last).years)


@pytest.mark.parametrize(
    ("text", "code"),
    {
        "fr": "FR",
        "FRA": "FR",
        "France": "FR",
        "Allemagne": "DE",
        "UK": "GB",
        "NA": "NA",
        "日本": "JP",
        "Etats-Unis": "US",
    }.items(),
)
def test_countries(text, code):
    assert Site(id="s", country=text).country == code


def test_a_misspelt_country_is_never_guessed():
    with pytest.raises(InputError, match="Did you mean 'France'"):
        Site(id="s", country="Frnace")


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        (Site, {"id": "s", "pue": 0.9}, "pue: Must be at least 1"),
        (Site, {"id": "s", "pue": float("nan")}, "not a finite"),
        (Site, {"id": "s", "pue": "1.2"}, "not a number"),
        (Equipment, {"id": "e", "kind": "sever"}, "Did you mean 'server'"),
        (Equipment, {"id": "e", "kind": "server", "pool": "p", "shared": True}, "only one"),
        (Equipment, {"id": "e", "kind": "server", "spare": "no"}, "not True or False"),
        (Site, {"id": 5}, "id: 5 is not text"),
        (Flow, {"kind": "fuel", "factor": "f", "quantity_per_year": 1}, "exactly one"),
        (Factor, {"per": "kg", "source": "s"}, "no values"),
    ],
)
def test_impossible_records(kind, fields, words):
    with pytest.raises(InputError, match=words):
        kind(**fields)


@attrs.frozen
class Options:
    whole: int = 0
    flag: bool = False
    names: tuple[str, ...] = ()
    pair: tuple[float, float] = (0, 0)


def test_structuring_coerces_nothing_and_reports_everything():
    data = {"whole": 3.9, "flag": "false", "names": "abc", "pair": [1, 2, 3], "flags": 1}
    with pytest.raises(InputError) as refusal:
        structure(data, Options, file="study.toml")
    assert [(p.file, p.field) for p in refusal.value.problems] == [("study.toml", k) for k in data]


SERVER = {"id": "e", "kind": "server"}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"sites": [Site(id="here")] * 2}, "used twice"),
        ({"equipment": [Equipment(**SERVER, site="hera")]}, "Did you mean 'here'"),
        (
            {
                "sites": [Site(id="here"), Site(id="far")],
                "equipment": [Equipment(**SERVER, site="far", pool="a")],
            },
            "the same site",
        ),
        ({"sites": [Site(id="here", it_average_kw=1, electricity_kwh_per_year=8000)]}, "under 1"),
        (
            {"sites": [Site(id="here", pue=2, it_average_kw=1, electricity_kwh_per_year=17300)]},
            "within 1%",
        ),
        ({"equipment": [Pool(id="p", site="here", service="vm")]}, "rackprint.Equipment"),
        ({"factors": {"a/b": {"per": "kg"}}}, "rackprint.Factor"),
        ({"methods": {"toys": {}}}, "Did you mean 'toy'"),
    ],
)
def test_impossible_inventories(fields, words):
    with pytest.raises(InputError, match=words):
        toy.assess(toy.study(**fields))


def test_a_period_of_texts_says_to_parse_them():
    with pytest.raises(InputError, match=r"Period\.parse"):
        Period("2025-03-01", "2025-03-31")


def test_a_decimal_is_checked_and_kept_as_a_float():
    item = Equipment(id="e", kind="server", average_power_w=Decimal("300.5"))
    assert item.average_power_w * 0.5 == 150.25
    with pytest.raises(InputError, match="at least 0"):
        Equipment(id="e", kind="server", average_power_w=Decimal(-1))
