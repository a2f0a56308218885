"""What `extract` writes reads back as the same record."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesfreq as bf
from bayesfreq.display.flat import as_csv
from bayesfreq.errors import InputError
from bayesfreq.readers.coerce import as_record
from bayesfreq.readers.export import table_rows
from bayesfreq.station.document import record_part
from bayesfreq.subject.entries import strict

NAMES = (
    *("-5", "=x", "'a", "007", "'-5", "''=x", "#1", "NA", "Total", "a;b", "a|b", 'the "a", b'),
    *("1990", "Río Fuerte", "1.234", "year", "@", "1990-01-31", "Media Luna", "12,5", "value"),
)
COVARIATES = ("soi", "days", "kind", "tail", "-x", "stage (m)", "lower", "n", "date", "units")
HISTORY = """
[[period]]
start = 1800
end = 1909
threshold = 100
[[flood]]
year = 1841
value = 150
[[flood]]
year = 1887
value = 190
"""


def facts(record):
    return {
        **vars(record),
        "values": record.values.tobytes(),
        "years": None if record.years is None else record.years.tolist(),
        "covariates": {name: column.tobytes() for name, column in record.covariates.items()},
        "intervals": set(record.intervals),
        "exposure": record.peaks and record.peaks.exposure,
        "notes": None,
    }


def random_record(rng, station, chance):
    def maybe(value, otherwise=None):
        return value if rng.random() < chance else otherwise

    n = int(rng.integers(2, 12))
    values = rng.gumbel(2, 1, n) * 10.0 ** rng.choice([-9, 0, 0, 3, 17])
    values = np.round(values, 3) if rng.random() < 0.3 else values
    years = np.sort(rng.choice(np.arange(1950, 2000), n, replace=False))
    names = rng.choice(COVARIATES, maybe(2, 0), replace=False).tolist()
    labels = {
        "station": station,
        "units": maybe(str(rng.choice(["m3/s", "mm·d", "-", "°C"]))),
        "covariates": {name: rng.normal(size=n) for name in names},
    }
    if maybe(rng.random() < 0.5):
        shares = rng.random(54)
        exposure = maybe(tuple(zip(range(1948, 2002), shares, strict=True)), ())
        peaks = bf.Peaks(values.min() - abs(values.min()) - 1, shares.sum(), exposure)
        years = rng.choice(years, n) if rng.random() < 0.8 else None
        return bf.Record(values, years, peaks=peaks, tail="upper", days=maybe(3), **labels)
    periods = bf.Period(-500, 1800, rng.random(), 2), bf.Period(1801, 1960, 3.0, assumed=True)
    intervals = bf.Interval(1700, 1.5), bf.Interval(2005, upper=0.1), bf.Interval(None, -1, 1 / 3)
    tail = maybe(str(rng.choice(["upper", "lower"])))
    return bf.Record(
        values,
        years if rng.random() < 0.8 else None,
        periods=tuple(one for one in periods if maybe(True)),
        intervals=tuple(one for one in intervals if maybe(True)),
        censored_below=maybe(float(np.median(values))),
        tail=tail,
        days=tail and maybe(7),
        **labels,
    )


def written(records, folder):
    entries = strict([record_part("", one)["records"][0] for one in records])
    (folder / "x.csv").write_text(as_csv(table_rows(entries)), encoding="utf-8")
    (folder / "x.json").write_text(json.dumps({"command": "extract", "records": entries}))
    return folder / "x.csv", folder / "x.json"


@pytest.mark.parametrize("chance", [0, 0.1, 0.5])
def test_random_records(tmp_path, chance):
    rng = np.random.default_rng(1)
    for _ in range(80):
        stations = rng.choice(NAMES, rng.integers(1, 4), replace=False).tolist()
        records = [random_record(rng, station, chance) for station in stations]
        for path in written(records, tmp_path):
            again = bf.read_all(path)
            assert list(again) == stations
            assert [*map(facts, again.values())] == [*map(facts, records)], path.read_text()


def test_history_through_the_command_line(cli, examples, tmp_path):
    (tmp_path / "h.toml").write_text(HISTORY)
    words = "extract", examples / "ocmulgee.csv", "--station", "macon"
    text = cli(*words, "--history", "h.toml", "--out", "out").stdout
    (tmp_path / "x.csv").write_text(text)
    for name in ("x.csv", "out/records.csv", "out/results.json"):
        fits = json.loads(cli("fit", name, "-m", "ml", "-T", "100", "--format", "json").stdout)
        assert fits["fits"][0]["quantiles"][0]["estimate"] == pytest.approx(125.1, abs=0.05)
    assert facts(as_record(pd.read_csv(tmp_path / "x.csv"))) == facts(bf.read(tmp_path / "x.csv"))


def test_a_table_that_was_edited(tmp_path):
    history = {"intervals": (bf.Interval(1900, 8),), "periods": (bf.Period(1850, 1949, 7.5),)}
    record = bf.Record([1.5, 2.5], [1950, 1951], station="a", tail="upper", **history)
    path, _ = written([record], tmp_path)
    table = pd.read_csv(path).drop(columns="kind")[::-1]
    table.columns = table.columns.str.replace("_", " ").str.title()
    table.to_csv(path, sep=";", decimal=",", index=False)
    assert facts(bf.read(path)) == facts(record)


def test_a_plain_record_has_three_columns(examples, tmp_path):
    table, _ = written([bf.read(examples / "ocmulgee.csv", "macon")], tmp_path)
    assert table.read_text().startswith("station,year,value\nmacon,1910,28.8\n")


def test_durations_and_peaks_accept_their_own_options(examples, tmp_path):
    daily = examples / "creek_daily_simulated.csv"
    lows = [replace(bf.read(daily, tail="lower", days=days), station="a") for days in (1, 7)]
    for path in written(lows, tmp_path):
        assert list(bf.read_all(path)) == list(bf.read_all(path, ["A"])) == ["a, 1 d", "a, 7 d"]
        assert facts(bf.read(path, days=1)) == facts(lows[0])
        assert facts(bf.read(path, "a", days=7)) == facts(bf.read(path, "a, 7 d")) == facts(lows[1])
        refused = {
            "a, 1 d": {},
            "1, 7, not 30": {"days": 30},
            "minima": {"days": 7, "tail": "upper"},
        }
        for message, options in refused.items():
            with pytest.raises(InputError, match=message):
                bf.read(path, **options)
    peaks = bf.read(daily, threshold=25)
    for path in written([peaks], tmp_path):
        assert facts(bf.read(path, threshold=25)) == facts(peaks)
        with pytest.raises(InputError, match="--threshold 25, not 30"):
            bf.read(path, threshold=30)


def test_a_file_without_its_periods_or_tail_says_so(tmp_path):
    path, gauged = tmp_path / "x.csv", "a,1950,10.0,gauged\na,1951,20.0,gauged\n"
    path.write_text("station,year,value,kind\na,1841,150.0,historic\n" + gauged)
    record = bf.read(path)
    assert record.periods == (bf.Period(1841, 1949, 150, assumed=True),)
    assert "--history" in record.notes[0]
    assert "marked historic" in bf.read(path, tail="lower").notes[0]
    path.write_text("station,year,value,kind,lower,upper\na,1841,,interval,140.0,\n" + gauged)
    record = bf.read(path)
    assert record.intervals == (bf.Interval(1841, 140),)
    assert "no periods" in record.notes[0]
    path.write_text("station,year,value,days\na,1950,1.5,7\na,1951,2.5,7\n")
    assert "--tail lower" in bf.read(path).notes[0]
    assert (bf.read(path, tail="lower").notes, bf.read(path).days) == ((), 7)


@pytest.mark.parametrize("column", ["days,365,360", "days,365,365", "kind,rain,snow", "tail,3,4"])
def test_other_tables_may_use_the_same_words(tmp_path, column):
    name, first, second = column.split(",")
    path = tmp_path / "x.csv"
    path.write_text(f"station,year,value,{name}\na,1950,1.5,{first}\na,1951,2.5,{second}\n")
    assert facts(bf.read(path)) == facts(bf.Record([1.5, 2.5], [1950, 1951], station="a"))
