"""An agency's codes, flags and attributes are used or named."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf
from bayesfreq.readers.coerce import as_record
from bayesfreq.records.entries import Interval, Period

FLOWS = [996, 1347, 1952, 2228, 844, 732, 1020, 919, 1072, 698, 842, 2769, 799, 2012, 919]
FLOWS += [1493, 793, 1074, 1309, 1179, 2064, 1605, 968, 987, 1013, 1217, 468, 587, 956, 985]
GAUGED = {1950 + at: (flow, "", "") for at, flow in enumerate(FLOWS)}
FORMS = {
    "rdb": (
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tyear_last_pk\n",
        "USGS\t01\t{}-03-01\t{}\t{}\t{}\n",
    ),
    "table": ("year,value,peak_cd,year_last_pk\n", "{},{},{},{}\n"),
    "watstore": ("", "301234567       {}0301{:7}{:12}" + " " * 12 + "{}\n"),
}


@pytest.fixture
def save(tmp_path):
    def write(*lines):
        (tmp_path / "gauge.txt").write_text("\n".join(lines))
        return tmp_path / "gauge.txt"

    return write


def peaks(form, rows):
    head, row = FORMS[form]
    return head + "".join(row.format(year, *cells) for year, cells in sorted(rows.items()))


@pytest.mark.parametrize("form", FORMS)
def test_highest_since(save, form):
    record = bf.read(save(peaks(form, {1936: (9000, "7", 1800), **GAUGED})))
    assert record.periods == (Period(1800, 1949, 9000, assumed=True),)
    flood = bf.fit(record, "lp3", "ema").quantiles([100])["estimate"].item()
    assert flood == pytest.approx(5370, abs=1)


@pytest.mark.parametrize(
    ("rows", "spans", "unused"),
    [
        ({1961: (2769, "", 1900)}, [(1900, 1949, 2769)], False),
        ({1961: (2769, "", 1953)}, [], False),
        (
            {1936: (9000, "7", 1800), 1940: (6000, "7", "")},
            [(1800, 1935, 9000), (1936, 1949, 6000)],
            False,
        ),
        ({1900: ("", "7", ""), 1961: (2769, "", 1900)}, [(1901, 1949, 2769)], False),
        ({1963: (2012, "", 1900)}, [], True),
        ({1950: (500, "", 1900)}, [], True),
        ({1961: (2769, "8", 1900)}, [], True),
        ({1961: (2769, "", 1999)}, [], True),
    ],
)
def test_highest_since_in_other_places(save, rows, spans, unused):
    record = bf.read(save(peaks("rdb", GAUGED | rows)))
    assert record.periods == tuple(Period(*span, assumed=True) for span in spans)
    assert any("was not used" in note for note in record.notes) == unused


@pytest.mark.parametrize("word", ["Nulo", "None", "NA", "-", "sin dato", "2.0", "see note 3"])
def test_a_word_is_no_code(save, word):
    record = bf.read(save(peaks("table", GAUGED | {1950: (996, word, "")})))
    assert record.values.tolist() == FLOWS
    assert ["see note 3 (1)" in note for note in record.notes] == [True] * (word == "see note 3")


def test_watstore_cards_that_are_not_used(save):
    options, partial = "I01234567          -0.25     150", "401234567       19500401    500"
    first, second = bf.read(save(options, partial, peaks("watstore", GAUGED))).notes
    assert "I card" in first
    assert "-0.25 150" in first
    assert second.endswith("were not used: 1.")


def test_flood_damage_and_limits(save):
    days = pd.date_range("1997-01-01", "2000-12-31")
    cells = pd.Series("50\tA", days)
    cells["1997-06-01"], cells["1997-06-02"] = "70\tA:e", "0.1\tA:<"
    cells["1998-04-10"], cells["1998-05-10"] = "5000\tA:>", "50\tA:z"
    cells["1999-04-09"], cells["1999-04-10":"1999-04-19"] = "900\tA", "Fld\tA"
    cells["2000-02-01"], cells["2000-02-02":"2000-09-30"] = "800\tP", "\tP:Fld"
    rows = (f"USGS\t01\t{day:%Y-%m-%d}\t{cell}" for day, cell in cells.items())
    path = save("agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd", *rows)
    record = bf.read(path)
    assert record.values.tolist() == [70]
    assert record.intervals == (Interval(1998, 5000), Interval(1999, 900), Interval(2000, 800))
    assert record.notes[-1].endswith("intervals (3): 1998-2000.")
    assert "z (1)" in record.notes[-2]
    lows = bf.read(path, tail="lower")
    assert (lows.years.tolist(), lows.intervals) == ([1998, 1999], (Interval(1997, upper=0.1),))


@pytest.mark.parametrize(("hour", "years"), [("03", [1999, 2002]), ("09", [1999, 2001, 2002])])
def test_the_nrfa_year_starts_at_nine(save, hour, years):
    rows = "1999-01-15 06:00:00Z,54.0", f"2000-10-01 {hour}:00:00Z,999.0", "2002-01-15 06:00:00Z,60"
    path = save("[STATION NUMBER]", "1", "[AM Rejected]", "1999,1999", "[AM Values]", *rows)
    assert bf.read(path).years.tolist() == years


@pytest.mark.parametrize(
    ("head", "row", "flags"),
    [
        ("#SANR1|*|LAYOUT(timestamp,value,status)|*|", "2001010{}1200 5 {}", ("40", "200", "200")),
        ("station,id,1\ndataType,id,gdf", "2001-01-0{},5,{}", ("E", "", "M")),
        ("# GRDC-No.: 1", "2001-01-0{};--:--;5;-999;{}", ("7", "900", "99")),
        ("date,flow,flag", "2001-01-0{},5,{}", (">", "", "")),
    ],
)
def test_flags_of_unknown_meaning_are_named(save, head, row, flags):
    daily = bf.read_daily(save(head, *(row.format(*item) for item in enumerate(flags, 1))))
    assert f"{flags[0]} (1)" in daily.notes[-1]
    assert len(daily) == (2 if flags[2] in ("M", "99") else 3)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    ("kind", "odd", "attributes"),
    [
        ("f4", 88888, {"valid_range": [0, 5000]}),
        ("f8", 88888, {"valid_max": 5000}),
        ("f8", -5, {"valid_min": 0}),
        ("u2", 65535, {}),
        ("i2", -32767, {"scale_factor": 0.5, "add_offset": 100.0}),
        ("i2", 5001, {"scale_factor": 0.1, "valid_range": np.int16([0, 5000])}),
        ("i2", 5001, {"scale_factor": 0.1, "valid_max": 500.0}),
        ("i4", -2147483647, {"scale_factor": np.float32(0.25)}),
        ("f4", 1e20, {"missing_value": 1e20}),
        ("f4", 8888, {"missing_value": [7777.0, 8888.0]}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*multiple fill values")
def test_cells_that_netcdf_declares_invalid(tmp_path, engine, kind, odd, attributes):
    cells = np.array([10, odd, 5000], dtype=kind)
    dataset = xr.Dataset({"flow": ("year", cells, attributes)}, {"year": [1990, 1991, 1992]})
    engine = "h5netcdf" if kind == "u2" else engine
    dataset.to_netcdf(tmp_path / "a.nc", engine=engine, encoding={"flow": {"_FillValue": None}})
    expected = cells[::2] * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    for record in (bf.read(tmp_path / "a.nc"), as_record(dataset), bf.Record(dataset.flow)):
        assert record.years.tolist() == [1990, 1992]
        np.testing.assert_allclose(record.values, expected)


@pytest.mark.parametrize(("first", "step"), [("1990-01-01", "YS"), ("1989-10-01", "YS-OCT")])
@pytest.mark.parametrize("stamp", [0, 1])
def test_time_bounds_decide_the_year(tmp_path, first, step, stamp):
    edges = pd.date_range(first, periods=4, freq=step)
    record = bf.read(bounded(tmp_path, edges, stamp))
    assert record.years.tolist() == [1990, 1991, 1992]
    assert "--year-start" in bf.read(bounded(tmp_path, edges, stamp), year_start=4).notes[0]


def test_time_bounds_decide_the_day(tmp_path):
    path = bounded(tmp_path, pd.date_range("1990-01-01", periods=366), 1)
    assert bf.read(path, min_coverage=1).values.tolist() == [364]


def bounded(folder, edges, stamp):
    bounds = np.c_[edges[:-1], edges[1:]]
    dataset = xr.Dataset(
        {"flow": ("time", np.arange(len(bounds), dtype=float)), "span": (("time", "nv"), bounds)},
        {"time": ("time", bounds[:, stamp], {"bounds": "span"})},
    )
    units = {"time": {"units": "days since 1900-01-01"}}
    dataset.to_netcdf(folder / "a.nc", engine="h5netcdf", encoding=units)
    return folder / "a.nc"
