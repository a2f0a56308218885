"""The averages over families, and each family's p-value."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import bayesfreq as bf

FLOWS = np.random.default_rng(3).gamma(25, 4, 30)


def signed_root(values, quantile, z):
    """Of a normal's likelihood ratio, where its mean plus z sds is held at `quantile`."""
    mean, sd = stats.norm.fit(values)
    held = optimize.minimize_scalar(
        lambda s: -stats.norm.logpdf(values, quantile - z * s, s).sum(), bounds=(sd / 9, 9 * sd)
    )
    drop = stats.norm.logpdf(values, mean, sd).sum() + held.fun
    return np.sign(quantile - mean - z * sd) * np.sqrt(2 * max(drop, 0))


def test_the_average_by_aic_is_scipys():
    ranking, z = bf.rank(FLOWS, ["normal", "lognormal"], "ml"), stats.norm.ppf(0.99)
    laws = stats.norm(*stats.norm.fit(FLOWS)), stats.lognorm(*stats.lognorm.fit(FLOWS, floc=0))
    weights = special.softmax([law.logpdf(FLOWS).sum() for law in laws])
    assert weights.min() > 0.1
    assert [ranking.aic_weights[name] for name in ("normal", "lognormal")] == pytest.approx(weights)

    def area(x):
        roots = signed_root(FLOWS, x, z), signed_root(np.log(FLOWS), np.log(x), z)
        return weights @ stats.norm.cdf(roots)

    found = ranking.quantiles(100, 0.9)
    assert found["estimate"].item() == pytest.approx(weights @ [law.ppf(0.99) for law in laws])
    assert [area(found[end].item()) for end in ("lower", "upper")] == pytest.approx(
        [0.05, 0.95], abs=0.003
    )


def test_the_average_by_loo_is_that_of_the_exact_posteriors():
    """Under a flat prior a normal's left-out density is Student's, and its quantile noncentral."""
    ranking = bf.rank(FLOWS, ["normal", "lognormal"], "bayes", draws=5000)
    n, z = len(FLOWS), stats.norm.ppf(0.99)

    def elpd(x):
        rest = np.array([np.delete(x, i) for i in range(n)])
        spread = rest.std(axis=1, ddof=1) * np.sqrt(n / (n - 1))
        return stats.t.logpdf(x, n - 2, rest.mean(axis=1), spread).sum()

    def under(x, value):
        return stats.nct.cdf((value - x.mean()) / x.std(ddof=1) * n**0.5, n - 1, z * n**0.5)

    logs = np.log(FLOWS)
    weights = special.softmax([elpd(FLOWS), elpd(logs) - logs.sum()])
    ours = [ranking.loo_weights[name] for name in ("normal", "lognormal")]
    assert ours == pytest.approx(weights, abs=0.02)
    found = ranking.quantiles(100, 0.9, average="loo").to_array().values.ravel()
    areas = [weights @ [under(FLOWS, x), under(logs, np.log(x))] for x in found]
    assert areas == pytest.approx([0.5, 0.05, 0.95], abs=0.015)
    with pytest.warns(bf.AnalysisWarning, match='average="loo"'):
        assert ranking.quantiles(100).identical(ranking.quantiles(100, average="stacked"))


def test_a_location_on_the_lowest_value_gets_no_weight():
    assert list(bf.rank(FLOWS, ["exponential", "gpd", "gumbel"], "ml").aic_weights) == ["gumbel"]


def test_an_average_that_is_not_there_is_refused():
    with pytest.raises(bf.InputError, match="Choose from: aic"):
        bf.rank(FLOWS, "gumbel", "ml").quantiles(average="loo")


def p_value(values, family):
    return bf.rank(values, family, "lmoments").scores[0].p_value


@pytest.mark.parametrize(("family", "law"), [("normal", stats.norm), ("gumbel", stats.gumbel_r)])
def test_a_p_value_is_near_scipys(family, law):
    """SciPy's simulation fits by ML, and ours by L-moments."""
    theirs = stats.goodness_of_fit(law, FLOWS, statistic="ad", n_mc_samples=499, rng=0).pvalue
    assert p_value(FLOWS, family) == pytest.approx(theirs, abs=0.1)


def test_p_values_are_uniform_under_the_family_and_small_under_another():
    rng = np.random.default_rng(0)
    found = [p_value(rng.gumbel(100, 20, 25), "gumbel") for _ in range(60)]
    assert stats.kstest(found, "uniform").pvalue > 0.05
    assert p_value(rng.lognormal(0, 1, 60), "normal") < 0.01


def test_a_censored_record_has_no_p_value():
    ranking = bf.rank(FLOWS, "gumbel", "ml", low_outliers=float(np.quantile(FLOWS, 0.2)))
    assert np.isnan(ranking.scores[0].p_value)


def test_an_answer_from_families_that_fail_their_test_is_warned_of():
    flows = np.random.default_rng(0).lognormal(0, 1, 60)
    for families, warns in ((["normal", "gumbel"], True), (["normal", "lognormal"], False)):
        codes = [warning.code for warning in bf.rank(flows, families, "ml").warnings]
        assert ("family_misfit" in codes) == warns
