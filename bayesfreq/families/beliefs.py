"""The distributions in which a belief about one quantity is stated."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.errors import InputError, unknown
from bayesfreq.families.ops import Array, Ops

DISTRIBUTIONS = ("normal", "lognormal", "gamma", "uniform", "beta")


@dataclass(frozen=True)
class Belief:
    """What is believed about one quantity, in its own units.

    Parameters
    ----------
    mean, sd : float
        The quantity's own, whatever the distribution. "uniform" takes neither.
    distribution : str
        normal, lognormal, gamma, uniform or beta. Default: normal.
    lower, upper : float
        The ends of a uniform or a beta.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> print(bf.Belief(480, 80))
    normal(mean 480, sd 80)
    """

    mean: float | None = None
    sd: float | None = None
    distribution: str = "normal"
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if self.distribution not in DISTRIBUTIONS:
            raise unknown("prior distribution", self.distribution, DISTRIBUTIONS)
        needs = [] if self.distribution == "uniform" else ["mean", "sd"]
        needs += ["lower", "upper"] if self.is_bounded else []
        given = {k: v for k, v in vars(self).items() if v is not None and k != "distribution"}
        if list(given) != needs:
            raise InputError(f"A {self.distribution} prior takes exactly: {', '.join(needs)}.")
        for name, value in given.items():
            if isinstance(value, bool | str) or not np.isfinite(value):
                raise InputError(f"A prior's {name} must be a finite number, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if not (given.get("sd", 1) > 0 and given.get("lower", 0) < given.get("upper", 1)):
            raise InputError(f"The prior {self} needs a positive sd, and lower less than upper.")
        if self.distribution in ("lognormal", "gamma") and given["mean"] <= 0:
            raise InputError(f"The prior {self} needs a positive mean.")
        if self.distribution == "beta" and not min(self.constants()[:2]) > 0:
            raise InputError(f"The prior {self} is impossible: its sd is too large for its limits.")

    @property
    def is_bounded(self) -> bool:
        return self.distribution in ("uniform", "beta")

    @property
    def centre(self) -> float:
        return sum(self.constants()[2:]) / 2 if self.mean is None else self.mean

    def constants(self) -> tuple[float, float, float, float]:
        """The four numbers that `log_belief` takes."""
        mean, sd, lower, upper = (x or 0.0 for x in (self.mean, self.sd, self.lower, self.upper))
        if self.distribution == "lognormal":
            variance = np.log1p((sd / mean) ** 2)
            return float(np.log(mean) - variance / 2), float(np.sqrt(variance)), 0.0, 0.0
        if self.distribution == "gamma":
            return (mean / sd) ** 2, sd**2 / mean, 0.0, 0.0
        if self.distribution == "beta":
            share = (mean - lower) / (upper - lower)
            total = share * (1 - share) * ((upper - lower) / sd) ** 2 - 1
            return share * total, (1 - share) * abs(total), lower, upper
        return (1.0, 1.0, lower, upper) if self.is_bounded else (mean, sd, 0.0, 0.0)

    def __str__(self) -> str:
        given = [
            f"{k} {v:.4g}" for k, v in vars(self).items() if v is not None and k != "distribution"
        ]
        return f"{self.distribution}({', '.join(given)})"


def log_belief(xp: Ops, distribution: str, x: Array, *constants: Array) -> Array:
    """The log-density of a belief, less its constant."""
    first, second, lower, upper = constants
    if distribution == "normal":
        return -(((x - first) / second) ** 2) / 2
    if distribution in ("uniform", "beta"):
        inside = (x > lower) & (x < upper)
        share = xp.where(inside, (x - lower) / (upper - lower), 0.5)
        return xp.where(
            inside, (first - 1) * xp.log(share) + (second - 1) * xp.log1p(-share), -np.inf
        )
    logs = xp.log(xp.where(x > 0, x, 1.0))
    if distribution == "gamma":
        return xp.where(x > 0, (first - 1) * logs - x / second, -np.inf)
    return xp.where(x > 0, -(((logs - first) / second) ** 2) / 2 - logs, -np.inf)
