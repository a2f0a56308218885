"""Each feature against each other, and against each method, interval, analysis and saving.

A cell is refused or set aside for the reason listed here, or else is held to SciPy or to a
property. A new option or field of a record must join: the first test fails until it does.
"""

import dataclasses
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pair_cases import FEATURES, XI_BELIEF, Case, Surface
from scipy import integrate, stats

import bayesfreq as bf
from bayesfreq import options as opt
from bayesfreq.subject.settings import METHODS, Options

# What brings each feature about; and the options and fields that change no model.
BROUGHT_BY = {
    "lower": {"tail"},
    "zeros": {"values"},
    "peaks": {"peaks"},
    "history": {"history", "intervals", "periods"},
    "outliers": {"low_outliers", "censored_below"},
    "covariates": {"covariates", "location", "scale", "occurrence"},
    "prior": {"prior", "regional_skew"},
    "durations": {"days", "duration_min"},
    "negative": {"allow_negative"},
    "bound": {"lower_bound"},
    "fixed": {"fixed"},
}
NO_FEATURE = {"years", "station", "units", "notes", "sampler", "draws", "seed", "resamples"}
NO_FEATURE |= {"interval", "information", "skew", "skew_weighting", "moments_of", "finite_sample"}

MATCHED = ("moments", "pwm", "lmoments", "mps")
REFUSED = {
    ("lower", "peaks"): "cannot go with --tail lower",
    ("lower", "outliers"): "In the lower tail they are the events",
    ("peaks", "history"): "cannot be added to peaks",
    ("peaks", "outliers"): "raise the threshold instead",
    ("peaks", "bound"): "already the peaks' lower bound",
    ("covariates", "bound"): "would move the known lower bound",
    ("lower", "ema"): "method for floods",
    ("peaks", "ema"): "Peaks over a threshold need gpd",
    ("covariates", "ema"): "cannot use covariates",
    ("bound", "ema"): "no lower bound that can be set",
    **{("covariates", method): "cannot use covariates" for method in MATCHED},
    **{("peaks", analysis): "these hold peaks" for analysis in ("joint", "region")},
    **{("covariates", analysis): "cannot use covariates" for analysis in ("joint", "region")},
    **{("bound", analysis): "cannot use a lower bound" for analysis in ("joint", "region")},
    ("zeros", "joint"): "has zeros",
    ("history", "joint"): "cannot use history",
    ("outliers", "joint"): "cannot use low outliers",
    ("prior", "region"): "learns its own prior",
    ("fixed", "ema"): 'can fix only the skew|no parameter "xi"',
    **{("fixed", analysis): "fixed" for analysis in ("joint", "region")},
}
SET_ASIDE = {
    **{(f, method): "cannot use historical" for f in ("history", "outliers") for method in MATCHED},
    **{("prior", method): "Only bayes uses the whole prior" for method in (*MATCHED, "ml", "ema")},
    ("negative", "ema"): "allow_negative was not used",
}


def case_of(*features):
    return Case(frozenset(features))


def answers(result, period=50):
    found = result.quantiles(period, 0.9)
    return np.array([found[end].item() for end in ("estimate", "lower", "upper")])


def outcome(cell, run):
    """What `run` gives, after checking the table's word on the cell; None if it is refused."""
    if cell in REFUSED:
        with pytest.raises(bf.InputError, match=REFUSED[cell]):
            run()
        return None
    result = run()
    if cell in SET_ASIDE:
        assert any(SET_ASIDE[cell] in warning for warning in result.warnings), result.warnings
    return result


def test_every_option_and_field_is_a_feature_or_changes_no_model():
    named = {*Options.__optional_keys__, *(field.name for field in dataclasses.fields(bf.Record))}
    assert named == NO_FEATURE.union(*BROUGHT_BY.values())
    assert set(BROUGHT_BY) == set(FEATURES)


