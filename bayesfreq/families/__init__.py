"""The mathematics of each distribution, and the registry that names them."""

import re

from bayesfreq.errors import unknown
from bayesfreq.families.base import Family
from bayesfreq.families.double_gumbel import DOUBLE_GUMBEL
from bayesfreq.families.extreme_value import FRECHET, GEV, GEV_MIN, GUMBEL, GUMBEL_MIN
from bayesfreq.families.gamma import GAMMA, INVERSE_GAMMA
from bayesfreq.families.generalized import EXPONENTIAL, GLO, GPD, LOGNORMAL, LOGNORMAL3, NORMAL
from bayesfreq.families.kappa import KAPPA
from bayesfreq.families.pearson3 import LOGPEARSON3, PEARSON3
from bayesfreq.families.sqrt_etmax import SQRT_ETMAX
from bayesfreq.families.wakeby import WAKEBY
from bayesfreq.families.weibull import WEIBULL, WEIBULL3

__all__ = ["FAMILIES", "Family", "get_family"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        NORMAL,
        LOGNORMAL,
        LOGNORMAL3,
        EXPONENTIAL,
        GAMMA,
        PEARSON3,
        LOGPEARSON3,
        INVERSE_GAMMA,
        GUMBEL,
        GUMBEL_MIN,
        GEV,
        GEV_MIN,
        FRECHET,
        WEIBULL,
        WEIBULL3,
        GPD,
        GLO,
        SQRT_ETMAX,
        KAPPA,
        WAKEBY,
        DOUBLE_GUMBEL,
    )
}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", str(name).lower())


_BY_ALIAS = {
    _plain(alias): family
    for family in FAMILIES.values()
    for alias in (family.name, *family.aliases)
}


def get_family(name: str) -> Family:
    """The family with this name or alias, in any letter case.

    >>> get_family("Log-Pearson III").name
    'logpearson3'
    """
    try:
        return FAMILIES.get(str(name)) or _BY_ALIAS[_plain(name)]
    except KeyError:
        raise unknown("distribution", name, FAMILIES) from None
