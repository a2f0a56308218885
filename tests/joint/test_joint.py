import json

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.bayes import kernel
from bayesfreq.families.dependence import LOGISTIC

MICHIGAN = ["04096600", "04096405", "04097500"]


@pytest.fixture(scope="module")
def book(reference):
    return json.loads((reference / "logistic.json").read_text())


@pytest.fixture(scope="module")
def michigan(data):
    return bf.read_all(data / "regional" / "michigan_usgs_peaks.csv", MICHIGAN)


def simulated(seed, years=40, m=2.0, stations=3, correlation=None):
    rng = np.random.default_rng(seed)
    if correlation is None:
        uniform = np.exp(-np.exp(-LOGISTIC.random(rng, (years, stations), m)))
    else:
        matrix = correlation + (1 - correlation) * np.eye(stations)
        uniform = stats.norm.cdf(rng.multivariate_normal(np.zeros(stations), matrix, years))
    return stats.genextreme.ppf(uniform, -0.1, 100, 30)


def with_blocks(values):
    values = values.copy()
    values[:3, 1:] = values[:8, 2] = values[-10:, 0] = values[-4:, 1] = np.nan
    return values


def alarms(result):
    return [w for w in result.warnings if "conflicts" in w or "predictive check" in w]


@pytest.mark.parametrize(
    "key", ["dover_harwich_gev", "dover_harwich_gumbel", "ocmulgee_gev", "michigan_gev"]
)
def test_the_reference_fits(book, examples, michigan, key):
    theirs, (name, family) = book["fits"][key], key.rsplit("_", 1)
    records = (
        [michigan[s] for s in MICHIGAN]
        if name == "michigan"
        else bf.read_all(examples / f"{name}.csv")
    )
    result = bf.fit_joint(records, family, "ml")
    assert result.log_likelihood == pytest.approx(theirs["log_likelihood"], abs=1e-3)
    assert result.association["m"] == pytest.approx(theirs["m"], rel=2e-3)
    np.testing.assert_allclose(
        [fit.vector for fit in result.main.margins], theirs["margins"], rtol=2e-3, atol=1e-3
    )
    if "se_margins" in theirs:
        np.testing.assert_allclose(
            [np.sqrt(np.diag(f.covariance)) for f in result.main.margins],
            theirs["se_margins"],
            rtol=0.01,
        )


@pytest.mark.parametrize("name", ["VET111", "VET112", "VET122", "VET222"])
def test_the_information_tables(book, name):
    theirs = book["information"][name]
    margins = [
        row[: int(digit) + 1]
        for row, digit in zip(theirs["margins_loc_scale_xi"], name[3:], strict=True)
    ]
    for column in ("variance", "relative_information"):
        for blocks, expected in theirs[column].items():
            table = bf.joint_information(
                margins, {"m_t": 2, "m_b2": 2}, (0, 0, *map(int, blocks.split(",")))
            )
            np.testing.assert_allclose(
                table[column][list(expected)], list(expected.values()), rtol=0.02
            )


@pytest.mark.parametrize("options", [{}, {"association": "blocks"}, {"tail": "lower"}], ids=str)
def test_expected_information_is_the_observed_one_in_a_long_record(options):
    values = simulated(1, 3000)
    values[:500, 2] = values[-900:, 0] = np.nan
    values = 1000 - values if options.get("tail") else values
    observed, expected = (
        bf.fit_joint(values, "VET212", "ml", information=k, **options).main
        for k in ("observed", "expected")
    )
    np.testing.assert_allclose(
        np.diag(expected.uncertainty.covariance), np.diag(observed.uncertainty.covariance), rtol=0.2
    )


def test_blocks_are_found_from_the_years():
    result = bf.fit_joint(
        with_blocks(simulated(2)), ["gumbel", "gev", "gev"], "ml", association="blocks"
    )
    assert result.blocks == {"n1": 3, "n2": 5, "n3": 22, "n4": 6, "n5": 4}
    assert (result.main.name, list(result.association)) == ("VET122", ["m_t", "m_b1", "m_b2"])
    table = result.quantiles(100).sel({"method": "ml", "return_period": 100})
    gained = table.years_gained.sel(model=["at_site", "bivariate", "trivariate"]).values
    assert np.all(gained[:, 0] == 0)
    assert np.all(gained[:, 1:] > 0)


def test_ten_stations_with_random_gaps():
    values = simulated(3, 120, stations=10)
    values[np.random.default_rng(3).random(values.shape) < 0.3] = np.nan
    result = bf.fit_joint(values, "gumbel", "ml")
    lower, upper = result.main.association_limits(0.999)["m"]
    assert 1.2 < lower < 2 < upper < 2.8
    with pytest.raises(bf.InputError, match="2 to 10 stations, not 11"):
        bf.fit_joint(simulated(3, stations=11))


def test_minima_are_reflected_maxima():
    values = with_blocks(simulated(4))
    highs, lows = (
        bf.fit_joint(values, "gev", "ml"),
        bf.fit_joint(900 - values, "gev", "ml", tail="lower"),
    )
    assert lows.log_likelihood == pytest.approx(highs.log_likelihood)
    np.testing.assert_allclose(
        900 - lows.quantiles().estimate, highs.quantiles().estimate, rtol=1e-6
    )
    np.testing.assert_allclose(
        900 - lows.conditional("1", 33).values[::-1], highs.conditional("1", 33), rtol=0.02
    )


