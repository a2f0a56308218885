"""Priors as the user states them: in the units of the data, on parameters or on quantiles."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from bayesfreq.arrays import Frozen
from bayesfreq.errors import InputError, unknown
from bayesfreq.families.ops import Array, Ops

DISTRIBUTIONS = ("normal", "lognormal", "gamma", "uniform", "beta")
BASES = ("default", "flat")


@dataclass(frozen=True)
class Belief:
    """What is believed about one quantity, by its own `mean` and `sd` whatever the `distribution`.

    "uniform" takes only `lower` and `upper`; "beta" takes all four.

    >>> print(Belief(480, 80))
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


BeliefLike: TypeAlias = Belief | tuple[float, float] | Mapping[str, Any]


def _belief(given: BeliefLike, about: object) -> Belief:
    try:
        if isinstance(given, Belief):
            return given
        return Belief(**given) if isinstance(given, Mapping) else Belief(*given)
    except TypeError:
        raise InputError(
            f"The prior on {about} must be (mean, sd) or a Belief, not {given!r}."
        ) from None
    except InputError as error:
        raise InputError(f"Prior on {about}: {error}") from None


@dataclass(frozen=True)
class Prior:
    """Beliefs about `parameters`, by name, and about `quantiles`, by return period.

    A belief about a parameter replaces that of the `base` prior. A belief about a quantile
    multiplies the prior, as one more piece of evidence (Viglione et al. 2013). A pair of numbers
    is the mean and sd of a normal belief.

    >>> prior = Prior(parameters={"xi": (0.1, 0.15)}, quantiles={500: (480, 80)})
    """

    parameters: Mapping[str, Any] = field(default_factory=Frozen)
    quantiles: Any = ()
    base: str = "default"
    log_skew: bool = field(default=False, repr=False)  # its skew is that of the logarithms

    def __post_init__(self) -> None:
        if self.base not in BASES:
            raise unknown("base prior", self.base, BASES)
        beliefs = {name: _belief(given, name) for name, given in self.parameters.items()}
        object.__setattr__(self, "parameters", Frozen(beliefs))
        quantiles = []
        for period, given in dict(self.quantiles).items():
            if isinstance(period, str) or not 1 < period < np.inf:
                raise InputError(f"A prior's return period must be over 1 year, not {period!r}.")
            quantiles.append((float(period), _belief(given, f"the {period:g}-year value")))
        object.__setattr__(self, "quantiles", tuple(quantiles))

    @property
    def is_informative(self) -> bool:
        return bool(self.parameters or self.quantiles)

    @property
    def has_units(self) -> bool:
        """Whether it says how large the values are, and not only what shape they have."""
        sizes = ("loc", "scale", "mean", "mu", "sd")
        return bool(self.quantiles) or any(name.startswith(sizes) for name in self.parameters)

    def with_regional_skew(self, skew: float, mse: float) -> "Prior":
        """Bulletin 17C's regional skew and its mean square error are a normal belief."""
        if "skew" in self.parameters or not mse > 0:
            raise InputError("Give the regional skew once, with a positive mean square error.")
        beliefs = {**self.parameters, "skew": Belief(skew, mse**0.5)}
        return replace(self, parameters=beliefs, log_skew=True)

    def for_family(self, name: str) -> "Prior":
        """Without a regional skew, unless the family's own skew is that of the logarithms."""
        if not self.log_skew or name == "logpearson3":
            return self
        beliefs = {key: belief for key, belief in self.parameters.items() if key != "skew"}
        return replace(self, parameters=beliefs, log_skew=False)

    @property
    def regional_skew(self) -> tuple[float, float] | None:
        belief = self.parameters.get("skew")
        return (belief.mean, belief.sd**2) if belief and belief.distribution == "normal" else None

    def as_dict(self) -> dict[str, Any]:
        """Plain data for files and JSON."""
        return {
            "base": self.base,
            "parameters": {name: asdict(belief) for name, belief in self.parameters.items()},
            "quantiles": [{"return_period": t, **asdict(belief)} for t, belief in self.quantiles],
        }


# k + 1/2 is Beta(6, 9) (Martins and Stedinger 2000), and xi = −k.
MARTINS_STEDINGER = Belief(0.1, float(np.sqrt(6 * 9 / (15**2 * 16))), "beta", -0.5, 0.5)
NAMED_PRIORS = {
    "default": Prior(),
    "flat": Prior(base="flat"),
    "martins-stedinger": Prior({"xi": MARTINS_STEDINGER}),
}
