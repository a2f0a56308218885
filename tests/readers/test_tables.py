import datetime as dt
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from bayesfreq.errors import AnalysisWarning, InputError
from bayesfreq.readers import ReadOptions, contents, read, read_all, read_daily, read_sources
from bayesfreq.records.record import Record

YEARS, VALUES = [1990, 1991, 1992], [1234.5, 87.25, 310.0]
ROWS = "1990,1234.5\n1991,87.25\n1992,310\n"


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "gauge.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        "year,value\n" + ROWS,
        ROWS,
        "Río Fuerte\n" + ROWS,
        "# year,value\n" + ROWS,
        "Jahr,Q\r" + ROWS.replace("\n", "\r"),
        "when,peak flow\n" + ROWS,
        "Date,2020-01-31\nStation,12\n\nyear,flow\n,(m3/s)\n" + ROWS + "Total,1631.75\nSource: CNA",
        "```csv\nsep=,\nyear,value,\n" + ROWS + ",,\n```\n",
        "Año;Gasto máximo (m³/s)\n1990;1.234,5\n1991;87,25\n1992;310\n",
        "ciclo\tcaudal\n1989/90\t1\u00a0234,5\n1990-91\t87,25\n1991-1992\t310\n",
        'year,value\n1990,"1,234.5"\n1991,87.25\n1992,310\n1993,-9999\n1994,Nulo\n',
        "year  flow (m3/s)\n----  ----\n1990  1234.5\n1991   87.25\n1992  310\n",
        "1990 1234,5\n1991 87,25\n1992 310\n",
        '"year" "value"\n"1" 1990 1234.5\n"2" 1991 87.25\n"3" 1992 310\n',
        ",year,value\n0,1990,1234.5\n1,1991,87.25\n2,1992,310\n",
        ",value\n" + ROWS,
        "rank,year,value\n1,1990,1234.5\n2,1992,310\n3,1991,87.25\n",
        "year,date,q\n1990,1989-11-02,1234.5\n1991,1991-03-01,87.25\n1992,1991-12-01,310\n",
        "fecha,gasto\n31/01/1990,1234.5\n2 de marzo de 1991,87.25\n01-dic-1992,310\n",
        "| year | value |\n|---|---|\n| 1990 | 1234.5 |\n| 1991 | 87.25 |\n| 1992 | 310 |\n",
        "year\t\tvalue\n1990\t\t1234.5\n1991\t87.25\n1992\t\t310\n",
        "year,month,day,flow\n1990,1,2,1234.5\n1991,5,6,87.25\n1992,7,8,310\n",
    ],
)
def test_spellings_of_one_record(save, text):
    record = read(save(text))
    assert (record.station, record.years.tolist()) == ("gauge", YEARS)
    assert record.values.tolist() == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "1234.5\n87.25\n310\n",
        "gasto\n1234,5\n87,25\n310\n",
        "1234,5\n87,25\n310\n",
        "Peak flow\n1 234.5\n87.25\n310\n",
        "Annual maxima, 1990 to 1992\nflow\n(m3/s)\n1234.5\n#N/A\n87.25\n310\n",
        "rank,value\n1,1234.5\n2,87.25\n3,310\n",
        "1234.5 87.25 310\n",
        "1234.5, 87.25, 310\n",
    ],
)
def test_values_without_years(save, text):
    record = read(save(text))
    assert (record.years, record.values.tolist()) == (None, VALUES)


