import math

import numpy as np
import polars as pl
import pytest

from rackprint._allocation import kernels, labels, plan


@pytest.mark.parametrize(("keys", "outputs"), [(1, 1), (3, 5), (5, 11)])
def test_allocate_matches_numpy(keys, outputs):
    chance = np.random.default_rng(keys)
    groups, amounts = chance.integers(7, size=999, dtype=np.int32), chance.random((keys + 1, 999))
    inverses, rates = chance.random((7, keys)), chance.random((7, outputs, keys + 1))
    rates[3, 0] = np.nan  # unknown in one group, for one output
    largest = (amounts[:-1] * inverses[groups].T).max(axis=0)
    expected = np.einsum("rok,kr->or", rates[groups], np.vstack([amounts[:-1], largest]))
    out = np.empty((outputs, 999))
    kernels.allocate(groups, amounts, inverses, rates, out)
    np.testing.assert_allclose(out, expected, rtol=1e-14)
    assert amounts[-1].tolist() == largest.tolist()


@pytest.mark.parametrize("merge_from", [1, 100_000])  # merged on the way, and at the end
def test_sums_by_label_run_on_over_partitions(monkeypatch, merge_from):
    monkeypatch.setattr(labels, "MERGE_FROM", merge_from)
    chance, totals, expected = np.random.default_rng(1), labels.LabelTotals(), {}
    for rows in (10, 0, 3000, 20_000):
        names = [f"t{n}" if n else None for n in chance.integers(2000, size=rows)]
        groups, keys = chance.integers(3, size=rows, dtype=np.int32), chance.random((1, rows))
        totals.add(labels.sum_keys(pl.Series(names, dtype=pl.String), groups, keys))
        for name, group, amount in zip(names, groups, keys[0], strict=True):
            expected.setdefault((name, group), []).append(amount)
    sums = totals.merged()
    pairs = zip(sums.names.gather(sums.labels), sums.groups, strict=True)
    assert len(sums.labels) == len(expected)
    assert dict(zip(pairs, sums.amounts[0], strict=True)) == pytest.approx(
        {pair: math.fsum(amounts) for pair, amounts in expected.items()}, rel=1e-14
    )


@pytest.mark.parametrize("distinct", [1, 7, 5000])
def test_hashes_are_numbered_as_they_appear(distinct):
    # These all want the last slots, so the search must go round to the first.
    hashes = np.uint64(2**64 - 1) - np.random.default_rng(2).integers(
        distinct, size=900, dtype="u8"
    )
    seen = list(dict.fromkeys(hashes.tolist()))
    codes, firsts = kernels.number_distinct(hashes)
    assert codes.tolist() == [seen.index(each) for each in hashes.tolist()]
    assert firsts.tolist() == [hashes.tolist().index(each) for each in seen]


def test_texts_with_one_hash_stay_apart(monkeypatch):
    real = pl.Series.hash
    monkeypatch.setattr(pl.Series, "hash", lambda text, seed: real(text, seed) * min(seed, 1))
    codes, names = plan.encode(pl.Series(["acme", "zeta", None, "acme"]))
    assert (codes.tolist(), names.to_list()) == ([0, 1, 2, 0], ["acme", "zeta", None])
