"""`build_model`: the posterior of one station, of several together, or of a region, in PyMC."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

from bayesfreq import options as opt
from bayesfreq.compat import quiet
from bayesfreq.errors import InputError
from bayesfreq.families import get_family
from bayesfreq.joint.options import ASSOCIATION, DEPENDENCE
from bayesfreq.joint.stations import are_several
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
    ASSOCIATION,
    DEPENDENCE,
    opt.ONE_INTERVAL,
)
def build_model(
    record: object,
    distribution: Names | None = None,
    *,
    sites: object = None,
    descriptors: Names | None = None,
    association: str = ASSOCIATION.default,
    dependence: str = DEPENDENCE.default,
    **options: Unpack[Options],
) -> "pm.Model":
    """The posterior that `fit` or `fit_joint` samples, or a region's, as a PyMC model to extend.

    Several stations get the joint model, which takes association, dependence, tail, prior and
    allow_negative, and refuses the other options. With `sites` they get the hierarchical model
    behind regional_bayes. That takes the stations' years as independent, so its limits are too
    narrow where they flood together.

    Parameters
    ----------
    record : Record, list, dict, array, series, dataframe or xarray object
        One station's annual extremes or peaks; or several stations, as for `fit_joint` or, with
        `sites`, `fit_region`.
    distribution : str or list of str
        The family. Default: gev; gev_min in the lower tail, gpd for peaks. The joint model takes
        gumbel or gev, once or once for each station; a name such as VET122; or "auto", for the
        margins that `fit_joint` chooses, on which sampling's draws and seed act.

    Returns
    -------
    pymc.Model
        Each parameter is a Deterministic in the user's units, and `observed` holds the exact
        values. The joint model's are named as in a `JointFit`: `loc1`, `scale1`, `xi1`, `loc2`, …
        in the order of `model.coords["station"]`, then `m`; its observed variables are the blocks
        of years, `n1` to `n5`. A region's parameters run over `station`, which takes in the
        ungauged sites.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> {"loc", "scale"} <= set(bf.build_model(flows, "gumbel").named_vars)
    True
    >>> lower = [50.1, 14.9, 61.0, 79.8, 15.2, 24.6, 88.0, 47.3, 19.9, 41.7]
    >>> pair = [bf.Record(flows, range(2000, 2012)), bf.Record(lower, range(2000, 2010))]
    >>> [variable.name for variable in bf.build_model(pair, "gumbel").observed_RVs]
    ['n3', 'n5']
    """
    settings = settings_from(options)
    record = list(record) if isinstance(record, Iterator) else record
    is_region = sites is not None or bool(names(descriptors))
    if not is_region and are_several(record, settings):
        with quiet():
            from bayesfreq.joint.model import joint_model
        return joint_model(record, distribution, settings, association, dependence)
    for option, value in ((ASSOCIATION, association), (DEPENDENCE, dependence)):
        if option.checked(value) != option.default:
            raise InputError(
                f"The {option.name} is for the joint model. Leave it out, or give several "
                "stations and no sites."
            )
    families = names([get_family(name).name for name in names(distribution)])
    if len(families) > 1:
        raise InputError("Only the joint model takes several distributions. Give one.")
    family = next(iter(families), None)
    if not is_region:
        return station_model(record, family, settings)
    with quiet():
        from bayesfreq.region.hierarchical import region_model
    return region_model(record, family, sites, descriptors, settings)
