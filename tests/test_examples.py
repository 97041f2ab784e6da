"""The programs under docs/examples, and those of release 0.1, which are never edited."""

import runpy
import socket

import polars as pl
import pyarrow as pa
import pytest

from support import REPOSITORY

EMBEDDING = str(REPOSITORY / "docs" / "examples" / "embedding.py")
# Two servers over five years, 1 kW at a PUE of 1.5, and ADEME's generic facility for 1 kW.
TOTAL = 2 * 1500 / 5 + 1.5 * 8760 * 0.1 + (91.0 + 0.969 + 5.09)


@pytest.mark.parametrize("folder", ["docs/examples", "tests/releases/0.1"])
def test_the_embedding_example(capsys, folder):
    runpy.run_path(str(REPOSITORY / folder / "embedding.py"), run_name="__main__")
    printed = capsys.readouterr().out.splitlines()
    assert printed[:2] == [f"bank: {TOTAL * 0.75:.0f} kg CO2e", f"shop: {TOTAL * 0.25:.0f} kg CO2e"]
    assert printed[-1] == "Refused: row 2, vcpu"


@pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])
def test_the_library_neither_prints_nor_connects(frame, capfd, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    vms = frame({"id": ["only"], "pool": ["vms"], "vcpu": [1], "ram_gb": [1], "storage_gb": [1]})
    result = runpy.run_path(EMBEDDING)["assess"](vms)
    assert result.rows["gwp"][0] == pytest.approx(TOTAL)
    assert capfd.readouterr() == ("", "")
