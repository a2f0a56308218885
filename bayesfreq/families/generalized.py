"""Normal, exponential and logistic variates, plain or stretched by z = expm1(xi·y)/xi.

The stretched ones are Hosking and Wallis's (1997) generalized normal, Pareto and logistic, with
xi = −k. For xi > 0, `lognormal3` has the lower bound loc − scale/xi, and the logarithm of the
distance to it has mean ln(scale/xi) and standard deviation xi. Negative xi mirrors that.
"""

from bayesfreq.families import standard
from bayesfreq.families.base import Shape
from bayesfreq.families.extreme_value import XI
from bayesfreq.families.logarithmic import LogLocationScale
from bayesfreq.families.standard import LocationScale, Stretched

NORMAL = LocationScale(
    name="normal",
    title="Normal",
    parameters=("mean", "sd"),
    aliases=("nor", "norm", "gaussian"),
    variate=standard.NORMAL,
)
LOGNORMAL = LogLocationScale(
    name="lognormal",
    title="Lognormal",
    parameters=("mu", "sigma"),
    aliases=("ln2", "ln", "lognormal2", "lognorm"),
    logarithmic=True,
    variate=standard.NORMAL,
)
LOGNORMAL3 = LocationScale(
    name="lognormal3",
    title="Lognormal 3",
    parameters=("loc", "scale", "xi"),
    shapes=(Shape("xi", mean=0.0, sd=1.0, low=-4.0, high=4.0),),
    aliases=("ln3", "gno"),
    bounded=True,
    variate=Stretched(standard.NORMAL),
)
EXPONENTIAL = LocationScale(
    name="exponential",
    title="Exponential",
    parameters=("loc", "scale"),
    aliases=("exp", "expon", "exponencial"),
    suits=("upper",),
    bounded=True,
    threshold=True,
    variate=standard.EXPONENTIAL,
)
GPD = LocationScale(
    name="gpd",
    title="Pareto (GPD)",
    parameters=("loc", "scale", "xi"),
    shapes=(XI,),
    aliases=("gpa", "gp", "pareto", "genpareto"),
    suits=("upper",),
    bounded=True,
    threshold=True,
    variate=Stretched(standard.EXPONENTIAL),
)
GLO = LocationScale(
    name="glo",
    title="GLO",
    parameters=("loc", "scale", "xi"),
    shapes=(XI,),
    aliases=("gl", "generalized_logistic"),
    suits=("upper",),
    bounded=True,
    variate=Stretched(standard.LOGISTIC),
)
