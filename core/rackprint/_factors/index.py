"""Find factors: in the study, then in its packs, then in the method's."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs
import polars as pl

from rackprint._errors import InputError, Problem, suggest
from rackprint._factors.pack import FactorPack
from rackprint._model.countries import country_code
from rackprint._model.factors import INDICATORS, Factor, Indicator, known_indicators
from rackprint._model.records import Record
from rackprint._study.study import Study

STUDY = "study"


class FactorIndex:
    """The factors within a study's reach, and those that its assessment has used.

    `searched` holds the packs in lookup order. `packs` adds those that an id can name.
    """

    def __init__(
        self, study: Study, installed: Mapping[str, FactorPack], method_packs: Sequence[str] = ()
    ) -> None:
        self._file = str(study.file) if study.file else None
        self._installed = installed
        self.searched: dict[str, FactorPack] = {}
        chosen = [self._choose(wanted) for wanted in study.factor_packs]
        for pack in chosen + [installed[name] for name in method_packs if name in installed]:
            first = self.searched.setdefault(pack.name, pack)
            if pack in chosen and first.folder != pack.folder:
                message = f"Two packs are named {pack.name!r}."
                raise self._pack_error(message, "Keep one, or rename one.")
        self.packs = self.searched | {n: p for n, p in installed.items() if n not in self.searched}
        self._absent = [name for name in method_packs if name not in self.searched]
        own = {name.lower(): factor for name, factor in study.factors.items()}
        self.own = {name: attrs.evolve(factor, id=name, pack=STUDY) for name, factor in own.items()}
        self.indicators = self._declared_indicators(study)
        self.used: dict[str, Factor] = {}
        self.used_tables: dict[tuple[str, str], pl.DataFrame] = {}

    def not_found(self, id: str, record: Record | None, field: str | None) -> InputError:
        known = [*self.own, *(name for pack in self.searched.values() for name in pack.factors)]
        remedy = suggest(by_country_code(id), known, self.how_to_add(id))
        others = (name for name in self._installed if name not in self.searched)
        if pack := next((name for name in others if id.lower() in self.packs[name].factors), None):
            remedy = f"The pack {pack!r} has it: write '{pack}:{id.lower()}'."
        return InputError(self.problem(record, field, f"No factor is named {id!r}.", remedy))

    def use(
        self, factor: Factor, per: str | None, record: Record | None, field: str | None
    ) -> Factor:
        """Check the factor's unit, and list it as used."""
        if per is not None and per != factor.per and per.lower() != factor.per.strip().lower():
            message = f"The factor {factor.reference!r} is per {factor.per}, not per {per}."
            raise InputError(self.problem(record, field, message, f"Use a factor per {per}."))
        self.used[factor.reference] = factor
        return factor

    def candidates(self, *ids: str) -> Iterator[Factor]:
        """Yield the factors with one of the ids in lookup order. Packs are read only as needed."""
        pack, colon, name = ids[0].lower().rpartition(":")
        names = [name, *ids[1:]]
        if not colon or pack == STUDY:
            yield from (self.own[name] for name in names if name in self.own)
        if pack != STUDY:
            for each in [self.pack(pack)] if colon else self.searched.values():
                yield from (each.factors[name] for name in names if name in each.factors)

    def pack(self, name: str) -> FactorPack:
        pack = self.searched.get(name) or self._installed.get(name)
        if pack is None:
            remedy = suggest(name, self._installed, f"Install rackprint-factors-{name}.")
            raise self._pack_error(f"The factor pack {name!r} is not installed.", remedy)
        return pack

    def _choose(self, wanted: str | Path) -> FactorPack:
        name, _, version = (part.strip() for part in str(wanted).partition("=="))
        is_folder = isinstance(wanted, Path) or "/" in name or "\\" in name
        pack = FactorPack.open(Path(name)) if is_folder else self.pack(name)
        if version and version != pack.version:
            message = f"The study needs version {version} of the pack {pack.name!r}, "
            remedy = "Install that version, or change the pin and accept that figures may change."
            raise self._pack_error(f"{message}and this is version {pack.version}.", remedy)
        return pack

    def _declared_indicators(self, study: Study) -> dict[str, Indicator]:
        indicators = dict(INDICATORS)
        for declared in [*(pack.indicators for pack in self.searched.values()), study.indicators]:
            for key, indicator in declared.items():
                if indicators.setdefault(key, indicator).unit != indicator.unit:
                    units = f"{indicators[key].unit} and in {indicator.unit}"
                    raise self._pack_error(f"{key} is declared both in {units}.", "Convert one.")
        # A study may serve several methods, and so use another method's indicators.
        known = set(indicators).union(*(pack.indicators for pack in self._installed.values()))
        known_indicators.update(known)
        problems = [
            Problem(
                f"{key!r} is not an indicator.",
                suggest(key, known, f"Declare its name and unit under [indicators.{key}]."),
                self._file,
                record=f"factor {factor.id!r}",
            )
            for factor in self.own.values()
            for key in sorted(factor.indicators - known)
        ]
        if problems:
            raise InputError(*problems)
        return indicators

    def how_to_add(self, id: str) -> str:
        if self._absent:
            return f"Install {', '.join(f'rackprint-factors-{name}' for name in self._absent)}."
        return f'Define it under [factors."{id}"], or look for one with `rackprint factors search`.'

    def problem(self, record: Record | None, field: str | None, text: str, remedy: str) -> Problem:
        if record is None:
            return Problem(text, remedy, self._file, field=field)
        return record.problem(field or "factor", text, remedy)

    def _pack_error(self, message: str, remedy: str) -> InputError:
        return InputError(self.problem(None, "factor_packs", message, remedy))


def by_country_code(id: str) -> str:
    """Respell a grid's id with its ISO code, or `uk` would suggest Kosovo's `xk`."""
    kind, _, place = id.partition("/")
    try:
        return f"{kind}/{country_code(place).lower()}" if kind == "electricity" else id
    except InputError:
        return id
