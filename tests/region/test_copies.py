"""A station that repeats another is found, and counts once."""

from dataclasses import replace

import numpy as np
import pytest
from region_cases import NEAR, rounded, said
from scipy import stats

import bayesfreq as bf
from bayesfreq.records.copies import find_copies, is_copy
from bayesfreq.records.network import align

COPIES = {
    "3 figures": lambda x: rounded(x * 35.3147, 3),
    "2 figures": lambda x: rounded(x * 35.3147, 2),
    "some years": lambda x: np.where(np.arange(len(x)) < 12, rounded(x * 35.3147, 3), np.nan),
    "datum": lambda x: rounded(x * 0.3048 + 500, 4),
    "one revision": lambda x: np.where(np.arange(len(x)) == 3, 1.2, 1) * rounded(x, 3),
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_copy_is_found_in_any_order_and_counts_once(records, kind):
    copy = replace(records[NEAR], values=COPIES[kind](records[NEAR].values), station="a")
    alone = bf.hosking_wallis(records)
    for given in ({"a": copy, **records}, {**records, "a": copy}):
        result = bf.fit_region(given, methods="lmoments")
        assert said(result, f"a repeats {NEAR}")
        np.testing.assert_allclose(result.hosking_wallis.h, alone.h)
        np.testing.assert_allclose(bf.hosking_wallis(given).h, alone.h)
        assert NEAR not in result["a"].neighbours
        assert not any("a" in own.neighbours for own in result.stations.values())
        assert "index_flood" in result["a"].estimates
    with pytest.raises(bf.InputError, match="is a duplicate of"):
        bf.fit_joint([copy, records["s2"], records[NEAR]], method="ml")


def test_close_neighbours_and_ranked_lists_are_not_copies():
    rng = np.random.default_rng(0)
    for years in (10, 20, 60):
        z = rng.multivariate_normal([0, 0], [[1, 0.98], [0.98, 1]], (300, years))
        assert sum(is_copy(pair) for pair in stats.gumbel_r.ppf(stats.norm.cdf(z))) == 0
    assert not any(is_copy(pair) for pair in np.sort(rng.gumbel(size=(100, 60, 2)), axis=1))


@pytest.mark.parametrize(
    ("name", "count"), [("michigan_usgs_peaks", 9), ("canada_atlantic_ams", 0)]
)
def test_the_only_real_copies_are_renumbered_gauges(data, name, count):
    network = align(list(bf.read_all(data / "regional" / f"{name}.csv").values()))
    copies = find_copies(network)
    assert len(copies) == count
    for pair in copies.items():
        np.testing.assert_array_equal(*network.common(*map(network.stations.index, pair)).T)
