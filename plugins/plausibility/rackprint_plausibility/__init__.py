"""Rackprint's default plugin that warns of inputs which are possible but unlikely.

Customers' statements keep these warnings. So a message holds thresholds and rounded ratios, never
a name or a record's own value.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from rackprint._default_plugins import default_hookimpl

if TYPE_CHECKING:
    from rackprint import Note, Study
    from rackprint._allocation.runner import Runner
    from rackprint._ledger.record import LedgerRecord
    from rackprint_plausibility._survey import Surveyor


@default_hookimpl
def workload_survey(study: Study) -> Surveyor:
    from rackprint_plausibility._survey import Surveyor

    return Surveyor([pool.id for pool in study.pools if pool.service == "compute"])


@default_hookimpl
def plausibility_notes(record: LedgerRecord, runner: Runner) -> list[Note]:
    from rackprint_plausibility._customers import customer_warnings
    from rackprint_plausibility._factors import factor_warnings
    from rackprint_plausibility._pools import pool_warnings
    from rackprint_plausibility._records import record_warnings
    from rackprint_plausibility._survey import survey_workloads
    from rackprint_plausibility._total import total_warnings
    from rackprint_plausibility._workload_sizes import size_warnings

    survey = survey_workloads(record, runner)
    return [
        *factor_warnings(record),
        *record_warnings(record.study),
        *size_warnings(survey.matches),
        *pool_warnings(record, survey),
        *total_warnings(record, survey),
        *customer_warnings(record, survey),
    ]
