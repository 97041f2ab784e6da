"""Every installed pack, whoever wrote it."""

import tomllib
from pathlib import Path

import pytest

import rackprint
from rackprint_conformance._packs import check_pack

PACKS = rackprint.Plugins.installed().packs
PROJECTS = sorted(Path(__file__).parents[2].glob("factor_packs/*/pyproject.toml"))


@pytest.mark.parametrize("name", PACKS)
def test_it_has_no_fault(name):
    assert check_pack(PACKS[name]) == []


@pytest.mark.parametrize("file", PROJECTS, ids=lambda file: file.parent.name)
def test_each_distribution_installs_a_pack_of_its_name(file):
    name = tomllib.loads(file.read_text())["project"]["name"]
    assert name.removeprefix("rackprint-factors-") in PACKS


@pytest.mark.parametrize("name", ["ademe", "grid", "grid-yearly", "hardware", "gpu", "consumables"])
def test_a_general_pack_and_its_distribution_state_one_licence(name):
    file = next(file for file in PROJECTS if file.parent.name == name.replace("-", "_"))
    project = tomllib.loads(file.read_text())["project"]
    assert project["license"] == PACKS[name].licence
