"""Write the tutorial's input files: `python make_inputs.py FOLDER`. Every value is invented."""

import csv
import sys
from pathlib import Path

# A VM's name, customer, vCPUs, memory and disk in GiB, and its first and last month.
VMS = [
    ("shop-web", "Alder", 8, 32, 200, 1, 12),
    ("shop-db", "Alder", 16, 128, 1500, 1, 12),
    ("erp", "Birch", 24, 192, 2000, 1, 12),
    ("erp-test", "Birch", 8, 32, 500, 1, 3),
    ("mail", "Birch", 8, 64, 1000, 1, 12),
    ("render", "Cedar", 32, 128, 800, 7, 12),
]
# Each host's mean power in watts, from January to December.
WATTS = {
    "esx-1": [310, 312, 308, 291, 290, 294, 352, 356, 349, 351, 358, 365],
    "esx-2": [290, 288, 293, 270, 272, 275, 331, 338, 330, 333, 337, 342],
}
# The room's electricity bills in kWh, cooling included.
BILLS = [735, 664, 742, 694, 735, 738, 902, 915, 838, 835, 801, 833]

VM_HEADERS = ["VM", "Powerstate", "CPUs", "Memory", "Provisioned MiB", "In Use MiB", "Folder"]
HOST_HEADERS = ["Host", "CPU Model", "# CPU", "# Cores", "# Memory", "CPU usage %"]


def write(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def write_export(folder, month):
    """Write the two sheets of an RVTools export that Rackprint reads."""
    used = 500 + 10 * month  # MiB in use for each GiB of disk
    vms = [
        [name, "poweredOn", vcpu, ram * 1024, disk * 1024, disk * used, f"/Customers/{customer}"]
        for name, customer, vcpu, ram, disk, first, last in VMS
        if first <= month <= last
    ]
    hosts = [[name, "Intel Xeon Gold 6248", 2, 40, 384 * 1024, 29 + month] for name in WATTS]
    for sheet, headers, rows in [("vInfo", VM_HEADERS, vms), ("vHost", HOST_HEADERS, hosts)]:
        lines = [[*headers, "Datacenter", "Cluster"], *([*row, "Lyon", "prod"] for row in rows)]
        write(folder / f"RVTools_tab{sheet}.csv", lines)


def write_inputs(folder):
    months = [f"2025-{month:02}" for month in range(1, 13)]
    for number, month in enumerate(months, 1):
        write_export(folder / "exports" / month, number)
    bills = [["Lyon", month, kwh] for month, kwh in zip(months, BILLS, strict=True)]
    write(folder / "bills.csv", [["site", "month", "kwh"], *bills])
    power = [[host, "W", *watts] for host, watts in WATTS.items()]
    write(folder / "power.csv", [["host", "unit", *months], *power])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python make_inputs.py FOLDER")
    write_inputs(Path(sys.argv[1]))
    print(f"Wrote 12 exports, bills.csv and power.csv in {sys.argv[1]}.")
