"""A platform that assesses its own data, with its own plugins and factors."""

import pandas as pd

import rackprint
import rackprint_ademe
import rackprint_factors_ademe

# Only these take part, whatever else is installed.
PLUGINS = rackprint.Plugins(rackprint_ademe, rackprint_factors_ademe)

FACTORS = {
    "server/ours": rackprint.Factor(
        per="item", source="Invented for this example", manufacturing={"gwp": 1500}
    ),
    "electricity/ours": rackprint.Factor(
        per="kWh", source="Invented for this example", use={"gwp": 0.1}
    ),
}


def assess(vms: object) -> rackprint.Result:
    """`vms` is a pandas, polars or Arrow table."""
    hosts = rackprint.Equipment(
        id="hosts", kind="server", pool="vms", count=2, factor="server/ours", average_power_w=500
    )
    study = rackprint.Study(
        name="Our cloud",
        period="2025",
        sites=[rackprint.Site(id="paris", grid_factor="electricity/ours", pue=1.5)],
        pools=[rackprint.Pool(id="vms", site="paris", service="vm")],
        equipment=[hosts],
        workloads=vms,
        factors=FACTORS,
    )
    return rackprint.assess(study, "ademe-2023", plugins=PLUGINS)


if __name__ == "__main__":
    vms = pd.DataFrame(
        {
            "id": ["web", "db"],
            "pool": "vms",
            "tenant": ["shop", "bank"],
            "vcpu": [2, 6],
            "ram_gb": [8, 24],
            "storage_gb": [100, 300],
        }
    )
    result = assess(vms)
    for tenant, gwp in result.by("tenant").select("tenant", "gwp").iter_rows():
        print(f"{tenant}: {gwp:.0f} {result.indicators['gwp'].unit}")
    print("Incomplete:", ", ".join(result.total.incomplete))

    try:
        assess(vms.assign(vcpu=[2, -6]))
    except rackprint.InputError as error:
        for problem in error.problems:
            print(f"Refused: row {problem.row}, {problem.field}")
