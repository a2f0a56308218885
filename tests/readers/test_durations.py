"""Files of fine steps, of several durations and of peaks, through the command line and back."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesfreq as bf
from bayesfreq.readers import bulk

FILES = Path(__file__).with_name("files")
HOURS = pd.date_range("2001", "2011", freq="h", inclusive="left", name="time")
_rng = np.random.default_rng(1)
SIMULATED = pd.Series(
    (_rng.random(len(HOURS)) < 0.05) * _rng.gamma(0.7, 4, len(HOURS)).round(1), HOURS, name="rain"
)


@pytest.fixture(scope="module")
def hourly(tmp_path_factory):
    path = tmp_path_factory.mktemp("hourly") / "gauge.csv"
    SIMULATED.to_csv(path)
    assert path.stat().st_size > bulk.FROM_BYTES
    return path


def maxima(hours):
    totals = SIMULATED.rolling(hours, center=True, min_periods=1).sum()
    return pytest.approx(totals.groupby(HOURS.year).max().to_numpy())


@pytest.mark.parametrize("form", ["csv", "json"])
def test_several_durations_are_written_and_read_back(hourly, cli, form):
    done = cli("extract", hourly, "--duration", "1h,3h", "--statistic", "sum", "--format", form)
    Path(f"maxima.{form}").write_text(done.stdout)
    records = bf.read_all(f"maxima.{form}")
    assert [record.duration_min for record in records.values()] == [60, 180]
    assert [record.values for record in records.values()] == [maxima(1), maxima(3)]
    assert bf.read(f"maxima.{form}", duration="180min").values == maxima(3)
    with pytest.raises(bf.InputError, match="not 2 h"):
        bf.read(f"maxima.{form}", duration="2h")


def test_a_fit_keeps_its_duration(hourly, cli):
    words = "--duration", "3h", "--statistic", "sum", "-m", "lmoments", "--format", "json"
    (entry,) = json.loads(cli("fit", hourly, *words, "--out", "out").stdout)["fits"]
    record = bf.load("out/gauge.nc").record
    assert (entry["duration_min"], record.duration_min, record.values) == (180, 180, maxima(3))


@pytest.mark.parametrize(
    ("line", "message"), [("{time},1.2.3", "1.2.3"), ("2005-02-30 01:00:00,0.0", "2005-02-30")]
)
def test_a_fault_deep_in_a_large_file_is_given_its_line(hourly, tmp_path, line, message):
    lines = hourly.read_text().splitlines()
    lines[40_000] = line.format(time=lines[40_000][:19])
    lines.insert(20_000, "")
    (tmp_path / "gauge.csv").write_text("\n".join(lines))
    with pytest.raises(bf.InputError, match=f"line 40002: .*{message}"):
        bf.read(tmp_path / "gauge.csv")


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS"])
def test_a_table_past_its_limit_is_refused(hourly, monkeypatch, limit):
    monkeypatch.setattr(bulk, limit, 50_000)
    with pytest.raises(bf.InputError, match="past the limit of 50,000"):
        bf.read(hourly)


def test_the_peaks_of_a_pt_file():
    rows = [line.split(",") for line in (FILES / "99001.PT").read_text().splitlines()[11:-1]]
    record = bf.read(FILES / "99001.PT", threshold=30)
    assert record.values.tolist() == [float(row[1]) for row in rows if float(row[1]) > 30]
    assert record.peaks.duration == pytest.approx(10 - 151 / 365.25, abs=0.01)
    with pytest.raises(bf.InputError, match="those over 20"):
        bf.read(FILES / "99001.PT", threshold=10)


def test_environment_canadas_files_as_served(data):
    published = json.loads((data / "idf" / "expected.json").read_text())["eccc"]
    for name, right in published["files"].items():
        records = list(bf.read_all(data / "idf" / name).values())
        assert [record.duration_min for record in records] == published["rows_duration_min"]
        assert [len(record) for record in records] == right["years_by_duration"]
        for record, depths in zip(records, right["depth_mm"], strict=True):
            table = bf.fit(record, "gumbel", "moments").quantiles(100)
            assert table["estimate"].item() == pytest.approx(depths[5], abs=0.051)
