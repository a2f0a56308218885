"""The options of a regional analysis."""

from collections.abc import Sequence

from bayesfreq import options as opt
from bayesfreq.joint.options import OF_SEVERAL
from bayesfreq.options.base import Option

REGION_METHODS = ("ml", "lmoments", "bayes")
# fmt: off
SITES = Option[str | None](
    "sites", None, "A row for each site: station, lat and lon or x and y, and descriptors. A site "
    "with no record is ungauged.", metavar="FILE", python="dataframe, dict or path", is_file=True)
DESCRIPTORS = Option[Sequence[str]](
    "descriptors", (), "A column of the sites that explains their values, such as the area; or "
    "none.",
    flags=("--descriptor",), usual="all that are numbers")
VALIDATE = Option[bool](
    "validate", False, "Test each method by cutting and hiding this region's own stations.")
# fmt: on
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
    (*opt.FITTING, opt.HISTORY, opt.LOW_OUTLIERS, SITES, DESCRIPTORS, VALIDATE, *opt.WORK),
    REGION_FAMILY,
    REGION_METHOD,
    *REGION_VARIANTS,
)
REFUSED = ("regional_skew", "location", "scale", "occurrence", "lower_bound", "fixed")
