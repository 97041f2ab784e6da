"""The parts of a result. These classes are the JSON format, field for field."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from rackprint._model.factors import Indicator, check_indicator
from rackprint._model.notes import Note

FORMAT = 1

Figure = float | None  # None where nothing is known
Value = bool | int | float | str | None


@attrs.frozen
class Footprint:
    """The impacts of a subject, by indicator.

    `impacts` has each stage and the `total`. An indicator in `incomplete` leaves out the factors
    listed there. `kind` says what the subject is: study, site, pool, equipment, or a label such
    as tenant. `electricity_kwh` includes cooling and losses, `water_m3` is the water used on
    site, and `ghg` splits `gwp` by source, location-based and market-based.
    """

    name: str
    subject: str
    kind: str
    per: str
    impacts: Mapping[str, Mapping[str, Figure]]
    parts: Mapping[str, Mapping[str, float]]
    incomplete: Mapping[str, Sequence[str]]
    descriptors: Mapping[str, Value]
    electricity_kwh: Figure = attrs.field(default=None, kw_only=True)
    water_m3: Figure = attrs.field(default=None, kw_only=True)
    ghg: Mapping[str, Figure] | None = attrs.field(default=None, kw_only=True)

    def total(self, indicator: str = "gwp") -> Figure:
        """Return the sum of the stages in the indicator's unit, or None if there is no figure.

        Raises:
            InputError: No indicator has this name, in this result or any other.
        """
        check_indicator(indicator, self.impacts)
        return self.impacts.get(indicator, {}).get("total")


@attrs.frozen
class Metric:
    """A figure or a grade that is not a footprint. `rule` says how it was reached."""

    name: str
    subject: str
    value: Value
    unit: str = ""
    rule: str = ""


@attrs.frozen
class Panel:
    """Facts to display, such as a label or a class. `mark` is one step of `scale`."""

    title: str
    subject: str = ""
    facts: Mapping[str, str] = attrs.Factory(dict)
    statements: Sequence[str] = ()
    scale: Sequence[str] = ()
    mark: str | None = None


@attrs.frozen
class Requirement:
    """One line of a method's conformity checklist.

    Attributes:
        code: A stable name, such as "metered-electricity".
        text: What the standard requires, in a short sentence that names no customer or record.
        met: None if Rackprint cannot check it.
        remedy: What to supply or to confirm.
        subjects: The ids of the records that fall short.
        grade: The optional grade that needs it. Empty if the standard always does.
    """

    code: str
    clause: str
    text: str
    met: bool | None
    remedy: str = ""
    subjects: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    grade: str = attrs.field(default="", kw_only=True)


@attrs.frozen
class Conformity:
    """A checklist. `met` is False if any requirement that always applies is not met."""

    met: bool
    verdict: str
    requirements: Sequence[Requirement]


@attrs.frozen
class Balance:
    """By indicator: total = workloads + outside_pools + unallocated - excess."""

    site: str
    total: Mapping[str, Figure]
    workloads: Mapping[str, Figure]
    outside_pools: Mapping[str, Figure]
    unallocated: Mapping[str, Figure]
    excess: Mapping[str, Figure]


@attrs.frozen
class Span:
    """The period, with its hours and its length in years."""

    name: str
    first_day: str
    last_day: str
    hours: float
    years: float


@attrs.frozen
class DataQuality:
    """The shares of the total `gwp` by the quality and the origin of the records behind it."""

    quality: Mapping[str, float]
    origin: Mapping[str, float]


@attrs.frozen
class MethodUsed:
    name: str
    title: str
    version: str
    standard: str
    boundary: str
    options: Mapping[str, Any]


@attrs.frozen
class PackUsed:
    """A factor pack, with the source of each of its reference `tables` that was read."""

    name: str
    version: str
    licence: str
    credit: str
    sha256: str
    tables: Mapping[str, str]


@attrs.frozen
class FactorUsed:
    """`values` and `quantities` are by stage and indicator. Their products add up to the total."""

    id: str
    pack: str
    per: str
    source: str
    year: int | None
    quality: str | None
    covers: Sequence[str]
    values: Mapping[str, Mapping[str, float]]
    quantities: Mapping[str, Mapping[str, float]]


@attrs.frozen
class InputUsed:
    name: str
    sha256: str


@attrs.frozen
class Provenance:
    rackprint: str
    method: MethodUsed
    packs: Sequence[PackUsed]
    factors: Sequence[FactorUsed]
    inputs: Sequence[InputUsed]


@attrs.frozen
class Interval:
    """The range of a footprint's total, at the uncertainty's `level`."""

    name: str
    subject: str
    indicator: str
    low: float
    median: float
    high: float


@attrs.frozen
class Driver:
    """An uncertain input, and its share of the variance of the total `gwp`."""

    input: str
    share: float
    spread: float
    assumed: bool


@attrs.frozen
class Uncertainty:
    """The intervals from a Monte Carlo simulation. `level` is their coverage: 0.95."""

    draws: int
    seed: int
    level: float
    intervals: Sequence[Interval]
    drivers: Sequence[Driver]


@attrs.frozen
class SiteMeter:
    """A site's electricity in the period, and the part of it that the total includes."""

    site: str
    metered_kwh: float
    counted_kwh: float


@attrs.frozen
class Metering:
    """The share of the electricity that readings measure, and of the period that they cover."""

    electricity_kwh: float
    measured_share: float
    covered_share: float | None
    sites: Sequence[SiteMeter]


@attrs.frozen
class Step:
    """One month or quarter of a series, with its tenants' footprints."""

    period: str
    total: Footprint
    metrics: Sequence[Metric]
    footprints: Sequence[Footprint]


@attrs.frozen(kw_only=True, repr=False)
class SavedResult:
    """A result as its JSON holds it. `tenant` is set in one customer's statement."""

    format: int
    method: str
    name: str
    tenant: str | None
    period: Span
    indicators: Mapping[str, Indicator]
    inventory: Mapping[str, int | float]
    total: Footprint
    balance: Sequence[Balance]
    metrics: Sequence[Metric]
    panels: Sequence[Panel]
    notes: Sequence[Note]
    conformity: Conformity | None = None
    data_quality: DataQuality
    uncertainty: Uncertainty | None
    provenance: Provenance
    metering: Metering | None = None
    series: Sequence[Step] = ()
    footprints: Sequence[Footprint]
