"""The options of a regional analysis."""

from bayesfreq import options as opt

REGION_FAMILY = opt.DISTRIBUTIONS.but(help="The one family, which has one shape parameter.")
REGION_METHOD = opt.METHODS.but(
    help="Among ml (Escalante's procedure), lmoments (Hosking and Wallis's) and bayes.",
    usual="all three",
)
OPTIONS = opt.varied(
    (*opt.FITTING, opt.HISTORY, opt.LOW_OUTLIERS, *opt.WORK), REGION_FAMILY, REGION_METHOD
)
