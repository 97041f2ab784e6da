"""Readings as people keep them. In every file, the host draws 200 W in January and February."""

import datetime as dt
from pathlib import Path

import openpyxl
import pytest

import rackprint
from rackprint import InputError
from support import run

STUDY = """
format = 1
period = "2025-01-01/2025-02-28"
sites = [{ id = "dc", country = "FR", pue = 1 }]
equipment = [{ id = "h1", kind = "server", factor = "server/generic", average_power_w = 1 }]
"""
KWH = 0.2 * (744 + 672)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assess(text=None, name="r.csv", more=""):
    if text:
        Path(name).write_text(text, encoding="utf-8")
    source = f'[[sources]]\npath = "{name}"\ntable = "readings"\n{more}'
    Path("study.toml").write_text(STUDY + source)
    return rackprint.assess(rackprint.load("study.toml"))


@pytest.mark.parametrize(
    "text",
    [
        "equipment,period,kwh\nh1,2025-01,148.8\nh1,2025-02,134.4",
        "Serveur;Mois;Consommation (kWh)\nh1;janv. 2025;148,8\nh1;févr. 2025;134,4",
        "Host,Month,Energy (Wh)\nh1,01/2025,148800\nh1,02/2025,134400",
        "host,month,power (kW)\nh1,2025-01-01,0.2\nh1,2025-02-01,0.2",
        "host,from,to,Average power (W)\nH1.example.org,2025-01-01,2025-03-01,200",
        "host,date,kWh\nh1,2025-01-01,148.8\nh1,2025-02-01,134.4",
        "host,date,Meter reading (kWh)\nh1,2025-01-01,1000\nh1,2025-03-01,1283.2",
        "host,unit,2025-01,2025-02\nh1,kWh,148.8,134.4\nh1,%,30,40",
        "Host (W),2025_01,2025 02\nh1,200,200",
        "Host (W),Jan,Feb,Mar\nh1,200,200,",
        "Host,Jan-25 (kWh),Feb-25 (kWh),Total\nh1,148.8,134.4,283.2",
        "ホスト,unit,2025年1月,2025年2月\nh1,W,200,200",
    ],
)
def test_every_layout_gives_the_same_energy(text):
    result = assess(text)
    assert result.total.electricity_kwh == pytest.approx(KWH)
    assert result.metering.covered_share == pytest.approx(1)


def test_a_workbook_with_dates_across():
    book = openpyxl.Workbook()
    book.active.title = "kWh"
    book.active.append(["Power by host"])
    book.active.append(["Host", dt.date(2025, 1, 1), dt.date(2025, 2, 1)])
    book.active.append(["h1", 148.8, 134.4])
    book.save("r.xlsx")
    assert assess(name="r.xlsx").total.electricity_kwh == pytest.approx(KWH)


def test_days_stay_days():
    result = assess("host,period,kwh\nh1,2025-01-01,4.8\nh1,2025-01-02,4.8")
    assert result.total.electricity_kwh == pytest.approx(KWH)
    assert result.metering.covered_share == pytest.approx(2 / 59)


def test_months_across_need_a_unit():
    text = "host,2025-01,2025-02\nh1,200,200"
    with pytest.raises(InputError, match=r"r\.csv, row 2.*no known unit"):
        assess(text)
    assert assess(text, more='unit = "W"').total.electricity_kwh == pytest.approx(KWH)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("host,unit,2025-01,2025-02\nh1,W,200,lots", r"row 2.*2025-02"),
        ("host,unit,2025-01,2025-02\nh1,BTU,200,200", "no known unit"),
        ("host,unit,2025-01,2025-02\nh1,%,200,20", "over 100%"),
        ("host,period,kwh\nh1,2025-01,1\nh1,soon,1", r"row 3.*not a period"),
        ("host,date,kwh\nh1,2025-01-01,1000\nh1,2025-02-01,1148", "running totals"),
    ],
)
def test_a_bad_reading_is_named(text, words):
    with pytest.raises(InputError, match=words):
        assess(text)


def test_a_bad_row_with_months_across_is_named_once():
    with pytest.raises(InputError, match="no subject") as raised:
        assess("host,unit,2025-01,2025-02\nh1,W,200,200\n,W,1,2\n,W,3,4")
    assert [problem.row for problem in raised.value.problems] == [3, 4]


def test_bills_with_no_site_are_the_only_sites():
    result = assess("month,kwh\n2025-01,500\n2025-02,400")
    assert result.metering.sites[0].metered_kwh == pytest.approx(900)
    assert "reading-site-assumed" in [note.code for note in result.notes]


def test_inline_readings():
    Path("study.toml").write_text(
        STUDY + "[[readings]]\nequipment = 'h1'\nperiod = 2025\npower_w = 200"
    )
    assert rackprint.assess(rackprint.load("study.toml")).total.electricity_kwh == pytest.approx(
        KWH
    )


def test_readings_beside_a_list_need_no_study():
    Path("servers.csv").write_text("Physical server,Model\nh1,Dell R640")
    Path("r.csv").write_text("host,month,watts\nh1,2025-01,200")
    study = rackprint.load("servers.csv", "r.csv", country="FR", pue=1, period="2025-01")
    assert rackprint.assess(study).total.electricity_kwh == pytest.approx(148.8)


@pytest.mark.parametrize("text", ["host,period,kwh\n", "Host (W),Jan,Feb\n", "Host (W),Jan\nh1,"])
def test_a_file_with_no_reading_gets_a_warning(text):
    assert "no-readings" in {note.code for note in assess(text).notes}


def test_a_what_if_that_readings_replace_is_warned_of():
    assess("site,covers,period,kwh\ndc,facility,2025,1500\ndc,it,2025,1000")
    result = rackprint.assess(rackprint.load("study.toml", pue=1.1))
    (note,) = (note for note in result.notes if note.code == "what-if-replaced")
    assert ("pue" in note.message, note.subjects) == (True, ("dc",))


def test_explain_cites_the_file_of_each_reading():
    assess("site,host,covers,period,power_w\ndc,,it,2025,300\n,h1,,2025,200")
    shown = run("explain", "study.toml", "h1", "--every", "month", "--all").out
    assert "site 'dc' (r.csv, row 2): it_average_kw 0.3 kW" in shown
    assert "equipment 'h1' (r.csv, row 3): average_power_w 200 W" in shown


@pytest.mark.parametrize(
    ("header", "unit"), [("power", "kW"), ("kwh", "MWh"), ("kwh", "W"), ("Power (W)", "kW")]
)
def test_a_column_of_units_may_not_contradict_the_header(header, unit):
    with pytest.raises(InputError, match=f"The unit is given as '{unit}'"):
        assess(f"host,start,end,{header},Unit\nh1,2025-01-01,2025-03-01,0.2,{unit}\n")


@pytest.mark.parametrize(("header", "cells"), [("power", "200,W"), ("Power (kW)", "0.2,kW")])
def test_a_column_of_units_may_repeat_the_header(header, cells):
    result = assess(f"host,start,end,{header},Unit\nh1,2025-01-01,2025-03-01,{cells}\n")
    assert result.total.electricity_kwh == pytest.approx(KWH)


def test_a_rule_on_readings_is_reported():
    rule = '[[rules]]\ntable = "readings"\nset = { covers = "it" }\n'
    result = assess("host,month,power_w\nh1,2025-01,200\n", more=rule)
    assert "rule-unused" in [note.code for note in result.notes]
