"""A fit's limits from its profile likelihood, plain or modified."""

from bayesfreq.arrays import Floats
from bayesfreq.likelihood.modified_root import modified_limits
from bayesfreq.likelihood.profile import Profiles, profile_limits
from bayesfreq.likelihood.standardised import for_maximising
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.uncertainty import Function, ModifiedRoot, Profile


def profiled(fit: Fitted, function: Function, deviate: float) -> Floats:
    """(lower, upper) for each output of `function`."""
    kind = fit.uncertainty
    assert isinstance(kind, Profile)
    error = kind.standard_error(function, fit.vector)
    profiles = Profiles(for_maximising(fit.record, fit.model), fit.vector, function, error)
    search = modified_limits if isinstance(kind, ModifiedRoot) else profile_limits
    return search(profiles, deviate)
