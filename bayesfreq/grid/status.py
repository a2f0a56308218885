"""What became of a cell: one status, and a bit for each thing that a station would be warned of."""

from collections.abc import Iterable
from enum import IntEnum


class Status(IntEnum):
    """The numbers are released: new ones go at the end."""

    ok = 0
    doubtful = 1
    no_data = 2
    too_short = 3
    constant = 4
    failed = 5


# Each flag's bit is its place here, which is released too. Beside it are the codes that raise it.
FLAGS = {
    "other": "",
    "zeros": "zeros",
    "mostly_dry": "mostly_dry",
    "years_missing": "missing_values years_incomplete",
    "trend": "trend",
    "gap_in_event": "gap_in_event",
    "shared_event": "shared_event",
    "cut_at_zero": "cut_at_zero",
    "few_values": "short_record too_few_values",
    "heavy_tail": "heavy_tail",
    "short_tail": "short_tail",
    "beyond_record": "beyond_record",
    "impossible_values": "impossible_values ema_flood_above_bound",
    "dry_beyond_p_zero": "dry_beyond_p_zero",
    "suspect_value": "suspect_value",
    "limits_missing": "no_limits_irregular no_limits_heavy_tail no_limits_on_edge "
    "no_bootstrap_limits limit_not_found no_limits_censored no_jackknife",
    "poor_sample": "divergences chains_disagree few_effective_draws refits_failed few_resamples",
    "several_modes": "several_modes",
    "prior_conflict": "prior_conflict prior_conflict_belief prior_pulls_against_record "
    "fixed_conflict",
    "covariate_extrapolated": "covariate_extrapolated",
    "no_solution": "no_maximum no_maximum_with_covariates no_maximum_spacings "
    "no_matching_distribution no_feasible_parameters ema_not_converged prior_excludes_record",
    "outside_support": "outside_support values_out_of_range",
    "bad_covariate": "bad_covariate collinear_covariates",
    "low_outliers": "low_outliers_found low_outliers_given",
    "prior_drives": "prior_drives",
}
BITS = {name: 1 << place for place, name in enumerate(FLAGS)}
_BIT_OF = {code: BITS[name] for name, codes in FLAGS.items() for code in codes.split()}
_TOLD_ONLY = (
    *("other", "zeros", "mostly_dry", "years_missing", "trend", "gap_in_event", "shared_event"),
    *("cut_at_zero", "low_outliers", "prior_drives"),
)
DOUBTS = sum(bit for name, bit in BITS.items() if name not in _TOLD_ONLY)
FAILURES = {"constant_record": Status.constant, "too_few_values": Status.too_short}


def has_flag(code: str) -> bool:
    return code in _BIT_OF


def flags_of(codes: Iterable[str]) -> int:
    return sum({_BIT_OF.get(code, BITS["other"]) for code in codes})
