"""Build footprints from the evaluator's arrays."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np

from rackprint._accounts.evaluator import GAPS, NO_PART, Evaluator, Floats
from rackprint._ledger.record import Entry
from rackprint._model.results import Footprint

AT_ONCE = 512


class FootprintBuilder:
    """Builds footprints with the indicators that the result reports."""

    def __init__(self, evaluator: Evaluator, indicators: tuple[str, ...]) -> None:
        self._evaluator = evaluator
        self._indicators = indicators
        self._columns = [evaluator.indicators.index(key) for key in indicators]
        self._incomplete = functools.cache(self._list_incomplete)

    def of_entries(self, entries: Sequence[Entry]) -> Iterator[Footprint]:
        self._evaluator.prepare([entry.account for entry in entries])
        for start in range(0, len(entries), AT_ONCE):
            some = entries[start : start + AT_ONCE]
            accounts = [entry.account for entry in some]
            values = self._evaluator.values(accounts)
            figures = self.of_values(values, list(map(self._evaluator.missing, accounts)))
            for e, figure in zip(some, figures, strict=True):
                yield Footprint(
                    e.name, e.subject, e.kind, e.per, descriptors=dict(e.descriptors), **figure
                )

    def of_values(self, values: Floats, missing: Sequence[int]) -> Iterator[dict[str, Any]]:
        """Yield the arguments of a `Footprint` that each value gives."""
        evaluator, keys = self._evaluator, self._indicators
        for start in range(0, len(values), AT_ONCE):
            some = values[start : start + AT_ONCE]
            by_stage, by_part = some[:, NO_PART:].sum(axis=1), np.einsum("vpsc->vpc", some)
            side = by_part[:, :, len(evaluator.indicators) :]
            impacts = [_stages(by_stage[..., at], some[:, GAPS, :, at]) for at in self._columns]
            parts = [_parts(by_part[:, NO_PART:, at], evaluator.parts) for at in self._columns]
            flags = map(tuple, (by_part[:, GAPS, self._columns] > 0).tolist())
            gwp = [each["total"] for each in impacts[keys.index("gwp")]] if "gwp" in keys else None
            for own_impacts, own_parts, incomplete, fields in zip(
                zip(*impacts, strict=True),
                zip(*parts, strict=True),
                map(self._incomplete, missing[start : start + AT_ONCE], flags),
                evaluator.side.fields(
                    side[:, NO_PART:].sum(axis=1), side[:, GAPS], gwp or [None] * len(some)
                ),
                strict=True,
            ):
                yield {
                    "impacts": dict(zip(keys, own_impacts, strict=True)),
                    "parts": dict(zip(keys, own_parts, strict=True)),
                    "incomplete": dict(incomplete),
                    **fields,
                }

    def _list_incomplete(self, bits: int, flagged: tuple[bool, ...]) -> dict[str, tuple[str, ...]]:
        missing = self._evaluator.missing_factors(bits)
        return {
            key: missing[key] for key, gap in zip(self._indicators, flagged, strict=True) if gap
        }


def _stages(known: Floats, gaps: Floats) -> list[dict[str, float | None]]:
    """Turn each row of one indicator's impacts into a dict by stage."""
    known, gaps = (np.column_stack([each, each.sum(axis=1)]) for each in (known, gaps))
    cells = (known.T + 0.0).astype(object)
    cells[((gaps > 0) & (known == 0)).T] = None
    return [
        {
            "manufacturing": made,
            "distribution": moved,
            "use": used,
            "end_of_life": end,
            "total": all_,
        }
        for made, moved, used, end, all_ in zip(*cells.tolist(), strict=True)
    ]


def _parts(by_part: Floats, names: Sequence[str]) -> list[dict[str, float]]:
    """Turn each row of one indicator's impacts into a dict of its non-zero parts, by name."""
    tables: list[dict[str, float]] = [{} for _ in range(len(by_part))]
    for plane in sorted(np.flatnonzero(by_part.any(axis=0)).tolist(), key=names.__getitem__):
        name = names[plane]
        for table, amount in zip(tables, by_part[:, plane].tolist(), strict=True):
            if amount:
                table[name] = amount
    return tables


class LazyFootprints(Sequence[Footprint]):
    """Footprints built on first use. `build` takes the name of those to build, or None for all."""

    def __init__(self, build: Callable[[str | None], Iterable[Footprint]]) -> None:
        self._build = build
        self._all = functools.cache(lambda: list(build(None)))
        self._named: dict[str, dict[str, Footprint]] = {}

    def stream(self, name: str | None = None) -> Iterable[Footprint]:
        """Iterate once over at least those of that name, without keeping them in memory."""
        return self._all() if self._all.cache_info().currsize else self._build(name)

    def find(self, name: str, subject: str) -> Footprint | None:
        if name not in self._named:  # reversed, so that of two with one subject the first counts
            found = reversed(list(self.stream(name)))
            self._named[name] = {each.subject: each for each in found if each.name == name}
        return self._named[name].get(subject)

    @overload
    def __getitem__(self, index: int) -> Footprint: ...
    @overload
    def __getitem__(self, index: slice) -> list[Footprint]: ...
    def __getitem__(self, index: int | slice) -> Footprint | list[Footprint]:
        return self._all()[index]

    def __iter__(self) -> Iterator[Footprint]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all() == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._all(),)

    def __repr__(self) -> str:
        return repr(self._all())
