"""Recognise factors that are in grams or tonnes, and not in kg."""

from collections.abc import Iterator

from rackprint import Factor, Note
from rackprint._ledger.record import LedgerRecord

MOST_PER_KWH = 2
PER_SERVER = (20, 100_000)


def factor_warnings(record: LedgerRecord) -> Iterator[Note]:
    used = record.factors.values()
    per_kwh = [each for each in used if each.per.strip().lower() == "kwh"]
    if odd := tuple(each.reference for each in per_kwh if _gwp(each) > MOST_PER_KWH):
        message = f"A factor is over {MOST_PER_KWH} kg CO2e per kWh: probably in g, or per MWh."
        yield Note("warning", "implausible", message, "Give kg per kWh: 52 g is 0.052.", odd)
    named = {e.factor.lower() for e in record.study.equipment if e.kind == "server" and e.factor}
    servers = [f for f in used if f.id.startswith("server/") or named & {f.id, f.reference}]
    totals = {each.reference: _gwp(each) for each in servers if each.per.strip().lower() == "item"}
    least, most = PER_SERVER
    if odd := tuple(name for name, gwp in totals.items() if gwp and not least <= gwp <= most):
        message = f"A server's factor is outside {least} to {most:,} kg CO2e: probably in t or g."
        yield Note("warning", "implausible", message, "Give kg for one whole server.", odd)


def _gwp(factor: Factor) -> float:
    return sum(values.get("gwp", 0) for values in factor.stages.values())
