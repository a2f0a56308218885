"""The sources' checked figures, Coles's examples and R evd's."""

import json

import numpy as np
import pytest

import bayesfreq as bf
from bayesfreq.classical.covariance import expected_covariance, matching_covariance
from bayesfreq.classical.matching import Matching
from bayesfreq.families import FAMILIES
from bayesfreq.results.uncertainty import Asymptotic

FLIP = np.array([1, 1, -1])  # from xi to the sources' shape


@pytest.fixture(scope="module")
def book(reference):
    return json.loads((reference / "published.json").read_text())


@pytest.fixture(scope="module")
def coles(data):
    return json.loads((data / "coles" / "expected.json").read_text())


@pytest.fixture(scope="module")
def macon(examples):
    return bf.read(examples / "ocmulgee.csv", "macon")


def ml_limits(name, theta, n, probabilities, z):
    def quantile(parameters):
        return FAMILIES[name].quantile(probabilities, *np.moveaxis(parameters[..., None], -2, 0))

    theta = np.array(theta)
    error = Asymptotic(expected_covariance(FAMILIES[name], theta) / n).standard_error(
        quantile, theta
    )
    return quantile(theta)[:, None] + z * error[:, None] * [-1, 0, 1]


def test_macon_by_ml_is_evds(macon):
    fit = bf.fit(macon, "gev", "ml")
    np.testing.assert_allclose(
        [*fit.vector, fit.log_likelihood], [26.738, 17.312, -0.039, -176.637], atol=6e-4
    )
    np.testing.assert_allclose(
        fit.quantiles(100)[["estimate", "lower", "upper"]].to_dataarray()[:, 0],
        [99.6, 54.5, 144.8],
        atol=0.06,
    )


def test_macon_profile_limits(macon):
    found = bf.fit(macon, "gev", "ml", interval="profile").quantiles(100, level=0.9)
    np.testing.assert_allclose([found.lower[0], found.upper[0]], [78.0, 180.7], atol=0.06)


def test_return_period_risk_and_frequency_factor(macon):
    fit = bf.fit(macon, "gumbel", "ml", interval="profile")
    hundred = fit.quantiles(100)
    assert fit.return_period(float(hundred.estimate[0])).estimate == pytest.approx(100)
    # A profile interval is the same region of parameters, whichever way it is asked for.
    assert fit.return_period(float(hundred.upper[0])).lower == pytest.approx(100, rel=2e-3)
    assert fit.risk(float(hundred.estimate[0]), 50).estimate == pytest.approx(1 - 0.99**50)
    assert fit.frequency_factors(100)[0] == pytest.approx(3.137, abs=5e-4)  # Chow's table


def test_port_pirie(data, coles):
    record, theirs = bf.read(data / "coles" / "portpirie.csv"), coles["portpirie"]
    fit = bf.fit(record, "gev", "ml")
    np.testing.assert_allclose(
        [*fit.vector, fit.log_likelihood], [*theirs["mu_sigma_xi"], theirs["loglik"]], atol=5e-3
    )
    np.testing.assert_allclose(fit.covariance, theirs["cov"], rtol=0.01)
    found = fit.quantiles([10, 100])
    np.testing.assert_allclose(found.estimate, [theirs["z10"], theirs["z100"]], atol=5e-3)
    # The book's intervals are read from its profile plots.
    profile = bf.fit(record, "gev", "ml", interval="profile").quantiles([10, 100])
    np.testing.assert_allclose(
        np.transpose([profile.lower, profile.upper]),
        [theirs["z10_ci"], theirs["z100_ci"]],
        atol=0.015,
    )


def test_coles_rain(data, coles):
    fit = bf.fit(bf.read(data / "coles" / "rain.csv", threshold=30, separation=0), method="ml")
    theirs = coles["rain"]
    np.testing.assert_allclose(fit.vector[1:3], theirs["sigma_xi"], atol=1e-3)
    np.testing.assert_allclose(fit.covariance[1:3, 1:3], theirs["cov"], rtol=0.01)
    assert fit.log_likelihood == pytest.approx(theirs["loglik"], abs=0.05)
    # Coles solves rate·(1 − G) = 1/T, and we the annual maximum's 1 − exp(−rate·(1 − G)) = 1/T.
    assert fit.quantiles(-1 / np.expm1(-1 / 100)).estimate[0] == pytest.approx(
        theirs["z100"], abs=0.05
    )


def test_danube_low_flows(data):
    theirs = json.loads((data / "daily" / "expected.json").read_text())["lfu_donauwoerth.dat"]
    record = bf.read(
        data / "daily" / "lfu_donauwoerth.dat", tail="lower", days=7, year_start=4, min_coverage=0.5
    )
    fit = bf.fit(record.select((record.years >= 1961) & (record.years <= 2009)), method="lmoments")
    np.testing.assert_allclose(fit.vector * [-1, 1, -1], theirs["xi_alpha_k"], atol=0.006)
    flows = theirs["low_flow_by_T"]
    np.testing.assert_allclose(
        fit.quantiles([float(t) for t in flows]).estimate, list(flows.values()), atol=0.06
    )


