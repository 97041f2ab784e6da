"""Calculate the shares of an account that rest on each data quality and each assumption."""

import math

from rackprint._accounts.account import Account
from rackprint._accounts.evaluator import Evaluator
from rackprint._accounts.quantity import Assumption
from rackprint._model.records import ORIGINS, QUALITIES
from rackprint._model.results import DataQuality

UNSTATED = "unstated"


def data_quality(evaluator: Evaluator, account: Account) -> DataQuality:
    """Split the account by quality and origin. A line that rests on an assumption is secondary."""
    if not (total := evaluator.main_total(account)):
        return DataQuality({}, {})
    quality, origin = dict.fromkeys(QUALITIES, 0.0), dict.fromkeys(ORIGINS, 0.0)
    for line, impact in evaluator.contributions(account, evaluator.main, lambda line: line.record):
        if line.record and line.record.quality:
            quality[line.record.quality] += impact / total
        if line.quantity.assumptions:
            origin["secondary"] += impact / total
        elif line.record and line.record.origin:
            origin[line.record.origin] += impact / total
    for shares in (quality, origin):
        shares[UNSTATED] = round(1 - math.fsum(shares.values()), 12) + 0.0
    return DataQuality(quality, origin)


def assumption_weight(evaluator: Evaluator, account: Account, wanted: Assumption) -> float | None:
    """Return the share of the account that rests on the assumption, or None if nothing does."""
    return evaluator.weights(account).get(wanted)
