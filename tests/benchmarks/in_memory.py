"""A data frame to its rows and every tenant's footprint, against Cloud Carbon Footprint."""

import answers
import peers
from fleets import Fleet
from timing import Line, count, duration, quickest

import rackprint

TARGETS = {1_000_000: 3, 10_000_000: 6}


def measure(settings):
    try:
        version, rate = peers.cloud_carbon_footprint(settings, Fleet(settings.size(min(TARGETS))))
    except peers.NotAvailableError as reason:
        version, rate = f"({reason})", None
    for rows, target in TARGETS.items():
        fleet = Fleet(settings.size(rows))
        seconds = _time(fleet, 3 * settings.rounds)
        work = (
            f"{count(fleet.rows)} VMs in memory, to rows and every tenant's footprint: "
            f"speed over Cloud Carbon Footprint {version}"
        )
        if rate:
            measured = f"{duration(seconds)} against {duration(fleet.rows / rate)}"
            yield Line(work, measured, fleet.rows / rate / seconds, at_least=target)
        else:
            yield Line(work, duration(seconds))


def _time(fleet, rounds):
    inventory, frame = fleet.inventory(), fleet.frame()

    def job():
        result = rackprint.assess(rackprint.Study(**inventory, workloads=frame), "ademe-2023")
        tenants = result.by("tenant")["tenant"]
        return result.rows, [result.footprint("tenant", name) for name in tenants]

    rows, footprints = job()
    answers.check(fleet, rows.lazy(), {each.subject: each.total() for each in footprints})
    del rows, footprints
    return quickest(rounds, job)[0]
