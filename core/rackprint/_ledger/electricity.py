"""The impacts of one kWh from a country's grid."""

from collections.abc import Iterator

from rackprint._accounts.account import Account, Line
from rackprint._accounts.journal import Journal
from rackprint._errors import InputError
from rackprint._factors.index import STUDY, FactorIndex
from rackprint._model.factors import Factor
from rackprint._model.period import Period, middle_year
from rackprint._model.records import Site

REMEDY = "Set a site's grid_factor, or add a pack to factor_packs."
NATIONAL = "the national average"
NO_TPE = "Primary energy (tpe) is incomplete because no open source gives it for electricity."
Chosen = tuple[Factor, tuple[str, ...], str]  # with the indicators taken from it, and the message


class Grids:
    """Takes each indicator from the first factor in lookup order that has it."""

    def __init__(
        self, factors: FactorIndex, journal: Journal, period: Period, indicators: tuple[str, ...]
    ) -> None:
        self._factors = factors
        self._journal = journal
        self._period = period
        self._indicators = indicators
        self._chosen: dict[str, list[Chosen]] = {}
        self._accounts: dict[str, Account] = {}

    def of(self, country: str, site: Site | None = None) -> Account:
        if country not in self._chosen:
            self._chosen[country] = self._choose(country, site)
        subject = site.id if site else country
        lines = [
            Line(self._journal.assume(text, REMEDY, subject), factor, "grid", indicators=keys)
            for factor, keys, text in self._chosen[country]
        ]
        return self._accounts.setdefault(country, Account(f"one kWh in {country}", lines))

    def _choose(self, country: str, site: Site | None) -> list[Chosen]:
        name, left = f"electricity/{country.lower()}", self._indicators
        chosen: list[Chosen] = []
        for factor, grid in self._candidates(country):
            if keys := tuple(key for key in left if key in factor.indicators):
                self._factors.use(factor, "kWh", site, "country")
                chosen.append((factor, keys, self._assumption(factor, keys, grid)))
                left = tuple(key for key in left if key not in keys)
            if not left:
                break
        if "tpe" in left:
            self._journal.note("no-primary-energy", NO_TPE, REMEDY, country)
        if not chosen or "gwp" in left:
            message = f"No factor gives the climate impact of electricity in {country}."
            remedy = self._factors.how_to_add(name)
            raise InputError(self._factors.problem(site, "country", message, remedy))
        # Indicators that no factor has go to the last one, which marks them as incomplete.
        factor, keys, message = chosen.pop()
        return [*chosen, (factor, keys + left, message)]

    def _candidates(self, country: str, grid: str = NATIONAL) -> Iterator[tuple[Factor, str]]:
        """Yield the country's factors, then those of a neighbour whose grid it shares."""
        name, year = f"electricity/{country.lower()}", middle_year(self._period)
        yield from ((each, grid) for each in self._factors.candidates(f"{name}/{year}", name))
        if (pack := self._factors.searched.get("grid")) and "neighbours" in pack.tables:
            for neighbour in pack.table("neighbours").filter(country=country)["neighbour"]:
                yield from self._candidates(neighbour, f"the average of neighbouring {neighbour}")

    def _assumption(self, factor: Factor, keys: tuple[str, ...], grid: str) -> str:
        years = {self._period.first_day.year, self._period.last_day.year}
        dated = factor.year is not None and years != {factor.year}
        source = "the study" if factor.pack == STUDY else f"the {factor.pack} pack"
        when = f", for {factor.year} and not the period's year" if dated else ""
        names = ", ".join(self._factors.indicators[key].name.lower() for key in keys)
        return f"Electricity takes {grid} from {source}{when} ({names})."
