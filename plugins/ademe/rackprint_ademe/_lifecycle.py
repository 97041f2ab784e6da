"""Life-cycle stages that a factor lacks: add a default transport, and warn of the rest."""

import functools
from collections.abc import Iterable

from rackprint import STAGES
from rackprint.method import Line, Quantity
from rackprint_ademe._assessment import Assessment

EMBODIED = ("manufacturing", "distribution", "end_of_life")
# By kind of record and mode of transport: the name of the default distance in the pack.
DISTANCES = {
    "equipment": {"sea": "equipment_sea_km", "road": "equipment_road_km"},
    "asset": {"road": "asset_road_km"},
}


def transport_lines(
    run: Assessment,
    kind: str,
    subject: str,
    kg: Quantity,
    indicators: tuple[str, ...] | None = None,
) -> list[Line]:
    """Return the lines that transport a mass over annex B's default distances."""
    legs = {mode: run.defaults[name] for mode, name in DISTANCES[kind].items()}
    route = " and ".join(f"{km.value:,.0f} km by {mode}" for mode, km in legs.items())
    tonnes = run.ledger.assume(
        f"The {kind} travels {route}, since its factor has no distribution stage.",
        "Give its factor a distribution stage.",
        subject,
        (kg / 1000).named("mass", "t"),
    )
    return [
        Line(
            tonnes * km,
            run.ledger.factors.get(f"freight/{mode}", "t.km"),
            f"transport by {mode}",
            "annex B",
            indicators=indicators,
            into="distribution",
        )
        for mode, km in legs.items()
    ]


def warn_uncovered(run: Assessment, subject: str, stages: Iterable[str]) -> frozenset[str]:
    uncovered, message, remedy = _warning(tuple(stages))
    if uncovered:
        run.ledger.warn("stage-not-covered", message, remedy, subject)
    return uncovered


@functools.cache
def describe_coverage(uncovered: frozenset[str]) -> str:
    """List the life-cycle stages for a unit's descriptor, and mark those that are partial."""
    return ", ".join(s.replace("_", " ") + " (partial)" * (s in uncovered) for s in STAGES)


@functools.cache  # so that many records share one set
def _warning(stages: tuple[str, ...]) -> tuple[frozenset[str], str, str]:
    uncovered = frozenset(stages)
    names = " and ".join(stage.replace("_", " ") for stage in STAGES if stage in uncovered)
    by_mass = ", or give mass_kg for transport" * ("distribution" in uncovered)
    remedy = f"Use factors that cover every stage{by_mass}."
    return uncovered, f"Some factors leave out {names}.", remedy
