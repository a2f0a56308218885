"""Priors from TOML."""

from collections.abc import Mapping

from bayesfreq.bayes.priors import NAMED_PRIORS, Prior
from bayesfreq.errors import InputError, unknown
from bayesfreq.families.beliefs import Belief
from bayesfreq.messages import Json
from bayesfreq.readers.toml import Section, validated


class _Belief(Section):
    distribution: str = "normal"
    mean: float | None = None
    sd: float | None = None
    lower: float | None = None
    upper: float | None = None


class _Quantile(_Belief):
    return_period: float


class _RegionalSkew(Section):
    mean: float
    mse: float


class _PriorFile(Section):
    base: str = "default"
    parameters: dict[str, _Belief] = {}  # noqa: RUF012
    quantile: list[_Quantile] = []  # noqa: RUF012
    regional_skew: _RegionalSkew | None = None


def parse_prior(content: Mapping[str, object], source: object) -> Prior:
    given = validated(_PriorFile, content, source)
    if not content:
        raise InputError(f"{source} states no prior. Fill it in, or leave it out for the default.")
    try:
        if given.base not in NAMED_PRIORS:
            raise unknown("base prior", given.base, NAMED_PRIORS)
        base = NAMED_PRIORS[given.base]
        parameters: dict[str, Belief | Json] = {
            k: v.model_dump() for k, v in given.parameters.items()
        }
        quantiles = {
            q.return_period: q.model_dump(exclude={"return_period"}) for q in given.quantile
        }
        if len(quantiles) < len(given.quantile):
            raise InputError("two quantile entries have the same return period. Keep one.")
        prior = Prior({**base.parameters, **parameters}, quantiles, base.base)
        skew = given.regional_skew
        return prior if skew is None else prior.with_regional_skew(skew.mean, skew.mse)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
