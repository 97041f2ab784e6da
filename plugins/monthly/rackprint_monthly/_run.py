"""Assess a study once or piece by piece, with its readings applied."""

from collections.abc import Sequence

import attrs

from rackprint import InputError, Note, Problem, Study
from rackprint._allocation.runner import Runner
from rackprint._assess import Assessor
from rackprint._ledger.ledger import PERIOD
from rackprint._ledger.record import LedgerRecord
from rackprint._result.calculation import Calculation
from rackprint_monthly._calculation import SeriesCalculation
from rackprint_monthly._metering import metered_record
from rackprint_monthly._pieces import Piece, cut, has_snapshots, last_snapshot, study_for
from rackprint_monthly._readings import Readings, read_readings


def calculate(study: Study, assessor: Assessor) -> Calculation:
    readings = read_readings(study)
    study = attrs.evolve(study, readings=(), notes=(*study.notes, *readings.notes))
    if not (study.every or has_snapshots(study)):
        return Calculation(metered_record(study, readings, assessor), assessor.plugins)

    pieces, progress = cut(study), assessor.runner.progress
    for_pieces = attrs.evolve(assessor, sink=None, runner=Runner(assessor.runner.executor))
    records: list[LedgerRecord] = []
    for piece in pieces:
        records.append(_assess_piece(study, piece, pieces[-1], readings, for_pieces))
        if records[0].total.per != PERIOD:
            return _assess_whole(study, readings, assessor)
        if progress:
            progress("Steps", len(records), len(pieces))
    notes = _option_warnings(study, assessor, pieces)
    return SeriesCalculation(study, pieces, records, notes, assessor.plugins)


def _assess_piece(
    study: Study, piece: Piece, last: Piece, readings: Readings, assessor: Assessor
) -> LedgerRecord:
    """Assess one piece. Its problems name it, unless the first and the last piece have them."""

    def assess(piece: Piece) -> LedgerRecord:
        return metered_record(study_for(study, piece.period), readings, assessor)

    try:
        return assess(piece)
    except InputError as error:
        problems = error.problems
    general: Sequence[Problem] = ()
    if piece.period.first_day == study.period.first_day:
        try:
            assess(last)
        except InputError as error:
            general = error.problems
    dated = (
        each if each in general else each._replace(message=f"In {piece.period}: {each.message}")
        for each in problems
    )
    raise InputError(*dated)


def _assess_whole(study: Study, readings: Readings, assessor: Assessor) -> Calculation:
    """Assess the period at once, for a method whose total cannot be added up over steps."""
    message = f"{assessor.method.name} gives only a yearly figure, so there is no series."
    if has_snapshots(study):
        message += " It uses the last snapshot of the period."
    note = Note("warning", "yearly-only", message, "Choose another method for monthly figures.")
    study = attrs.evolve(last_snapshot(study), notes=(*study.notes, note))
    return Calculation(metered_record(study, readings, assessor), assessor.plugins)


def _option_warnings(study: Study, assessor: Assessor, pieces: Sequence[Piece]) -> list[Note]:
    method = assessor.method
    if method.splits_options or len(pieces) == 1 or not study.methods.get(method.name):
        return []
    message = f"The options of {method.name} are applied whole to each step."
    remedy = "Check that none is an amount for the whole period, which would count many times."
    return [Note("warning", "options-repeated", message, remedy)]
