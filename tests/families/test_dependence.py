import numpy as np
import pytest
from scipy import integrate, stats

from bayesfreq.families.dependence import LOGISTIC, MIXED
from bayesfreq.families.ops import NUMPY
from bayesfreq.joint.likelihood import joint_terms

MARGINS = [(10, 2, 0.2), (5, 1, 0.0), (20, 4, -0.15), (0, 1, 0.1), (3, 0.5, 0.0)]
X = [13, 5.5, 19, 1.2, 3.9]


def density(x, association, dependence=LOGISTIC, measured=None):
    with np.errstate(all="ignore"):
        on = measured or [1.0] * len(x)
        return joint_terms(NUMPY, dependence, x, on, MARGINS[: len(x)], association)


@pytest.mark.parametrize(
    ("count", "evd"), [(2, -3.56030689725509), (3, -7.03512326549929), (5, -11.2673111687913)]
)
def test_logistic_density_is_that_of_r_evd(count, evd):
    """dmvevd(x, dep = 1/2.5, model = "log", log = TRUE)."""
    assert density(X[:count], 2.5) == pytest.approx(evd, abs=1e-11)


def test_mixed_density_is_that_of_r_evd():
    """dbvevd(x, alpha = 0.6, beta = 0, model = "amix", log = TRUE)."""
    assert density(X[:2], 0.6, MIXED) == pytest.approx(-3.56835547662286, abs=1e-11)


def test_independence_is_the_product_of_the_margins():
    alone = [
        stats.genextreme.logpdf(x, -xi, loc, scale)
        for x, (loc, scale, xi) in zip(X, MARGINS, strict=True)
    ]
    assert density(X, 1.0) == pytest.approx(sum(alone))
    assert density(X[:2], 0.0, MIXED) == pytest.approx(sum(alone[:2]))


@pytest.mark.parametrize(
    ("dependence", "association", "count"),
    [(LOGISTIC, 3.0, 5), (LOGISTIC, 1.4, 2), (MIXED, 0.8, 2)],
)
def test_integrating_a_station_out_gives_the_smaller_model(dependence, association, count):
    def whole(last):
        return np.exp(density([*X[: count - 1], last], association, dependence))

    area = integrate.quad(whole, -2, 40, points=[3, 4, 5, 6], limit=200)[0]
    gap = density(X[:count], association, dependence, [1.0] * (count - 1) + [0.0])
    assert np.log(area) == pytest.approx(gap, abs=1e-7)
    if dependence is LOGISTIC:
        assert gap == pytest.approx(density(X[: count - 1], association))


def test_ten_stations_integrate_to_nine():
    y = list(np.linspace(-0.5, 1.5, 9))
    area = integrate.quad(
        lambda v: np.exp(LOGISTIC.density(NUMPY, [*y, v], [1.0] * 10, 2.0)), -6, 25
    )[0]
    assert np.log(area) == pytest.approx(LOGISTIC.density(NUMPY, y, [1.0] * 9, 2.0), abs=1e-5)


@pytest.mark.parametrize(
    ("dependence", "association", "exponent"),
    [(LOGISTIC, 2.5, 2**0.4), (LOGISTIC, 1.0, 2), (MIXED, 0.8, 1.6)],
)
def test_draws_have_gumbel_margins_and_the_right_maximum(dependence, association, exponent):
    y = dependence.random(np.random.default_rng(1), (5000, 2), association)
    for values, shift in ((y[:, 0], 0), (y[:, 1], 0), (y.max(axis=1), np.log(exponent))):
        assert stats.kstest(values, stats.gumbel_r(shift).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("dependence", "association", "given"), [(LOGISTIC, 2.0, [0.3, 1.5]), (MIXED, 0.7, [1.0])]
)
def test_conditional_is_the_integral_of_the_density(dependence, association, given):
    def joint(y):
        return np.exp(dependence.density(NUMPY, [*given, y], [1.0] * (len(given) + 1), association))

    expected = integrate.quad(joint, -5, 0.8)[0] / integrate.quad(joint, -5, 40)[0]
    assert np.exp(dependence.conditional(0.8, given, association)) == pytest.approx(expected)
