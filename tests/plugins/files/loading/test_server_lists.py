"""Lists of servers as people type them. The expected fields are worked out by hand."""

import csv
import datetime as dt
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import rackprint
from rackprint import InputError
from rackprint_files._loading.records import given
from support import run

FRENCH = """Inventaire du parc
N°;Nom du serveur;Type;Marque;Modèle;Qté;Processeur(s);Mémoire;Stockage;Lieu;Client;Commentaires
;Salle principale
1;ERP;Serveur;Dell;R740;2;2x Xeon Gold 6248;256 Go;2 x 960 Go SSD;Paris;Acme;à remplacer
2;Web;serveur de licences;HPE;DL360;1;2;64;;paris;;
3;Web;Baie de stockage;NetApp;FAS2750;1;;;24 disques de 1,5 To 10k;Lyon;;
4;;Switch;Cisco;C9300;4;-;-;-;idem;;
5;Secours;Onduleur;APC;SRT;1;;;;Paris;;
6;intranet;Serveur virtuel;;;1;4;8 Go;80 Go;Paris;;
7;;;;;;;;;;;
N°;Nom du serveur;Type;Marque;Modèle;Qté;Processeur(s);Mémoire;Stockage;Lieu;Client;Commentaires
;Total;;;;10;;;;;;
;;;;;10;;584;;;;
"""


def workbook(name, **sheets):
    with xlsxwriter.Workbook(name, {"strings_to_numbers": True}) as book:
        for title, text in sheets.items():
            sheet = book.add_worksheet(title)
            for at, cells in enumerate(csv.reader(text.splitlines(), delimiter=";")):
                sheet.write_row(at, 0, cells)
    return name


def notes(study, level="warning"):
    return {note.code: note.subjects for note in study.notes if note.level == level}


def one(folder, headers, cells):
    """Read a list of one server, and return its fields and its assumptions."""
    path = folder.write("a.csv", f"Physical server|Model|{headers}\nsrv|ProLiant|{cells}\n")
    study = folder.load(path, period="2025")
    (item,) = study.equipment
    usual = {"id": "srv", "model": "ProLiant", "site": "site", "kind": "server", "count": 1}
    fields = {k: v for k, v in given(item).items() if v is not False and usual.get(k) != v}
    return fields, " ".join(note.message for note in study.notes if note.code == "default-used")


@pytest.mark.parametrize("name", ["parc.csv", "parc.xlsx"])
def test_a_french_list(folder, name):
    path = workbook(name, Parc=FRENCH) if name.endswith("xlsx") else folder.write(name, FRENCH)
    study = folder.load(path, country="FR")
    assert [(site.id, site.country) for site in study.sites] == [("Paris", "FR"), ("Lyon", "FR")]
    assert [(e.id, e.kind, e.count, e.site, e.row) for e in study.equipment] == [
        ("ERP", "server", 2, "Paris", 4),
        ("Web (row 5)", "server", 1, "Paris", 5),
        ("Web (row 6)", "storage", 1, "Lyon", 6),
        ("C9300 (row 7)", "network", 4, "Lyon", 7),
    ]
    erp, web, array, _ = study.equipment
    assert (erp.brand, erp.cpus, erp.cpu_model, erp.tenant) == ("Dell", 2, "Xeon Gold 6248", "Acme")
    assert (erp.ram_gb, erp.ssd_gb, web.ram_gb, array.hdd_gb) == (256, 1920, 64, 36_000)
    left_out = {"remark-row": 3, "kind-left-out": 8, "virtual-left-out": 9, "totals-row": 12}
    for code, row in (left_out | {"unnamed-row": 13}).items():
        assert notes(study)[code] == (f"{name}, row {row}",)
    assert notes(study, "info")["column-ignored"] == ("N°", "Commentaires")


