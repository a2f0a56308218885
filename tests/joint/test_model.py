"""`build_model` for several stations. Graphs are interpreted, and nothing is sampled."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfreq as bf

pytestmark = [pytest.mark.bayes, pytest.mark.slow]
NAMES = [f"{name}_simulated" for name in ("toahayana", "tecusiapa", "los_molinos")]
DEFAULT_XI = stats.norm(0, 0.5)


@pytest.fixture(autouse=True)
def _no_compiler():
    import pytensor

    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


@pytest.fixture(scope="module")
def triple(examples):
    stations = bf.read_all(examples / "sinaloa_simulated.csv")
    return [stations[name] for name in NAMES]


def table_of(records):
    return pd.DataFrame({r.station: pd.Series(r.values, r.years) for r in records}).sort_index()


def evaluator(model, outputs, point):
    """As a function of all the sampler's coordinates in one vector; and `point` as one."""
    import pytensor
    from pytensor.compile.mode import Mode

    start = [point[own.name] for own in model.value_vars]
    function = pytensor.function(
        model.value_vars,
        model.replace_rvs_by_values(outputs),
        mode=Mode("py", "merge"),
        on_unused_input="ignore",
    )

    def at(vector):
        parts = np.split(vector, np.cumsum([own.size for own in start])[:-1])
        return np.array(function(*(a.reshape(b.shape) for a, b in zip(parts, start, strict=True))))

    return at, np.hstack(start)


def logistic(x, margins, m):
    """One year's log-density, by the derivatives of exp(−V) written out."""
    seen = [(own, margin) for own, margin in zip(x, margins, strict=True) if not np.isnan(own)]
    t = np.array([-margin.logcdf(own) for own, margin in seen])
    v, d = (t**m).sum() ** (1 / m), len(t)
    factor = [1, v + m - 1, v * v + 3 * (m - 1) * v + (m - 1) * (2 * m - 1)][d - 1]
    slopes = sum(margin.logpdf(own) for own, margin in seen) + (t + (m - 1) * np.log(t)).sum()
    return slopes + (1 - m * d) * np.log(v) - v + np.log(factor)


def mixed(x, margins, a):
    """The same, by a difference of the distribution function."""
    if np.isnan(x).any():
        return np.nansum([margin.logpdf(own) for own, margin in zip(x, margins, strict=True)])
    step = np.array([[-1e-4], [1e-4]]) * [margin.kwds["scale"] for margin in margins]
    t, u = (-margins[j].logcdf(x[j] + step[:, j]) for j in (0, 1))
    cdf = np.exp(-(t[:, None] + u) + a * t[:, None] * u / (t[:, None] + u))
    return np.log(np.diff(np.diff(cdf), axis=0).item() / np.prod(2 * step[1]))


def log_posterior(table, named, governing, sign, xi_prior):
    total, margins = 0.0, []
    for j, station in enumerate(table, 1):
        loc, scale, xi = named[f"loc{j}"], named[f"scale{j}"], named.get(f"xi{j}", 0.0)
        margins.append(stats.genextreme(-xi, sign * loc, scale=scale))
        spread = (table[station] - table[station].median()).abs().mean()
        total += stats.norm.logpdf(loc, table[station].median(), 100 * spread)
        total += stats.lognorm.logpdf(scale, 10, scale=spread) + xi_prior(xi)
    total -= 2 * sum(np.log(value) for name, value in named.items() if name[0] == "m")
    for year, x in table.iterrows():
        name = governing(year, x.count())
        total += (mixed if name == "a" else logistic)(sign * x.to_numpy(), margins, named[name])
    return total


def assert_is_posterior(model, table, governing, sign=1, xi_prior=DEFAULT_XI.logpdf):
    names = [own.name for own in model.deterministics]
    point = model.initial_point()
    parameters, start = evaluator(model, model.deterministics, point)
    density, _ = evaluator(model, [model.logp()], point)

    def independent(point):
        steps = 1e-6 * np.eye(len(point))
        jacobian = [(parameters(point + h) - parameters(point - h)) / 2e-6 for h in steps]
        named = dict(zip(names, parameters(point), strict=True))
        total = log_posterior(table, named, governing, sign, xi_prior)
        return total + np.linalg.slogdet(jacobian)[1]

    moved = start + np.random.default_rng(1).uniform(-0.2, 0.2, len(start))
    assert (density(moved) - density(start)).item() == pytest.approx(
        independent(moved) - independent(start), abs=1e-4
    )
    far = start + np.random.default_rng(2).uniform(-1, 1, (3, len(start)))
    assert np.isfinite([density(point) for point in far]).all()
    return dict(zip(names, parameters(start), strict=True))


