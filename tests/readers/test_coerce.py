import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesfreq.errors import AnalysisWarning, InputError
from bayesfreq.readers.coerce import as_record, as_records
from bayesfreq.records.record import Record

YEARS, VALUES = [1990, 1991, 1992], [1.234, 987.0, 2.0]
SERIES = pd.Series(VALUES, YEARS, name="Jaina")
WIDE = pd.DataFrame({"a": [1.0, 2, 3], "b": [4, np.nan, 6]}, YEARS)
LONG = WIDE.rename_axis("year").reset_index().melt("year", var_name="station")


@pytest.mark.parametrize(
    "given",
    [
        VALUES,
        tuple(VALUES),
        np.array(VALUES),
        np.ma.masked_greater([*VALUES, 1e20], 1e9),
        pd.Series(VALUES),
        pd.Series([*VALUES, None], dtype="Float64"),
        pd.Series(VALUES, [1200, 1201, 1202]),
        pd.Series(VALUES, dtype="float32"),
        pd.DataFrame(VALUES),
        pd.DataFrame(VALUES, dtype="float32"),
        xr.DataArray(VALUES),
    ],
)
def test_without_years(given):
    record = as_record(given)
    assert (record.years, record.values.tolist()) == (None, VALUES)


@pytest.mark.parametrize(
    "given",
    [
        SERIES,
        SERIES.set_axis(range(1990, 1993)),
        SERIES.set_axis(["1989/90", "1990/91", "1991/92"]),
        SERIES.set_axis(pd.date_range("1990", periods=3, freq="YE")),
        SERIES.set_axis(pd.period_range("1990", periods=3, freq="Y-SEP")),
        SERIES.to_frame(),
        SERIES.rename_axis("year").reset_index(),
        Record(VALUES, YEARS, station="Jaina").to_frame(),
        SERIES.rename_axis("year").to_xarray(),
        SERIES.to_xarray().to_dataset(),
        xr.DataArray([VALUES], {"station": ["Jaina"], "year": YEARS}, name="q").isel(station=0),
    ],
)
def test_with_years(given):
    before = given.copy(deep=True)
    record = as_record(given)
    assert (record.station, record.years.tolist()) == ("Jaina", YEARS)
    assert record.values.tolist() == VALUES
    assert given.equals(before)


def test_a_long_default_index_is_not_years():
    assert as_record(pd.Series(np.arange(2100.0))).years is None


def test_daily_values_are_extracted_with_a_note():
    series = pd.Series(np.arange(730.0), pd.date_range("2001-01-01", periods=730))
    for given in (series, series.to_frame("q"), series.rename_axis("date").reset_index()):
        record = as_record(given, tail="lower")
        assert record.values.tolist() == [0, 365]
        assert "Annual minima" in record.notes[0]


@pytest.mark.parametrize(
    "given",
    [
        WIDE,
        LONG,
        LONG.set_index(["station", "year"]),
        LONG.set_index(["station", "year"])["value"],
        WIDE.rename_axis("year").to_xarray(),
        WIDE.rename_axis("year").to_xarray().to_dataarray("station"),
        {"a": WIDE.a, "b": WIDE.b.rename("other")},
        [as_record(WIDE.a), as_record(WIDE.b)],
    ],
)
def test_several_stations(given):
    records = as_records(given)
    assert [record.station for record in records.values()] == list(records) == ["a", "b"]
    assert (records["b"].years.tolist(), records["b"].values.tolist()) == ([1990, 1992], [4, 6])


def test_a_column_that_is_passed_over_is_noted():
    assert "not read: stage" in as_record(WIDE.set_axis(["flow", "stage"], axis=1)).notes[0]


def test_rows_keep_stations_paired():
    assert as_records(WIDE.to_numpy())["2"].years.tolist() == [1, 3]
    assert as_records(WIDE.reset_index(drop=True))["b"].years is None


def test_a_station_fails_alone():
    with pytest.warns(AnalysisWarning, match="Station b was left out"):
        assert list(as_records(WIDE.assign(b=np.nan))) == ["a"]


@pytest.mark.parametrize(
    "given",
    [
        WIDE,
        "flows.csv",
        3.0,
        None,
        {1990: 2.0},
        ["a"],
        np.ones((3, 2)),
        SERIES.set_axis([1990] * 3),
    ],
)
def test_refusals(given):
    with pytest.raises(InputError):
        as_record(given)
