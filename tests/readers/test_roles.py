"""Each column's role: found, named by an option, or refused. All values are simulated."""

import bz2
import gzip
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

import bayesfreq as bf

DAYS = pd.date_range("2001-01-01", "2004-12-31")
_rng = np.random.default_rng(1)
FLOW = pd.Series(_rng.gamma(2, 9, len(DAYS)), DAYS).ewm(halflife=5).mean().round(2)
MAXIMA = FLOW.groupby(DAYS.year).max().to_dict()


def by_year(record):
    return dict(zip(record.years.tolist(), record.values.tolist(), strict=True))


@pytest.fixture
def table(tmp_path):
    def write(columns, **options):
        pd.DataFrame(columns).to_csv(tmp_path / "gauge.csv", index=False, **options)
        return tmp_path / "gauge.csv"

    return write


@pytest.mark.parametrize(
    "header",
    ["YEAR,MO,DY,Q", "año,mes,día,gasto", "ano,mês,dia,vazão", "année,mois,jour,débit",
     "Jahr,Monat,Tag,Abfluss", "a,b,c,d"],
)  # fmt: skip
def test_the_parts_of_a_date(table, header):
    parts = DAYS.year, DAYS.month, DAYS.day, FLOW.to_numpy()
    assert by_year(bf.read(table(dict(zip(header.split(","), parts, strict=True))))) == MAXIMA


@pytest.mark.parametrize(
    "other",
    [7.5, np.arange(len(DAYS)), DAYS.day_of_year, DAYS.to_julian_date(),
     _rng.choice([0, 1, 9], len(DAYS))],
    ids=["constant", "counter", "day of the year", "julian day", "code"],
)  # fmt: skip
def test_what_is_never_a_station(table, other):
    records = bf.read_all(table({"date": DAYS, "x": other, "jaina": FLOW.to_numpy()}))
    assert {name: by_year(record) for name, record in records.items()} == {"jaina": MAXIMA}


def test_a_rank_is_no_station(table):
    floods = _rng.gumbel(90, 30, 30).round(1)
    ranks = pd.Series(floods).rank(ascending=False)
    assert list(bf.read_all(table({"year": range(1970, 2000), "m": ranks, "jaina": floods}))) == [
        "jaina"
    ]


def test_undated_days_are_no_annual_record(table):
    with pytest.raises(bf.InputError, match="follow one another"):
        bf.read(table({"flow": FLOW}))


def test_flow_beside_rain_needs_a_choice(table):
    path = table({"date": DAYS, "flow": FLOW.to_numpy(), "rain": FLOW.to_numpy()[::-1]})
    with pytest.raises(bf.InputError, match="--column"):
        bf.read(path)
    assert by_year(bf.read(path, column="flow")) == MAXIMA


def test_any_table_is_read_by_saying_so(table):
    columns = {"k": 5, "alkaa": DAYS - pd.Timedelta(days=400), "loppuu": DAYS, "w": FLOW.to_numpy()}
    frame = pd.DataFrame(columns).assign(v=1.5 * FLOW.to_numpy())
    path = table(pd.concat([frame, frame.assign(k=6, w=2 * frame.w)]))
    path.write_text("1,2,3,4,5\n6,7,8,9,10\n" + path.read_text())
    for time, station, column in (("loppuu", "k", "w"), ("3", "1", "4")):
        records = bf.read_all(
            path, skip_rows=2, time_column=time, station_column=station, column=column
        )
        assert by_year(records["5"]) == MAXIMA
        assert by_year(records["6"]) == {year: 2 * value for year, value in MAXIMA.items()}
    with pytest.raises(bf.InputError, match="one column twice"):
        bf.read_all(path, skip_rows=2, time_column="loppuu", column="loppuu")


def test_every_command_says_how_it_read(table, cli):
    path = table({"Datum": DAYS, "Abfluss [m3/s]": FLOW.to_numpy(), "n": range(len(DAYS))})
    for command in (["extract"], ["fit", "-d", "gumbel", "-m", "lmoments"]):
        done = cli(*command, path, "--format", "json")
        assert done.stderr.splitlines()[0] == (
            "read: gauge.csv: a table of one station, in no known format, so its names and cells "
            "decided. Stations: gauge. Values: Abfluss. Units: m3/s. Step: 1 d. "
            "Span: 2001-01-01 … 2004-12-31. Unused columns: n."
        )
        assert json.loads(done.stdout)["read"][0]["facts"]["unused"] == ["n"]


def test_one_dated_peak_in_each_water_year(table):
    dates = pd.to_datetime(
        ["1990-03-01", "1990-11-20", "1992-01-05", "1992-12-24", "1994-04-02", "1995-02-02"]
    )
    peaks = pd.Series([61.0, 52.0, 75.0, 48.0, 90.0, 55.0], dates)
    for record in (
        bf.read(table({"date": dates, "peak": peaks.to_numpy()})),
        bf.fit(peaks, "gumbel", "lmoments").record,
    ):
        assert by_year(record) == dict(zip(range(1990, 1996), peaks, strict=True))
        assert any("water years" in note for note in record.notes)


@pytest.mark.parametrize("header", [("peak_dt", "peak_va"), ("date", "flow")])
def test_a_partial_date_in_a_csv(table, header):
    dates = ["1935-04-02", "1936-03-00", "1937-00-00", "1938-05-09", "1939-02-01"]
    path = table(dict(zip(header, (dates, [5, 9, 7, 6, 8]), strict=True)))
    assert by_year(bf.read(path)) == {1935: 5, 1936: 9, 1937: 7, 1938: 6, 1939: 8}


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_packed_files(table, suffix):
    plain = table({"date": DAYS, "flow": FLOW.to_numpy()})
    packed = plain.with_name(f"gauge.csv.{suffix}")
    if suffix == "zip":
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(plain, plain.name)
    else:
        packer = {"gz": gzip, "bz2": bz2, "xz": lzma}[suffix]
        packed.write_bytes(packer.compress(plain.read_bytes()))
    record = bf.read(packed)
    assert (record.station, by_year(record)) == ("gauge", MAXIMA)
    packed.write_bytes(packed.read_bytes()[:-200])
    with pytest.raises(bf.InputError):
        bf.read(packed)


def test_serial_dates_under_the_name_time(table):
    serials = (DAYS - pd.Timestamp("1899-12-30")).days
    assert by_year(bf.read(table({"time": serials, "flow": FLOW.to_numpy()}))) == MAXIMA


def test_months_that_lack_a_day_are_not_stations(table):
    days = FLOW.groupby([DAYS.year.rename("year"), DAYS.month.rename("month"), DAYS.day]).max()
    rows = days.unstack().add_prefix("d").reset_index()
    assert by_year(bf.read(table(rows))) == MAXIMA
    with pytest.raises(bf.InputError, match="lack some of the 31"):
        bf.read_all(table(rows.drop(columns="d31")))