def check_maximum(case, fit):
    surface = Surface(case, fit)
    assert fit.log_likelihood == pytest.approx(surface.height(surface.origin), abs=1e-5)
    assert np.abs(surface.slopes(surface.height)).max() < 0.01
    assert answers(fit, 5)[0] == pytest.approx(surface.quantile(surface.origin, 5))


def check_posterior(case, fit):
    period = 3 if case.has_p_zero else 50  # which leaves a low flow above zero
    chances = Surface(case, fit).chances_under(answers(fit, period), period)
    assert chances[0] == pytest.approx(0.5, abs=0.05)
    assert chances[1:] == pytest.approx([0.05, 0.95], abs=0.022)


def check_matched(case, fit):
    """On the gauged values that are not zeros."""
    case = case.without("history")
    values = case.gauged.to_numpy()
    x = np.sort(case.sign * (values[values != 0] if "zeros" in case else values))
    law, extra = case.law(fit.parameters, 2000)
    free = ("loc", "scale", "xi")[bool(case.features & {"peaks", "bound"}) : 3 - ("fixed" in case)]
    count = len(free)

    def log_spacings(**change):
        moved = {name: value + change.get(name, 0) for name, value in fit.parameters.items()}
        return np.log(np.diff(np.r_[0, case.law(moved, 2000)[0].cdf(x), 1])).sum()

    if fit.method == "mps":
        for name in free:
            assert log_spacings() > max(log_spacings(**{name: step}) for step in (-2e-3, 2e-3))
    elif fit.method == "moments":
        sample = x.mean(), x.var(ddof=1), stats.skew(x, bias=False)
        assert law.stats("mvs")[:count] == pytest.approx(sample[:count], rel=1e-5)
    else:
        weights = (1, [2, -1], [6, -6, 1])[:count]
        own = [
            integrate.quad(lambda u, w=w: law.ppf(u) * np.polyval(np.r_[w], u), 0, 1)[0]
            for w in weights
        ]
        assert own == pytest.approx(
            stats.lmoment(x, [1, 2, 3][:count], standardize=False), rel=1e-5
        )
    years = case.windows.count() / 365.25
    assert extra == pytest.approx(
        len(x) / years if "peaks" in case else 1 - len(x) / len(values), abs=1e-4
    )
    assert answers(fit, 5)[0] == pytest.approx(case.quantile(fit.parameters, 5))


def check_expected_moments(case, fit):
    """The moments reproduce themselves when each censored year takes its expected powers."""
    mean, sd, skew = fit.vector
    law, floor = stats.pearson3(skew, mean, sd), fit.record.censored_below or 0
    assert floor > 0 or "zeros" not in case
    assert floor == case.floor or "outliers" not in case
    exact = np.log10(case.known[case.known >= floor]) - mean
    limits = [(floor, (case.known < floor).sum())] * (floor > 0)
    limits += [(case.perception[0], 58)] * ("history" in case)
    n, total = len(exact), len(exact) + sum(count for _, count in limits)
    for power, factor, moment in (
        (1, 1, 0),
        (2, n / (n - 1), sd**2),
        (3, n**2 / (n - 1) / (n - 2), skew * sd**3),
    ):
        hidden = sum(
            count
            * law.expect(
                lambda y, k=power: (y - mean) ** k,
                lb=mean - 12 * sd,
                ub=np.log10(top),
                conditional=True,
            )
            for top, count in limits
        )
        found = (factor * (exact**power).sum() + hidden) / total
        assert found == pytest.approx(moment, abs=1e-4 * sd**power)


CHECKS = {"ml": check_maximum, "bayes": check_posterior, "ema": check_expected_moments}
CHECKS |= dict.fromkeys(MATCHED, check_matched)


@pytest.mark.parametrize("method", ["ml", "bayes"])
@pytest.mark.parametrize("cell", list(combinations(FEATURES, 2)), ids="+".join)
def test_two_features(cell, method):
    case = case_of(*cell)
    if (fit := outcome(cell, lambda: case.fit(method))) is not None:
        CHECKS[method](case, fit)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_by_each_method(feature, method):
    case = case_of(feature)
    if (
        fit := outcome(
            (feature, method), lambda: case.fit(method, "lp3" if method == "ema" else None)
        )
    ) is not None:
        CHECKS[method](case, fit)


