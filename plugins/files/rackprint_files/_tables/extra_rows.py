"""Find the rows that are not data: totals, comments and footnotes."""

import collections
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rackprint import Note
from rackprint_files._tables.columns import TEXT_TYPES
from rackprint_files._tables.layout import Layout, MatchedColumn
from rackprint_files._tables.rows import places, row_mask, row_numbers, warning
from rackprint_files._tables.values import Cells

TOTAL_WORD = (
    r"(?:(?:grand|sub|sous)[- ]?)?(?:totals?|totaux|sum|somme|summe|gesamt)(?: g[ée]n[ée]ral)?"
    r"|average|moyenne|合計|総計|小計|計|平均"
)
ONLY_TOTAL = re.compile(TOTAL_WORD, re.IGNORECASE)
TOTAL = rf"(?i)^(?:{TOTAL_WORD})(?:$|[ :(])| (?:(?:sub-?|sous-)?total|合計|小計|集計)$"
# A comment, a rule or fence, or the count that database clients print.
COMMENT = r"^#.*\s|^[-=_*`~#]+$|^\([0-9]+ \w+(?: affected)?\)$"
DIGITS = re.compile(r"[\d\s.,€$¥]+")
SUM_TOLERANCE = 0.005  # a total is often shown rounded

# "Unchecked" is for a part of a file, which lacks some of the rows that a total may add up.
RowKind = Literal[
    "comment",
    "commented record",
    "total",
    "unchecked total",
    "record",
    "unchecked record",
    "unclear",
]
LEFT_OUT, COUNTED = "If one is a record, rename it.", "If one is not a record, delete it."
UNCHECKED = "The file is read in parts, so sums were not checked."
WARNINGS: dict[RowKind, tuple[str, str, str]] = {
    "comment": ("remark-row", "Comments or footnotes in a table were left out.", LEFT_OUT),
    "commented record": ("comment-counted", "Filled rows that start with # were counted.", COUNTED),
    "total": ("totals-row", "Rows of totals were left out.", LEFT_OUT),
    "unchecked total": ("totals-row", f"Rows of totals were left out. {UNCHECKED}", LEFT_OUT),
    "record": ("named-total", "Rows called a total look like records and were counted.", COUNTED),
    "unchecked record": ("named-total", f"Rows called a total were counted. {UNCHECKED}", COUNTED),
}


def report_rows(
    cells: Cells, rows: Iterable[tuple[int, RowKind]], notes: list[Note]
) -> Callable[[RowKind], pl.Series]:
    """Add a warning to `notes` for each kind of row, and return a function that masks a kind."""
    by_kind = collections.defaultdict(list)
    for index, kind in rows:
        by_kind[kind].append(index)
    for kind, texts in WARNINGS.items():
        if indexes := by_kind[kind]:
            listed = places(cells.file, row_numbers(cells)[indexes])
            notes.append(warning(*texts, listed, len(indexes)))
    return lambda kind: row_mask(cells.frame.height, by_kind[kind])


def find_comments(cells: Cells, empty: pl.Series) -> Iterator[tuple[int, RowKind]]:
    """Find comments, and footnotes under a gap at the end. Both have only a first cell."""
    first, *rest = cells.frame.get_columns()
    if not rest or first.dtype not in TEXT_TYPES:
        return
    first = first.cast(pl.String)
    alone = pl.select(pl.all_horizontal(column.is_null() for column in rest)).to_series()
    is_comment = first.set(~alone, None).str.contains(COMMENT)
    if cells.at_end and len(rest) > 1 and empty.any() and not alone.all():
        below = pl.int_range(len(first), eager=True) > (~alone).arg_true()[-1]
        is_comment |= ((empty & below).cum_sum() > 0) & first.str.contains(r"[\s:]")
    yield from ((index, "comment") for index in is_comment.arg_true())
    commented = first.str.starts_with("# ") & ~alone
    yield from ((index, "commented record") for index in commented.arg_true())


def find_totals(
    cells: Cells, values: pl.DataFrame, layout: Layout
) -> Iterator[tuple[int, RowKind]]:
    """Classify each row that is called a total, and a last row that has no text."""
    frame = cells.frame
    texts = [match.name for match in layout.matches if _is_text(frame[match.name], match)]
    labels = _total_labels(frame)
    last = frame.height - 1
    if cells.at_end and last > 1 and texts and all(frame[name][last] is None for name in texts):
        labels.setdefault(last, None)
    if not labels:
        return
    indexes = sorted(labels)
    is_other = ~row_mask(frame.height, indexes)
    usual = [name for name in texts if frame[name].filter(is_other).count() > is_other.sum() / 2]
    amounts = [values[match.name] for match in layout.matches if match.is_amount]
    sums = _Sums(amounts, is_other, cells)
    rows = dict(zip(indexes, frame[indexes].iter_rows(named=True), strict=True))
    for index, row in rows.items():
        label = labels[index]
        bare = all(row[name] is None for name in texts if name != label)
        lacks_text = any(row[name] is None for name in usual)
        if_exact, kind, if_possible = (
            _classify(label is not None, bare, lacks_text, is_sum, bool(amounts))
            for is_sum in sums.compare(index, bare)
        )
        if label and label != "id" and not bare:  # it may be a customer called Total
            neighbours = [rows[at][label] for at in (index - 1, index + 1) if at in rows]
            if label != frame.columns[0]:
                kind = None
            elif row[label] in neighbours:
                kind = "record"
            elif if_exact != if_possible:
                kind = "unchecked record"
        elif label and kind != if_possible:
            kind = "unchecked record" if not bare else if_possible if lacks_text else "unclear"
        sums.advance(index, is_total=kind in ("total", "unclear"))
        # "Total War server" is an ordinary name.
        if kind and (kind != "record" or bare or ONLY_TOTAL.fullmatch(row[str(label)])):
            yield index, "unchecked total" if kind == "total" and if_exact != kind else kind


