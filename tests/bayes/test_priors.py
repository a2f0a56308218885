import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf

pytestmark = pytest.mark.bayes
FLOWS = stats.gumbel_r.rvs(100, 30, size=25, random_state=1)


def draws(name, prior, values=FLOWS, **options):
    fit = bf.fit(values, name, prior=prior, sampler="importance", draws=5000, **options)
    return fit, {key: fit.uncertainty.samples[:, j] for j, key in enumerate(fit.parameters)}


@pytest.mark.parametrize(
    ("belief", "oracle"),
    [
        (bf.Belief(40, 4), stats.norm(40, 4)),
        (bf.Belief(40, 10, "gamma"), stats.gamma(16, scale=2.5)),
        (
            bf.Belief(40, 10, "lognormal"),
            stats.lognorm(np.log(17 / 16) ** 0.5, scale=40 / (17 / 16) ** 0.5),
        ),
        (bf.Belief(distribution="uniform", lower=25, upper=60), stats.uniform(25, 35)),
    ],
    ids=lambda item: getattr(item, "distribution", ""),
)
def test_a_belief_about_a_scale_and_a_quantile_against_a_grid(belief, oracle):
    _, found = draws("gumbel", bf.Prior({"scale": belief}, {100: (260, 25)}, base="flat"))
    loc, scale = np.meshgrid(np.linspace(60, 150, 300), np.linspace(10, 80, 700))
    logs = stats.gumbel_r.logpdf(FLOWS, loc[..., None], scale[..., None]).sum(
        axis=-1
    ) + oracle.logpdf(scale)
    weights = np.exp(logs + stats.norm.logpdf(stats.gumbel_r.ppf(0.99, loc, scale), 260, 25) + 120)
    for name, grid in (("loc", loc), ("scale", scale)):
        assert found[name].mean() == pytest.approx(np.average(grid, weights=weights), rel=0.004)


def test_martins_stedinger_is_their_beta():
    """With a prior this firm and a record this short, weighting the flat posterior is the check."""
    _, flat = draws(
        "gev", bf.Prior({"xi": bf.Belief(distribution="uniform", lower=-0.5, upper=0.5)})
    )
    _, firm = draws("gev", "Martins-Stedinger")
    weights = stats.beta.pdf(0.5 - flat["xi"], 6, 9)
    assert firm["xi"].mean() == pytest.approx(np.average(flat["xi"], weights=weights), abs=0.005)


def test_a_prior_that_drives_the_design_value_warns():
    with pytest.warns(bf.AnalysisWarning, match="prior drives"):
        draws("gev", bf.Prior(quantiles={100: (500, 10)}))
    fit, _ = draws("gev", bf.Prior({"xi": (0, 3)}))
    assert fit.diagnostics["prior_sensitivity"] < 0.05
    assert not fit.warnings


@pytest.mark.parametrize(("space", "encoding"), [(" ", "utf-8"), ("\xa0", "utf-16")])
def test_a_prior_file_is_the_same_prior(examples, tmp_path, space, encoding):
    text = (examples / "macon_prior.toml").read_text(encoding="utf-8")
    (tmp_path / "prior.toml").write_text(text.replace(" ", space), encoding=encoding)
    from_file, _ = draws("gev", tmp_path / "prior.toml")
    in_python, _ = draws("gev", bf.Prior({"xi": (0.05, 0.15)}, {500: (140, 30)}))
    assert from_file.parameters == in_python.parameters


@pytest.mark.parametrize(
    ("name", "prior", "message"),
    [
        ("gev", "defualt", 'Did you mean "default"'),
        ("gev", {}, "states no prior"),
        (
            "gev",
            {"parameters": {"xi": {"mean": 0, "sdd": 1}}},
            'unknown key "sdd". Did you mean "sd"',
        ),
        ("gev", {"parameters": {"xi": {"mean": 0, "sd": -1}}}, "positive sd"),
        ("gev", {"quantile": [{"return_period": 0.01, "mean": 1, "sd": 1}]}, "over 1 year"),
        ("gumbel", "martins-stedinger", "parameters of gumbel here are: loc, scale"),
        ("wakeby", "flat", "improper"),
    ],
)
def test_bad_priors(name, prior, message):
    with pytest.raises(bf.InputError, match=message):
        draws(name, prior)


def test_classical_methods_say_that_they_ignore_it():
    with pytest.warns(bf.AnalysisWarning, match="Only bayes uses"):
        bf.fit(FLOWS, "gev", "ml", prior="martins-stedinger")
