"""Every option, on every kind of source, acts, is refused, or is named as unused."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf
from bayesfreq.errors import InputError
from bayesfreq.readers.options import Keywords

# The last year is short, so that coverage matters. The largest value is 777.5.
DAYS = pd.date_range("2001-01-01", "2003-09-30")
DAILY = pd.Series(np.random.default_rng(1).gamma(2, 9, len(DAYS)).round(1), DAYS)
DAILY["2001-11-20":"2001-11-22"] = 777.5, 1.5, 500.5
ANNUAL = pd.Series([777.5, 12.5, 30.5], pd.to_datetime(["2001-11-20", "2003-10-02", "2005-11-03"]))
OPTIONS = {
    "units": {"units": "dam3"},
    "column": {"column": "other"},
    "covariates": {"covariates": ["other"]},
    "decimal": {"decimal": ","},
    "date_order": {"date_order": "mdy"},
    "encoding": {"encoding": "utf-16"},
    "sheet": {"sheet": "other"},
    "missing": {"missing": [777.5]},
    "tail": {"tail": "lower"},
    "days": {"days": 7},
    "statistic": {"statistic": "sum"},
    "year_start": {"year_start": 11},
    "min_coverage": {"min_coverage": 0.5},
    "threshold": {"threshold": 20},
    "separation": {"separation": 5},
    "time_column": {"time_column": "nosuch"},
    "station_column": {"station_column": "nosuch"},
    "skip_rows": {"skip_rows": 9999},
    "timezone": {"timezone": "Asia/Tokyo"},
    "absent": {"absent": "dry"},
    "duration": {"duration": "2d"},
    "window": {"window": "fixed"},
    "correct": {"correct": True},
    "season": {"season": (3, 6)},
    "observed": {"observed": 6},
}


def lines(head, row, series, foot=""):
    return head + "".join(row.format(*item) + "\n" for item in series.items()) + foot


RDB = "agency_cd\tsite_no\t"
PEAKS = {"threshold": 10.0, "duration": 5.0}
ROWS = [{"station": "a", "year": day.year, "value": value} for day, value in ANNUAL.items()]
TEXTS = {
    "years": lines("year,value,other\n", "{0:%Y},{1},1{1}", ANNUAL),
    "years and dates": lines("year,date,value\n", "{0:%Y},{0:%d/%m/%Y},{1}", ANNUAL),
    "dates": lines("date,value\n", "{:%Y-%m-%d},{}", ANNUAL),
    "named months": lines("date,value\n", "{:%d %b %Y},{}", ANNUAL),
    "bare": lines("", "{1}", ANNUAL),
    "codes": lines("year,value,peak_cd\n", "{:%Y},{},2", ANNUAL),
    "daily": lines("date,value,other\n", "{0:%d/%m/%Y},{1},1{1}", DAILY),
    "daily in parts": lines("year,month,day,value\n", "{:%Y,%m,%d},{}", DAILY),
    "rdb peaks": lines(RDB + "peak_dt\tpeak_va\n", "USGS\t1\t{:%Y-%m-%d}\t{}", ANNUAL),
    "rdb daily": lines(RDB + "datetime\t1_00060_00003\n", "USGS\t1\t{:%Y-%m-%d}\t{}", DAILY),
    "watstore": lines("", "301234567       {:%Y%m%d}{:7}", ANNUAL),
    "nrfa am": lines(
        "[STATION NUMBER]\n1\n[END]\n[AM Values]\n", "{:%d %b %Y},{}", ANNUAL, "[END]"
    ),
    "nrfa daily": lines("station,id,1\ndataType,id,gdf\n", "{:%Y-%m-%d},{}", DAILY),
    "grdc": lines("# GRDC-No.: 1\n", "{:%Y-%m-%d};--:--;{}", DAILY),
    "zrxp": lines("#SANR1|*|\n", "{:%Y%m%d}1200 {}", DAILY),
    "extracted": lines("station,year,value,days,tail\n", "a,{:%Y},{},3,upper", ANNUAL),
    "extracted peaks": lines(
        "station,year,value,peaks_threshold,peaks_duration\n", "a,{:%Y},{},10,5", ANNUAL
    ),
    "json": json.dumps({"records": [{"station": "a", "rows": ROWS, "peaks": PEAKS}]}),
}
SERIES = {
    "daily": DAILY.rename_axis("time"),
    "dates": ANNUAL.rename_axis("time"),
    "years": ANNUAL.set_axis(ANNUAL.index.year.rename("year")),
}
SOURCES = [*TEXTS, *(f"{form} {kind}" for form in ("netcdf", "workbook") for kind in SERIES)]


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    for kind, series in SERIES.items():
        xr.Dataset({"value": series}).to_netcdf(folder / f"netcdf {kind}", engine="h5netcdf")
        with (folder / f"workbook {kind}").open("wb") as file:
            series.to_frame("value").to_excel(file, engine="openpyxl")
    return folder


def content(record):
    arrays = [record.values, record.years, *record.covariates.values()]
    labels = record.tail, record.days, record.peaks, record.units
    return repr([np.array(one).tolist() for one in arrays]), labels


def test_every_option_is_tried():
    assert set(OPTIONS) == Keywords.__optional_keys__


@pytest.mark.parametrize("source", SOURCES)
def test_each_option_acts_or_is_refused_or_is_named(paths, source):
    is_daily = "daily" in source
    bases = [
        {},
        *([{"threshold": 10}] if is_daily or source in ("extracted peaks", "json") else []),
    ]
    for base in bases:
        before = bf.read(paths / source, **base)
        assert not any("not used" in note for note in before.notes)
        for name, option in OPTIONS.items():
            try:
                after = bf.read(paths / source, **base | option)
            except InputError:
                continue
            is_named = any(f"--{name.replace('_', '-')} was not used" in n for n in after.notes)
            assert (content(after) != content(before)) != is_named, (name, base)


@pytest.mark.parametrize(
    ("source", "option"),
    [
        ("years", {"decimal": "."}),
        ("daily", {"date_order": "dmy", "encoding": "utf-8", "days": 3, "statistic": "sum"}),
        ("rdb peaks", {"decimal": ".", "tail": "upper", "year_start": 10, "column": "peak_va"}),
        ("nrfa am", {"date_order": "dmy", "year_start": 10}),
        ("extracted", {"days": 3, "tail": "upper"}),
    ],
)
def test_an_option_that_agrees_with_the_file_gets_no_note(paths, source, option):
    assert not any("not used" in note for note in bf.read(paths / source, **option).notes)


def test_the_tail_of_an_annual_file_is_kept(examples):
    path = examples / "fox.csv"
    assert [bf.read(path, "berlin", tail=t).tail for t in (None, "upper")] == [None, "upper"]
    fit = bf.fit(bf.read(path, "berlin", tail="lower"), "weibull", "ml")
    assert fit.quantiles([10])["estimate"].item() == pytest.approx(2.01, abs=0.005)