def test_flows_with_four_digits_are_not_years(save):
    assert read(save("1990\n2105\n1876\n")).values.tolist() == [1990, 2105, 1876]
    assert read_all(save("a,b\n1990,5\n2105,6\n1876,7\n"))["a"].years is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(save, encoding):
    record = read(save("año,Bamícori (m³/s)\n" + ROWS, encoding))
    assert (record.station, record.units, len(record)) == ("Bamícori", "m³/s", 3)
    assert bool(record.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year;q\n1990;1.234\n1991;987\n", "line 2.*--decimal"),
        ("year,q\n1990,1.234\n1991,987\n", "line 2.*--decimal"),
        ('year,q\n1990,"1,234"\n1991,987\n', "line 2.*--decimal"),
        ("year;q\n1990;1.234,5\n1991;1,234.5\n", "line 3.*--decimal"),
        ("year,q\n1990,12,5\n1991,13,7\n", "line 2.*more cells"),
        ("year,q,\n1990,12,5\n1991,13,7\n", "no name"),
        ("year,q\n1990,ca. 12\n1991,13\n1992,14\n", "line 2.*not a number"),
        ("1990,n.m.\n1991,13\n1992,14\n", "line 1.*not a number"),
        ("flow\nabout 12\n13\n14\n", "line 2.*not a number"),
        ("flow\n<5\n13\n14\n", "line 2.*not a number"),
        ("1882 flood,55\n1990,12\n1991,13\n", "line 1.*not a year"),
        ("12*\n13\n14\n", "line 1.*not a number"),
        ("13\n14\n15\nover 20\n", "line 4.*not a number"),
        ("year,q\n1990,12\n1991,1e999\n", "line 3.*infinite"),
        ("year,q\n1990,12\n1991,13\n,25\n", "line 4.*not a year"),
        ("year,q\n1990,12\n19911,13\n1992,25\n", "line 3.*not a year"),
        ("year,q\n199O,12\n1991,13\n1992,25\n", "line 2.*not a year"),
        ("year,q\n1990,12\n1990,13\n1991,5\n", "lines 2 and 3: duplicate years: 1990"),
        ("year a b\n1990 12 3\n1991 13\n", "line 3.*which is missing"),
        ("year,a,a\n1990,1,2\n1991,3,4\n", "several columns are named"),
        ("year,a,year,b\n1990,1,1950,2\n1991,3,1951,4\n", "side by side"),
        ("station,year,a,b\nx,1990,1,2\nx,1991,3,4\n", "--column"),
        ("station,year,q\nx,1990,1\n,1991,3\n", "line 3.*station is blank"),
        ('year,q,note\n1990,1,"wet\n1991,2,dry\n1992,3,dry\n', "line 2.*quotation"),
        ("date,q\n01/02/1990,1\n03/04/1991,2\n", "line 2.*--date-order"),
        ("date,q\n1990-02-28,1\n1990-02-30,2\n", "line 3.*calendar"),
        ("year,ene,mar,jul,sep\n1990,1,2,3,4\n1991,1,2,3,4\n", "months"),
        ("date,rain,flow\n1990-01-01,1,2\n1990-01-02,3,4\n", "--column"),
        ("date,q\n1990-01-01 00:00:00,1\n1990-01-01 00:00:10,2\n", "less than a minute"),
        ("date,q\n1990-01-01,1\n1990-01-02,2\n1990-01-02,3\n", "lines 3 and 4"),
        ("year,q,units\n1990,1,cfs\n1991,2,m3/s\n", "several units"),
        ("year,q\n", "no values"),
        ("", "no values"),
    ],
)
def test_refusals_name_the_file_and_the_cause(save, text, message):
    with pytest.raises(InputError, match=f"gauge.csv.*{message}"):
        read(save(text))


def test_options_settle_ambiguity(save):
    path = save("year;q\n1990;1.234\n1991;987\n1992;-1\n1993;x\n")
    assert read(path, decimal=",", missing=[-1, "x"]).values.tolist() == [1234, 987]
    assert read(path, decimal=".", missing="x").values.tolist() == [1.234, 987, -1]
    assert "-1 was kept" in read(path, decimal=".", missing="x").notes[0]
    path = save("date,q\n01/02/1990,1\n01/03/1990,2\n")
    assert read_daily(path, date_order="mdy").start == dt.date(1990, 1, 2)
    path = save("date,q\n1990-01-05,1\n1990-12-20,2\n")
    assert read(path, year_start=10).years.tolist() == [1990, 1991]


@pytest.mark.parametrize(
    "text",
    [
        "year,0012,2001\n1990,1,3\n1991,2,4\n",
        ",0012,2001\n1990,1,3\n1991,2,4\n",
        "site_no,name,year,peak\n0012,A,1990,1\n2001,B,1990,3\n0012,A,1991,2\n2001,B,1991,4\n",
        "station,1990,1991,1992,1993,1994\n0012,1,2,,,\n2001,3,4,,,\n",
    ],
)
def test_layouts_of_two_stations(save, text):
    records = read_all(save(text))
    assert {name: one.values.tolist() for name, one in records.items()} == {
        "0012": [1, 2],
        "2001": [3, 4],
    }
    assert records["2001"].years.tolist() == [1990, 1991]


@pytest.mark.parametrize(("name", "cell"), [("code", "7"), ("kind", "historic"), ("stage", "3.5")])
def test_a_column_that_is_passed_over_is_noted(save, name, cell):
    record = read(save(f"year,flow,{name}\n1990,1,{cell}\n1991,2,\n"))
    assert f"not read: {name}." in record.notes[0]


def test_choosing_stations(examples):
    path = examples / "ocmulgee.csv"
    assert read(path, "MACON").station == read(path, column="macon").station == "macon"
    with pytest.raises(InputError, match="hawkinsville, macon"):
        read(path)
    with pytest.raises(InputError, match='Did you mean "macon"'):
        read(path, "makon")
    with pytest.raises(InputError, match="--days needs daily data"):
        read(path, "macon", days=7)
    with pytest.raises(InputError, match="annual values"):
        read_daily(path, "macon")
    with pytest.raises(InputError, match='Did you mean "decimal"'):
        read(path, decimals=",")


