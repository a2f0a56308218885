import numpy as np
import pytest

from bayesfreq.errors import InputError
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.extraction import extract
from bayesfreq.records.peaks import decluster
from bayesfreq.records.readers import read

NAN = np.nan


@pytest.mark.parametrize(
    ("values", "separation", "expected"),
    [
        ([5, 7, 4, 6, 0, 0, 9], 0, [0, 1, 3, 6]),
        ([5, 7, 4, 6, 0, 0, 9], 1, [1, 3, 6]),
        ([5, 7, 4, 6, 0, 0, 9], 2, [1, 6]),
        ([5, 7, 4, 6, 0, 0, 9], 3, [6]),
        ([7, 7, 0], 1, [0]),
        ([5, NAN, 7], 1, [2]),
        ([5, *[NAN] * 30, 7], 1, [0, 31]),
        ([1, 4], 1, []),
    ],
)
def test_clusters(values, separation, expected):
    assert decluster(np.array(values, dtype=float), 4, separation).tolist() == expected


def test_duration_counts_measured_days_only():
    daily = DailySeries("2001-01-01", np.r_[9.0, np.zeros(999), np.full(500, NAN), np.ones(461)])
    assert extract(daily, threshold=5).peaks.duration == 4
    with pytest.raises(InputError, match="largest value is 9"):
        extract(daily, threshold=9)
    with pytest.raises(InputError, match="--tail lower"):
        extract(daily, threshold=5, tail="lower")


def test_coles_rain_has_152_exceedances(data):
    record = read(data / "coles" / "rain.csv", threshold=30, separation=0)
    assert len(record) == 152
    assert record.peaks.duration == pytest.approx(48, abs=0.01)
