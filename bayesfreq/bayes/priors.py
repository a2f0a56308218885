"""Priors as the user states them: in the units of the data, on parameters or on quantiles."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from bayesfreq.arrays import Frozen
from bayesfreq.errors import InputError, unknown
from bayesfreq.families.beliefs import Belief
from bayesfreq.messages import Json

BASES = ("default", "flat")


BeliefLike: TypeAlias = Belief | tuple[float, float] | Json


def have_units(parameters: Iterable[str]) -> bool:
    return any(name.startswith(("loc", "scale", "mean", "mu", "sd")) for name in parameters)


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
    """What is believed before the record is seen, in the units of the data.

    A belief is a `Belief`, or a pair of numbers: the mean and sd of a normal one.

    Parameters
    ----------
    parameters : dict of Belief
        By name. Each replaces the base prior's belief about that parameter.
    quantiles : dict of Belief
        By return period. Each multiplies the prior, as one more piece of evidence (Viglione et
        al. 2013).
    base : str
        "default" or "flat": the prior on everything else.
    log_skew : bool
        Whether a belief about `skew` is of the logarithms, and so for logpearson3 alone.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> prior = bf.Prior(parameters={"xi": (0.1, 0.15)}, quantiles={500: (480, 80)})
    >>> print(prior.parameters["xi"])
    normal(mean 0.1, sd 0.15)
    """

    parameters: Mapping[str, Any] = field(default_factory=Frozen)
    quantiles: Any = ()
    base: str = "default"
    log_skew: bool = field(default=False, repr=False)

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
        return bool(self.quantiles) or have_units(self.parameters)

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

    def as_dict(self) -> Json:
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