@pytest.mark.parametrize("interval", opt.INTERVAL.choices)
@pytest.mark.parametrize(
    "features", [*FEATURES, "lower+zeros", "zeros+covariates", "peaks+covariates"]
)
def test_a_feature_with_each_interval(features, interval):
    case, period = case_of(*features.split("+")), 3 if "zeros" in features else 10
    extra = {"resamples": 120} if interval in ("bootstrap", "bca") else {}
    surface, fit = Surface(case, case.fit("ml")), case.fit("ml", interval=interval, **extra)
    slopes = surface.slopes(lambda z: surface.quantile(z, period))
    error = np.sqrt(slopes @ np.linalg.solve(surface.curvature(), slopes))
    estimate, *limits = answers(fit, period)
    if interval == "profile":
        ends = [surface.farthest(period, side, 0.9) for side in (-1, 1)]
        assert limits == pytest.approx(ends, abs=0.01 * error)
    elif interval == "rstar" and fit.record.is_censored:
        assert np.isnan(limits).all()
        assert "no_limits_censored" in [warning.code for warning in fit.warnings]
    elif interval == "rstar":  # on 60 years it moves the profile's limits but little
        ends = [surface.farthest(period, side, 0.9) for side in (-1, 1)]
        assert limits == pytest.approx(ends, abs=0.5 * error)
    elif interval == "asymptotic":
        assert limits == pytest.approx(
            estimate + 1.645 * error * np.array([-1, 1]), abs=0.02 * error
        )
    else:  # on 60 years the two kinds agree, to the bootstrap's own error
        assert np.ptp(limits) == pytest.approx(3.29 * error, rel=0.3)
        assert limits[0] < estimate < limits[1]


@pytest.mark.parametrize("features", [*FEATURES, "zeros+covariates", "peaks+covariates"])
def test_a_feature_is_saved_and_loaded(features, tmp_path):
    case = case_of(*features.split("+"))
    result = bf.compare(
        case.record,
        None,
        ["ml", "bayes"],
        interval=["profile", "asymptotic", "rstar"],
        sampler="importance",
        draws=100,
        **case.options,
    )
    result.save(tmp_path / "saved.nc")
    loaded = bf.load(tmp_path / "saved.nc")
    assert loaded.to_frame(5).equals(result.to_frame(5))
    assert loaded.warnings == result.warnings
    for ours, theirs in zip(result, loaded, strict=True):
        assert (theirs.model, theirs.settings) == (ours.model, ours.settings)
        np.testing.assert_equal(dataclasses.asdict(theirs.record), dataclasses.asdict(ours.record))


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_in_a_ranking(feature):
    """Every method is scored on the whole record, so none can beat ML's likelihood."""
    case = case_of(feature)
    family = case.fit("ml").distribution
    methods = ["lmoments", "ml", "bayes"]
    ranking = bf.rank(case.record, family, methods, criterion="aic", **case.options)
    assert ranking.best.method == "ml"
    check_maximum(case, ranking.best)
    surface = Surface(case, ranking.best)
    assert ranking.scores[0].aic == pytest.approx(
        2 * (len(surface.free) - surface.height(surface.origin))
    )
    (posterior,) = (fit for fit in ranking.fits if fit.method == "bayes")
    assert answers(ranking, 5) == pytest.approx(answers(posterior, 5), rel=1e-3)
    for average, alone in (("loo", posterior), ("aic", case.fit("ml", interval="profile"))):
        found = ranking.quantiles(5, 0.9, average=average).to_array().values.ravel()
        assert found == pytest.approx(answers(alone, 5), rel=1e-3)


