"""Items of one build share an estimate, so the build must hold every field that changes it."""

import typing

import attrs
import pytest

import rackprint
from rackprint import Equipment, Site

TEXTS = {"cpu_model": "Intel Xeon Gold 6230", "gpu_model": "H100", "case": "blade"}
NUMBERS = [
    field.name
    for field in attrs.fields(Equipment)
    if typing.get_args(field.type)[:1] in ((float,), (int,)) and not field.metadata.get("hidden")
]
FIRST = Equipment(id="first", kind="server", cores=16, ram_gb=64, gpus=2, average_power_w=200)


def manufacturing(*equipment):
    sites = [Site(id="paris", country="FR", pue=1.2)]
    study = rackprint.Study(name="Builds", period="2025", sites=sites, equipment=equipment)
    return rackprint.assess(study).footprint("FU2", "second").impacts["gwp"]["manufacturing"]


@pytest.mark.parametrize("field", [*TEXTS, *NUMBERS])
def test_an_item_is_the_same_alone_and_after_one_that_differs_in_a_field(field):
    is_share = attrs.fields_dict(Equipment)[field].metadata.get("maximum") == 1
    value = TEXTS.get(field, 0.5 if is_share else 32)
    second = attrs.evolve(FIRST, id="second", **{field: value})
    assert manufacturing(FIRST, second) == pytest.approx(manufacturing(second), rel=1e-12)
