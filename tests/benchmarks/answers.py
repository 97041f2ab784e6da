"""The right answers for a fleet, from ADEME's 2023 formulas, without Rackprint."""

import functools

import numpy as np
import polars as pl
from fleets import FACILITY, GRID, HOURS, INDICATORS, LIFESPAN_YEARS, PUE, SCALES, SERVER

ROWS_COMPARED = 10_000_000
SIZES = ("vcpu", "ram_gb", "storage_gb")
MANUFACTURING_WEIGHTS, USE_WEIGHTS = np.array([0.02, 0.30, 0.68]), np.array([0.6, 0.3, 0.1])


def keys_of(batch):
    return np.stack([batch[size] * batch["hours"] for size in SIZES])


def pool_gwp(fleet):
    """By stage, each pool's servers, their electricity and their share of the facility."""
    pools = np.arange(fleet.servers) % fleet.pools
    servers, kw = np.bincount(pools), np.bincount(pools, fleet.server_watts()) / 1000
    made = {s: servers * SERVER[s] / LIFESPAN_YEARS + kw * FACILITY[s] for s in SERVER}
    return {**made, "use": kw * HOURS * PUE * GRID["use"]}


@functools.cache
def rate_arrays(fleet):
    """By pool: one over each key's total, and the gwp of each key and of the largest share."""
    totals = sum(
        np.stack([np.bincount(batch["pool"], key, fleet.pools) for key in keys_of(batch)], axis=1)
        for batch in fleet.numbers()
    )
    gwp = pool_gwp(fleet)
    weighted = np.outer(gwp["manufacturing"] + gwp["end_of_life"], MANUFACTURING_WEIGHTS)
    weighted += np.outer(gwp["use"], USE_WEIGHTS)
    return 1 / totals, np.column_stack([weighted / totals, gwp["distribution"]])


def row_gwp(fleet, batch):
    (inverses, rates), pools = rate_arrays(fleet), batch["pool"]
    weighted = largest = 0
    for at, key in enumerate(keys_of(batch)):
        weighted += key * rates[:, at].take(pools)
        largest = np.maximum(largest, key * inverses[:, at].take(pools))
    return weighted + largest * rates[:, -1].take(pools)


def check(fleet, rows=None, tenants=None):
    """Compare each tenant's gwp, and the figures in a lazy frame of rows.

    Of a very long frame, batches all along it are compared, and the last.
    """
    step = -(-fleet.rows // ROWS_COMPARED)
    assert rows is None or rows.select(pl.len()).collect().item() == fleet.rows
    expected = np.zeros(fleet.tenants)
    for at, batch in enumerate(fleet.numbers()):
        gwp = row_gwp(fleet, batch)
        expected += np.bincount(batch["tenant"], gwp, fleet.tenants)
        if rows is not None and (at % step == 0 or batch["id"][-1] == fleet.rows - 1):
            found = rows.slice(int(batch["id"][0]), len(gwp)).select(INDICATORS).collect()
            for column, scale in zip(found, SCALES, strict=True):
                assert np.abs(column.to_numpy() / (gwp * scale) - 1).max() < 1e-9, column.name
    if tenants is not None:
        totals = [tenants.get(f"tenant-{number}", 0) for number in range(fleet.tenants)]
        np.testing.assert_allclose(totals, expected, rtol=1e-9)


def tenants_in(result):
    """Each tenant's gwp, from a result's JSON."""
    tenants = (each for each in result["footprints"] if each["name"] == "tenant")
    return {each["subject"]: each["impacts"]["gwp"]["total"] for each in tenants}


def rows_in_workbook(path):
    """The figures in a workbook's sheet of rows, under their indicators' keys."""
    sheet = pl.read_excel(path, sheet_name="Rows", columns=range(3, 3 + len(INDICATORS)))
    return sheet.select(pl.col(rf"^{key} \(.*$").alias(key) for key in INDICATORS).lazy()