def test_a_station_fails_alone(save):
    path = save("station,year,value\na,1990,1\na,1990,2\nb,1990,3\nB,1991,4\n")
    assert isinstance(read_sources(path, ReadOptions())["a"], InputError)
    with pytest.warns(AnalysisWarning, match="Station a was left out"):
        records = read_all(path)
    assert list(records) == ["b", "B"]
    assert "also has a station B" in records["b"].notes[0]


@pytest.mark.parametrize(("years", "station"), [(YEARS, "007"), (None, None)])
def test_a_record_reads_back(save, years, station):
    record = Record(VALUES, years, station=station, covariates={"soi": [0.1, -0.2, 0.3]})
    for index in (True, False):
        again = read(save(record.to_frame().to_csv(index=index)), covariates=["soi", "year"])
        assert (again.station, again.values.tolist()) == (station or "gauge", VALUES)
        assert list(again.covariates) == ["soi"]
        assert again.covariates["soi"].tolist() == [0.1, -0.2, 0.3]
        assert np.array_equal(again.years, years)


@pytest.mark.parametrize(
    "text",
    [
        "date,q\n1990-02-27,1\n1990-03-02,4\n1990-02-28,2\n1990-03-01,null\n",
        "date,q\n19900227,1\n19900228,2\n19900302,4\n",
        "date,q\n32931,1\n32932,2\n32934,4\n",
        "date,q\n2/27/90,1\n2/28/90,2\n3/2/90,4\n",
        'date,q\n"Feb 27, 1990",1\n"Feb 28, 1990",2\n"Mar 2, 1990",4\n',
        "27 Feb 1990,1\n28 Feb 1990,2\n2 Mar 1990,4\n",
        "year,date,q\n1990,1990-02-27,1\n1990,1990-02-28,2\n1990,1990-03-02,4\n",
        "año,mes,día,q\n1990,2,27,1\n1990,2,28,2\n1990,2,29,\n1990,3,2,4\n",
        "ESTACIÓN : 25001\nLATITUD : 025.900°\n\nFECHA PRECIP EVAP TMAX\n (MM) (MM) (°C)\n"
        "27/02/1990 1 Nulo 30.5\n28/02/1990 2 3 31\n02/03/1990 4 3 29\n------\n",
        "STATION,NAME,DATE,PRCP,PRCP_ATTRIBUTES,TMAX\n"
        + "".join(
            f'US1,"X, CO US",1990-{day},{value},",{flag},7",20\n'
            for day, value, flag in [
                ("02-27", 1, ""),
                ("02-28", 2, ""),
                ("03-01", 900, "X"),
                ("03-02", 4, ""),
            ]
        ),
    ],
)
def test_daily_tables(save, text):
    daily = read_daily(save(text))
    assert daily.start == dt.date(1990, 2, 27)
    np.testing.assert_array_equal(daily.values, [1, 2, np.nan, 4])


def test_workbook(tmp_path):
    path, book = tmp_path / "book.xlsx", openpyxl.Workbook()
    book.active.append(["Notes", 2020])
    sheet = book.create_sheet("flows")
    for row in [["Title"], [], ["year", "Jaina"], [1990, 1.234], [1991, 987], [1992, "2,5"]]:
        sheet.append(row)
    sheet.append([1993, 4])
    book.save(path)
    assert read(path).values.tolist() == [1.234, 987, 2.5, 4]
    book.copy_worksheet(sheet)["B5"] = "lost"
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read(path)
    with pytest.raises(InputError, match="line 5"):
        read(path, sheet="flows copy")
    sheet["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="limit"):
        read(path, sheet="flows")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="workbook"):
        read(path)


def test_paths_and_limits(save, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
    monkeypatch.setattr(contents, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="limit"):
        read(save(ROWS))


@pytest.mark.parametrize(
    "option",
    [
        {"days": 0},
        {"days": 1.5},
        {"year_start": 13},
        {"min_coverage": 90},
        {"threshold": float("nan")},
        {"separation": 3},
        {"statistic": "max"},
        {"decimal": ";"},
        {"date_order": "ydm"},
        {"encoding": "klingon"},
    ],
)
def test_bad_options_name_their_flag(option):
    with pytest.raises(InputError, match="--" + next(iter(option)).replace("_", "-")):
        ReadOptions(**option)


def test_plain_input_imports_nothing_heavy(examples):
    script = (
        "import sys, numpy\n"
        "from bayesfreq import readers\n"
        "from bayesfreq.readers import coerce\n"
        "from bayesfreq.records import screening\n"
        "screening.screen(readers.read(sys.argv[1], 'macon'))\n"
        "coerce.as_record([1, 2]), coerce.as_records(numpy.ones((9, 2)))\n"
        "heavy = {'pandas', 'xarray', 'python_calamine', 'scipy.stats'}\n"
        "assert not heavy & set(sys.modules), heavy & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, examples / "ocmulgee.csv"], check=True)
