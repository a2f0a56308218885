"""The options of one station's commands."""

from bayesfreq import options as opt
from bayesfreq.options import spans
from bayesfreq.options.base import Option, by

# fmt: off
VARIABLE = Option[str | None](
    "variable", None, "Try only the usual families for flood, max_rain, min_flow and the like.")
CRITERION = Option[str | None](
    "criterion", None, "What to rank by; sef is Kite's standard error of fit.",
    choices=("sef", "aic", "bic", "anderson_darling", "loo"), usual="sef, or aic with covariates")
# fmt: on
COMPARED = opt.METHODS.but(usual="all but mps and ema; with covariates, ml and bayes")
INTERVALS = opt.INTERVAL.but(
    default=("asymptotic", "profile"), usual="asymptotic, and for ml the profile too"
)
SEASONS = opt.SEASON.but(
    help=f"{opt.SEASON.help} Several are fitted apart and combined, beside the annual fit.",
    check=by(spans.seasons_of),
    gathers=True,
)
RANKED = opt.METHODS.but(usual="all but ema; with covariates, ml and bayes")
RANKED_FAMILIES = opt.DISTRIBUTIONS.but(usual="all that suit the record")
RANK_SAMPLER = opt.SAMPLER.but(default="importance")
RANK_POSITIONS = opt.POSITIONS.but(default="weibull", usual="")
EXTRACT_FORMAT = opt.FORMAT.but(default="csv")
EXTRACT_COVARIATES = opt.COVARIATES.but(help="Columns to keep beside the values.")
