"""The options of a regional analysis."""

from bayesfreq import options as opt
from bayesfreq.joint.options import OF_SEVERAL

REGION_FAMILY = opt.DISTRIBUTIONS.but(
    help="The one family, which has one shape parameter.", is_single=True
)
REGION_METHOD = opt.METHODS.but(
    help="Among ml (Escalante's procedure), lmoments (Hosking and Wallis's) and bayes.",
    usual="all three",
)
REGION_VARIANTS = (
    *OF_SEVERAL,
    opt.PRIOR.but(help="A region learns its own, so any other is refused.", details=""),
    opt.LOW_OUTLIERS.but(usual="none"),
)
OPTIONS = opt.varied(
    (*opt.FITTING, opt.HISTORY, opt.LOW_OUTLIERS, *opt.WORK),
    REGION_FAMILY,
    REGION_METHOD,
    *REGION_VARIANTS,
)
REFUSED = ("regional_skew", "location", "scale", "occurrence", "lower_bound")
