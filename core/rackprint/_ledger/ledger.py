"""The interface between a method and the core."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import attrs
import polars as pl

from rackprint._accounts.account import Account
from rackprint._accounts.quality import data_quality
from rackprint._accounts.quantity import Quantity, as_quantity
from rackprint._allocation.allocation import Allocation
from rackprint._allocation.group_rules import rules_by_group
from rackprint._allocation.plan import make_plan
from rackprint._allocation.rates import Rates
from rackprint._allocation.rows import AllocatedRows
from rackprint._allocation.rules import Key, Rate, Split
from rackprint._allocation.usage import Measurement, Usage, measure
from rackprint._errors import PluginError
from rackprint._factors.library import FactorLibrary
from rackprint._ledger.draft import Draft
from rackprint._ledger.estate import Estate
from rackprint._ledger.record import Dedicated, Entry, Grouping
from rackprint._model.records import Record
from rackprint._model.results import DataQuality, Metric, Panel, Requirement, Value
from rackprint._study.study import Input, Study
from rackprint._tables.read import read_table
from rackprint._tables.types import Column, Table, TableFormat

PERIOD = "the period"


class Ledger:
    """A method's inputs, and the calls that record its results.

    Attributes:
        study: The checked study.
        options: The study's `[methods.<name>]` table, as an instance of the method's class.
        factors: Looks up factors and reference tables.
        estate: The inventory, with the defaults that all methods share.
        hours: The period's length in hours.
        years: The period's length in years.
        whole_study: `study` or, in a series, the study that it is one step of.
        whole_period: The period of `whole_study`.
    """

    def __init__(self, draft: Draft, options: Any, whole_study: Study) -> None:
        period = draft.study.period
        self.study = draft.study
        self.whole_study, self.whole_period = whole_study, whole_study.period
        self.options = options
        self.factors = FactorLibrary(draft.factors)
        indicators, side = draft.evaluator.indicators, draft.evaluator.side
        self.estate = Estate(draft.study, draft.factors, draft.journal, indicators, side)
        self.hours = Quantity(period.hours, "period in hours", "h", f"The hours of {period}")
        self.years = Quantity(period.years, "period in years", "years", f"The length of {period}")
        self._draft = draft
        self._measurements: dict[Usage, Measurement] = {}

    def note(self, code: str, message: str, remedy: str = "", subject: str | None = None) -> None:
        """Add an informational note to the result.

        Args:
            code: A stable name for this kind of note, such as "substitute-factor".
            message: The fact. It must name no customer or record, since statements keep it.
            remedy: What the user can do about it.
            subject: The id of the record concerned. Equal notes are merged with all subjects.
        """
        self._draft.journal.note(code, message, remedy, subject)

    def warn(self, code: str, message: str, remedy: str = "", subject: str | None = None) -> None:
        """Warn that a figure may be wrong or partial. The arguments are those of `note`."""
        self._draft.journal.warn(code, message, remedy, subject)

    def assume(
        self, message: str, remedy: str, subject: str | None = None, value: Quantity | float = 1.0
    ) -> Quantity:
        """List an assumption in the result. The first three arguments are those of `note`.

        Returns:
            `value`, marked as assumed. The lines that use it give the assumption its weight.
        """
        return self._draft.journal.assume(message, remedy, subject, value)

    def total(self, account: Account, per: str = PERIOD) -> None:
        """Report the study's whole footprint, and the unit that it is `per`. Every method must."""
        self._draft.total = Entry("total", self.study.name, "study", per, account, {})

    def footprint(
        self,
        name: str,
        subject: Record | str,
        per: str,
        account: Account,
        descriptors: Mapping[str, Value] | None = None,
        *,
        units: Quantity | float | None = None,
    ) -> None:
        """Report an account as a footprint.

        Args:
            name: The kind of footprint, such as "FU2".
            subject: The site, pool or equipment record that it is for, or any name.
            per: The functional unit, in words.
            descriptors: Facts that the standard wants published with it.
            units: How many functional units the period delivered, to weigh it in a series.
        """
        kind = "" if isinstance(subject, str) else type(subject).__name__.lower()
        label = subject if isinstance(subject, str) else getattr(subject, "id", "") or subject.label
        entry = Entry(name, str(label), kind, per, account, descriptors or {}, units)
        self._draft.entries.append(entry)

    def footprints_by(self, name: str, label: str, per: str, scale: Quantity | float = 1) -> None:
        """Report `scale` times the workloads' sum for each value of a label.

        `name` and `per` are as for `footprint`. Tenants are reported without this call.
        """
        self._draft.groupings.append(Grouping(name, label, per, as_quantity(scale)))

    def dedicate(self, account: Account, **labels: str | None) -> None:
        """Add an account for the period to the sums of labels, as in `tenant="acme"`."""
        self._draft.dedicated.append(Dedicated(account, labels))

    def metric(self, name: str, subject: str, value: Value, unit: str = "", rule: str = "") -> None:
        """Report a figure or a grade that is not a footprint.

        Args:
            name: A stable name, such as "pue".
            subject: The id of the record that it is for, or the study's name.
            value: A number in `unit`, a text, or None if it is undefined.
            rule: The standard's clause, or how the value was reached.
        """
        self._draft.metrics.append(Metric(name, subject, value, unit, rule))

    def panel(self, panel: Panel) -> None:
        """Show a label, a class or a list of facts in the terminal and in reports."""
        self._draft.panels.append(panel)

    def require(self, requirement: Requirement) -> None:
        """Add a line to the conformity checklist, from which the result's verdict is drawn."""
        self._draft.requirements.append(requirement)

    def balance(
        self,
        site: str,
        *,
        total: Account,
        workloads: Account,
        outside_pools: Account,
        unallocated: Account,
        excess: Account,
    ) -> None:
        """Report where a site's total goes.

        `assess` raises PluginError unless total = workloads + outside_pools + unallocated - excess.

        Args:
            site: The site's id. The other arguments are its accounts for the period.
            workloads: All that is allocated to its workloads.
            outside_pools: Its dedicated equipment.
            unallocated: What nothing in the study takes, such as idle capacity.
            excess: What the method's rules allocate beyond the whole.
        """
        self._draft.balances[site] = (total, workloads, outside_pools, unallocated, excess)

    def measure(
        self,
        keys: Mapping[str, Key],
        by: Literal["pool", "site"] | None = "pool",
        *,
        table: Table | None = None,
        unplaced: str = "",
    ) -> Usage:
        """Sum the workloads' allocation keys by group, and return the sums for `allocate`.

        Args:
            keys: From 1 to 32 keys, by name.
            by: What the groups are. With None, all workloads are in one group named "".
            table: A table with an `id` column, to use instead of the study's workloads.
            unplaced: The remedy to offer for a workload that is in no group.

        Raises:
            InputError: A workload is invalid, or is in no group.
        """
        partitions = self.study.workloads.partitions if table is None else (table,)
        plan = make_plan(self.study, keys, by, unplaced)
        measurement = measure(plan, partitions, self._draft.runner)
        self._draft.journal.extend(measurement.notes)
        usage = Usage(measurement)
        self._measurements[usage] = measurement
        return usage

    def allocate(
        self,
        usage: Usage,
        rules: Iterable[Rate | Split],
        *,
        totals: Mapping[str, Mapping[str, Quantity]] | None = None,
        conserve: bool = False,
    ) -> Allocation:
        """Allocate impacts to the workloads as the result's rows, and return each group's accounts.

        Args:
            usage: What `measure` returned.
            rules: For each group, accounts to split by keys, or impacts for one unit of a key.
            totals: By group and key, the sum to use where the table holds only some workloads.
            conserve: Whether to scale each group's largest shares so that they sum to one.

        Raises:
            PluginError: This is the second call, or a rule names an unknown group or key.
        """
        draft, measurement = self._draft, self._measurements[usage]
        if draft.rows is not None:
            raise PluginError(f"The method {draft.method.name!r} allocates twice.")
        by_group = rules_by_group(measurement, rules, totals or {})
        rates = Rates(by_group, measurement.plan.keys, {}, draft.evaluator)
        rows = AllocatedRows(measurement, rates, draft.reported_indicators())
        if conserve:
            rows = rows.conserving(draft.runner)
        labels = dict.fromkeys(["tenant", "application", *draft.labels])
        rows.run(draft.runner, list(labels), draft.sink)
        draft.journal.extend(rows.notes)
        draft.rows = rows
        return Allocation(rows)

    def distinct(self, *columns: str) -> pl.DataFrame:
        """Return the distinct combinations of some text columns of the workloads, sorted."""
        found = [pl.DataFrame(schema=dict.fromkeys(columns, pl.String))]
        for partition in self.study.workloads.partitions:
            if present := [name for name in columns if name in partition.columns]:
                found.append(partition.load(present).frame.select(present).unique().cast(pl.String))
        return pl.concat(found, how="diagonal").unique().sort(columns)

    def read_table(
        self, path: str, columns: Sequence[Column], format: TableFormat | None = None
    ) -> Table:
        """Read a table as `rackprint.tables.read_table` does, and list it as an input.

        The arguments and errors are that function's, but `path` is relative to the study file.
        The table's notes are added to the result.
        """
        file = (self.study.file.parent if self.study.file else Path()) / path
        if self.study.skip_invalid:
            format = attrs.evolve(format or TableFormat(), skip_invalid=True)
        table = read_table(file, columns, format)
        with file.open("rb") as data:
            sha256 = hashlib.file_digest(data, "sha256").hexdigest()
        self._draft.method_inputs.append(Input(path, file, sha256))
        self._draft.journal.extend(table.notes)
        return attrs.evolve(table, notes=())

    def data_quality(self, account: Account) -> DataQuality:
        """Return the shares of the account's `gwp` by the quality and origin of its records."""
        return data_quality(self._draft.evaluator, account)
