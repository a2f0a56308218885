"""Published curves: Montreal, Environment Canada's tables, and Görlitz by DWA-A 531."""

import json

import numpy as np
import pytest

import bayesfreq as bf


@pytest.fixture(scope="module")
def expected(data):
    return json.loads((data / "idf" / "expected.json").read_text())


@pytest.mark.parametrize(
    ("scaling", "case", "key"),
    [
        ("simple", "simple_scaling", "mu0_sigma0_xi_alpha"),
        ("offset", "general_scaling", "mu0_sigma0_xi_alpha_delta"),
    ],
)
def test_montreals_fits(data, expected, scaling, case, key):
    result = bf.fit_idf(data / "idf" / "montreal_ams.csv", methods="ml", scaling=scaling)
    published = expected["montreal"][case]
    np.testing.assert_allclose(list(result.parameters["ml"].values()), published[key], atol=6e-5)
    # The published limits take the durations as independent.
    found = result.quantiles(20, durations="24h", statistic="mean")
    assert (found["upper"] - found["lower"]).item() > 1.3 * np.ptp(published["ci95_24h_T20"])
    # Simple scaling is published as rejected, at five minutes.
    assert result.check()["missed"][0] == (scaling == "simple")
    assert ("curve_misses_duration" in {w.code for w in result.warnings}) == (scaling == "simple")


@pytest.mark.parametrize("place", ["DAWSON", "MONTREAL"])
def test_environment_canadas_tables(data, expected, place):
    ((name, published),) = (item for item in expected["eccc"]["files"].items() if place in item[0])
    result = bf.fit_idf(data / "idf" / name, methods="moments")
    periods = expected["eccc"]["columns_return_period"]
    assert [fit.n for fit in result.alone] == published["years_by_duration"]
    depths = result.quantiles(periods, method="moments")
    np.testing.assert_allclose(depths["estimate"], published["depth_mm"], atol=0.0505)
    rates = result.quantiles(periods, method="moments", statistic="mean")
    widths = rates["upper"] - rates["estimate"]
    np.testing.assert_allclose(widths, published["half_width_95_mm_h"], atol=0.0505)
    assert (depths.attrs["units"], rates.attrs["units"]) == ("mm", "mm/h")
    formulas = result.formulas(periods)
    np.testing.assert_allclose(formulas["a"] / 60 ** formulas["c"], published["A"], atol=0.0505)
    np.testing.assert_allclose(-formulas["c"], published["B"], atol=0.000505)


def test_goerlitz_by_the_german_standard(data, expected):
    published = expected["goerlitz"]
    result = bf.fit_idf(data / "idf" / "goerlitz_ams.csv", methods="dwa")
    annual = -1 / np.expm1(-1 / np.array(published["rows_return_period"]))
    # The table's annual periods are rounded: those of 10.51, 20.50 and 50.50 to 11, 20 and 50.
    rounded = np.where(annual > 10, annual.round(2).round(), annual)
    found = result.quantiles(rounded, method="dwa")["estimate"].T
    np.testing.assert_allclose(found, published["depth_mm"], rtol=0.01)


def test_hellinikos_ranked_intensities_are_not_mixed_into_one_record(data, expected):
    path = data / "idf" / "helliniko_ranked.csv"
    assert [own.duration_min for own in bf.read_all(path).values()][:2] == [5, 10]
    with pytest.raises(bf.InputError, match="in mm/h, so they are intensities"):
        bf.fit_idf(path)
    result = bf.fit_idf(path, methods=["ml", "lmoments"], statistic="mean")
    guide = expected["helliniko"]["eta_theta_lambda_psi_kappa"][:2]
    for own in result.parameters.values():
        np.testing.assert_allclose([own["eta"], own["theta"]], guide, atol=0.01)
    assert "durations_without_years" in {warning.code for warning in result.warnings}


def test_the_danubes_droughts_are_in_order_and_near_the_published_ones(data):
    published = json.loads((data / "daily" / "expected.json").read_text())["lfu_donauwoerth.dat"]
    flows = bf.read_series(data / "daily" / "lfu_donauwoerth.dat").to_series()["1959-04":"2008-03"]
    lengths = ["1d", "7d", "30d", "90d", "180d"]
    options = {"tail": "lower", "statistic": "mean", "year_start": 4, "draws": 200}
    result = bf.fit_idf(flows, methods="bayes", durations=lengths, **options)
    by_period = published["low_flow_by_T"]
    found = result.quantiles([*map(float, by_period)], method="bayes")
    week = found.sel(duration_min=7 * 1440)
    assert np.all(week["lower"] < list(by_period.values()))
    assert np.all(week["upper"] > list(by_period.values()))
    assert np.all(found["estimate"].diff("duration_min") > 0)