def test_five_blocks_are_fit_joints_posterior_from_its_ml_estimate(triple):
    table = table_of(triple)
    middle = np.median(table.dropna().index)
    model = bf.build_model(triple, "VET122", association="blocks")
    first = assert_is_posterior(
        model, table, lambda year, n: "m_t" if n != 2 else "m_b1" if year < middle else "m_b2"
    )
    ml = bf.fit_joint(triple, "VET122", "ml", association="blocks")
    assert list(first) == list(ml.main.parameters)
    assert first == pytest.approx(dict(ml.main.parameters), rel=0.02)
    assert {own.name: len(model.coords[f"{own.name}_year"]) for own in model.observed_RVs} == (
        ml.blocks
    )
    assert model.coords["station"] == tuple(NAMES)


def test_minima_with_scattered_gaps_and_a_prior(triple):
    table = 5000 - table_of(triple)
    table = table.mask(np.random.default_rng(4).random(table.shape) < 0.15).dropna(how="all")
    shuffled = table.sample(frac=1, random_state=0).rename_axis("year")
    model = bf.build_model(shuffled, tail="lower", prior="martins-stedinger")
    assert_is_posterior(model, table, lambda *_: "m", -1, stats.beta(9, 6, -0.5).logpdf)


def test_the_mixed_model(triple):
    model = bf.build_model(iter(triple[:2]), ["gev", "gumbel"], dependence="mixed")
    assert_is_posterior(model, table_of(triple[:2]), lambda *_: "a")


def test_units_and_order_change_only_the_parameters_numbers(triple):
    first, second = triple[:2]
    found = []
    for records in ([first, second], [replace(second, values=second.values * 1000), first]):
        model = bf.build_model(records)
        at, start = evaluator(model, [*model.deterministics, model.logp()], model.initial_point())
        found.append(at(start + 0.1))
    swapped = found[1][[3, 4, 5, 0, 1, 2, 6, 7]] / [1, 1, 1, 1000, 1000, 1, 1, 1]
    swapped[-1] += len(second) * np.log(1000)
    np.testing.assert_allclose(swapped, found[0], rtol=1e-8)


def test_the_prior_can_be_drawn_from_and_the_model_copied(triple):
    import pymc as pm

    with bf.build_model(triple[:2], "VEB12").copy() as model:
        prior = pm.sample_prior_predictive(200, random_seed=1)
    assert stats.kstest(1 / prior.prior["m"].values[0], "uniform").pvalue > 0.01
    assert stats.kstest(prior.prior["xi2"].values[0], DEFAULT_XI.cdf).pvalue > 0.01
    assert prior.prior_predictive["n3"].dims == ("chain", "draw", "n3_year", "station")
    assert model.coords["n3_year"] == tuple(table_of(triple[:2]).dropna().index)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"seed": 1}, "cannot use seed"),
        ({"information": "expected", "sampler": "nuts"}, "information, sampler"),
        ({"fixed": {"xi": 0.1}}, "fixed parameters"),
        ({"location": "year"}, "covariates"),
        ({"regional_skew": (0.1, 0.3)}, "anything but xi"),
        ({"method": "ml"}, "Unknown option"),
        ({"distribution": "glo"}, "gumbel or gev"),
        ({"dependence": "mixed"}, "for pairs"),
        ({"association": "blocks", "sites": {"station": NAMES}}, "for the joint model"),
    ],
)
def test_what_it_cannot_use_is_refused(triple, options, reason):
    with pytest.raises(bf.InputError, match=reason):
        bf.build_model(triple, **options)


def test_one_station_is_told_from_several(triple):
    record = triple[0]
    table = {"year": record.years, "flow": record.values, "soi": np.sin(record.years)}
    assert "location_soi" in bf.build_model(table, "gumbel", location="soi").named_vars
    for one in (iter(record.values), record.values[:, None]):
        assert "observed" in bf.build_model(one, "gumbel").named_vars
    for options in ({"dependence": "mixed"}, {"distribution": ["gev", "gumbel"]}):
        with pytest.raises(bf.InputError, match="joint model"):
            bf.build_model(record, **options)
    with pytest.raises(bf.InputError, match="no years"):
        bf.build_model([own.values for own in triple])


def test_what_has_nothing_to_act_on_is_named(triple):
    with pytest.warns(bf.AnalysisWarning) as caught:
        bf.build_model(triple[:2], "gumbel", association="blocks", prior="martins-stedinger")
    codes = {own.message.message.code for own in caught if own.category is bf.AnalysisWarning}
    assert {"prior_on_xi_not_used", "blocks_not_used"} <= codes
