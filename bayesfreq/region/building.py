"""`build_model`: one station's posterior, or a region's, in PyMC."""

from typing import TYPE_CHECKING, Unpack

from bayesfreq.compat import quiet
from bayesfreq.options.docs import documented
from bayesfreq.region.options import DESCRIPTORS, SITES
from bayesfreq.station.analysis import station_model
from bayesfreq.subject.settings import Names, Options, names, settings_from

if TYPE_CHECKING:
    import pymc as pm


@documented(
    SITES.but(
        help="A row for each station: its name, lat and lon or x and y, and descriptors. A site "
        "with no record is ungauged."
    ),
    DESCRIPTORS,
)
def build_model(
    record: object,
    distribution: str | None = None,
    *,
    sites: object = None,
    descriptors: Names | None = None,
    **options: Unpack[Options],
) -> "pm.Model":
    """The posterior that `fit` samples, as a PyMC model to extend; with `sites`, a region's.

    The region's is the hierarchical model behind regional_bayes. It takes the stations' years as
    independent, so its limits are too narrow where they flood together.

    Parameters
    ----------
    record : Record, list, array, series, dataframe or xarray object
        One station's annual extremes or peaks; with `sites`, several stations, as for `fit_region`.
    distribution : str
        The family. Default: gev; gev_min in the lower tail, gpd for peaks, logpearson3 for ema.

    Returns
    -------
    pymc.Model
        Each parameter is a Deterministic in the user's units, and `observed` holds the exact
        values. A region's parameters run over `station`, which takes in the ungauged sites.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> {"loc", "scale"} <= set(bf.build_model(flows, "gumbel").named_vars)
    True
    """
    settings = settings_from(options)
    if sites is None and not names(descriptors):
        return station_model(record, distribution, settings)
    with quiet():
        from bayesfreq.region.hierarchical import region_model
    return region_model(record, distribution, sites, descriptors, settings)
