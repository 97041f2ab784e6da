"""Check the rows of a readings table, and turn each into a time span with a mean value."""

import polars as pl

from rackprint import InputError, Period, Problem
from rackprint._allocation.plan import PROBLEMS_LISTED
from rackprint._tables.types import Table

SUBJECTS = ("site", "pool", "rack", "equipment")
ENERGIES = ("kwh", "power_w", "meter_kwh")
HOUR = 3_600_000_000  # times are in microseconds from 1970
MOMENT = pl.Datetime("us", "UTC")
DTYPES = {
    **dict.fromkeys((*SUBJECTS, "covers", "period"), pl.String()),
    **dict.fromkeys(("start", "end"), MOMENT),
    **dict.fromkeys((*ENERGIES, "cpu_load"), pl.Float64()),
}


def spans(table: Table, file_number: int) -> pl.DataFrame:
    """Return each row's `kind`, `id`, `start`, `end`, `power_w`, `amount_kwh` and `cpu_load`.

    `kind` is "facility", "it", "pool", "rack" or "equipment". `end` is null for an instant, whose
    `amount_kwh` is a running total if `is_total`, and else the energy until the next reading.
    """
    rows = table.rows
    numbers = pl.int_range(len(table.frame), eager=True) + rows if isinstance(rows, int) else rows
    frame = table.frame.with_columns(row=numbers).select(
        "row",
        *(
            (pl.col(name) if name in table.columns else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in DTYPES.items()
        ),
    )
    _check(frame, table.file)
    periods = _periods(frame, table.file)
    start, end = (
        pl.coalesce(
            pl.col(edge).dt.epoch("us"),
            pl.col("period").replace_strict(
                {
                    text: int(getattr(each, edge).timestamp()) * 10**6
                    for text, each in periods.items()
                },
                default=None,
                return_dtype=pl.Int64,
            ),
        )
        for edge in ("start", "end")
    )
    site = pl.when(pl.col("site").is_not_null()).then(pl.col("covers").fill_null("facility"))
    others = (pl.when(pl.col(name).is_not_null()).then(pl.lit(name)) for name in SUBJECTS[1:])
    return frame.select(
        kind=pl.coalesce(site, *others).cast(pl.Enum(["facility", "it", *SUBJECTS[1:]])),
        id=pl.coalesce(SUBJECTS).cast(pl.Categorical),
        start=start,
        end=end,
        power_w=pl.coalesce("power_w", pl.col("kwh") * 1000 * HOUR / (end - start)),
        amount_kwh=pl.coalesce("meter_kwh", pl.when(end.is_null()).then("kwh")),
        is_total=pl.col("meter_kwh").is_not_null(),
        cpu_load="cpu_load",
        file=pl.lit(file_number, pl.UInt16),
        row=pl.col("row").cast(pl.UInt32),
    )


def _check(frame: pl.DataFrame, file: str | None) -> None:
    def given(*names: str) -> pl.Expr:
        return pl.sum_horizontal(pl.col(name).is_not_null() for name in names)

    def rows(broken: pl.Expr) -> pl.Series:
        # A row that has a column for each month has become several readings.
        numbers = pl.col("row").filter(broken).unique(maintain_order=True)
        return frame.select(numbers.head(PROBLEMS_LISTED))["row"]

    rules = [
        (
            given(*SUBJECTS) != 1,
            "equipment",
            "The reading has no subject, or several.",
            "Give exactly one of site, pool, rack and equipment.",
        ),
        (
            (given("period", "start") != 1) | (given("period", "end") == 2),
            "period",
            "The reading has no time, or two.",
            "Give either period, or start and end.",
        ),
        (pl.col("end") <= pl.col("start"), "end", "The end is not after the start.", "Correct it."),
        (
            given(*ENERGIES) > 1,
            "kwh",
            "The reading has more than one of kwh, power_w and meter_kwh.",
            "Keep one.",
        ),
        (
            (given("meter_kwh") == 1) & (given("period", "end") > 0),
            "meter_kwh",
            "A running total is read at one moment.",
            "Give that moment as start, with no end or period.",
        ),
        (
            given("covers") > given("site"),
            "covers",
            "Only a site's reading has covers.",
            "Leave it empty.",
        ),
    ]
    problems = [
        Problem(message, remedy, file or "readings", row, field=field)
        for broken, field, message, remedy in rules
        for row in rows(broken)
    ]
    if len(frame) and not frame.select((given(*ENERGIES, "cpu_load") > 0).any()).item():
        remedy = "Add a column kwh, power_w, meter_kwh or cpu_load."
        problems.append(Problem("No reading has a value.", remedy, file or "readings"))
    if problems:
        raise InputError(*problems)


def _periods(frame: pl.DataFrame, file: str | None) -> dict[str, Period]:
    periods, problems = {}, []
    for text in frame["period"].drop_nulls().unique(maintain_order=True):
        try:
            periods[text] = Period.parse(text)
        except InputError as error:
            row = frame["row"][frame["period"].index_of(text) or 0]
            problems.append(error.problems[0]._replace(file=file or "readings", row=row))
    if problems:
        raise InputError(*problems)
    return periods
