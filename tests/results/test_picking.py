"""One method's values, from a table of several."""

from pathlib import Path

import pytest
import xarray as xr

import bayesfreq as bf

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize(
    ("kind", "asked", "method"),
    [
        ("comparison", "MLE", "ml"),
        ("joint", "bayes", "bayes"),
        ("region", "recommended", "recommended"),
        ("region", "index_flood", "index_flood"),
    ],
)
def test_a_picked_method_is_that_part_of_the_whole_table(kind, asked, method):
    result = bf.load(SAVED / f"format1-{kind}.nc")
    picked, whole = result.quantiles([10, 50], 0.8, method=asked), result.quantiles([10, 50], 0.8)
    xr.testing.assert_identical(picked, whole.sel({"method": method}))
    with pytest.raises(bf.InputError, match=r'no fit by "pwm".*Choose from'):
        result.quantiles(method="pwm")


def test_a_method_that_failed_gives_its_reason():
    record = bf.Record([3, 5, 4, 9, 6, 7, 12, 8], range(1990, 1998))
    result = bf.compare(record, "gumbel", ["ml", "moments"], location="year")
    with pytest.raises(bf.FitError, match="moments cannot use covariates"):
        result.quantiles(method="moments")