class _Sums:
    """The sums that a row could be: of all rows, of those above, or since the previous total.

    They start as sums of the rows in `is_other`. The remaining rows are then taken in order.
    """

    def __init__(self, amounts: list[pl.Series], is_other: pl.Series, cells: Cells) -> None:
        # After the amounts comes a column of ones, whose sum is a number of rows.
        columns = [*(each.cast(pl.Float64).to_numpy() for each in amounts), np.ones(len(is_other))]
        self._amounts = np.nan_to_num(np.column_stack(columns), posinf=0, neginf=0)
        others = self._amounts * is_other.to_numpy()[:, None]
        self._running, self._largest = others.cumsum(axis=0), others.max(axis=0)
        self._at_start, self._is_whole = cells.at_start, cells.at_start and cells.at_end
        self._kept = np.zeros(len(columns))
        self._at_previous_total = self._kept if cells.at_start else None

    def compare(self, index: int, bare: bool) -> list[NDArray[np.bool_]]:
        """Tell whether each amount that a row gives is a sum: exactly, probably and possibly."""
        own = self._amounts[index]
        above, everything = self._running[[index, -1]] + self._kept
        sums = [above] * self._at_start + [everything] * self._is_whole
        if self._at_previous_total is not None:
            sums.append(above - self._at_previous_total)
        # A record may well have the sizes of the one record above it.
        sums = [each for each in sums if bare or each[-1] > 1]
        exact = np.isclose(np.reshape(sums, (-1, len(own))), own, SUM_TOLERANCE, 0).any(axis=0)
        # A total that includes rows of other parts is at least the sum of those in this part.
        least = np.inf if self._is_whole else everything if self._at_start else above
        possible = exact | (own >= least * (1 - SUM_TOLERANCE))
        probable = exact | (possible & (own > self._largest))
        return [is_sum[:-1][own[:-1] != 0] for is_sum in (exact, probable, possible)]

    def advance(self, index: int, *, is_total: bool) -> None:
        """Start a new subtotal after the row, or add the row to the sums."""
        if is_total:
            self._at_previous_total = self._running[index] + self._kept
        else:
            self._kept = self._kept + self._amounts[index]


def _classify(
    labelled: bool, bare: bool, lacks_text: bool, is_sum: NDArray[np.bool_], has_amounts: bool
) -> RowKind | None:
    """Decide what a row is.

    Args:
        labelled: It is called a total.
        bare: It has no other text.
        lacks_text: It lacks text that most rows have.
        is_sum: For each amount that it gives, whether that is the sum of other rows.
        has_amounts: The table has a column of amounts.
    """
    all_sums = is_sum.any() and is_sum.all()
    if not labelled:
        return "total" if lacks_text and all_sums else None
    if bare and lacks_text:
        return "total" if is_sum.any() or (has_amounts and not len(is_sum)) else "unclear"
    if all_sums:
        return "total" if bare else "unclear"
    return "unclear" if bare and is_sum.any() else "record"


def _is_text(column: pl.Series, match: MatchedColumn) -> bool:
    """Tell text from amounts. A label may hold amounts, such as costs, which a total adds up."""
    last = column[-1] if len(column) else None
    holds_amounts = column.dtype.is_numeric() or DIGITS.fullmatch(str(last))
    return match.column.kind == "text" and not (match.is_label and holds_amounts)


def _total_labels(frame: pl.DataFrame) -> dict[int, str | None]:
    """Map each row whose first text or id is a word for a total to the column that holds it."""
    texts = [column.cast(pl.String) for column in frame if column.dtype in TEXT_TYPES]
    if not texts:
        return {}
    labels: dict[int, str | None] = {}
    for column in texts[1:]:
        if column.name == "id":
            labels = dict.fromkeys(_called_total(column), "id")
    for index in _called_total(pl.select(pl.coalesce(texts)).to_series()):
        labels[index] = next(column.name for column in texts if column[index] is not None)
    return labels


def _called_total(text: pl.Series) -> pl.Series:
    matches = text.to_frame().lazy().select(pl.first().str.contains(TOTAL))
    return matches.collect(engine="streaming").to_series().arg_true()  # on all threads
