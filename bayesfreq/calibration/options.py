"""The options of a calibration."""

from collections.abc import Mapping, Sequence

from bayesfreq import options as opt
from bayesfreq.options.base import Option, whole

# fmt: off
PARAMETERS = Option[Mapping[str, float] | None](
    "parameters", None, "The true parameters, such as loc=100,scale=30,xi=0.1.",
    metavar="NAME=X,...", flags=("-p", "--parameters"))
LENGTH = Option[int | None](
    "n", None, "The years in each simulated record.", metavar="YEARS", flags=("-n", "--length"),
    usual="those of the fit")
SAMPLES = Option[int](
    "samples", 400, "How many records to simulate.", metavar="N", check=whole(1, 100_000))
BLOCKS = Option[Sequence[int]](
    "blocks", (), "The blocks of years, n1 to n5, of a simulated joint model.",
    metavar="N1,...,N5", usual="n years in common, and n more at the neighbours")
# fmt: on
SIMULATED = opt.DISTRIBUTIONS.but(
    help="The one family, or a joint model such as VET222.", is_single=True
)
PERIOD = opt.RETURN_PERIODS.but(
    default=(100.0,),
    help="The one return period to judge.",
    metavar="T",
    usual="100",
    is_single=True,
)
CALIBRATED = opt.METHODS.but(usual="moments, lmoments, ml and bayes")
SAMPLER = opt.SAMPLER.but(usual="importance, or nuts for a joint model")
