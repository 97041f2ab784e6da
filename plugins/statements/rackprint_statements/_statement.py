"""Make one customer's statement, with no other customer's name or figures.

The totals of sites and pools are left out, since another customer's figure could be found from
them by subtraction. So is anything that cannot be shown to be the tenant's own.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import attrs
import polars as pl

from rackprint._model.notes import DEFAULT_USED, Note, merge_notes
from rackprint._model.records import Equipment
from rackprint._model.results import Conformity, Footprint, InputUsed, Provenance
from rackprint._result.calculation import Calculation
from rackprint._result.contents import contents, footprints_of, implied_notes, note_rank, provenance
from rackprint._result.footprints import LazyFootprints
from rackprint_statements._basis import Bases, Basis
from rackprint_statements._redaction import Redactor

T = TypeVar("T")


class _BySubject(Generic[T]):
    """Finds the items of a few subjects among many, in their first order."""

    def __init__(self, items: Sequence[T], subjects: Iterable[str | None]) -> None:
        self._items = items
        self._places: dict[str | None, list[int]] = {}
        for at, subject in enumerate(subjects):
            self._places.setdefault(subject, []).append(at)

    def of(self, subjects: set[str]) -> tuple[T, ...]:
        places = (at for name in self._places.keys() & subjects for at in self._places[name])
        return tuple(self._items[at] for at in sorted(places))


class _Reader(NamedTuple):
    """The tenant who reads a statement. `own` has every subject that it may see."""

    own: set[str]
    pools: set[str]
    sites: set[str]
    redact: Callable[[str], str]


class _Audience(NamedTuple):
    """The readers of a note: all, or those who own a subject or are served by one."""

    note: Note
    subjects: _BySubject[str]
    is_for_all: bool
    pools: set[str | None]
    sites: set[str | None]
    names_a_site: bool

    def includes(self, reader: _Reader) -> bool:
        # If the method does not place its rows, any site may serve the tenant.
        at_site = self.sites & reader.sites if reader.sites else self.names_a_site
        return bool(self.is_for_all or at_site or self.pools & reader.pools)


def _sites_of_groups(part: Calculation) -> Iterator[str]:
    """Yield the sites that the workloads are on, which a row may give only through its pool."""
    for _, record in part.groups.records:
        sums = record.rows and record.rows.sums("tenant", part.groups.only, keys=True)
        if sums and record.rows and (plan := record.rows.measurement.plan).by:
            yield from (plan.group_sites[code] for code in sums.groups)


class StatementMaker:
    """Indexes a whole result once, so that a statement costs only as much as it holds."""

    def __init__(self, whole: Calculation, tenants: Sequence[str]) -> None:
        study, record = whole.study, whole.record
        self._record, self._fields = record, contents(whole)
        self._bases, self._redactor = Bases(whole), Redactor(tenants)
        self._sites = {site.id for site in study.sites}
        self._named = {each.id for table in (study.pools, study.equipment) for each in table}
        self._named |= {*self._sites, *tenants, *record.factors}
        equipment: Sequence[Equipment] = study.equipment
        self._equipment = _BySubject(equipment, (item.id for item in equipment))
        self._dedicated = _BySubject(equipment, (item.tenant for item in equipment))
        self._metrics = _BySubject(record.metrics, (each.subject for each in record.metrics))
        self._panels = _BySubject(record.panels, (each.subject for each in record.panels))
        self._checks = [_BySubject(each.subjects, each.subjects) for each in record.requirements]
        self._audiences = list(map(self._audience, merge_notes(record.notes)))

    def fields(self, part: Calculation, rows: pl.DataFrame, workloads: int) -> dict[str, Any]:
        """Return the arguments of the `Result` for one tenant's calculation."""
        tenant, basis, total = part.total.subject, self._bases.of(part), part.total_footprint()
        dedicated = self._dedicated.of({tenant})
        ids, items = set(rows["id"]), {item.id for item in dedicated}
        pools, sites = (set(rows[c].drop_nulls() if c in rows else ()) for c in ("pool", "site"))
        sites |= {*_sites_of_groups(part), *(item.site or "" for item in dedicated)}
        own = {tenant} | ids | pools | sites | items | basis.references
        reader = _Reader(own, pools, sites, functools.partial(self._redactor.redact, reader=tenant))
        return self._fields | {
            "name": reader.redact(part.study.name),
            "tenant": tenant,
            "inventory": {"sites": len(sites), "pools": len(pools), "rows": workloads},
            "total": total,
            "balance": (),
            "metrics": self._metrics.of(ids | items),
            "panels": self._panels.of(ids | {tenant}),
            "notes": tuple(sorted(self._notes(total, basis, reader), key=note_rank)),
            "conformity": self._conformity(reader),
            "data_quality": basis.data_quality,
            "provenance": self._provenance(basis, reader),
            "metering": None,
            "series": part.series(),
            "footprints": LazyFootprints(functools.partial(footprints_of, part)),
            "trace": part,
        }

    def _audience(self, note: Note) -> _Audience:
        unlisted = note.count > len(note.subjects) or not note.subjects
        # A skipped row may be the tenant's, and a neighbour's odd row changes the tenant's share.
        warns = note.level == "warning" and note.code != DEFAULT_USED
        items = self._equipment.of(set(note.subjects))
        return _Audience(
            note,
            _BySubject(note.subjects, note.subjects),
            unlisted or (warns and not self._named.issuperset(note.subjects)),
            {item.pool for item in items},
            {item.site for item in items if item.shared},
            not self._sites.isdisjoint(note.subjects),
        )

    def _notes(self, total: Footprint, basis: Basis, reader: _Reader) -> Iterator[Note]:
        """Yield the notes that may apply to the tenant, weighed against its own total."""
        implied = map(self._audience, merge_notes(implied_notes(self._record, total)))
        for audience in (*self._audiences, *implied):
            note, subjects = audience.note, audience.subjects.of(reader.own)
            weight = note.weight
            if note.code == DEFAULT_USED and weight is None:
                weight = basis.weights.get((note.message, note.remedy))
            if subjects or weight or audience.includes(reader):
                message, remedy = reader.redact(note.message), reader.redact(note.remedy)
                yield Note(note.level, note.code, message, remedy, subjects, weight=weight)

    def _conformity(self, reader: _Reader) -> Conformity | None:
        """Keep the whole checklist, with only the tenant's own subjects."""
        whole: Conformity | None = self._fields["conformity"]
        requirements = tuple(
            attrs.evolve(
                each,
                text=reader.redact(each.text),
                remedy=reader.redact(each.remedy),
                subjects=subjects.of(reader.own),
            )
            for each, subjects in zip(self._record.requirements, self._checks, strict=True)
        )
        return whole and attrs.evolve(whole, requirements=requirements)

    def _provenance(self, basis: Basis, reader: _Reader) -> Provenance:
        found = provenance(self._record, basis.quantities)
        # Only simple options stay, since lists and tables can hold other customers' contracts.
        options = {
            key: value
            for key, value in found.method.options.items()
            if isinstance(value, bool | str) and reader.redact(str(value)) == str(value)
        }
        return attrs.evolve(
            found,
            method=attrs.evolve(found.method, options=options),
            factors=tuple(
                each
                for each in found.factors
                if ":".join(filter(None, (each.pack, each.id))) in basis.references
            ),
            inputs=tuple(InputUsed(f"input {n}", i.sha256) for n, i in enumerate(found.inputs, 1)),
        )
