import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.bayes.loo import loo_of, loo_with_refits

FLOWS = stats.gumbel_r.rvs(100, 30, size=40, random_state=2)


def test_scores_are_the_textbook_ones():
    ranking = bf.rank(FLOWS, ["gumbel", "normal"], "ml")
    assert [fit.distribution for fit in ranking.fits] == ["gumbel", "normal"]
    score, oracle = ranking.scores[0], stats.gumbel_r(*stats.gumbel_r.fit(FLOWS))
    errors = np.sort(FLOWS) - oracle.ppf(np.arange(1, 41) / 41)
    deviance = -2 * oracle.logpdf(FLOWS).sum()
    statistic = stats.goodness_of_fit(stats.gumbel_r, FLOWS, n_mc_samples=1, rng=0).statistic
    expected = np.sqrt(errors @ errors / 38), deviance + 4, deviance + 2 * np.log(40), statistic
    assert (score.sef, score.aic, score.bic, score.anderson_darling) == pytest.approx(
        expected, rel=1e-5
    )
    with pytest.raises(bf.InputError, match="needs posteriors"):
        ranking.quantiles()


def test_families_suit_the_tail_the_data_and_the_variable():
    def tried(values, **options):
        ranking = bf.rank(values, methods="lmoments", **options)
        return {fit.distribution for fit in (*ranking.fits, *ranking.failures)}

    assert {"gev", "wakeby", "lognormal"} <= tried(FLOWS) - {"gev_min"} == tried(FLOWS)
    assert "gev_min" in tried(FLOWS, tail="lower")
    assert "gev" not in tried(FLOWS, tail="lower")
    assert "lognormal" not in tried(FLOWS - 100)
    assert (
        tried(FLOWS, variable="annual_min_flow")
        == tried(FLOWS, variable="E")
        == {"gumbel_min", "weibull", "weibull3"}
    )


@pytest.mark.bayes
def test_stacking_finds_the_true_family_and_averages():
    values = stats.genextreme.rvs(-0.4, 100, 30, size=150, random_state=1)
    ranking = bf.rank(values, ["normal", "gumbel", "gev"], "bayes", criterion="loo")
    assert ranking.best.distribution == "gev"
    assert ranking.weights["gev"] > 0.8
    assert sum(ranking.weights.values()) == pytest.approx(1)
    found = ranking.quantiles(100)
    assert found.lower[0] < stats.genextreme.ppf(0.99, -0.4, 100, 30) < found.upper[0]


@pytest.mark.bayes
def test_the_lowest_value_is_really_left_out_of_a_bounded_family():
    values = 10 + np.random.default_rng(3).exponential(4, 30)
    fit = bf.fit(values, "exponential", prior="flat", sampler="importance")
    rest, lowest = np.sort(values)[1:], values.min()
    # The flat posterior's predictive density under the least of n values, in closed form.
    n, total = len(rest), (rest - rest[0]).sum()
    exact = np.log(n * (n - 1) / (n + 1) / total) - n * np.log1p(n * (rest[0] - lowest) / total)
    assert loo_with_refits(fit, bf.Prior(base="flat")).scores[values.argmin()] == pytest.approx(
        exact, abs=0.15
    )
    assert loo_of(fit).scores[values.argmin()] > exact + 0.15
