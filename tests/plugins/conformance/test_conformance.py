import itertools

import attrs
import pytest

import rackprint
from rackprint.method import Account, Line, Requirement, Split
from rackprint.plugin import Export, Reader
from rackprint.testing import check_methodology, check_pack, check_reader
from support import HOSTING
from support import toy_method as toy

INSTALLED = rackprint.Plugins.installed()


@pytest.mark.parametrize("name", INSTALLED.methods)
def test_our_methods_conform(name):
    method = INSTALLED.methods[name]
    assert check_methodology(method) is None
    assert check_methodology(method, rackprint.load(HOSTING / "study.toml")) is None


@pytest.mark.parametrize("name", INSTALLED.packs)
def test_our_packs_conform(name):
    assert check_pack(INSTALLED.packs[name].folder) is None


def test_a_careless_method_is_told_each_fault():
    runs = itertools.count(1)

    def careless(ledger):
        print("working")
        thing = toy.FACTORS["thing/pool"]
        ledger.total(Account("all", [Line(next(runs), thing)]))

    with pytest.raises(rackprint.PluginError) as refusal:
        check_methodology(toy.methodology(careless, boundary=""), toy.study())
    faults = ["boundary is empty", "Two runs", "names its rule", "no inventory", "It prints"]
    assert [fault for fault in faults if fault not in str(refusal.value)] == []


def check_with(*requirements):
    def method(ledger):
        if not ledger.study.pools:
            raise rackprint.InputError(ledger.study.problem("pools", "There is no pool."))
        toy.share_pools(ledger)
        for each in requirements:
            ledger.require(each)

    study = toy.study({"id": ["w"], "pool": ["a"], "vcpu": [1], "ram_gb": [1]})
    return check_methodology(toy.methodology(method), study)


def test_a_checklist_is_optional_and_only_an_unmet_line_needs_a_remedy():
    assert check_with() is None
    lines = [Requirement("a", "1", "A.", True), Requirement("b", "2", "B.", None)]
    assert check_with(*lines, Requirement("c", "3", "C.", False, "Do it.")) is None


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([Requirement("a", "1", "A.", True)] * 2, "2 requirements have the code 'a'"),
        ([Requirement("", "1", "A.", True)], "has no code"),
        ([Requirement("a", " ", "A.", True)], "'a' has no clause"),
        ([Requirement("a", "1", "", None)], "'a' has no text"),
        ([Requirement("a", "1", "A.", False)], "'a' is not met and has no remedy"),
    ],
)
def test_a_careless_checklist_is_rejected(lines, words):
    with pytest.raises(rackprint.PluginError, match=words):
        check_with(*lines)


def test_a_careless_reader_is_told_each_fault(tmp_path):
    (tmp_path / "export").write_text("hosts")
    reader = Reader(
        name="careless",
        title="Careless",
        detect=lambda path: path.read_text(encoding="utf-8") is not None,
        read=lambda _: Export(sites=[rackprint.Site(id="s")]),
    )
    with pytest.raises(rackprint.PluginError) as refusal:
        check_reader(reader, tmp_path / "export")
    faults = ["accepts empty.csv", "raises UnicodeDecodeError", "reads no equipment"]
    assert [fault for fault in faults if fault not in str(refusal.value)] == []
    with pytest.raises(rackprint.PluginError, match="does not accept export"):
        check_reader(attrs.evolve(reader, detect=lambda _: False), tmp_path / "export")


def test_a_method_that_counts_too_much_is_told():
    def careless(ledger):
        account = Account("a", [Line(1, toy.FACTORS["thing/pool"], rule="whatever the period")])
        rules = [Split(pool.id, account, {"cpu": 1}) for pool in ledger.study.pools]
        ledger.allocate(ledger.measure(toy.KEYS), rules * 2)
        ledger.total(account)

    study = toy.study({"id": ["w"], "pool": ["a"], "vcpu": [1], "ram_gb": [1]}, period="2025-Q1")
    with pytest.raises(rackprint.PluginError, match=r"(?s)Its workloads add up.*Its months add up"):
        check_methodology(toy.methodology(careless), study)
