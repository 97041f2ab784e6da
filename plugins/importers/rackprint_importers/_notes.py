"""Notes that tell the user which records a reader left out and what it assumed."""

from collections.abc import Iterable, Sequence
from typing import Literal

import attrs
import polars as pl

from rackprint import Note

MAX_SUBJECTS = 50
Subjects = pl.Series | Iterable[str]
# The columns whose sums a warning gives for the records that it leaves out.
AMOUNTS = {
    "cores": "cores",
    "threads": "logical CPUs",
    "vcpu": "vCPUs",
    "ram_gb": "GiB of memory",
    "storage_gb": "GB of storage",
    "gpu": "GPUs",
    "gpus": "GPUs",
    "average_power_w": "W of mean power",
    "rated_power_w": "W of rated power",
}


class Notes(list[Note]):
    """The notes of one export. A note with no subjects is dropped, so callers need not check.

    Messages leave the number of records to `Note.count`, so that equal notes can be merged.
    """

    def info(self, code: str, subjects: Subjects, message: str, remedy: str = "") -> None:
        self._add("info", code, subjects, message, remedy)

    def warn(self, code: str, subjects: Subjects, message: str, remedy: str = "") -> None:
        self._add("warning", code, subjects, message, remedy)

    def assume(self, subjects: Subjects, message: str, remedy: str) -> None:
        self._add("warning", "default-used", subjects, message, remedy)

    def leave_out(
        self, rows: pl.DataFrame, unwanted: pl.Expr, message: str, remedy: str = ""
    ) -> pl.DataFrame:
        """Drop the `unwanted` rows and list them in a note.

        Give a remedy if they could change the total: the note is then a warning with their size.
        """
        if not rows.with_columns(unwanted.alias("\0"))["\0"].any():
            return rows
        if remedy:
            amounts = describe_amounts(rows.filter(unwanted))
            self.warn("left-out", ids_where(rows, unwanted), message + amounts, remedy)
        else:
            self.info("left-out", ids_where(rows, unwanted), message)
        return rows.filter(~unwanted.fill_null(False))

    def leave_out_hosts(
        self, hosts: pl.DataFrame, unwanted: pl.Expr, message: str, remedy: str
    ) -> pl.DataFrame:
        """Drop hosts as `leave_out` does, but name them all, since a study may refer to any."""
        message += describe_amounts(hosts.filter(unwanted))
        self._add("warning", "left-out", ids_where(hosts, unwanted), message, remedy, limit=None)
        return hosts.filter(~unwanted.fill_null(False))

    def drop_duplicates(self, rows: pl.DataFrame, key: Sequence[str | pl.Expr]) -> pl.DataFrame:
        """Keep the first row for each key, since exports may overlap or be given twice."""
        parts = (pl.col(part) if isinstance(part, str) else part for part in key)
        identity = pl.struct(part.alias(str(index)) for index, part in enumerate(parts))
        return self.leave_out(
            rows,
            ~identity.is_first_distinct(),
            "Records that appear more than once are counted once. Their other rows are ignored, "
            "even if the values differ.",
            "If the files are snapshots, put each one's date in its name, like 2025-03. If they "
            "list different things, give each file its own [[sources]] and prefix.",
        )

    def _add(
        self,
        level: Literal["info", "warning"],
        code: str,
        subjects: Subjects,
        message: str,
        remedy: str,
        limit: int | None = MAX_SUBJECTS,
    ) -> None:
        names = subjects if isinstance(subjects, pl.Series) else pl.Series(list(subjects))
        if names.is_empty():
            return
        listed = names.drop_nulls().unique(maintain_order=True)[:limit]
        for index, old in enumerate(self):  # A file that is read in parts repeats its notes.
            if (old.level, old.code, old.message, old.remedy) == (level, code, message, remedy):
                both = tuple(dict.fromkeys((*old.subjects, *listed)))[:limit]
                self[index] = attrs.evolve(old, subjects=both, count=old.count + len(names))
                return
        self.append(Note(level, code, message, remedy, tuple(listed), len(names)))


def describe_amounts(rows: pl.DataFrame) -> str:
    """Return a sentence to append to a message, such as " They have 8 vCPUs.", or ""."""
    sums = {
        name: float(rows[name].sum())
        for name in AMOUNTS
        if name in rows and rows[name].dtype.is_numeric()
    }
    if sums.get("cores"):
        sums.pop("threads", None)
    parts = [
        f"{total:{',.0f' if total >= 100 else '.3g'}} {AMOUNTS[name]}"
        for name, total in sums.items()
        if total
    ]
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
    return f" They have {listed}." if parts else ""


def ids_where(rows: pl.DataFrame, condition: pl.Expr) -> pl.Series:
    return rows.select(pl.col("id").filter(condition)).to_series()
