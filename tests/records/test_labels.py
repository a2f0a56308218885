"""Labelled data are joined by label, and what cannot be annual is refused, by every way in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy.signal import lfilter

import bayesfreq as bf
from bayesfreq.errors import InputError
from bayesfreq.readers.coerce import as_record, as_records
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.labels.frames import as_frame

YEARS = np.arange(1980, 2010)
RNG = np.random.default_rng(1)
VALUES, T = pd.Series(RNG.gumbel(100, 30, 30), YEARS), pd.Series(RNG.normal(size=30), YEARS)
FRAME = pd.DataFrame({"year": YEARS, "value": VALUES.to_numpy(), "t": T.to_numpy()})
SHUFFLED = FRAME.sample(frac=1, random_state=1)
DAYS = pd.date_range("1980-01-01", "2019-12-31")
DAILY = pd.Series(np.random.default_rng(1).lognormal(3, 0.6, len(DAYS)), DAYS)


def dated(series, day):
    return series.set_axis(pd.to_datetime([f"{year}-{day}" for year in series.index]))


def array(series):
    return series.rename_axis("year").to_xarray()


@pytest.mark.parametrize(
    ("values", "years", "covariates"),
    [
        (VALUES, None, {"t": T[::-1]}),
        (VALUES[::-1], None, {"t": T.reindex(range(1900, 2020))}),
        (VALUES[::-1], YEARS, {"t": T.to_numpy()}),
        (VALUES.to_numpy(), YEARS, {"t": T[::-1]}),
        (VALUES.reset_index(drop=True), YEARS, {"t": T[::-1]}),
        (VALUES, None, {"t": pd.Series(T.to_numpy())}),
        (VALUES, VALUES.index, T[::-1].to_frame("t")),
        (array(VALUES), None, {"t": array(T[::-1])}),
        (array(VALUES[::-1]), None, xr.Dataset({"t": array(T)})),
        (dated(VALUES, "03-01"), None, {"t": dated(T, "12-31")[::-1]}),
        (SHUFFLED.value, FRAME.year, {"t": FRAME.t[::-1]}),
        (pl.Series(VALUES), pl.Series(YEARS), pl.DataFrame({"t": T.to_numpy()})),
    ],
)
def test_columns_are_joined_by_label(values, years, covariates):
    record = bf.Record(values, years, covariates=covariates)
    assert (record.years.tolist(), record.notes) == (YEARS.tolist(), ())
    assert record.values.tolist() == VALUES.tolist()
    assert record.covariates["t"].tolist() == T.tolist()


def test_years_may_be_renamed_and_peaks_share_their_year():
    record = bf.Record(VALUES, YEARS + 1, covariates={"t": T[::-1]})
    assert (record.years[0], record.covariates["t"].tolist()) == (1981, T.tolist())
    peaks = pd.Series([5.0, 6, 7], pd.to_datetime(["1981-01-05", "1981-02-01", "1983-04-01"]))
    record = bf.Record(peaks, peaks=bf.Peaks(1, 3), covariates={"t": T})
    assert record.covariates["t"].tolist() == T[[1981, 1981, 1983]].tolist()


def test_gaps_and_pairing_by_position_are_named():
    record = bf.Record(VALUES, covariates={"t": T.drop(1990)})
    assert record.years[np.isnan(record.covariates["t"])].tolist() == [1990]
    assert record.notes == ("The covariate t has no value in 1990.",)
    assert "by position" in bf.Record(VALUES.to_numpy(), covariates={"t": T}).notes[0]
    assert 1990 not in bf.Record(VALUES.mask(YEARS == 1990, -9999)).years


@pytest.mark.parametrize(
    ("values", "years", "covariates", "message"),
    [
        (VALUES, None, {"t": T.set_axis(YEARS - 100)}, "none of the years"),
        (VALUES, None, {"t": DAILY}, "several values in a year"),
        (VALUES, np.arange(1980, 2040, 2), {}, "labelled 1980"),
        (FRAME.value[:20], FRAME.year[10:], {}, "labels"),
        (FRAME.value[10:], None, {"t": FRAME.t[:20]}, "labels"),
        (DAILY, None, {}, "daily"),
        (DAILY, np.arange(len(DAILY)), {}, "daily"),
        (DAILY.to_xarray(), None, {}, "daily"),
        (DAILY.resample("MS").max(), None, {}, "monthly"),
        (DAILY.resample("MS").max().to_period(), None, {}, "monthly"),
        (DAILY.resample("2QS").max(), None, {}, "one a year"),
        (DAILY.groupby([DAYS.year, DAYS.month]).max(), None, {}, "duplicate years"),
        (YEARS, VALUES.round().to_numpy(), {}, "like years"),
        (FRAME[["year", "value"]].to_numpy().ravel(), None, {}, "like years"),
        (list(VALUES.items()), None, {}, r"Record\(values, years\)"),
        (FRAME, None, {}, "one series"),
    ],
)
def test_what_does_not_match_or_is_not_annual_is_refused(values, years, covariates, message):
    with pytest.raises(InputError, match=message):
        bf.Record(values, years, covariates=covariates)


@pytest.mark.parametrize(
    "rows",
    [
        list(VALUES.items()),
        FRAME.to_numpy(),
        SHUFFLED.to_numpy(),
        FRAME.to_numpy().tolist(),
        [YEARS, VALUES.to_numpy()],
        {"when": YEARS, "flow": VALUES.to_numpy()},
    ],
)
def test_years_never_become_a_station(rows):
    with pytest.raises(InputError, match="year"):
        as_records(rows)


def test_undated_days_and_months_are_refused_but_long_samples_are_not():
    rng = np.random.default_rng(2)
    wetness = lfilter([1], [1, -0.9], rng.normal(size=4000))
    flows, rain = np.exp(wetness), np.maximum(wetness + rng.normal(0, 2, 4000) - 1, 0)
    months = np.exp(np.sin(np.arange(480) * np.pi / 6) + rng.normal(0, 0.3, 480))
    for values, kind in ((flows, "days"), (rain, "days"), (months, "months")):
        for way in (bf.Record, as_record, lambda x: as_records(np.c_[x, x])):
            with pytest.raises(InputError, match=f"as {kind} do"):
                way(values)
    assert len(bf.Record(flows, np.arange(4000))) == 4000
    for n in [360] * 200 + [1000, 100_000]:
        sample = rng.gumbel(size=n)
        for values in (
            sample,
            np.maximum(sample - 1, 0),
            np.sort(sample),
            sample + np.arange(n) / 20,
        ):
            assert len(bf.Record(values)) == n


def test_replace_and_select_go_by_label():
    record = bf.Record(VALUES)
    assert replace(record, values=2 * VALUES[::-1]).values.tolist() == (2 * VALUES).tolist()
    masks = (T > 0)[::-1], array(T[::-1] > 0), SHUFFLED.t > 0, T.reindex(range(1900, 2020)) > 0
    for mask in (*masks, pl.Series(T) > 0):
        assert record.select(mask).years.tolist() == YEARS[T > 0].tolist()
    for mask in ((T > 0)[1:], (T > 0).set_axis(range(100, 130))):
        with pytest.raises(InputError, match="mask"):
            record.select(mask)


def test_daily_values_keep_their_dates():
    assert len(DailySeries("1980-01-01", DAILY)) == len(DAILY)
    with pytest.raises(InputError, match="1980-01-07 would fall on 1980-01-06"):
        DailySeries("1980-01-01", DAILY.drop(DAYS[5]))


class Stream:
    def __init__(self, frame):
        self._table = pa.table(frame)

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.__arrow_c_stream__(requested_schema)


class Interchange:
    def __init__(self, frame):
        self._table = pa.table(frame)

    def __dataframe__(self, *args, **options):
        return self._table.__dataframe__(*args, **options)


TABLES = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "stream": Stream,
    "interchange": Interchange,
    "dict": lambda frame: frame.to_dict("list"),
    "structured": lambda frame: frame.to_records(index=False),
}


@pytest.mark.parametrize("convert", TABLES.values(), ids=TABLES)
def test_every_table_is_read_alike(convert):
    assert as_frame(convert(FRAME)).to_dict("list") == FRAME.to_dict("list")
    record = as_record(convert(FRAME[::-1].reset_index(drop=True)), covariates=["t", "year"])
    assert (record.years.tolist(), record.values.tolist()) == (YEARS.tolist(), VALUES.tolist())
    assert record.covariates["t"].tolist() == T.tolist()
    wide = pd.DataFrame({"year": YEARS, **{k: RNG.gumbel(100, 30, 30) for k in "abc"}})
    long = wide.melt("year", var_name="station")
    for frame in (wide, long):
        found = {name: one.values.tolist() for name, one in as_records(convert(frame)).items()}
        assert found == wide.drop(columns="year").to_dict("list")
    days = DAILY[:"1982"].rename_axis("date").reset_index(name="flow")
    assert bf.extract(convert(days)).values.tolist() == DAILY[:"1982"].resample("YS").max().tolist()


def test_a_polars_frame_gives_what_pandas_gives():
    wide = pd.DataFrame({"year": YEARS, **{k: RNG.gumbel(100, 30, 30) for k in "abcd"}})
    found = bf.hosking_wallis(pl.from_pandas(wide))
    assert list(found.stations) == list("abcd")
    np.testing.assert_array_equal(found.h, bf.hosking_wallis(wide).h)
    days = pl.DataFrame({"date": DAYS[:1000].date.tolist(), "flow": DAILY.to_numpy()[:1000]})
    assert bf.thresholds(days).to_frame().equals(bf.thresholds(DAILY[:1000]).to_frame())


def test_only_tables_are_frames():
    for other in (VALUES, YEARS, {"a": [1.0]}, [1.0], "year", None, array(VALUES)):
        assert as_frame(other) is None


def test_covariates_of_a_dataset():
    flows = xr.concat([array(VALUES), 2 * array(VALUES)], pd.Index(["a", "b"], name="station"))
    dataset = xr.Dataset({"flow": flows, "t": array(T), "rain": flows + 1})
    record = as_records(dataset, covariates=["t", "rain"])["b"]
    assert record.covariates["t"].tolist() == T.tolist()
    assert record.covariates["rain"].tolist() == (2 * VALUES + 1).tolist()
    with pytest.raises(InputError, match="Unknown"):
        as_records(dataset, covariates=["soi"])


@pytest.mark.parametrize("kind", [int, str, lambda text: int(text) + 0.5])
def test_dates_written_as_numbers_are_dates(kind):
    days = pd.date_range("1980-01-01", "1999-12-31")
    daily = pd.Series(np.random.default_rng(1).lognormal(3, 0.6, len(days)), days)
    numbered = daily.set_axis([kind(text) for text in days.strftime("%Y%m%d")])
    assert bf.describe(numbered)["mean"] == pytest.approx(daily.groupby(days.year).max().mean())


@pytest.mark.parametrize("form", ["%Y%m", "%Y%m%d", "fraction"])
def test_months_written_as_numbers_are_no_years(form):
    months = pd.date_range("1980-01-01", periods=120, freq="MS")
    times = 1980 + np.arange(120) / 12 if form == "fraction" else months.strftime(form).astype(int)
    series = pd.Series(np.random.default_rng(1).gumbel(size=120), times)
    if form == "fraction":
        with pytest.raises(bf.InputError, match="fractions of years"):
            bf.describe(series)
    else:
        tops = series.to_numpy().reshape(10, 12).max(axis=1)
        assert bf.describe(series)["mean"] == pytest.approx(tops.mean())


@pytest.mark.parametrize(
    "labels",
    [
        [19900115, 19901120, *range(19920301, 20100000, 10000)],
        [1990.04, 1990.9, *np.arange(1992.2, 2010)],
        [100 * year + (year + 1) % 100 for year in range(1999, 2012)],
        list(range(200101, 200113)),
    ],
)
def test_annual_values_under_other_numbers_are_still_annual(labels):
    values = np.random.default_rng(0).gumbel(9, 2, len(labels))
    assert bf.describe(pd.Series(values, labels)) == bf.describe(values)


def test_a_records_frame_keeps_its_tail_and_names_what_it_lacks():
    values = np.random.default_rng(0).weibull(2, 30)
    lows = bf.Record(values, range(1990, 2020), tail="lower", days=7, station="creek")
    frame = lows.to_frame()
    for given in (frame, frame[["year", "value"]], frame.set_index("year")["value"]):
        fit = bf.fit(given, "weibull", "ml")
        assert (fit.model.tail, fit.record.days) == ("lower", 7)
    floods = bf.Record(values, range(1990, 2020), intervals=[bf.Interval(2020, lower=5)])
    assert "leaves out its intervals" in bf.fit(floods.to_frame(), "gumbel", "ml").warnings[0]


def test_a_dict_of_columns_is_joined_by_label():
    rng, years = np.random.default_rng(0), np.arange(1990, 2020)
    t = pd.Series(rng.normal(size=30), pd.to_datetime([f"{year}-07-01" for year in years]))
    values = rng.gumbel(10 + 3 * t.to_numpy())
    joined, plain = (
        bf.fit({"year": years, "value": values, "t": own}, "gumbel", "ml", location="t")
        for own in (t[::-1], t.to_numpy())
    )
    assert joined.vector == pytest.approx(plain.vector)
    longer = pd.Series(t.to_numpy(), years).reindex(range(1900, 2050))
    for own in (
        {"year": pd.Series(years), "value": pd.Series(values).sort_values()},
        {"year": pd.Index(years), "value": pd.Series(values, years)},
    ):
        fit = bf.fit({**own, "t": longer}, "gumbel", "ml", location="t")
        assert fit.vector == pytest.approx(plain.vector)
    with pytest.raises(bf.InputError, match="labelled by other years"):
        bf.fit_joint({"year": years, "a": values, "b": pd.Series(values, years + 3)}, method="ml")


def test_other_labelled_inputs_are_not_taken_by_position():
    table = pd.DataFrame(
        np.random.default_rng(0).gumbel(9, 2, (30, 6)), range(1990, 2020), list("abcdef")
    )
    with pytest.raises(bf.InputError, match="years run across"):
        bf.hosking_wallis(table.T)
    named, ordered = (
        bf.fit(table["a"], method="ema", regional_skew=skew)
        for skew in (pd.Series({"mse": 0.3, "mean": 0.1}), (0.1, 0.3))
    )
    assert named.parameters == ordered.parameters


def test_the_durations_of_an_extracted_file_are_asked_for_by_station_and_days(
    cli, examples, tmp_path
):
    text = cli("extract", examples / "creek_daily_simulated.csv", "--days", "1,7").stdout
    (tmp_path / "d.csv").write_text(text)
    assert "no values of 30 d," in cli("fit", "d.csv", "--days", "1,30", "-m", "ml").stderr
    both = cli("extract", "d.csv", examples / "fox.csv", "--station", "creek_simulated")
    assert both.stdout == text
