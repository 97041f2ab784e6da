from pathlib import Path

import attrs
import polars as pl

from rackprint import InputError, Pool
from rackprint.method import Account, Key, Ledger, Line, Quantity, Split
from rackprint.plugin import Methodology, setting


@attrs.frozen
class Options:
    requests: float = setting("The requests served in the period.", required=True, above=0)


def hosts(ledger: Ledger, pool: Pool) -> Account:
    """E x I + M, for all of a pool's equipment."""
    estate, lines = ledger.estate, []
    if not estate.equipment(pool):
        raise InputError(pool.problem(None, "It has no equipment.", "Add its hosts."))
    site = estate.site(pool)
    for item in estate.equipment(pool):
        count = Quantity.given(item, "count")
        kwh = count * estate.average_power_w(item) / 1000 * ledger.hours * estate.pue(site)
        used_up = count * ledger.years / estate.lifespan_years(item)
        hardware = estate.hardware(item).account
        lines += [
            Line(kwh, estate.grid(site), item.id, "O = E x I", part="operational", record=item),
            Line(used_up, hardware, item.id, "M = TE x TS", part="embodied", record=item),
        ]
    return Account(pool.id, lines)


def assess(ledger: Ledger) -> None:
    study = ledger.study
    if not study.pools:
        raise InputError(study.problem("pools", "SCI needs pools.", "Add one, with its hosts."))
    pools = {pool.id: hosts(ledger, pool) for pool in study.pools}
    usage = ledger.measure({"cpu": Key(pl.col("vcpu") * pl.col("time"), "vCPU.h")})
    ledger.allocate(usage, [Split(name, pools[name], {"cpu": 1}, "RS") for name in pools])
    total = Account("all pools", [Line(1, account) for account in pools.values()])
    ledger.total(total)
    requests = Quantity(ledger.options.requests, "R", "requests", "The option requests")
    ledger.footprint("SCI", study.name, "request", Account("SCI", [Line(1 / requests, total)]))


SCI = Methodology(
    name="sci",
    title="Software Carbon Intensity",
    version="tutorial",
    standard="Green Software Foundation, Software Carbon Intensity specification",
    boundary="The electricity and the manufacturing of the pools' equipment.",
    assess=assess,
    packs=("grid", "hardware"),
    options=Options,
    example=Path(__file__).with_name("example.toml"),
)
