"""PeakFQ 8's weight for the regional skew: Schwarz's determinant ratio, its option HWN.

Censored years take their expected powers from the last round's fit, regional skew and all. A skew
that is weighted in at every round therefore counts many times over, and this factor undoes that.
"""

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.ema_covariance import Perception, censored_terms, standard_limits

# Under this size of station skew PeakFQ 8 takes the factor as 1, though the ratio does not near 1.
SMALL_SKEW = 0.04


def regional_factor(moments: Floats, seen: Perception) -> float:
    """What multiplies the regional skew's equivalent years, at the station's `moments`.

    With F the expected derivative of one round's mean, variance and skew in those of the round
    before, it is det(I − F) over the same determinant for the mean and variance alone. A push on
    the skew in every round moves the solution's skew by the push over this ratio, which is 1
    without censoring.
    """
    skew = moments[2]
    if abs(skew) < SMALL_SKEW:
        return 1.0
    _, slopes = censored_terms(*standard_limits(moments[None], seen), seen.years, moments[2:])
    # The derivatives of E[Z], E[Z²] and E[Z³] in the mean, variance and skew. Turning the rows back
    # as well would change neither determinant.
    raw = np.array([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [3.0, 1.5 * skew, 1.0]])
    system = (np.eye(3) - slopes[0] / seen.years.sum()) @ raw
    return float(np.linalg.det(system) / np.linalg.det(system[:2, :2]))
