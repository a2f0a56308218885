"""One suite for every family in the registry."""

import numpy as np
import oracles
import pytest
from scipy import integrate, stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES, get_family
from bayesfreq.families.ops import NUMPY

every_case = pytest.mark.parametrize(("name", "theta"), oracles.CASES, ids=str)
LOGITS = np.array([-25.0, -12, -3, 0, 2, 12, 25])


def at_logits(family, theta, logits=LOGITS):
    return family.invert(NUMPY, -np.logaddexp(0, -logits), -np.logaddexp(0, logits), *theta)


def test_every_family_has_an_oracle():
    assert set(oracles.FAMILIES) == set(FAMILIES)


@every_case
def test_agrees_with_its_oracle_in_both_far_tails(name, theta):
    family, oracle = FAMILIES[name], oracles.FAMILIES[name][0](*theta)
    with np.errstate(all="ignore"):
        # Within 1e-8 of a bound, the distance to it has too few digits left to compare.
        x, ends = at_logits(family, theta), family.quantile(np.array([0.0, 1.0]), *theta)
        far = at_logits(family, theta, np.array([-200.0, 200]))
    x = np.append(x, far)
    x = x[np.abs(x[:, None] - ends).min(axis=1) > 1e-8 * np.abs(x)]
    assert len(x) >= 4
    for method in ("logpdf", "logcdf", "logsf"):
        expected = getattr(oracle, method)(x)
        np.testing.assert_allclose(
            getattr(family, method)(x, *theta), expected, rtol=2e-6, atol=1e-12
        )


@every_case
def test_outside_the_support(name, theta):
    family, oracle = FAMILIES[name], oracles.FAMILIES[name][0](*theta)
    ends = family.quantile(np.array([0.0, 1.0]), *theta) + np.array([-0.5, 0.5])
    for x, logcdf, logsf in zip(
        [*ends, -np.inf, np.inf], [-np.inf, 0] * 2, [0, -np.inf] * 2, strict=True
    ):
        assert (family.logpdf(x, *theta), *family.logtails(x, *theta)) == (-np.inf, logcdf, logsf)
        if np.isfinite(x):
            assert (oracle.logcdf([x])[0], oracle.logsf([x])[0]) == (logcdf, logsf)


@every_case
def test_density_integrates_to_one(name, theta):
    family = FAMILIES[name]
    with np.errstate(all="ignore"):
        edges = np.unique(at_logits(family, theta, np.linspace(-18, 18, 37)))
    area = integrate.tanhsinh(
        lambda x: np.exp(family.logpdf(x, *theta)), edges[:-1], edges[1:]
    ).integral
    atom = np.exp(-theta[1]) if name == "sqrt_etmax" else 0
    assert area.sum() + atom == pytest.approx(1, abs=1e-6)


@every_case
def test_quantile_inverts_the_distribution_function(name, theta):
    family, p = FAMILIES[name], np.array([0.02, 0.1, 0.5, 0.9, 0.999, 1 - 1e-7])
    logcdf, logsf = family.logtails(family.quantile(p, *theta), *theta)
    np.testing.assert_allclose([logcdf, logsf], [np.log(p), np.log1p(-p)], rtol=1e-7)


@every_case
def test_working_coordinates_return_the_parameters(name, theta):
    family = FAMILIES[name]
    np.testing.assert_allclose(family.natural(NUMPY, *family.working(*theta)), theta, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "theta"), [c for c in oracles.CASES if FAMILIES[c[0]].bounded], ids=str
)
def test_anchor_maps_the_real_line_into_the_support(name, theta):
    family, y = FAMILIES[name], np.linspace(-2.5, 5, 9)
    shapes = family.working(*theta)[2:]
    with np.errstate(all="ignore"):
        z, log_slope = family.anchor(NUMPY, y, *shapes)
        np.testing.assert_allclose(family.release(NUMPY, z, *shapes), y, atol=1e-7)
        ahead, behind = (family.anchor(NUMPY, y + step, *shapes)[0] for step in (1e-6, -1e-6))
    np.testing.assert_allclose(np.exp(log_slope), (ahead - behind) / 2e-6, rtol=1e-6)
    x = np.exp(z) if family.positive else z
    assert np.isfinite(family.logpdf(x, *family.natural(NUMPY, 0.0, 0.0, *shapes))).all()


def test_pearson3_is_the_normal_at_zero_skew():
    family, x = FAMILIES["pearson3"], np.array([-30.0, -2, 0.5, 30])
    for method in ("logpdf", "logcdf", "logsf"):
        np.testing.assert_allclose(
            getattr(family, method)(x, 0, 1, 0.0), getattr(stats.norm, method)(x)
        )


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("LP3", "logpearson3"),
        ("ln3", "lognormal3"),
        ("Pe3", "pearson3"),
        ("GVE", "gev"),
        ("SQRT-ETmax", "sqrt_etmax"),
    ],
)
def test_aliases(alias, name):
    assert get_family(alias).name == name


def test_a_wrong_name_gets_a_suggestion():
    with pytest.raises(bf.InputError, match='Did you mean "gumbel"'):
        get_family("gumble")
