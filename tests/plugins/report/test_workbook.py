import contextlib
import gc
import math
import signal

import attrs
import numpy as np
import openpyxl
import polars as pl
import pytest
from openpyxl.utils.escape import unescape

from rackprint import OutputError
from rackprint_report import _workbook
from rackprint_report._sheets import Sheet


@pytest.fixture
def workbook(tmp_path):
    def write(result):
        result.write(tmp_path / "report.xlsx")
        return openpyxl.load_workbook(tmp_path / "report.xlsx")

    return write


def test_figures_are_numbers_under_their_units(workbook, two_tenants):
    book = workbook(two_tenants())
    assert list(book["Tenants"].values) == [
        ("Tenant", "gwp (kg CO2e)", "adpe (kg Sb eq)", "Incomplete", "Electricity (kWh)"),
        ("Alder", pytest.approx(1387.5), pytest.approx(3.875), None, None),
        ("Birch", pytest.approx(832.5), pytest.approx(2.325), None, None),
    ]
    assert ("Climate change", pytest.approx(2220), "kg CO2e", None) in list(book["Summary"].values)
    assert [row[1] for row in book["Stages"].values][1:] == pytest.approx([200, 20, 2000, 0, 2220])
    assert [row[3] for row in book["Rows"].values][1:] == pytest.approx([277.5, 832.5, 1110])
    assert {sheet.freeze_panes for sheet in book} == {"B2"}


def test_the_factors_add_up_to_the_totals(workbook, hosting):
    result = hosting()
    header, *lines = workbook(result)["Factors"].values
    indicator, impact = header.index("Indicator"), header.index("Impact")
    for key in result.indicators:
        found = sum(line[impact] for line in lines if line[indicator] == key)
        assert found == pytest.approx(result.total.total(key))


def test_parts_keep_their_names_and_have_a_description(workbook, hosting):
    header, *parts = workbook(hosting())["Parts"].values
    assert (header[0], *header[-2:]) == ("Part", "Incomplete", "Description")
    assert {row[0]: row[-1] for row in parts}["Technical"] == "Cooling, losses, backup"


def test_a_part_is_described_as_its_method_means_it(workbook, hosting):
    _, *parts = workbook(hosting("jp-cfp"))["Parts"].values
    assert {row[0]: row[-1] for row in parts}["Facility"] == "Cooling, losses, backup"


def test_unknown_is_an_empty_cell_beside_a_mark(workbook, two_tenants):
    only = {"adpe": 1}
    book = workbook(two_tenants(manufacturing=only, distribution=only, use=only))
    assert ("Climate change", None, "kg CO2e", "incomplete") in list(book["Summary"].values)
    assert list(book["Tenants"].values)[1] == ("Alder", None, pytest.approx(3.75), "gwp", None)
    gwp, adpe, mark = list(book["Rows"].values)[1][3:6]
    assert (gwp, adpe) == (None, pytest.approx(0.75))
    assert mark.startswith("gwp: ")


@pytest.mark.parametrize("size", [4e-9, -0.004, 0.4, 4e14])
def test_no_format_shows_a_figure_as_zero(workbook, two_tenants, size):
    cell = workbook(two_tenants(end_of_life={"gwp": size / 2, "adpe": 0}))["Stages"]["B5"]
    formats = {4e-9: "0.00E+00", -0.004: "#,##0.00000", 0.4: "#,##0.000", 4e14: "0.00E+00"}
    assert (cell.value, cell.number_format) == (pytest.approx(size), formats[size])


def test_names_stay_text(workbook, hostile, hostile_names):
    book = workbook(hostile)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    *plain, controls, long = [row[0] for row in book["Rows"].values][1:]
    assert plain == hostile_names[:-2]
    assert controls == r"bell\x07 escape\x1b[2J \u202ereversed"
    assert (long[:8], long.count("…"), len(long)) == ("longlong", 1, 16_000)


@pytest.mark.parametrize("rows_at_once", [2, 100])
def test_every_type_of_cell_reads_back(tmp_path, two_tenants, monkeypatch, rows_at_once):
    texts = [" padded ", "_x0041_x0042_", "a\uffffb", "<&>", "two\nlines", "é" * 150]
    mixed = [(True, 7), (0.1 + 0.2, "", "text"), (), (math.nan, -math.inf, 1e300), ("\udcff",)]
    mixed.append((np.float64(2.5), np.int64(3), np.str_("NumPy")))  # as a method's metric may be
    frame = pl.DataFrame({"a": texts, "b": [1.5, None, 2.0, 1e-300, 0.0, 1e15], "c": ""})
    frames = [frame, frame.cast({"a": pl.Categorical})]
    sheets = [Sheet("Mixed", "abc", mixed), Sheet("Frames", "abc", (), frames=frames)]
    monkeypatch.setattr(_workbook, "sheets", lambda _: sheets)
    monkeypatch.setattr(_workbook, "ROWS_AT_ONCE", rows_at_once)
    two_tenants().write(path := tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(path)
    assert list(book["Mixed"].values)[1:] == [
        (True, 7, None),
        (0.1 + 0.2, None, "text"),
        (None, None, None),
        ("#NUM!", "#NUM!", 1e300),
        (r"\udcff", None, None),
        (2.5, 3, "NumPy"),
    ]
    assert [row[1:] for row in book["Frames"].values][1:] == [(b, None) for b in frame["b"]] * 2
    written = [row[0] for row in book["Frames"].values][1:]
    assert list(map(unescape, written)) == texts * 2
    assert book["Frames"].auto_filter.ref == "A1:C13"
    assert book["Frames"]["A2"].quotePrefix
    with contextlib.closing(openpyxl.load_workbook(path, read_only=True)) as streamed:
        assert streamed["Frames"].calculate_dimension() == "A1:C13"


def test_a_row_is_as_tall_as_its_wrapped_text(tmp_path, two_tenants, monkeypatch):
    rows = [("short", "x" * 67), ("y" * 68, "z" * 135), ("y" * 5000,)]  # 67 characters a line
    monkeypatch.setattr(_workbook, "sheets", lambda _: [Sheet("Prose", "ab", rows)])
    two_tenants().write(tmp_path / "report.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "report.xlsx")["Prose"]
    assert [sheet.row_dimensions[row].height for row in (2, 3, 4)] == [None, 3 * 15, 8 * 15]


def test_too_many_rows_are_refused_before_any_is_read(tmp_path, two_tenants, monkeypatch):
    result = two_tenants()
    monkeypatch.delattr(type(result), "batches")
    with pytest.raises(OutputError, match=r"big\.xlsx: .* 1,048,576 workloads\. .*\.parquet"):
        attrs.evolve(result, inventory={"rows": 2**20}).write(tmp_path / "big.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_no_sheet_is_cut_short_in_silence(tmp_path, two_tenants, monkeypatch):
    monkeypatch.setattr(_workbook, "MOST_ROWS", 3)
    with pytest.raises(OutputError, match="A sheet holds 3 lines"):
        two_tenants().write(tmp_path / "report.xlsx")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("room", [0.01, 0.2, 0.99], ids=["sheets", "parts", "archive"])
def test_a_full_disk_is_a_clear_error(tmp_path, two_tenants, room, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # it would be cut short too
    resource = pytest.importorskip("resource")
    result, path = two_tenants(), tmp_path / "report.xlsx"
    result.write(path)
    earlier, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * len(earlier)), limits[1]))
    try:
        with pytest.raises(OutputError, match=r"report\.xlsx cannot be written"):
            result.write(path)
        gc.collect()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == earlier
