"""The verdict names the cause that the case was built to have."""

import numpy as np
import pytest

import bayesfreq as bf
from bayesfreq.display.language import Words


@pytest.fixture(scope="module")
def macon(examples):
    return bf.read(examples / "ocmulgee.csv", "macon")


def verdict_on(record, family, methods, period=100, **options):
    result = bf.compare(record, family, [*methods, "bayes"], sampler="importance", **options)
    (found,) = result.verdict(period)
    assert Words("es").sentence(found).startswith("Para T")
    return found


def test_by_default_the_profile_is_heard(macon):
    found = verdict_on(macon, "gev", ["ml"], draws=4000)
    assert (found.code, found.facts["best"]) == ("best_limits_agree", "ml/profile")
    assert (found.facts["differing"], found.facts["causes"][0]) == (["ml/asymptotic"], "symmetry")
    assert found.facts["others"] == pytest.approx([144.8, 144.8], abs=0.1)  # R's evd


def test_a_tight_prior_is_the_cause(macon):
    found = verdict_on(macon, "gev", ["ml"], interval="rstar", prior=bf.Prior({"xi": (-0.1, 0.02)}))
    assert (found.code, found.facts["causes"][0]) == ("limits_disagree", "prior")


def test_with_no_prior_to_blame_a_short_record_is():
    """For a normal, r* and the posterior are both all but the exact limits."""
    found = verdict_on(
        [9.1, 10.4, 8.2, 11.9, 10.0], "normal", ["ml"], interval="profile", draws=8000
    )
    assert (found.code, found.facts["causes"]) == ("classical_limits_unsafe", ["estimator"])


def test_an_outlier_moves_the_moments():
    flows = np.append(np.random.default_rng(0).gumbel(100, 10, 200), 400)
    assert verdict_on(flows, "gumbel", ["moments"]).facts["causes"] == ["estimator"]


def test_on_a_long_record_all_agree():
    flows = np.random.default_rng(0).normal(100, 10, 3000)
    found = verdict_on(flows, "normal", ["ml", "moments"], period="10%", draws=8000)
    assert (found.code, found.facts["period"], found.facts["causes"]) == ("limits_agree", 10, [])


def test_a_stated_prior_is_not_put_down_to_the_estimator(macon):
    found = verdict_on(macon, "gev", ["lmoments"], prior=bf.Prior({"xi": (0.3, 0.03)}))
    assert (found.facts["causes"][0], "estimator" in found.facts["causes"]) == ("prior", False)


def test_a_regional_skew_that_both_use_is_no_cause(macon):
    found = verdict_on(macon, "lp3", ["ema"], regional_skew=(0.3, 0.02))
    assert "prior" not in found.facts["causes"]


def test_a_history_that_a_method_cannot_use_is_the_cause(macon):
    history = {"period": [{"start": 1500, "end": 1909, "threshold": 85}]}
    assert verdict_on(macon, "gev", ["lmoments"], history=history).facts["causes"] == ["data"]


def test_a_prior_is_named_beside_the_data(macon, examples):
    given = {"history": examples / "macon_history.toml", "prior": bf.Prior({"xi": (0.3, 0.03)})}
    assert set(verdict_on(macon, "gev", ["lmoments"], **given).facts["causes"]) == {"data", "prior"}
