import numpy as np
import pandas as pd
import pytest

from bayesfreq.errors import InputError
from bayesfreq.readers import read
from bayesfreq.readers.api import extract
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.entries import Peaks
from bayesfreq.records.peaks import decluster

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


DAYS = pd.date_range("1980-01-01", "2019-12-31")
DAILY = pd.Series(np.random.default_rng(1).lognormal(3, 0.6, len(DAYS)), DAYS)


@pytest.mark.parametrize(
    ("months", "options", "closed"),
    [
        (range(3, 11), {}, "11-01 … 02-29"),
        (range(3, 11), {"year_start": 7}, "11-01 … 02-29"),
        (range(3, 11), {"days": 3, "threshold": 60}, "10-31 … 03-01"),
        ([1, 2, 3, 11, 12], {}, "04-01 … 10-31"),
    ],
)
def test_a_gauge_that_closes_each_year_counts_seasons(months, options, closed):
    record = extract(DAILY[DAYS.month.isin(months)], **{"threshold": 100, **options})
    assert record.peaks.duration == pytest.approx(40, abs=0.01)
    assert closed in " ".join(record.notes)


def test_other_gaps_shorten_the_duration():
    kept = np.random.default_rng(2).random(len(DAYS)) < 0.7
    record = extract(DAILY[kept], threshold=100)
    assert record.peaks.duration == kept.sum() / 365.25
    assert "Gaps take up 30%" in record.notes[1]
    expected = DAILY[kept].groupby(DAYS[kept].year).size() / 365.25
    assert record.peaks.exposure == tuple(expected.items())
    season = DAYS.month.isin(range(3, 11))
    seasons = extract(DAILY[kept & season], threshold=100).peaks.duration
    assert seasons == pytest.approx((kept & season).sum() / 245)
    whole_years = extract(DAILY[~DAYS.year.isin(range(1990, 2005))], threshold=100)
    assert len(whole_years.peaks.exposure) == 25
    assert [note.code for note in whole_years.notes] == ["peaks_extracted", "absent_missing"]


def test_peaks_that_share_days_are_named():
    assert "--separation 7" in extract(DAILY, threshold=35, days=7).notes[-1]
    assert "--separation" not in extract(DAILY, threshold=35, days=7, separation=7).notes[-1]


def test_exposure_is_checked_but_not_compared():
    peaks = Peaks(1, 1.5, [(2001, 0.5), (2000, 1)])
    assert (peaks, repr(peaks)) == (Peaks(1, 1.5), repr(Peaks(1, 1.5)))
    assert peaks.exposure == ((2000, 1), (2001, 0.5))
    for exposure in ([(2000, 1)], [(2000, 1.5)], [(2000, 1), (2000, 0.5)], [1.5], [(2000, NAN)]):
        with pytest.raises(InputError, match="exposure"):
            Peaks(1, 1.5, exposure)
