"""The default priors of a curve: for rain, and for any other quantity in either tail."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.families.beliefs import Belief
from bayesfreq.idf.likelihood import Likelihood
from bayesfreq.messages import Json
from bayesfreq.options.spans import HOUR
from bayesfreq.subject.settings import settings_from

Normals = Mapping[str, tuple[float, float]]  # the mean and sd of each coordinate

_SIZE: Normals = {"loc": (0.0, 10.0), "scale": (-1.0, 10.0)}  # flat wherever the likelihood is not
# theta's mean is the log of hours for rain, and of a multiple of the knee for the others.
# eta_long's is of the bend that the offset does not explain.
# fmt: off
_DEFAULTS: Mapping[str, Normals] = {
    "rain": {"xi": (0.1, 0.1), "eta": (0.65, 0.3), "theta": (-2.5, 1.2), "eta_long": (0.0, 0.1),
             "scale_eta": (0.04, 0.06), "scale_eta_long": (0.0, 0.15)},
    "upper": {"eta": (0.4, 0.5), "theta": (-1.0, 1.5), "eta_long": (0.0, 0.2),
              "scale_eta": (0.0, 0.15), "scale_eta_long": (0.0, 0.2)},
    "lower": {"eta": (-0.3, 1.0), "theta": (0.5, 1.5), "eta_long": (0.0, 0.5),
              "scale_eta": (0.0, 0.25), "scale_eta_long": (0.0, 0.4)},
}
# fmt: on


@dataclass(frozen=True)
class CurvePrior:
    """`xi` is the user's own belief, which replaces the default's."""

    is_for_rain: bool
    xi: Belief | None = None

    @property
    def name(self) -> str:
        return "rain" if self.is_for_rain else "general"

    @classmethod
    def of(cls, plain: Json) -> "CurvePrior":
        return cls(plain["name"] == "rain", Belief(**plain["xi"]) if plain["xi"] else None)

    def as_dict(self) -> Json:
        return {"name": self.name, "xi": self.xi and asdict(self.xi)}

    def normals(self, likelihood: Likelihood) -> tuple[Floats, Floats]:
        """The default's mean and sd for each coordinate."""
        form = likelihood.form
        own = {shape.label: (shape.mean, shape.sd) for shape in form.family.shapes}
        own |= {**_SIZE, **_DEFAULTS["rain" if self.is_for_rain else form.tail]}
        origin = HOUR / likelihood.gauge.unit if self.is_for_rain else form.knee
        own["theta"] = own["theta"][0] + np.log(origin), own["theta"][1]
        means, sds = np.array([own[name] for name in form.names]).T
        return means, sds

    def described(self, likelihood: Likelihood) -> Json:
        """With the keys of a station's prior, and the normals on the curve's coordinates."""
        beliefs = {
            name: asdict(Belief(mean, sd))
            for name, mean, sd in zip(likelihood.form.names, *self.normals(likelihood), strict=True)
        }
        default = {"xi": beliefs.pop("xi")} if "xi" in beliefs else {}
        stated = {"xi": asdict(self.xi)} if self.xi and default else {}
        return {
            "name": self.name,
            "base": "default",
            "parameters": stated,
            "quantiles": [],
            "shapes": {} if stated else default,
            "coordinates": beliefs,
        }


def stated_prior(given: object) -> tuple[bool | None, Belief | None]:
    """Whether the user asks for the prior for rain, if they say; and their belief about xi."""
    if isinstance(given, str) and given.lower() in ("rain", "general"):
        return given.lower() == "rain", None
    prior = settings_from({"prior": given}).prior  # type: ignore[typeddict-item]
    if prior.base == "flat":
        raise InputError(
            "Under a flat prior a curve's posterior is improper, since no record bounds its "
            "offset. The prior named general is the widest."
        )
    if prior.quantiles or prior.parameters.keys() - {"xi"}:
        raise InputError(
            "A curve takes a belief about xi alone. One about a quantile or another parameter is "
            "of a single duration: use it with fit."
        )
    return None, prior.parameters.get("xi")
