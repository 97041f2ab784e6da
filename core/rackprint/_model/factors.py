"""Impact factors and the indicators that they are measured in."""

import difflib
import math
from collections.abc import Collection, Mapping

import attrs

from rackprint._errors import InputError, Problem
from rackprint._model.fields import setting
from rackprint._model.records import ORIGINS, QUALITIES

STAGES = ("manufacturing", "distribution", "use", "end_of_life")


@attrs.frozen
class Indicator:
    """A kind of impact."""

    name: str = setting("What it measures.", required=True)
    unit: str = setting("Its unit.", required=True)


# A pack or a study may declare more.
INDICATORS = {
    "gwp": Indicator("Climate change", "kg CO2e"),
    "adpe": Indicator("Minerals and metals", "kg Sb eq"),
    "ap": Indicator("Acidification", "mol H+ eq"),
    "pm": Indicator("Particulate matter", "disease incidence"),
    "ir": Indicator("Ionising radiation", "kBq U235 eq"),
    "tpe": Indicator("Primary energy", "MJ"),
    "adpf": Indicator("Fossil resources", "MJ"),
    "wu": Indicator("Water use", "m3 world eq"),
}
# With those of Rackprint's own packs. Each assessment adds those of its packs and its study.
known_indicators = {*INDICATORS, "ctue", "ctuh_c", "ctuh_nc", "edc"}


def check_indicator(key: str, held: Collection[str] = ()) -> None:
    """Reject a name that is neither held nor known, since "unknown" would hide the misspelling."""
    if key not in held and key not in known_indicators:
        near = difflib.get_close_matches(str(key).lower(), {*held, *known_indicators}, n=1)
        remedy = f"Did you mean {near[0]!r}?" if near else f"Use {', '.join(held or INDICATORS)}."
        raise InputError(Problem(f"{key!r} is not an indicator.", remedy))


@attrs.frozen(kw_only=True)
class Factor:
    """The impacts of one unit of something, by stage.

    A stage that is None is not covered. An indicator missing from a covered stage is unknown.
    `id` and `pack` are filled in when the factor is looked up.
    """

    per: str = setting("Its unit: item, kWh, kg, m2, kW.year.", required=True)
    source: str = setting("Where the figures were published.", required=True)
    manufacturing: Mapping[str, float] | None = setting("Values by indicator.")
    distribution: Mapping[str, float] | None = setting("Values by indicator.")
    use: Mapping[str, float] | None = setting("Values by indicator.")
    end_of_life: Mapping[str, float] | None = setting("Values by indicator.")
    covers: tuple[str, ...] = setting("The stages whose sum is under manufacturing.", ())
    description: str = setting("What it is a factor of.", "")
    year: int | None = setting("The year that the figures describe.", minimum=1900, maximum=2200)
    quality: str | None = setting("How good the figures are.", choices=QUALITIES)
    origin: str | None = setting("Where the figures come from.", choices=ORIGINS)
    uncertainty: float | None = setting("The geometric standard deviation, like 1.3.", minimum=1)
    tags: tuple[str, ...] = setting("Words for methods to act on: production-mix, life-cycle.", ())
    caveat: str = setting("A note to show in every result that uses the factor.", "")
    id: str = attrs.field(default="", metadata={"hidden": True})
    pack: str = attrs.field(default="", metadata={"hidden": True})

    def __attrs_post_init__(self) -> None:
        if problems := self._problems():
            raise InputError(*problems)

    def _problems(self) -> list[Problem]:
        stages = ", ".join(STAGES)
        problems = [
            Problem(f"{value} is not finite.", "Leave it out.", field=f"{stage}.{key}")
            for stage, values in self.stages.items()
            for key, value in values.items()
            if not math.isfinite(value)
        ]
        if not self.stages:
            problems.append(Problem("The factor has no values.", f"Give one of {stages}."))
        if self.covers and self.manufacturing is None:
            remedy = "Put the sum of those stages under manufacturing."
            message = "covers is set, but manufacturing has no values."
            problems.append(Problem(message, remedy, field="covers"))
        for stage in self.covers:
            if stage not in STAGES:
                problems.append(Problem(f"{stage!r} is not one of {stages}.", field="covers"))
            elif stage != "manufacturing" and stage in self.stages:
                message = f"{stage} is in the sum under manufacturing and has values too."
                problems.append(Problem(message, "Keep one of the two.", field="covers"))
        return problems

    @property
    def stages(self) -> dict[str, Mapping[str, float]]:
        """The values of each stage that has its own."""
        return {stage: values for stage in STAGES if (values := getattr(self, stage)) is not None}

    @property
    def indicators(self) -> set[str]:
        """The indicators that the factor has a value for."""
        return {key for values in self.stages.values() for key in values}

    @property
    def reference(self) -> str:
        """The id with its pack, as results name it."""
        return f"{self.pack}:{self.id}" if self.pack else self.id

    def includes(self, stage: str) -> bool:
        """Say whether the stage is counted, separately or in the sum under manufacturing."""
        return stage in self.covers or getattr(self, stage) is not None