@pytest.mark.parametrize(
    ("headers", "cells", "fields"),
    [
        ("CPU", "2", {"cpus": 2}),
        ("CPU", "Dual Xeon X5670", {"cpus": 2, "cpu_model": "Xeon X5670"}),
        ("CPU", "2 Xeon 4210", {"cpus": 2, "cpu_model": "Xeon 4210"}),
        ("CPU", "EPYC 7302 \u00d7 2", {"cpus": 2, "cpu_model": "EPYC 7302"}),
        ("CPU", "2x 4210 (10C)", {"cpus": 2, "cpu_model": "4210 (10C)", "cores": 20}),
        ("Nb CPU|Modèle CPU", "2|E5-2680 v4", {"cpus": 2, "cpu_model": "E5-2680 v4"}),
        ("Sockets|Cores per CPU", "2|16", {"cpus": 2, "cores": 32}),
        ("Sockets|Total cores", "2|16", {"cpus": 2, "cores": 16}),
        ("Cœurs", "2 x 20", {"cpus": 2, "cores": 40}),
        ("Cores", "16c/32t", {"cores": 16}),
        ("Cores", "0", {}),
        ("RAM", "8x32GB DDR4-3200", {"ram_gb": 256}),
        ("RAM", "256 Go (8 x 32)", {"ram_gb": 256}),
        ("RAM (MB)", "65536", {"ram_gb": 64}),
        ("Disks", "2x 1.92TB NVMe", {"ssd_gb": 3840, "ssd_count": 2}),
        ("Disks", 'SSD 480 GB x 2, 2.5" RAID 1', {"ssd_gb": 960, "ssd_count": 2}),
        ("Disks", "3,840 GB SSD / 8TB HDD", {"ssd_gb": 3840, "hdd_gb": 8000}),
        ("Disks", "1 To SSD + 2 x 2 To 7200 rpm", {"ssd_gb": 1e3, "hdd_gb": 4e3, "hdd_count": 2}),
        ("Stockage (To)|Type de disque", "1,5|HDD", {"hdd_gb": 1500}),
        ("SSD (GB)|HDD (TB)", "480|2", {"ssd_gb": 480, "hdd_gb": 2000}),
        ("GPU", "4x A100", {"gpus": 4, "gpu_model": "A100"}),
        ("GPU", "non", {}),
        ("Puissance moyenne (kW)", "0,35", {"average_power_w": 350}),
        ("Average power (W)", "312.4567", {"average_power_w": 312.4567}),
        ("Rated power", "~1,200 W", {"rated_power_w": 1200}),
        ("Mise en service", "mars 2021", {"in_service_since": dt.date(2021, 3, 1)}),
        ("Qty|RAM per item (GB)", "x3|8", {"count": 3, "ram_gb": 8}),
        ("Lifespan|Serial|Serial", "7 ans|a|b", {"lifespan_years": 7}),
    ],
)
def test_cells_that_need_no_assumption(folder, headers, cells, fields):
    assert one(folder, headers, cells) == (fields, "")


@pytest.mark.parametrize(
    ("headers", "cells", "fields", "assumed"),
    [
        ("Power (W)", "750", {"rated_power_w": 750}, "is the rated power"),
        ("Conso (W)", "200", {"average_power_w": 200}, "is the mean power"),
        ("Power", "2 x 750 W", {"rated_power_w": 750, "power_supplies": 2}, "redundant"),
        ("CPUs|Cores", "2|16", {"cpus": 2, "cores": 16}, "all its processors"),
        ("CPU", "2 CPU 8 cores", {"cpus": 2, "cores": 16}, "those of each one"),
        ("CPU", "32", {"cores": 32}, "is a number of cores"),
        ("CPU", "Xeon E-2236", {"cpus": 1, "cpu_model": "Xeon E-2236"}, "has one"),
        ("Storage", "900 GB + 4 TB", {"ssd_gb": 900, "hdd_gb": 4000}, "no stated type"),
        ("Qty|RAM (GB)", "2|64", {"count": 2, "ram_gb": 64}, "of one item"),
        ("Qty", "?", {}, "no quantity"),
        ("RAM", "64", {"ram_gb": 64}, "names no unit"),
        ("Date d'achat", "2019", {"in_service_since": dt.date(2019, 1, 1)}, "purchase date"),
        ("Installed", "03/04/2021", {"in_service_since": dt.date(2021, 4, 3)}, "day first"),
    ],
)
def test_an_ambiguous_cell_is_a_listed_assumption(folder, headers, cells, fields, assumed):
    found, assumptions = one(folder, headers, cells)
    assert found == fields
    assert assumed in assumptions


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Power", "750 VA"),
        ("Power", "200-300"),
        ("Power", "3000 kWh/an"),
        ("Power", "-5 W"),
        ("Storage", "500 GB / 1 TB"),
        ("Capacity", "48 ports"),
        ("Qty", "several"),
        ("RAM", "#REF!"),
        ("Purchased", "31/31/2020"),
        ("Country", "Atlantis"),
    ],
)
def test_a_cell_that_could_be_misread_is_a_problem(folder, header, cell):
    with pytest.raises(InputError, match=rf"(?i)a\.csv, row 2, {header}: "):
        one(folder, header, cell)