def test_the_mixed_model_is_evds(examples):
    """fbvevd(sealevel, model = "amix", beta = 0)."""
    result = bf.fit_joint(
        bf.read_all(examples / "dover_harwich.csv"), "gev", "ml", dependence="mixed"
    )
    assert (result.log_likelihood, result.association["a"]) == pytest.approx(
        (4.9048, 0.8236), abs=2e-3
    )


def test_joint_questions_against_simulation():
    values = simulated(5, 2000)
    values[0, 0] = np.nan
    result = bf.fit_joint(values, "gev", "ml")
    y = LOGISTIC.random(np.random.default_rng(6), (1_000_000, 3), result.association["m"])
    passed = y > stats.gumbel_r.ppf(0.9)
    found = result.exceedance(10).isel(return_period=0)
    np.testing.assert_allclose(
        found.estimate, [passed.all(axis=1).mean(), passed.any(axis=1).mean()], rtol=0.02
    )
    assert np.all((found.lower < found.estimate) & (found.estimate < found.upper))
    oracles = [stats.genextreme(-f.vector[2], *f.vector[:2]) for f in result.main.margins]
    given = [stats.gumbel_r.ppf(oracles[j].cdf(values[0, j])) for j in (1, 2)]
    near = y[np.all(np.abs(y[:, 1:] - given) < 0.1, axis=1), 0]
    expected = oracles[0].ppf(stats.gumbel_r.cdf(np.quantile(near, [0.1, 0.5, 0.9])))
    np.testing.assert_allclose(result.conditional("1", 1, [0.1, 0.5, 0.9]), expected, rtol=0.03)


def test_ocmulgee_is_told_that_its_margins_are_distorted(examples):
    with pytest.warns(bf.AnalysisWarning, match=r"macon conflicts .* xi moves from -0.04 to 0.28"):
        bf.fit_joint(bf.read_all(examples / "ocmulgee.csv"), "gev", "ml")


def test_the_model_seldom_warns_of_itself_and_does_of_gaussian_dependence():
    def rate(**how):
        return np.mean(
            [
                bool(alarms(bf.fit_joint(simulated(seed, 50, **how), "gev", "ml")))
                for seed in range(30)
            ]
        )

    assert rate(m=3) <= 0.2
    assert rate(correlation=0.9) >= 0.7


def test_negative_dependence_is_a_result_at_the_bound():
    result = bf.fit_joint(simulated(7, stations=2, correlation=-0.6), "gumbel", "ml")
    assert result.association == {"m": 1.0}
    assert result.log_likelihood == pytest.approx(sum(fit.log_likelihood for fit in result.at_site))
    assert "negative dependence" in result.warnings[0]
    assert any("at its bound of 1" in warning for warning in result.warnings)
    assert np.isfinite(result.quantiles().upper).all()


def test_what_cannot_be_joined():
    first, second = simulated(8, stations=2).T
    with pytest.raises(bf.InputError, match="no common years between a and b"):
        bf.fit_joint({"a": bf.Record(first, range(40)), "b": bf.Record(second, range(50, 90))})
    with pytest.raises(bf.InputError, match="2 is a duplicate of 1"):
        bf.fit_joint(np.column_stack([first, 35.3 * first]))
    with pytest.raises(bf.InputError, match="2 stations but 3 margins"):
        bf.fit_joint(simulated(8, stations=2), "VET111")
    with pytest.raises(bf.InputError, match="cannot use covariates"):
        bf.fit_joint(simulated(8), location="year")


@pytest.mark.bayes
def test_auto_picks_the_margins_by_loo():
    values = simulated(9, 150, stations=2)
    values[:, 1] = stats.genextreme.ppf(
        stats.genextreme.cdf(values[:, 1], -0.1, 100, 30), -0.6, 100, 30
    )
    result = bf.fit_joint(values, "auto", sampler="importance")
    assert len(result.candidates) == 4
    assert result.main.name == result.candidates[0].name
    assert {candidate.name for candidate in result.candidates[:2]} == {"VEB12", "VEB22"}


@pytest.mark.bayes
def test_the_michigan_posterior_and_another_triple_with_no_new_compilation(michigan):
    import arviz as az

    result = bf.fit_joint(michigan, "gev")
    assert result.diagnostics["divergences"] == 0
    assert result.diagnostics["rhat"] <= 1.01
    assert len(az.summary(result.trace)) == 10
    quick = bf.fit_joint(michigan, "gev", "bayes", sampler="importance")
    np.testing.assert_allclose(
        quick.quantiles(100).upper[:, 2],
        result.quantiles(100).upper.sel({"method": ["bayes"]})[:, 2],
        rtol=0.08,
    )
    before = kernel._compiled.cache_info().misses
    other = bf.fit_joint(with_blocks(simulated(10)), "gev", association="blocks")
    assert kernel._compiled.cache_info().misses == before
    assert other.diagnostics["divergences"] == 0
