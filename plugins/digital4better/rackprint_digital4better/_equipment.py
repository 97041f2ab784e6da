"""The equipment approach, for a site's inventory and for end users' devices."""

import re

from rackprint import Equipment, Factor, Site
from rackprint.method import Account, Line, Quantity
from rackprint_digital4better._electricity import Electricity
from rackprint_digital4better._inputs import PERIOD, Inputs, from_option, path_of
from rackprint_digital4better._options import Device
from rackprint_digital4better._report import SiteResult

EMBODIED_RULE = "Embodied impact of equipment"
OPERATIONAL_RULE = "Operational impact of equipment"
ONE = Quantity(1.0)


class EquipmentApproach:
    def __init__(self, inputs: Inputs, electricity: Electricity) -> None:
        self._inputs, self._ledger, self._electricity = inputs, inputs.ledger, electricity
        self._estate = inputs.ledger.estate
        self._one_item: dict[str, Account] = {}
        self.estimated: list[str] = []  # the equipment that has no factor

    def site(self, site: Site) -> SiteResult:
        """Sum the site's equipment."""
        items = self._inputs.build_each(self._item, self._estate.equipment(site))
        account = Account(site.id, [line for line, _ in items])
        return SiteResult(site, "equipment", account, Quantity.sum(kwh for _, kwh in items))

    def device(self, device: Device) -> Account:
        """Assess an end user's device over its hours of use for the service, with no PUE."""
        hours = from_option(device, "count") * self._inputs.in_step(device, "hours")
        hours = hours.named("use time", "h")
        kwh = (hours * from_option(device, "average_power_w") / 1000).named("electricity", "kWh")
        grid = self._electricity.grid(device)
        used = Line(kwh, grid, "electricity", OPERATIONAL_RULE, part="device", into="use")
        account = Account(device.id, [self._device_embodied(device, hours), used])
        self._ledger.footprint("device", device.id, PERIOD, account)
        return account

    def _item(self, item: Equipment) -> tuple[Line, Quantity]:
        """Return a record's line in its site's account, and its IT electricity."""
        ledger, estate, count = self._ledger, self._estate, self._estate.count(item)
        embodied, one = self._embodied_per_item(item)
        amortised = one * count * ledger.years / estate.lifespan_years(item)
        amortised = amortised.named("items amortised in the period")
        kwh = count * estate.average_power_w(item) / 1000 * ledger.hours
        kwh = kwh.named("IT electricity", "kWh")
        supply = self._electricity.it_kwh(estate.site(item), item.kind)
        lines = [
            Line(amortised, embodied, "embodied", EMBODIED_RULE, part=item.kind, record=item),
            Line(kwh, supply, "electricity", OPERATIONAL_RULE, record=item),
        ]
        account = Account(item.id, lines)
        ledger.footprint("equipment", item, PERIOD, account, {"count": item.count})
        if item.tenant or item.application:
            ledger.dedicate(account, tenant=item.tenant, application=item.application)
        return Line(1, account, item.id), kwh

    def _embodied_per_item(self, item: Equipment) -> tuple[Account, Quantity]:
        """Return one item's embodied impact, and a multiplier of 1 that records any assumption."""
        factors, one = self._ledger.factors, ONE
        of_maker = (factors.find(name, "item", item) for name in _maker_ids(item))
        if item.factor is not None:
            factor = factors.find(item.factor, "item", item)
        elif factor := next(filter(None, of_maker), None):
            message = "Equipment takes the factor of its brand and model."
            self._ledger.note("makers-factor", message, subject=item.id)
        elif factor := factors.find(f"{item.kind}/generic", "item", item):
            message = f"Equipment with no factor from its maker takes {factor.id}."
            remedy = 'Set factor on the equipment: an id, or "components".'
            one = self._ledger.assume(message, remedy, item.id)
        if factor is None:  # estimate from components, which raises an error if they are missing
            hardware = self._estate.hardware(item)
            self.estimated.append(item.id)
            self._inputs.note_uncovered(hardware.uncovered, item.id)
            return hardware.account, one
        if factor.reference not in self._one_item:
            line = self._embodied(ONE, factor, item.kind)
            self._one_item[factor.reference] = Account(f"one {factor.id}", [line])
        return self._one_item[factor.reference], one

    def _embodied(self, amount: Quantity, factor: Factor, part: str) -> Line:
        if "use" in factor.covers:
            self._ledger.warn(
                "counted-twice",
                "Use is counted twice: in the factor's total, and from the equipment's power.",
                "Take the use stage out of the factor.",
                factor.reference,
            )
        return self._inputs.embodied(amount, factor, EMBODIED_RULE, part)

    def _device_embodied(self, device: Device, hours: Quantity) -> Line:
        inputs = self._inputs
        factor = inputs.factor(device.factor, None, path_of(device, "factor"))
        per, years = factor.per.strip().lower(), hours / inputs.year_hours
        if per == "item":
            amount = years / self._lifespan(device, "lifespan_years", "A factor per item")
        elif per in ("year", "hour"):
            amount = (years if per == "year" else hours) * self._lifespan_correction(device)
        else:
            message = f"The factor {factor.reference!r} is per {factor.per}."
            remedy = "Use a factor per item, year or hour."
            raise inputs.option_error(path_of(device, "factor"), message, remedy)
        return self._embodied(amount, factor, "device")

    def _lifespan_correction(self, device: Device) -> Quantity:
        if device.lifespan_years is None:
            message = "A device lasts as long as its factor assumes."
            remedy = "Give its lifespan_years and factor_lifespan_years."
            return self._ledger.assume(message, remedy, device.id)
        theoretical = self._lifespan(device, "factor_lifespan_years", "A real lifespan")
        return (theoretical / from_option(device, "lifespan_years")).named("lifespan correction")

    def _lifespan(self, device: Device, field: str, needed_for: str) -> Quantity:
        if getattr(device, field) is None:
            message = f"{needed_for} needs this key."
            raise self._inputs.option_error(path_of(device, field), message, "Add it.")
        return from_option(device, field)


def _maker_ids(item: Equipment) -> list[str]:
    """List the ids that the maker's own factor may have, such as server/dell-poweredge-r740.

    The first has every word. The second is that of the other methods: no "Inc", and one brand.
    """
    texts = (text.lower().replace("+", " plus ") for text in (item.brand or "", item.model or ""))
    brand, model = (re.findall(r"[^\W_]+", text) for text in texts)
    short = [word for word in brand if word not in ("inc", "corp", "ltd", "gmbh")]
    names = brand + model, model if model[: len(short)] == short else short + model
    # One word would match factors such as server/generic.
    return [f"{item.kind}/{'-'.join(words)}" for words in names if model and len(words) > 1]
