"""The options of a grid."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral

from bayesfreq import options as opt
from bayesfreq.errors import InputError
from bayesfreq.options.base import Option, by, whole


def years_in(span: object) -> tuple[int, int]:
    """The first year and the last, from a pair or from text.

    >>> years_in("1951-1980"), years_in((2071, 2100))
    ((1951, 1980), (2071, 2100))
    """
    ends: object = span
    if isinstance(span, str):
        found = re.fullmatch(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*", span)
        ends = found and [*map(int, found.groups())]
    match ends:
        case [Integral() as first, Integral() as last] if first <= last:
            return int(first), int(last)
    raise InputError(f"A span is its first year and its last, such as 1951-1980, not {span!r}.")


# fmt: off
MIN_YEARS = Option[int](
    "min_years", 10, "A cell with fewer years is flagged, and not fitted.", metavar="N",
    check=whole(3, 100_000))
SPANS = Option[Sequence[str]](
    "spans", (), "Two spans of years, to be fitted apart for the change from the first to the "
    "second.", metavar="FIRST-LAST,FIRST-LAST", check=by(years_in), python="two of (int, int)")
BASELINE = Option[Mapping[str, float] | None](
    "baseline", None, "The covariates' values from which the change is measured.",
    metavar="NAME=X", group=opt.AT.group,
    usual="the first covariate one unit lower, or the first year")
# fmt: on
FAMILY = opt.DISTRIBUTIONS.but(help="The one family.", is_single=True)
METHOD = opt.METHODS.but(help="The one method.", usual="bayes", is_single=True)
SAMPLER = opt.SAMPLER.but(default="importance")
DRAWS = opt.DRAWS.but(default=200)
COLUMN = opt.COLUMN.but(help="The variable that holds the values.")
COVARIATES = opt.COVARIATES.but(
    help="Covariates that act on the location: year, or a variable with a value for each year."
)
