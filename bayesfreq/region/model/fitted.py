"""The regional model as it is kept: what it says of an ungauged site, and of the region."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from bayesfreq.arrays import Floats, Immutable
from bayesfreq.bayes.target import CHAINS
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import Json
from bayesfreq.records.record import Record
from bayesfreq.region.model.decay import Decay
from bayesfreq.region.model.evidence import DISPERSION, QUANTITIES, SHAPE, natural
from bayesfreq.region.model.field import Field
from bayesfreq.region.model.places import Places
from bayesfreq.region.model.posterior import described
from bayesfreq.region.model.scaling import Scaling
from bayesfreq.region.model.tilt import Tilt
from bayesfreq.region.sites.sites import Sites
from bayesfreq.results.fit import Fit
from bayesfreq.results.format import saved
from bayesfreq.results.uncertainty import Posterior

_ALIKE = 8  # gauges whose dry years stand for an ungauged site's


@saved("RegionalModel", "stations model blank is_level fields scaling decay zeros draws seed tilt")
@dataclass(frozen=True, eq=False)
class RegionalModel(Immutable):
    """Learnt from the `stations`, which have these counts of `zeros` and of other years.

    `fields` are by the name of each quantity that is pooled. An ungauged site gets the `model`, and
    a `blank` record.
    """

    stations: tuple[str, ...]
    model: Model
    blank: Record
    is_level: bool
    fields: Mapping[str, Field]
    scaling: Scaling | None
    decay: Decay | None
    zeros: Floats
    draws: int
    seed: int
    tilt: Tilt = field(default_factory=Tilt)

    def ungauged(self, sites: Sites) -> list[Fit]:
        """Every site takes the same random numbers, so none depends on which others are asked."""
        assert self.scaling is not None
        places, size = self.scaling.places(sites), CHAINS * self.draws
        priors = np.transpose([self.fields[name].at(places) for name in QUANTITIES], (2, 0, 1))
        rng = np.random.default_rng(self.seed)
        strata = np.array([rng.permutation(size // 2) for _ in QUANTITIES])
        normals = special.ndtri(0.5 + (strata + 0.5) / size) * rng.choice([-1, 1], strata.shape)
        normals, grid = np.hstack([normals, -normals]), np.linspace(-5, 5, 101)
        fits = []
        for name, prior, zeros in zip(sites.names, priors, self._alike(places), strict=True):
            standard = [
                np.interp(own, grid, special.stdtrit(freedom, special.ndtr(grid)))
                for own, freedom in zip(normals, prior[:, 2], strict=True)
            ]
            draws = prior[:, :1] + prior[:, 1:2] * standard
            mean, scale = self.tilt.moved(draws[DISPERSION], prior[DISPERSION:])
            draws[SHAPE] = mean + scale * standard[SHAPE]
            theta = natural(NUMPY, self.model.family, self.is_level, *draws)
            fits.append(self._fit(name, prior, np.column_stack(theta), zeros))
        return fits

    def _alike(self, places: Places) -> Floats:
        """(site, gauge, 2): the `zeros` of the gauges nearest in place and descriptors."""
        gauges = self.fields[QUANTITIES[-1]].places
        gaps = cdist(places.descriptors, gauges.descriptors, "sqeuclidean")
        gaps = gaps / max(gauges.descriptors.shape[1], 1)
        gaps += 2 * np.minimum(places.distance(gauges), 2.0) ** 2
        is_blind = np.ptp(gaps, axis=1).min() == 0
        return self.zeros[np.argsort(gaps, kind="stable")[:, : None if is_blind else _ALIKE]]

    def _fit(self, name: str, prior: Floats, draws: Floats, zeros: Floats) -> Fit:
        model = self.model
        if zeros[:, 0].any():
            dry, wet = zeros[np.arange(len(draws)) % len(zeros)].T
            chances = np.random.default_rng(self.seed).beta(dry + 0.5, wet + 0.5) * (dry > 0)
            draws = np.column_stack([draws, chances])
            model = replace(model, occurrence="p_zero", floored=True)
        shaped, size = draws.reshape(CHAINS, self.draws, -1), float(len(draws))
        stated = {"base": "default", "parameters": {}, "quantiles": [], "shapes": {}}
        stated |= described(prior, self.tilt)
        posterior = Posterior(
            shaped, "direct", self.seed, {"ess": size}, stated, 0 * shaped[..., 0]
        )
        return Fit(
            replace(self.blank, station=name),
            model,
            "bayes",
            dict(zip(model.names, np.median(draws, axis=0).tolist(), strict=True)),
            0.0,
            posterior,
            {"sampler": "direct", "draws": self.draws, "seed": self.seed},
        )

    def effects(self) -> list[Json]:
        """Each quantity's slope on each transformed descriptor, and over one sd of it."""
        if self.scaling is None:
            return []
        own = self.scaling
        return [
            {
                "quantity": quantity,
                "descriptor": name,
                "transform": own.transforms[at],
                "slope": field.slopes[at] / own.spreads[at],
                "slope_sd": field.slope_sds[at] / own.spreads[at],
                "per_sd": field.slopes[at],
            }
            for quantity, field in self.fields.items()
            for at, name in enumerate(own.gauges.descriptors)
        ]
