"""Gumbel, GEV and Fréchet, and their reflections for minima.

GEV: F = exp(−[1 + xi·(x − loc)/scale]^(−1/xi)) where the bracket is positive. Positive xi is a
heavy upper tail (Coles 2001); Hosking and SciPy use k = −xi. Gumbel is xi = 0. If x is `gev_min`
(loc, scale, xi), then −x is `gev` (−loc, scale, xi); Douriet's ω, α, β are loc, scale, −xi.
"""

from bayesfreq.families import standard
from bayesfreq.families.base import Shape
from bayesfreq.families.logarithmic import PowerLaw
from bayesfreq.families.standard import LocationScale, Reflected, Stretched

XI = Shape("xi", mean=0.0, sd=0.5, low=-4.0, high=4.0)

GUMBEL = LocationScale(
    name="gumbel",
    title="Gumbel",
    parameters=("loc", "scale"),
    aliases=("ev1", "gum", "gumbel_max"),
    suits=("upper",),
    variate=standard.GUMBEL,
)
GUMBEL_MIN = LocationScale(
    name="gumbel_min",
    title="Gumbel (min)",
    parameters=("loc", "scale"),
    suits=("lower",),
    variate=Reflected(standard.GUMBEL),
)
GEV = LocationScale(
    name="gev",
    title="GEV",
    parameters=("loc", "scale", "xi"),
    shapes=(XI,),
    aliases=("gve", "genextreme", "gev_max"),
    suits=("upper",),
    bounded=True,
    pivot=0.0,
    variate=Stretched(standard.GUMBEL),
)
GEV_MIN = LocationScale(
    name="gev_min",
    title="GEV (min)",
    parameters=("loc", "scale", "xi"),
    # Low flows are bounded below: Douriet's rivers have xi from −0.4 to −1.5.
    shapes=(Shape("xi", mean=-0.75, sd=0.6, low=-5.0, high=4.0),),
    aliases=("gve_min", "gevr"),
    suits=("lower",),
    bounded=True,
    pivot=1.0,
    variate=Reflected(GEV.variate),
)
FRECHET = PowerLaw(
    name="frechet",
    title="Fréchet",
    aliases=("fréchet", "ev2", "loggumbel"),
    suits=("upper",),
    variate=standard.GUMBEL,
)