def test_what_may_change_the_figure_and_is_not_read_is_a_warning(folder):
    text = "Name,Model,Disks,Power,Total power,Status,Virtual\n"
    text += "a,R740,4,ask IT,9,Retired,no\nb,,,,,,yes\n"
    study = folder.load(folder.write("a.csv", text))
    (item,) = study.equipment
    assert (item.ssd_gb, item.rated_power_w) == (None, None)
    assert notes(study)["column-ignored"] == ("Total power",)
    assert notes(study).keys() >= {"cell-not-read", "status-ignored", "virtual-left-out"}


def test_kinds_without_a_column_for_them(folder):
    text = "Name,Model,Cores\nnas-1,,8\nnas-2,,\ncore,Cisco Nexus 9k,\nfirewall,PowerEdge R250,\n"
    study = folder.load(folder.write("a.csv", text))
    assert [item.kind for item in study.equipment] == ["server", "storage", "network", "server"]
    study = folder.load(folder.write("a.csv", "Nom,Modèle,Lieu\nBaie,,Paris\na,R740,Paris\n"))
    assert notes(study)["kind-left-out"] == ("a.csv, row 2",)


def test_a_country_column_wins_over_the_option(folder):
    text = "Name,Model,City,Country\na,R740,Nouméa,NC\nb,R740,Paris,\n"
    study = folder.load(folder.write("a.csv", text), country="FR")
    assert [site.country for site in study.sites] == ["NC", "FR"]


def test_every_sheet_of_equipment_is_read(folder):
    sheets = {"Serveurs": "Nom;Modèle\na;R740", "Réseau": "Nom;Modèle\nb;X1", "VMs": "Nom;RAM\nc;4"}
    study = folder.load(workbook("a.xlsx", **sheets))
    assert [(item.id, item.kind) for item in study.equipment] == [("a", "server"), ("b", "network")]
    assert notes(study)["sheets-left-out"] == ("a.xlsx, sheet VMs",)


@pytest.mark.parametrize(
    ("name", "text", "code", "level"),
    [
        ("a.csv", "Name,Model,Cores\na,Dell PowerEdge R740,8", "server-list", "info"),
        ("a.csv", "Name,Type,Cores\na,Server,8\nb,Switch,", "server-list", "info"),
        ("a.csv", "Physical server,Cores\na,8", "server-list", "info"),
        ("servers.csv", "Name,Cores\na,8", "server-list", "warning"),
        ("a.csv", "Name,Cores\na,8", "plain-table", "warning"),
        ("a.csv", "Name,vCPU,Model\na,8,llama", "plain-table", "warning"),
        ("servers.csv", "VM,Cores\na,8", "plain-table", "info"),
        ("servers.csv", "VM,Host,Model,Cores\na,h,R740,8", "plain-table", "info"),
        ("a.csv", "Name,Model,Cores\na,VMware Virtual Platform,8", "plain-table", "info"),
        ("a.csv", "id,vcpu\na,8", "plain-table", "info"),
    ],
)
def test_servers_or_vms(folder, name, text, code, level):
    study = folder.load(folder.write(name, text))
    assert notes(study, level)[code] == (name,)
    assert bool(study.equipment) == (code == "server-list") != bool(study.workloads.partitions)


