"""Where the searches begin: a curve through each duration's first two L-moments."""

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import NUMPY
from bayesfreq.idf.likelihood import Likelihood, bend_of_offset
from bayesfreq.records.sample import sample_lmoments

_OFFSETS = np.geomspace(0.002, 10, 24)  # of the knee


def starting_point(likelihood: Likelihood) -> Floats:
    """Gumbel's, with the offset and the exponent that best fit the logs of the durations' means."""
    gauge, form, middle = likelihood.gauge, likelihood.form, likelihood.form.knee
    mean, spread = np.array([sample_lmoments(own.values, 2) for own in gauge.records]).T
    logs = np.log(mean / gauge.per_rate(gauge.minutes) / likelihood.size)
    offsets = middle * (_OFFSETS if len(logs) > 2 else np.ones(1)) * (form.scaling != "simple")
    times = np.log((gauge.durations + offsets[:, None]) / (middle + offsets[:, None]))
    centred = times - times.mean(axis=1, keepdims=True)
    etas = -centred @ logs / (centred**2).sum(axis=1)
    levels = logs + etas[:, None] * times
    best = np.argmin(levels.var(axis=1))
    scale, sign = np.mean(spread / mean) / np.log(2), 1 if form.tail == "upper" else -1
    loc = max(1 - sign * np.euler_gamma * scale, 0.2)
    slope = etas[best] * np.ptp(times[best]) / np.log(form.longest / form.shortest)
    found = {
        "loc": levels[best].mean() + np.log(loc),
        "scale": np.log(scale / loc),
        "xi": 0.05 if sign > 0 else -0.1,
        "eta": slope,
        "theta": np.log(offsets[best] or 1.0),
        "eta_long": bend_of_offset(NUMPY, slope, offsets[best], likelihood.data),
    }
    return np.array([found.get(name, 0.0) for name in form.names])
