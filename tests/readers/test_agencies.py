import csv
import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesfreq.errors import InputError
from bayesfreq.readers import ReadOptions, read, read_all, read_daily, read_sources
from bayesfreq.records.entries import Interval, Period


def peaks(tmp_path, *rows):
    path = tmp_path / "peaks.txt"
    lines = ["# made up", "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd", "5s\t15s\t10d\t8s\t33s"]
    path.write_text("\n".join(lines + ["USGS\t001\t" + row.replace(" ", "\t") for row in rows]))
    return path


def test_codes(tmp_path):
    path = peaks(
        tmp_path,
        *("1950-00-00 10 Bm", "1950-10-01 20 2,6", "1952-09-30 5 4", "1953-01-01 90 8"),
        *("1954-01-01 900 3", "1955-01-01 70 O", "1956-01-01  ", "1956-11-00 30 Bd"),
    )
    record = read(path)
    assert (record.years.tolist(), record.values.tolist()) == ([1950, 1951, 1957], [10, 20, 30])
    assert record.intervals == (Interval(1952, upper=5), Interval(1953, lower=90))
    for fact in ("discharge (1): 1956", "measurements (2): 1954-1955", "kept (1): 1951"):
        assert fact in " ".join(record.notes)
    with pytest.raises(InputError, match="flood peaks"):
        read(path, tail="lower")


def test_historic_periods_before_within_and_after(tmp_path):
    historic = ("1900-01-01 80 7", "1910-01-01  7", "1920-01-01 60 7", "1955-01-01 50 7")
    gauged = ("1950-01-01 10", "1960-01-01 20")
    record = read(peaks(tmp_path, *historic, *gauged, "1970-01-01 90 7"))
    # The flood of 1910 has no discharge, so that year is not known to be under the threshold.
    spans = [(1900, 1909, 60), (1911, 1949, 60), (1951, 1959, 50), (1961, 1970, 90)]
    assert record.periods == tuple(Period(*span, assumed=True) for span in spans)
    assert "--history" in record.notes[-1]


def test_watstore_matches_peakfq_defaults(data):
    records = read_all(data / "watstore" / "wymt_subset_WATSTORE.txt")
    assert records["06177720.00"].periods == (Period(1972, 1973, 103, assumed=True),)
    assert [item.year for item in records["06177820.00"].intervals] == [2015, 2016]


def test_watstore_agrees_with_the_same_peaks_as_csv(data):
    cards = read_all(data / "watstore" / "michigan_all_concatenated.txt")
    table = read_all(data / "regional" / "michigan_usgs_peaks.csv")
    assert list(cards) == list(table)
    assert len(cards) == 186
    for name, record in cards.items():
        assert record.values.tolist() == table[name].values.tolist()
        assert record.years.tolist() == table[name].years.tolist()
        assert (record.periods, record.intervals) == (table[name].periods, table[name].intervals)
    with (data / "regional" / "michigan_usgs_peaks.csv").open() as file:
        for row in csv.DictReader(file):
            periods = cards[row["station"]].periods
            inside = any(period.start <= int(row["year"]) <= period.end for period in periods)
            told = " ".join(n for n in cards[row["station"]].notes if "count as gauged years" in n)
            assert ("7" in row["peak_cd"]) == (inside or ("7" in row["peak_cd"] and bool(told)))
    # Its "historic" peak of 1953 is far under the gauged median, so it was not noted for its size.
    assert cards["04097500"].periods == ()
    assert any("gauged years (3): 1950, 1952-1953" in note for note in cards["04097500"].notes)


def test_annual_tables_agree_with_pandas(data):
    patterns = ("b17c/*.csv", "flike/*.csv", "kamp/*.csv", "regional/*_ams.csv")
    for path in (path for pattern in patterns for path in data.glob(pattern)):
        frame, sources = (
            pd.read_csv(path, dtype={"station": str}),
            read_sources(path, ReadOptions()),
        )
        groups = frame.groupby("station") if "station" in frame else [(path.stem, frame)]
        for name, rows in groups:
            if "year" in rows and rows.year.duplicated().any():
                assert isinstance(sources[name], InputError)
                continue
            rows = rows.sort_values("year") if "year" in rows else rows
            np.testing.assert_allclose(sources[name].values, rows.value, rtol=1e-14)


def test_nrfa_rejects_years_by_their_start(data):
    # Water year 1971 is rejected, and its peak is that of February 1972.
    assert read(data / "nrfa" / "17002-nostage.AM").years.tolist() == [1969, 1970, 1971]
    assert len([read(path) for path in data.glob("nrfa/*.AM")]) == 6


@pytest.mark.parametrize(
    ("name", "station", "layout", "column"),
    [
        ("nrfa_39065_gdf.csv", "39065", {"skiprows": 16, "names": range(3)}, 1),
        ("lfu_donauwoerth.dat", "10039802", {"sep": " ", "comment": "#", "header": None}, 1),
        ("grdc_9104020_short.day", "9104020", {"sep": ";", "comment": "#"}, 2),
        ("usgs_03335000_wildcat_dv.rdb", "03335000", {"sep": "\t", "comment": "#"}, 3),
        ("sinaloa_jaina.csv", "sinaloa_jaina", {}, 1),
    ],
)
def test_daily_files_agree_with_pandas(data, name, station, layout, column):
    path = data / "daily" / name
    cells = pd.read_csv(path, encoding="latin-1", **layout).iloc[:, column]
    daily = read_daily(path)
    assert daily.station == station
    expected = pd.to_numeric(cells, errors="coerce").dropna()
    np.testing.assert_allclose(daily.values[~np.isnan(daily.values)], expected, rtol=1e-14)


def test_grdc_corrections_and_flags(tmp_path):
    path = tmp_path / "grdc.day"
    rows = ["1;-999;-999", "2;5;1", "3;-999;99", "-999.000;-999;-999", "4;-999;-999"]
    body = "".join(f"2000-01-0{day};--:--;{row}\n" for day, row in enumerate(rows, 1))
    path.write_text("# GRDC-No.: 1\n" + body)
    np.testing.assert_array_equal(read_daily(path).values, [1, 5, np.nan, np.nan, 4])


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf(tmp_path, engine):
    path, values = tmp_path / "flows.nc", np.arange(1460.0).reshape(2, 730)
    coords = {"station": ["01", "02"], "time": pd.date_range("2001-01-01", periods=730)}
    flow = xr.DataArray(values, coords, attrs={"units": "m3 s-1"})
    xr.Dataset({"flow": flow, "area": ("station", [5.0, 6.0])}).to_netcdf(path, engine=engine)
    record = read_all(path)["02"]
    assert (record.values.tolist(), record.units) == ([1094, 1459], "m3 s-1")
    assert read_daily(path, "01").start == dt.date(2001, 1, 1)
    xr.Dataset({"flow": flow, "stage": flow / 2}).to_netcdf(path, engine=engine)
    with pytest.raises(InputError, match="--column"):
        read_all(path)
    assert read(path, "01", column="stage").values.tolist() == [182, 364.5]
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="NetCDF"):
        read_all(path)
