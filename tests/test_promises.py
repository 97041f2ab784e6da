"""What was released keeps working: the public surface, and every saved format."""

import json

import attrs
import pytest

import rackprint
from rackprint.testing import check_pack
from support import REPOSITORY
from support.surface import surface_lines

PINNED = (REPOSITORY / "tests" / "public_api.txt").read_text(encoding="utf-8").splitlines()
FORMAT_1 = REPOSITORY / "tests" / "formats" / "1"


def test_nothing_public_has_gone():
    assert sorted(set(PINNED) - set(surface_lines())) == []


def test_nothing_has_become_public_by_accident():
    """If it is meant to be public for ever, add its line to public_api.txt."""
    assert sorted(set(surface_lines()) - set(PINNED)) == []


def test_a_format_1_study_and_pack_open_whole():
    check_pack(FORMAT_1 / "pack")
    study = rackprint.load(FORMAT_1 / "study.toml")
    tables = (study.sites, study.assets, study.energy, study.flows, study.equipment, study.pools)
    assert [len(table) for table in tables] == [1, 2, 1, 1, 1, 1]
    result = rackprint.assess(study)
    # Building, chiller, refrigerant, servers, then 2 kW at a PUE of 1.5 with a fifth from solar.
    total = 100 * 500 / 25 + 3000 / 15 + 2 * 700 + 4 * 1100 / 5 + 26_280 * (0.8 * 0.1 + 0.2 * 0.05)
    assert result.total.total("gwp") == pytest.approx(total)
    assert result.rows["gwp"].to_list() == pytest.approx([total / 2, total / 4, total / 4])
    assert result.rows["team"].to_list() == [None, "front", "back"]


def test_a_study_that_pins_the_packs_of_0_1_still_runs():
    names = (
        "ademe consumables dcfootprint digital4better etsi-oeu020 grid grid-yearly hardware jp-cfp"
    )
    study = rackprint.load(FORMAT_1 / "study.toml")
    pins = [*study.factor_packs, *(f"{name}==0.1.0" for name in names.split())]
    pinned = rackprint.assess(attrs.evolve(study, factor_packs=pins))
    assert pinned.total == rackprint.assess(study).total


def test_a_format_1_result_opens_whole():
    saved = json.loads((FORMAT_1 / "result.json").read_text(encoding="utf-8"))
    reopened = json.loads(rackprint.load_result(FORMAT_1 / "result.json").to_json())

    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], old[key]) for key in old)
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    assert holds(reopened, {key: value for key, value in saved.items() if key != "format"})