def neighbours(feature):
    return [Case(frozenset([feature]), station) for station in range(3)]


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_in_the_joint_model(feature):
    """The pair's density is the mixed difference of the logistic model's distribution function."""
    cases = neighbours(feature)[:2]
    records, options = [case.record for case in cases], cases[0].options
    method = (
        {"method": "bayes", "sampler": "importance"} if feature == "prior" else {"method": "ml"}
    )
    joint = outcome((feature, "joint"), lambda: bf.fit_joint(records, **method, **options))
    if joint is None:
        return
    m, margins = joint.association["m"], joint.main.margins

    def cdf(*steps):
        laws = (case.law(fit.parameters, 2000)[0] for case, fit in zip(cases, margins, strict=True))
        x = (case.sign * case.gauged.to_numpy() + h for case, h in zip(cases, steps, strict=True))
        return np.exp(
            -(sum((-law.logcdf(v)) ** m for law, v in zip(laws, x, strict=True)) ** (1 / m))
        )

    h = 2e-3
    density = (cdf(h, h) - cdf(h, -h) - cdf(-h, h) + cdf(-h, -h)) / (4 * h * h)
    assert joint.log_likelihood == pytest.approx(np.log(density).sum(), abs=1e-3)
    if feature == "prior":  # the default posterior, reweighted, is this one
        plain = bf.fit_joint(records, **method).main.uncertainty.samples[:, [2, 5]]
        weights = (stats.norm.pdf(plain, *XI_BELIEF) / stats.norm.pdf(plain, 0, 0.5)).prod(axis=1)
        shapes = joint.main.uncertainty.samples[:, [2, 5]]
        assert shapes.mean(0) == pytest.approx(np.average(plain, 0, weights), abs=0.006)
        assert np.all(shapes.std(0) < 0.8 * plain.std(0))


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_in_a_region(feature):
    """The station keeps its own likelihood, and its neighbours' units change nothing."""
    case, *others = neighbours(feature)
    options = case.options | ({"low_outliers": "mgbt"} if feature == "outliers" else {})

    def region(factor=1.0):
        records = [dataclasses.replace(o.record, values=factor * o.record.values) for o in others]
        return bf.fit_region([case.record, *records], sampler="importance", **options)

    if (found := outcome((feature, "region"), region)) is None:
        return
    own = found[case.name]
    if feature == "outliers":  # a threshold given as a number is in one station's units
        own = bf.fit_region(
            [c.record for c in (case, *others)], sampler="importance", **case.options
        )[case.name]
    else:
        assert answers(region(35.3)[case.name].fit) == pytest.approx(answers(own.fit), rel=1e-6)
    check_maximum(case, own.estimates["at_site_ml"])
    check_posterior(case, own.estimates["at_site_bayes"])
    assert own.fit.log_likelihood == pytest.approx(case.log_likelihood(own.fit.parameters))


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_in_a_calibration(feature):
    """The simulated fits scatter about the truth as the fit's own limits say, feature and all."""
    case, method = case_of(feature), "bayes" if feature == "prior" else "ml"
    fit = case.fit(method)
    asked = {"draws": 100} if feature == "prior" else {"interval": "asymptotic"}
    found = bf.calibrate(fit, return_period=50, level=0.9, samples=40, methods=method, **asked)
    assert found.truth == pytest.approx(case.quantile(fit.parameters, 50))
    estimates, lower, upper = found.limits[:, 0].T
    width = np.ptp(answers(fit)[1:])
    assert np.nanmedian(estimates) == pytest.approx(found.truth, abs=0.25 * width)
    assert np.nanmedian(upper - lower) == pytest.approx(width, rel=0.25)


def test_the_manuals_table_is_this_one():
    text = (Path(__file__).parent.parent / "docs" / "pairs.md").read_text(encoding="utf-8")
    marks, head = {}, []
    for cells in ([c.strip(" `") for c in line.split("|")[1:-1]] for line in text.splitlines()):
        if cells and not cells[0]:
            head = cells
        elif cells and head and cells[0] in FEATURES:
            marks |= {(cells[0], column): mark for column, mark in zip(head, cells, strict=True)}
    for mark, listed in (("refused", REFUSED), ("named", SET_ASIDE)):
        assert {cell for cell in marks if marks[cell] == mark} == set(listed)
