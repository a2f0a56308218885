"""Which settings each command takes. They are a study file's keys, and the command line's options.

This module imports nothing, so that the command line's help is instant.
"""

_READING = ("stations", "column", "decimal", "date_order", "encoding", "sheet", "missing", "years")
_EXTRACTION = ("tail", "days", "statistic", "year_start", "min_coverage", "threshold", "separation")
_MODEL = (
    "distributions",
    "methods",
    "return_periods",
    "level",
    "interval",
    "prior",
    "allow_negative",
)
_SAMPLING = ("sampler", "draws", "seed")
_VARIANTS = ("resamples", "skew", "moments_of", "finite_sample", "lower_bound")
_KNOWLEDGE = ("history", "low_outliers")
_AT_SITE = (
    *_KNOWLEDGE,
    "regional_skew",
    "regional_skew_mse",
    "covariates",
    "scale_covariates",
    "occurrence_covariates",
    "at",
)
_OUTPUT = ("format", "out", "overwrite", "lang")
_PAPER = ("positions", "paper")
_WORK = ("workers", "scheduler")
_FITTING = (*_MODEL, *_SAMPLING, "information", *_READING, *_EXTRACTION, *_OUTPUT)

DATA_SETTINGS, OUTPUT_SETTINGS = (*_READING, *_EXTRACTION), (*_OUTPUT, *_WORK)
SETTINGS: dict[str, tuple[str, ...]] = {
    "fit": (*_FITTING, *_AT_SITE, *_VARIANTS, "values", "life", *_PAPER, *_WORK),
    "rank": ("variable", "criterion", *_FITTING, *_AT_SITE, *_VARIANTS, *_PAPER, *_WORK),
    "extract": (*_READING, *_EXTRACTION, "history", "covariates", *_OUTPUT),
    "joint": ("association", "dependence", "missing_years", *_FITTING),
    "region": (*_FITTING, *_KNOWLEDGE, *_WORK),
    "calibrate": (
        "parameters", "n", "samples", "blocks", *_FITTING, *_VARIANTS, *_AT_SITE, *_WORK,
    ),
}  # fmt: skip
RUN_OVERRIDES = (*_OUTPUT, *_WORK, "seed", "sampler", "draws")
