"""The span of time that a study covers."""

import calendar
import datetime as dt
import functools
import re
from typing import Self

import attrs

from rackprint._errors import InputError, Problem

DAY = dt.timedelta(days=1)
FORMS = "Write 2025, 2025-Q1, 2025-03 or 2025-01-15/2025-02-14."


@attrs.frozen
class Period:
    """Whole days in UTC, the first and the last included."""

    first_day: dt.date
    last_day: dt.date

    def __attrs_post_init__(self) -> None:
        if not (isinstance(self.first_day, dt.date) and isinstance(self.last_day, dt.date)):
            remedy = "Give two datetime.date objects, or a text to Period.parse."
            raise InputError(Problem("The period's days are not dates.", remedy, field="period"))
        if self.last_day < self.first_day:
            raise InputError(Problem("The period ends before it starts.", FORMS, field="period"))
        if self.first_day.year < 1900 or self.last_day.year > 2200:
            raise InputError(Problem("The period is not within 1900-2200.", FORMS, field="period"))

    @classmethod
    def parse(cls, text: "str | int | Period") -> Self:
        """Read 2025, 2025-Q1, 2025-03, 2025-03-31 or 2025-01-15/2025-02-14.

        Raises:
            InputError: The text has none of these forms.
        """
        spelled = str(text).strip().upper()
        try:
            if found := re.fullmatch(r"(\d{4})(?:-Q([1-4])|-(\d\d))?", spelled):
                year, quarter = int(found[1]), int(found[2] or 0)
                first, last = (3 * quarter - 2, 3 * quarter) if quarter else (1, 12)
                if found[3]:
                    first = last = int(found[3])
                days = calendar.monthrange(year, last)[1]
                return cls(dt.date(year, first, 1), dt.date(year, last, days))
            start, slash, end = (part.strip() for part in spelled.partition("/"))
            return cls(dt.date.fromisoformat(start), dt.date.fromisoformat(end if slash else start))
        except ValueError:
            raise InputError(Problem(f"{text!r} is not a period.", FORMS, field="period")) from None

    @property
    def start(self) -> dt.datetime:
        """The first moment of the period."""
        return dt.datetime.combine(self.first_day, dt.time(), dt.UTC)

    @property
    def end(self) -> dt.datetime:
        """The first moment after the period."""
        return dt.datetime.combine(self.last_day + DAY, dt.time(), dt.UTC)

    @property
    def hours(self) -> float:
        """The length in hours."""
        return 24.0 * ((self.last_day - self.first_day).days + 1)

    @property
    def years(self) -> float:
        """The length in years. Each day is a 365th or a 366th, so a year's months sum to one."""
        total = 0.0
        for year in range(self.first_day.year, self.last_day.year + 1):
            first = max(self.first_day, dt.date(year, 1, 1))
            last = min(self.last_day, dt.date(year, 12, 31))
            total += ((last - first).days + 1) / (365 + calendar.isleap(year))
        return total

    @functools.lru_cache(maxsize=256)  # noqa: B019  A series names each of its lines by a period.
    def __str__(self) -> str:
        first = self.first_day
        for short in (f"{first:%Y}", f"{first:%Y}-Q{(first.month + 2) // 3}", f"{first:%Y-%m}"):
            if Period.parse(short) == self:
                return short
        return f"{first}/{self.last_day}"


def middle_year(period: Period) -> int:
    """Return the year whose factors suit the period best."""
    return (period.first_day + (period.last_day - period.first_day) / 2).year
