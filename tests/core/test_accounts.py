import math
import random

import pytest

import rackprint
from rackprint import STAGES, Factor, Site
from rackprint._accounts.evaluator import GAPS, NO_PART, Evaluator
from rackprint.method import Account, Line, Quantity
from support import toy_method as toy

STEEL = Factor(id="steel", per="kg", source="invented", manufacturing={"gwp": 2, "adpe": 5})
POWER = Factor(id="power", per="kWh", source="invented", use={"gwp": 0.5})


def total_of(account, **study):
    return toy.assess(toy.study(**study), lambda ledger: ledger.total(account))


def test_a_quantity_remembers_its_arithmetic():
    site = Site(id="s", pue=1.5)
    overhead = ((Quantity.given(site, "pue") - 1) * 200).named("overhead", "kW")
    assert (overhead.value, overhead.name, overhead.operator) == (100, "overhead", "*")
    pue = overhead.operands[0].operands[0]
    assert (pue.record, pue.name) == (site, "pue")


def test_stages_parts_and_gaps_by_hand():
    inner = Account("inner", [Line(3, STEEL, part="frame"), Line(10, POWER)])
    lines = [Line(2, inner), Line(1, inner, part="spare", stages=("use",), into="end_of_life")]
    total = total_of(Account("outer", lines)).total
    expected = {"manufacturing": 12, "distribution": 0, "use": 10, "end_of_life": 5, "total": 27}
    assert total.impacts["gwp"] == expected
    assert total.parts["gwp"] == {"frame": 12, "other": 10, "spare": 5}
    assert (total.impacts["adpe"]["use"], total.total("adpe")) == (None, 30)
    assert total.incomplete == {"adpe": ("power",)}


@pytest.mark.parametrize("line", [Line(0, POWER), Line(1, POWER, indicators=("gwp",))])
def test_what_is_not_used_leaves_no_gap(line):
    assert not total_of(Account("a", [Line(1, STEEL), line])).total.incomplete


def test_opposite_lines_do_not_hide_a_gap():
    total = total_of(Account("a", [Line(1, POWER), Line(-1, POWER)])).total
    assert total.total("adpe") is None


@pytest.mark.parametrize("seed", range(20))
def test_the_evaluator_agrees_with_plain_recursion(seed):
    chance, nodes = random.Random(seed), [STEEL, POWER]
    for at in range(25):
        lines = [
            Line(
                chance.choice([0, -1.5, 0.1, 3]),
                chance.choice(nodes),
                part=chance.choice([None, "p", "q"]),
                stages=chance.choice([None, None, ("use",), ("manufacturing", "use")]),
                indicators=chance.choice([None, None, ("gwp",)]),
                into=chance.choice([None, None, "distribution"]),
            )
            for _ in range(chance.randrange(5))
        ]
        nodes.append(Account(str(at), lines))
    evaluator = Evaluator(["gwp", "adpe"])
    evaluator.prepare(nodes[10:15])
    for account, value in zip(nodes[2:], evaluator.values(nodes[2:]), strict=True):
        for column, key in enumerate(["gwp", "adpe"]):
            known = dict(zip(STAGES, value[NO_PART:, :, column].sum(axis=0), strict=True))
            assert known == pytest.approx(account.known(key))
            assert value[GAPS, :, column].any() == (account.total(key) is None)
    by_factor = total_of(nodes[-1]).provenance.factors
    products = [f.values[s]["gwp"] * f.quantities[s]["gwp"] for f in by_factor for s in f.values]
    assert math.fsum(products) == pytest.approx(sum(nodes[-1].known().values()))


def test_assumptions_are_listed_once_with_the_weightiest_first():
    def method(ledger):
        small = ledger.assume("Small.", "Measure it.", "a", 1)
        large = [ledger.assume("Large.", "Measure it.", name, 2) for name in "ab"]
        ledger.assume("Of no weight.", "Set it.")
        twice = Account("twice", [Line(large[0], STEEL)])
        ledger.total(Account("all", [Line(small, STEEL), Line(large[1], twice), Line(5, STEEL)]))

    notes = toy.assess(toy.study(), method).notes
    assert [(n.message, n.subjects, n.weight) for n in notes] == [
        ("Large.", ("a", "b"), 0.4),
        ("Small.", ("a",), 0.1),
        ("Of no weight.", (), None),
    ]


def test_data_quality_follows_the_records():
    good, plain = Site(id="g", quality="high", origin="primary"), Site(id="p")
    lines = [Line(3, STEEL, record=good), Line(1, STEEL, record=plain)]
    shares = total_of(Account("a", lines)).data_quality
    assert shares.quality == {"high": 0.75, "medium": 0, "low": 0, "unstated": 0.25}
    assert shares.origin["primary"] == 0.75


def test_a_balance_that_does_not_close_is_refused():
    def method(ledger):
        whole, none = Account("whole", [Line(1, STEEL)]), Account("none")
        nearly = Account("nearly", [Line(1 - 1e-8, STEEL)])
        ledger.total(whole)
        ledger.balance(
            "here", total=whole, workloads=nearly, outside_pools=none, unallocated=none, excess=none
        )

    with pytest.raises(rackprint.PluginError, match="does not close"):
        toy.assess(toy.study(), method)


@pytest.mark.parametrize("line", [Line(math.nan, STEEL), Line(1, STEEL, stages=("usage",))])
def test_a_faulty_line_is_refused(line):
    with pytest.raises(rackprint.PluginError):
        total_of(Account("a", [line]))


@pytest.mark.parametrize(
    ("name", "words"), [("gpw", "mean 'gwp'"), ("GWP", "mean 'gwp'"), ("carbon", "Use gwp, adpe")]
)
def test_a_mistyped_indicator_is_an_error_and_not_unknown(name, words):
    account = Account("a", [Line(1, STEEL)])
    for look_up in (total_of(account).total.total, account.total, account.known, account.missing):
        with pytest.raises(rackprint.InputError, match=words):
            look_up(name)


def test_a_real_indicator_that_the_result_lacks_is_unknown():
    land = {"land": rackprint.Indicator("Land use", "m2")}
    total = total_of(Account("a", [Line(1, STEEL)]), indicators=land).total
    assert [total.total(key) for key in ("wu", "ctue", "land")] == [None] * 3


def test_each_of_many_assumptions_is_weighed_in_a_long_account():
    def method(ledger):
        outer = ledger.assume("Outer.", "")
        lines = [Line(ledger.assume(f"{at % 10}.", "", value=at % 10), STEEL) for at in range(3000)]
        items = Account("items", [Line(1, Account("item", [line])) for line in lines])
        ledger.total(Account("all", [Line(outer, items), Line(3, items)]))

    weights = {note.message: note.weight for note in toy.assess(toy.study(), method).notes}
    expected = {"Outer.": 1 / 4, "0.": None, **{f"{n}.": n / 45 for n in range(1, 10)}}
    assert weights == pytest.approx(expected)
