"""A year made of seasons or causes, against SciPy and the closed form for Gumbels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from season_cases import (
    PERIODS,
    QUICK,
    YEARS,
    by_ml,
    codes,
    fitted,
    record,
    solved,
    spared,
    two_seasons,
)

import bayesfreq as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfreq.AnalysisWarning")


def test_gumbels_of_one_scale_make_a_gumbel():
    locs = np.array([100.0, 80.0, 115.0])
    parts = [
        replace(fitted(seed), parameters={"loc": loc, "scale": 20.0})
        for seed, loc in enumerate(locs)
    ]
    year, law = bf.combine(parts), stats.gumbel_r(20 * special.logsumexp(locs / 20), 20)
    found = year.quantiles([1.001, 100, 1e9])
    np.testing.assert_allclose(found["estimate"], law.isf([1 / 1.001, 1e-2, 1e-9]), rtol=1e-10)
    np.testing.assert_allclose(found["share"], np.tile(special.softmax(locs / 20), (3, 1)))
    assert year.return_period(200)["estimate"] == pytest.approx(1 / law.sf(200))
    assert year.risk(200, 50)["estimate"] == pytest.approx(1 - law.cdf(200) ** 50)


def peaks(seed, threshold):
    values = threshold + np.random.default_rng(seed).exponential(25, 30)
    return bf.Record(values, peaks=bf.Peaks(threshold, 40))


CASES = {
    "families": lambda: [bf.fit(record(1), "gev", "lmoments"), fitted(2, "ml", 60, 35)],
    "a cause of some years": lambda: [fitted(1), bf.fit(record(2, 90, 30, 15), "gumbel", "ml")],
    "peaks": lambda: [fitted(1), bf.fit(peaks(2, 70), "gpd", "ml")],
    "low flows": lambda: [
        bf.fit(record(seed, loc, 8), "gumbel_min", "ml", tail="lower")
        for seed, loc in ((1, 100), (2, 105))
    ],
}


@pytest.mark.parametrize("case", CASES)
def test_the_year_is_the_product_of_its_parts(case):
    fits = CASES[case]()
    parts, found = [spared(fit) for fit in fits], bf.combine(fits).quantiles(PERIODS)
    expected = np.array([solved(parts, period) for period in PERIODS])
    np.testing.assert_allclose(found["estimate"], expected, rtol=1e-9)
    shares = np.log(parts[0](expected)) / np.log1p(-1 / PERIODS)
    np.testing.assert_allclose(found["share"][:, 0], shares, atol=1e-8)
    assert (found["share_lower"] <= found["share"]).all()
    assert (found["share"] <= found["share_upper"]).all()


def test_asymptotic_limits_add_the_parts_variances():
    fits, variance = [fitted(1), fitted(2, "ml", 60, 35)], 0
    for fit, other in (fits, fits[::-1]):
        moved = [
            [solved([spared(fit, fit.vector + h * step), spared(other)], 100) for h in (-1, 1)]
            for step in 1e-3 * np.eye(2)
        ]
        slope = np.diff(moved).ravel() / 2e-3
        variance += slope @ fit.covariance @ slope
    found = bf.combine(fits).quantiles(100, 0.9)
    margin = (found["upper"] - found["estimate"]).item()
    assert margin == pytest.approx(stats.norm.ppf(0.95) * np.sqrt(variance), rel=1e-5)


def test_posteriors_with_one_seed_are_paired_as_independent():
    """The second is the first moved a little, so that draw for draw they go together."""
    first, second = (
        bf.fit(bf.Record(record(1).values + rise, YEARS), "gumbel", **QUICK | {"draws": 1500})
        for rise in (0, 1)
    )
    one, other = (fit.uncertainty.samples[::6] for fit in (first, second))
    logs = [stats.gumbel_r.logcdf(200, *draws.T) for draws in (one, other)]
    chances = -np.expm1(logs[0][:, None] + logs[1])
    year = bf.combine([first, second])
    found = year.return_period(200, 0.9)
    expected = 1 / np.quantile(chances, [0.95, 0.5, 0.05])
    assert [found[end] for end in ("lower", "estimate", "upper")] == pytest.approx(expected, 0.08)
    value = year.quantiles(100)["predictive"].item()
    means = [stats.gumbel_r.cdf(value, *f.uncertainty.samples.T).mean() for f in (first, second)]
    assert 1 - np.prod(means) == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize("options", [QUICK, {"method": "pwm", "interval": "bootstrap"}])
def test_neither_the_order_nor_the_units_matter(options):
    def parts(factor):
        sizes = [{"draws": n} if "draws" in options else {"resamples": n} for n in (150, 200)]
        return {
            name: bf.fit(factor * record(seed).values, "gumbel", **options | size)
            for name, seed, size in zip("ab", (1, 2), sizes, strict=True)
        }

    given = parts(1)
    found = bf.combine(given).to_frame(PERIODS)
    turned = bf.combine(dict(reversed(given.items()))).to_frame(PERIODS)
    pd.testing.assert_frame_equal(found, turned, check_like=True, check_exact=True)
    np.testing.assert_allclose(
        bf.combine(parts(1000)).to_frame(PERIODS)["upper"], 1000 * found["upper"], rtol=1e-5
    )


def test_a_low_flow_of_zero_is_not_taken_as_sure():
    fits = [
        bf.fit(record(seed, 30, 5, zeros), "gumbel_min", "ml", tail="lower")
        for seed, zeros in ((1, 3), (2, 2))
    ]
    found = bf.combine(fits).quantiles([2, 7, 10, 100])  # dry: 1 − (37/40)·(38/40), or 1 in 8.2
    assert found["estimate"][0] == pytest.approx(solved([spared(fit) for fit in fits], 2))
    assert found["estimate"][2:].values.tolist() == [0, 0]
    assert found["lower"][1:].values.tolist() == [0, 0, 0]
    assert found["upper"][2] > 10
    assert found["upper"][3] == 0
    assert not found["cut_at_zero"][2:].any()


def test_nothing_is_said_under_a_threshold():
    year = bf.combine([fitted(1), bf.fit(peaks(2, 150), "gpd", "ml")])
    assert np.isnan(year.quantiles([1.5, 10])["estimate"]).values.tolist() == [True, False]
    with pytest.warns(bf.AnalysisWarning, match="under the threshold of 150"):
        assert np.isnan(year.return_period(140)["estimate"])


def test_a_trend_in_one_part():
    moving = bf.fit(record(1), "gumbel", "ml", location="year")
    year, steady = bf.combine([moving, fitted(2)]), spared(fitted(2))
    expected = solved([spared(moving, year=2030), steady], 100)
    assert year.quantiles(100, covariates={"year": 2030})["estimate"] == pytest.approx(expected)
    each = [spared(moving, year=own)(190) * steady(190) for own in range(2011, 2041)]
    assert year.risk(190, 30)["estimate"] == pytest.approx(1 - np.prod(each))
    with pytest.raises(bf.InputError, match='Unknown covariate "soi"'):
        year.quantiles(covariates={"soi": 1})


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (lambda: fitted(2, "bayes"), "kinds of limits: asymptotic for 1, posterior for 2"),
        (lambda: by_ml(record(2), tail="lower"), "different tails"),
        (lambda: by_ml(record(2, days=7)), "durations: 1 d for 1, 7 d for 2"),
        (lambda: by_ml(record(2, units="cfs")), "different units"),
        (lambda: bf.fit(record(1), "gev", "ml"), "the same values"),
        (lambda: record(2), "is a Record, not a Fit"),
        (lambda: by_ml([0] * 9 + [1], tail="lower"), "dry in 9 of 10 years"),
    ],
)
def test_parts_that_cannot_go_together(second, cause):
    with pytest.raises(bf.InputError, match=cause):
        bf.combine([by_ml(record(1, days=1, units="m3/s")), second()])


@pytest.mark.parametrize("given", [fitted, lambda seed: [fitted(seed)]])
def test_one_fit_is_no_year(given):
    with pytest.raises(bf.InputError, match="combine "):
        bf.combine(given(1))


def test_what_is_warned_of():
    first, values = fitted(1), record(2).values
    assert codes([first, fitted(2)]) == set()
    linked = record(1).values + values
    (told,) = bf.combine([first, by_ml(bf.Record(linked, YEARS))]).warnings
    expected = stats.spearmanr(record(1).values, linked)
    assert (told.code, told.facts["p"]) == ("parts_correlated", pytest.approx(expected.pvalue))
    shared = np.where(np.isin(YEARS, [1975, 1990]), record(1).values, values)
    assert codes([first, by_ml(bf.Record(shared, YEARS))]) == {"parts_share_values"}
    assert codes([first, by_ml(record(2).select(YEARS % 3 > 0))]) == {"part_lacks_years"}
    assert codes([first, by_ml(record(2), interval="profile")]) == {"combined_limits_asymptotic"}


@pytest.fixture(scope="module")
def creek(examples):
    return examples / "creek_daily_simulated.csv"


def test_months_that_overlap_or_are_left_out(creek):
    series = bf.read_daily(creek)
    year = bf.combine([by_ml(bf.extract(series, season=own)) for own in ((11, 4), (4, 8))])
    months = {told.code: told.facts.get("months") for told in year.warnings}
    assert (months["parts_overlap"], months["months_left_out"]) == ([4], [9, 10])
    assert list(year.parts) == ["11-4", "4-8"]


def test_it_is_saved_whole(tmp_path):
    year = bf.combine({"snow": fitted(1, "bayes"), "rain": fitted(2, "bayes")})
    year.save(tmp_path / "year.nc")
    assert bf.load(tmp_path / "year.nc", bf.Combined).to_frame(100).equals(year.to_frame(100))


def test_the_years_limits_are_never_milder_than_a_seasons():
    table = two_seasons()
    parts = {name: bf.fit(table[name].to_numpy(), "gev", "ml") for name in ("spring", "autumn")}
    year, periods = bf.combine(parts), [100, 300, 1000]
    own = np.array([fit.quantiles(periods)["upper"] for fit in parts.values()])
    assert np.any(own[1] > own[0])
    assert np.all(year.quantiles(periods)["upper"] >= own.max(axis=0))
    assert np.all(year.quantiles(periods)["lower"] >= parts["spring"].quantiles(periods)["lower"])
    # Near the end of spring's support its own limits are from 1 year to no end.
    end = parts["spring"].quantiles(1e6)["estimate"].item()
    autumn, found = (own.return_period(end)["lower"].item() for own in (parts["autumn"], year))
    assert autumn / 10 < found <= autumn + 1e-6
