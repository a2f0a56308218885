"""A curve's posterior as a `pm.Model` that users can extend and sample themselves."""

from dataclasses import replace

import pymc as pm

from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.idf.answers import Curves
from bayesfreq.idf.curve import Form
from bayesfreq.idf.likelihood import Likelihood, in_user_units
from bayesfreq.idf.posterior import pose
from bayesfreq.idf.priors import CurvePrior
from bayesfreq.idf.starts import starting_point


def _form(result: Curves) -> Form:
    if "bayes" in result.curves:
        return result.curves["bayes"].form
    gauge = result.gauge
    usual = "gev" if gauge.tail == "upper" else "gev_min"
    form = Form(usual, gauge.tail, "curved", *gauge.durations[[0, -1]].tolist())
    return next((replace(own.form, scaling="curved") for own in result.curves.values()), form)


def curve_model(result: Curves) -> pm.Model:
    likelihood = Likelihood(result.gauge, form := _form(result))
    problem = pose(likelihood, CurvePrior.of(dict(result.prior)), starting_point(likelihood))
    formula, data = problem.formula, {name: double(x) for name, x in problem.data.items()}
    with pm.Model(coords={"coordinate": form.names}) as model:
        point = pm.Flat("working", dims="coordinate", initval=problem.start)
        parts = [point[at] for at in range(len(form.names))]
        working, log_jacobian = formula.working(TENSOR, parts, data)
        found = formula.structure.parameters(TENSOR, working, data)
        for name, value in zip(
            form.names, in_user_units(form, found, likelihood.size), strict=True
        ):
            pm.Deterministic(name, value)
        pm.Potential("prior", formula.log_prior(TENSOR, working, data) + log_jacobian)
        pm.Potential("likelihood", formula.log_likelihood(TENSOR, working, data))
    return model
