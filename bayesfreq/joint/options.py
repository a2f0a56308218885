"""The options of the joint model."""

from bayesfreq import options as opt
from bayesfreq.options.base import Option

# fmt: off
ASSOCIATION = Option[str](
    "association", "shared", "One m for all years, or Escalante's m_t, m_b1 and m_b2 by block.",
    choices=("shared", "blocks"))
DEPENDENCE = Option[str](
    "dependence", "logistic", "The model of dependence; the mixed one is for pairs.",
    choices=("logistic", "mixed"))
MISSING_YEARS = Option[bool](
    "missing_years", False, "Estimate each year that a station missed from its neighbours.")
# fmt: on
MARGIN_FAMILIES = opt.DISTRIBUTIONS.but(
    help="gumbel or gev, once or once for each station; a name such as VET122; or auto, which "
    "tries every combination."
)
JOINT_METHOD = opt.METHODS.but(help="ml or bayes.", usual="both")
ONE_STATION_ONLY = (
    "history",
    "low_outliers",
    "regional_skew",
    "location",
    "scale",
    "occurrence",
    "lower_bound",
    "fixed",
)
OF_SEVERAL = (
    opt.ONE_INTERVAL.but(help="Only asymptotic limits serve several stations.", choices=()),
    opt.INFORMATION.but(help="The information behind the limits of ml."),
    *opt.ONE_DURATION,
)
