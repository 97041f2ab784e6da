"""Check that each customer has one name, and each workload a customer."""

from collections.abc import Iterator

import polars as pl

from rackprint import Note
from rackprint._ledger.record import LedgerRecord
from rackprint_plausibility._survey import NO_TENANT, Survey

# Accents, spaces, invisible characters and a last full stop or comma. Other marks, such as Japanese
# ones, change the letter.
IGNORED = r"[\u0300-\u036f\s\p{Cf}]|[.,;]+\s*$"


def customer_warnings(record: LedgerRecord, survey: Survey) -> Iterator[Note]:
    dedicated = {item.tenant for item in record.study.equipment if item.tenant}
    sums = record.rows and record.rows.sums("tenant")
    if similar := _similar({*(sums.names.drop_nulls() if sums else ()), *dedicated}):
        message = (
            "Customers' names differ only by case, accents, spaces or a full stop, and count apart."
        )
        remedy = "If they are one customer, spell the name one way."
        yield Note("warning", "similar-names", message, remedy, similar)
    tested, found, ids = survey.matches[NO_TENANT]
    # A reader or a method may have said so already, of these workloads or of all.
    said = any(n.code == "no-tenant" and n.count in (0, found) for n in record.notes)
    if 0 < found < tested and not said:
        message = "Some workloads have no customer, so their share is in no statement."
        remedy = "Give each a tenant, such as your own name for internal ones."
        yield Note("warning", "no-tenant", message, remedy, ids, found)


def _similar(names: set[str]) -> tuple[str, ...]:
    """Return the names that have another spelling, with each next to the others like it."""
    if len(names) < 2:
        return ()
    plain = pl.col("name").str.normalize("NFKD").str.replace_all(IGNORED, "").str.to_uppercase()
    frame = pl.DataFrame({"name": list(names)}).with_columns(plain=plain)
    return tuple(frame.filter(pl.col("plain").is_duplicated()).sort("plain", "name")["name"])
