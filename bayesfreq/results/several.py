"""Several fits and failures together: their one table, and the methods that it holds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from bayesfreq.errors import FitError
from bayesfreq.results.base import Periods, method_name, no_such_method
from bayesfreq.results.fit import Failure, Fit

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ["station", "distribution", "method", "return_period", "estimate", "lower", "upper"]


def fits_frame(
    fits: Iterable[Fit | Failure],
    return_periods: Periods,
    level: float,
    covariates: Mapping[str, float] | None = None,
) -> "pd.DataFrame":
    """The fits' quantiles, one under another. A failure has one row, with its `reason`."""
    import pandas as pd

    rows = []
    for fit in fits:
        if isinstance(fit, Fit):
            table = fit.to_frame(return_periods, level, covariates)
            rows += table.assign(status=fit.status).to_dict("records")
        else:
            names = (*COLUMNS[:3], "status", "reason")
            rows.append({name: getattr(fit, name) for name in names})
    frame = pd.DataFrame(rows)
    return frame.reindex(columns=list(dict.fromkeys([*COLUMNS, *frame.columns])))


def check_method(fits: Sequence[Fit | Failure], method: str | None) -> None:
    """Refuse a method that was not tried, and give the reason of one that failed."""
    own = [fit for fit in fits if method is None or fit.method == method_name(method)]
    if method is not None and not any(isinstance(fit, Fit) for fit in own):
        reasons = [fit.reason for fit in own if isinstance(fit, Failure)]
        tried = dict.fromkeys(fit.method for fit in fits if isinstance(fit, Fit))
        raise FitError(reasons[0]) if reasons else no_such_method(method, tried)
