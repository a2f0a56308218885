"""The regional model in PyMC, and the quick posterior held to it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.bayes.diagnostics import chain_health


@pytest.mark.bayes
def test_the_models_likelihood_is_scipys_with_history(simulated):
    basin = simulated(gauges=4)
    limit = 1.2 * basin.records["s1"].values.max()
    past = replace(basin.records["s1"], periods=[bf.Period(1900, 1959, limit)])
    model = bf.build_model({**basin.records, "s1": past}, sites=basin.sites)
    assert model.coords["station"] == (*basin.records, "bridge")
    wanted = model.replace_rvs_by_values(
        [model[name] for name in ("records", "xi", "loc", "scale")]
    )
    evaluate = model.compile_fn(
        wanted, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE"
    )
    found, expected = [], []
    for shift in (0.0, 0.1):
        point = {
            own.name: np.full(own.type.shape, shift)
            for own in model.value_vars
            if None not in own.type.shape
        }
        point |= {f"{name}_spreads": np.full(6, shift) for name in ("index", "dispersion", "shape")}
        point |= {
            "shape_normals": np.full(5, shift),
            "anchors": np.full((2, 4), 0.5 + shift) * [[-1], [1]],
        }
        total, *theta = evaluate(point)
        gevs = [stats.genextreme(-xi, loc, scale) for xi, loc, scale in zip(*theta, strict=True)]
        terms = (
            gev.logpdf(own.values).sum()
            for gev, own in zip(gevs, basin.records.values(), strict=False)
        )
        found.append(total)
        expected.append(sum(terms) + 60 * gevs[1].logcdf(limit))
    assert np.diff(found) == pytest.approx(np.diff(expected), rel=1e-6)


def test_what_the_model_cannot_hold_is_refused(simulated):
    basin = simulated(gauges=4)
    raised = replace(basin.records["s1"], values=basin.records["s1"].values + 1e5)
    for records, cause in [
        (dict(list(basin.records.items())[:2]), "3 stations or more"),
        ({**basin.records, "copy": basin.records["s1"]}, "duplicates"),
        ({**basin.records, "s1": raised}, "measure from the zero"),
    ]:
        with pytest.raises(bf.InputError, match=cause):
            bf.build_model(records, sites=basin.sites)


@pytest.mark.bayes
@pytest.mark.slow
def test_the_quick_posterior_is_that_of_nuts_for_independent_stations(simulated, fitted):
    """Its Student priors have heavier tails, which widen the limits where the prior rules."""
    import nutpie

    basin = simulated(1, gauges=8, years=30, shared=0.0)
    # No two share a year, so there is nothing to link.
    records = {
        name: replace(own, years=own.years - 30 * j)
        for j, (name, own) in enumerate(basin.records.items())
    }
    model = nutpie.compile_pymc_model(bf.build_model(records, sites=basin.sites))
    trace = nutpie.sample(
        model, draws=2000, tune=500, chains=4, target_accept=0.95, seed=1, progress_bar=False
    )
    xi, *others = (trace.posterior[name].values for name in ("xi", "loc", "scale"))
    values = np.log([stats.genextreme.isf(1 / period, -xi, *others) for period in (2, 100)])
    assert chain_health(np.concatenate(values, axis=-1))["rhat"] < 1.05, "NUTS did not converge"
    exact = np.percentile(values, [50, 5, 95], axis=(1, 2)).transpose(0, 2, 1)
    found = fitted(records, sites=basin.sites, draws=1000).quantiles(
        [2, 100], 0.9, method="recommended"
    )
    quick, width = (
        np.log(found[["estimate", "lower", "upper"]].to_dataarray().values),
        exact[2] - exact[1],
    )
    assert np.abs((quick[0] - exact[0]) / width).max() < 0.12
    wider = (quick[2] - quick[1]) / width
    np.testing.assert_allclose(wider[:, 0], 1, atol=0.15)
    assert wider[:, 1].min() > 0.95
    assert wider[:, 1].mean() < 1.2