def test_a_list_gives_the_figure_of_the_study_that_spells_it_out(folder):
    text = "Name,Model,Qty,Cores,RAM (GB),Location\nERP,R740,2,32,256,Paris\nB,DL380,1,10,64,Lyon\n"
    strict = folder.study(
        'period = "2025"\n'
        'sites = [{ id = "Paris", country = "FR" }, { id = "Lyon", country = "FR" }]\n'
        f'[[sources]]\npath = "{folder.write("servers.csv", text)}"\ntable = "equipment"\n'
        'columns = { site = "Location" }\ndefaults = { kind = "server" }'
    )
    run("init", "servers.csv", "--country", "FR", "--period", "2025", "-o", "new.toml")
    assert 'reader = "server-list"' in Path("new.toml").read_text()
    for study in (
        rackprint.load("servers.csv", country="FR", period=2025),
        rackprint.load("new.toml"),
    ):
        assert study.equipment == strict.equipment
        assert rackprint.assess(study).total.impacts == rackprint.assess(strict).total.impacts


def test_a_sources_settings_apply_to_a_list(folder):
    folder.write("a.csv", "Bête,Jus (kW),Power,Site\na,0.3,9,x\n")
    columns = '{ id = "Bête", average_power_w = "Jus (kW)", Power = "label" }'
    study = folder.study(
        f'[[sources]]\npath = "a.csv"\nreader = "server-list"\ncolumns = {columns}\nsite = "dc"'
    )
    (item,) = study.equipment
    assert (item.id, item.average_power_w, item.rated_power_w, item.site) == ("a", 300, None, "dc")
    assert '"server-list"' in folder.error('[[sources]]\npath = "a.csv"\ntable = "equipment"')


def test_the_blank_workbook_says_what_to_do_and_runs_once_filled_in(folder):
    run("init", "-o", "blank.xlsx")
    with pytest.raises(InputError, match=r"no equipment yet\. Under the headers, fill in a row"):
        folder.load("blank.xlsx")
    book = openpyxl.load_workbook("blank.xlsx")
    sizes = ["2 x Xeon Gold 6248", 40, 256, "2 x 960 GB SSD", "1 x T4", 312.456, 750]
    book.active.append(
        ["ERP", "Server", "Dell", "R740", 2, *sizes, "Paris", "FR", dt.date(2021, 4, 3), "Acme"]
    )
    book.save("blank.xlsx")
    study = folder.load("blank.xlsx", period="2025")
    (item,) = study.equipment
    assert (item.cores, item.ram_gb, item.ssd_gb, item.gpus) == (40, 256, 1920, 1)
    assert (item.average_power_w, item.rated_power_w) == (312.456, 750)
    assert (item.in_service_since, item.tenant) == (dt.date(2021, 4, 3), "Acme")
    assert notes(study) == {}
    assert rackprint.assess(study).inventory["equipment"] == 2


@pytest.mark.parametrize(
    ("name", "model", "is_several"),
    [
        ("Web", "12 x Dell R640", True),
        ("Web", "Dell R740 x4", True),
        ("Web servers (x12)", "R640", True),
        ("3 serveurs web", "R640", True),
        ("esx01-esx08", "R640", True),
        ("db1 & db2", "R640", True),
        ("node[01-16]", "R640", True),
        ("dc1-esx08", "IBM System x3650", False),
        ("1 x web", "Supermicro X11", False),
        ("r2-d2", "Flex System x240", False),
    ],
)
def test_a_quantity_in_a_name_or_a_model_is_reported(folder, name, model, is_several):
    for quantity, expected in (("", is_several), ("2", False)):
        text = f"Physical server,Model,Quantity\n{name},{model},{quantity}\n"
        assert ("quantity-in-name" in notes(folder.load(folder.write("a.csv", text)))) == expected


@pytest.mark.parametrize(
    ("header", "cells", "level"),
    [
        ("Amount", ("5", "1"), "warning"),
        ("Decommissioned", ("2024-03-01", ""), "warning"),
        ("PUE", ("1.5", "1.5"), "warning"),
        ("Line", ("1", "2"), "info"),
        ("Serial number", ("83104", "99120"), "info"),
    ],
)
def test_an_unread_column_that_could_matter_is_a_warning(folder, header, cells, level):
    text = "Physical server,Model,{}\na,R640,{}\nb,R640,{}\n".format(header, *cells)
    assert notes(folder.load(folder.write("a.csv", text)), level)["column-ignored"] == (header,)


def test_a_number_of_servers_is_a_quantity(folder):
    assert one(folder, "No. of servers", "5")[0] == {"count": 5}
