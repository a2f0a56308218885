"""`combine`: the year's distribution from those of its seasons or causes."""

from collections.abc import Mapping, Sequence

from bayesfreq.errors import warn
from bayesfreq.results.fit import Fit
from bayesfreq.station.seasons.cautions import cautions
from bayesfreq.station.seasons.combined import Combined
from bayesfreq.station.seasons.parts import NAMING, check_together, named, of_part


def combine(fits: Sequence[Fit] | Mapping[str, Fit]) -> Combined:
    """The year's distribution, as the product of those of independent seasons or causes.

    It warns of parts that are correlated, overlap, leave months out, or lack many years.

    Parameters
    ----------
    fits : list or dict of Fit
        One for each season or cause, in one tail, duration and unit. Their families may differ.
        All are posteriors, or all have bootstrap limits, or all asymptotic ones. A dict names them.

    Returns
    -------
    Combined
        It answers as a fit does, and gives each part's share of the T-year event.

    Raises
    ------
    InputError
        If the fits cannot go together.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> snow = [31.0, 38.5, 27.2, 44.1, 35.6, 29.9, 41.3, 33.0, 36.8, 48.7, 30.4, 39.2]
    >>> rain = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> snow, rain = bf.fit(snow, "gumbel", "ml"), bf.fit(rain, "gumbel", "ml")
    >>> year = bf.combine({"snow": snow, "rain": rain})
    >>> year.quantiles(100)["estimate"].round().item()
    94.0
    """
    result = combined(named(fits))
    warn(told for told in result.warnings if "season" not in told.facts)  # fit gave the others
    return result


def combined(parts: Mapping[str, Fit]) -> Combined:
    check_together(parts)
    own = [
        told
        for name, fit in parts.items()
        for told in of_part(name, fit.warnings)
        if told.code not in NAMING
    ]
    return Combined(dict(parts), warnings=(*cautions(parts), *own))