def test_gev_covariances(book):
    for row in book["gev_pwm_covariance"]["rows"]:
        c = matching_covariance(
            Matching("gev", "lmoments"), np.array([0, 1, -row["inputs"]["shape"]])
        ) * np.outer(FLIP, FLIP)
        np.testing.assert_allclose(
            c[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], row["recomputed"], atol=2e-4
        )
    for row in book["gev_ml_covariance"]["rows"]:
        c = expected_covariance(
            FAMILIES["gev"], np.array([0, 1, -row["inputs"]["shape"]])
        ) * np.outer(FLIP, FLIP)
        np.testing.assert_allclose(
            c[[1, 0, 2, 0, 1, 0], [1, 0, 2, 2, 2, 1]], row["recomputed"], atol=2e-4
        )


def test_standard_error_constants(book):
    rows = {row["name"]: row["recomputed"] for row in book["standard_error_constants"]["rows"]}
    unit, upper = np.array([0.0, 1.0]), np.triu_indices(2)
    np.testing.assert_allclose(
        expected_covariance(FAMILIES["gumbel"], unit)[upper], rows["gumbel_ml"], atol=2e-5
    )
    pwm = matching_covariance(Matching("gumbel", "lmoments"), unit)[upper] * [1, 2, 1]
    np.testing.assert_allclose(pwm, rows["gumbel_pwm"], atol=2e-5)
    assert matching_covariance(Matching("normal", "lmoments"), unit)[1, 1] == pytest.approx(
        rows["normal_pwm"][0], abs=2e-5
    )
    (skewness, kurtosis), y = rows["gumbel_moments"], np.array([1, 4.6])
    factor = (4.6 - np.euler_gamma) / (np.pi / 6**0.5)
    variance = y @ matching_covariance(Matching("gumbel", "moments"), unit) @ y / (np.pi**2 / 6)
    assert variance == pytest.approx(
        1 + skewness * factor + (kurtosis - 1) * factor**2 / 4, rel=1e-5
    )


def test_design_floods_and_low_flows(book):
    for row in book["design_floods"]["rows"] + book["appendix_f_quantiles"]["rows"]:
        own = row["inputs"]
        found = FAMILIES["gev"].quantile(
            1 - 1 / np.array(own["T"]), own["location"], own["scale"], -own["shape"]
        )
        np.testing.assert_allclose(found, row["printed"], rtol=1e-4)
    for row in book["gev_min_low_flow_quantiles"]["rows"]:
        own = row["inputs"]
        found = FAMILIES["gev_min"].quantile(
            1 / np.array(own["T"]), own["omega"], own["alpha"], -own["beta"]
        )
        np.testing.assert_allclose(found, row["printed"], rtol=1e-4)


def test_ml_limits_of_the_theses(book):
    for row in book["gumbel_ml_limits"]["rows"]:
        own = row["inputs"]
        found = ml_limits(
            "gumbel",
            [own["location"], own["scale"]],
            own["n"],
            1 - 1 / np.array(own["T"]),
            own["z"],
        )
        np.testing.assert_allclose(found, row["printed"], rtol=2e-4)
    for row in book["gev_ml_limits"]["rows"]:
        own = row["inputs"]
        found = ml_limits(
            "gev",
            [own["location"], own["scale"], -own["shape"]],
            own["n"],
            1 - 1 / np.array(own["T"]),
            own["z"],
        )
        np.testing.assert_allclose(
            found[:, 2] - found[:, 1], np.array(row["recomputed"])[:, 1], rtol=1e-4
        )
    for row in book["ln3_ml_low_flow_limits"]["rows"]:
        own = row["inputs"]
        theta = (
            own["x0"] + np.exp(own["mu_y"]),
            own["sigma_y"] * np.exp(own["mu_y"]),
            own["sigma_y"],
        )
        np.testing.assert_allclose(
            ml_limits("lognormal3", theta, own["n"], 1 / np.array(own["T"]), own["z"]),
            row["printed"],
            atol=3e-4,
        )


def test_douriets_moment_fits(book):
    for row in book["gev_min_moment_fits"]["rows"]:
        own = row["inputs"]
        found = Matching("gev_min", "moments").solve(
            np.array([[own["mean"], own["sd"], own["skew"] * own["sd"]]])
        )
        np.testing.assert_allclose(found[0] * FLIP, row["recomputed"], rtol=1e-5)
    for row in book["gamma2_moment_fits"]["rows"]:
        found = Matching("gamma", "moments").solve(
            np.array([[row["inputs"]["mean"], row["inputs"]["sd"]]])
        )
        np.testing.assert_allclose(found[0], row["recomputed"], atol=1e-6)
