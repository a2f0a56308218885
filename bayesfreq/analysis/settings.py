"""The options that every analysis shares, checked once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np

from bayesfreq.bayes.priors import NAMED_PRIORS, Prior
from bayesfreq.bayes.sampling import Sampling
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import InputError, unknown
from bayesfreq.records.record import Record, Tail

if TYPE_CHECKING:
    from bayesfreq.records.history import History

METHODS = ("moments", "ml", "pwm", "lmoments", "mps", "ema", "bayes")
_METHOD_ALIASES = {
    "mom": "moments",
    "mle": "ml",
    "lmom": "lmoments",
    "l-moments": "lmoments",
    "bayesian": "bayes",
}

Names = str | Sequence[str]
TomlSource = str | PathLike[str] | Mapping[str, Any]


class Options(TypedDict, total=False):
    """The keyword options of `fit`, `compare`, `rank` and the rest; the manual describes each."""

    tail: Tail | None
    prior: Prior | TomlSource
    regional_skew: tuple[float, float] | None
    history: TomlSource | None
    low_outliers: Literal["mgbt", "none"] | float | None
    location: Names
    scale: Names
    occurrence: Names
    lower_bound: float | None
    allow_negative: bool
    sampler: str
    draws: int
    seed: int
    interval: str
    resamples: int
    information: str
    skew: str
    moments_of: str
    finite_sample: bool


@dataclass(frozen=True)
class Settings:
    """`given` names the options that the user set, so that none can go unused in silence."""

    tail: Tail | None
    prior: Prior
    history: "History | None"
    low_outliers: Literal["mgbt", "none"] | float | None
    location: tuple[str, ...]
    scale: tuple[str, ...]
    lower_bound: float | None
    sampling: Sampling
    variants: Variants
    occurrence: tuple[str, ...] = ()
    allow_negative: bool = False
    given: tuple[str, ...] = ()

    @property
    def covariates(self) -> tuple[str, ...]:
        return names([*self.location, *self.scale, *self.occurrence])

    def tail_of(self, record: Record) -> Tail:
        """As asked, else as the record was extracted, else upper."""
        if self.tail and record.tail and self.tail != record.tail:
            raise InputError(
                f"{record!r} holds extremes of the {record.tail} tail, not the {self.tail}."
            )
        return self.tail or record.tail or "upper"


def names(given: Names | None) -> tuple[str, ...]:
    items: Iterable[str] = [given] if isinstance(given, str) else () if given is None else given
    return tuple(dict.fromkeys(items))


def method_names(given: Names | None, allowed: Sequence[str] = METHODS) -> tuple[str, ...]:
    methods = [_METHOD_ALIASES.get(str(name).lower(), str(name).lower()) for name in names(given)]
    for method in methods:
        if method not in allowed:
            raise unknown("method", method, allowed)
    return names(methods)


def _toml(source: TomlSource, kind: str) -> tuple[Mapping[str, Any], object]:
    from bayesfreq.records.toml import read_toml

    if isinstance(source, Mapping):
        return source, kind
    if not isinstance(source, str | PathLike):
        raise InputError(f"The {kind} must be the path of a TOML file, or its content as a dict.")
    return read_toml(Path(source)), source


def _prior(given: Prior | TomlSource) -> Prior:
    if isinstance(given, Prior):
        return given
    if isinstance(given, str) and (name := given.lower().replace("_", "-")) in NAMED_PRIORS:
        return NAMED_PRIORS[name]
    if isinstance(given, str) and not Path(given).suffix and not Path(given).exists():
        raise unknown("prior", given, [*NAMED_PRIORS, "FILE.toml"])
    from bayesfreq.bayes.prior_file import parse_prior

    return parse_prior(*_toml(given, "prior"))


def _regional_skew(given: Any) -> Any:
    """The skew and its mean square error: by name if they have names, else in that order."""
    named = dict(given.items()) if hasattr(given, "items") else {}
    if named and all(isinstance(key, str) for key in named):
        errors = [
            named.pop(key) for key in list(named) if key.lower() in ("mse", "regional_skew_mse")
        ]
        given = [*named.values(), *errors] if len(errors) == 1 else ()
    if np.shape(given) != (2,):
        raise InputError(
            "The regional skew needs two numbers, the skew and its mean square error: in that "
            'order, or named "mean" and "mse".'
        )
    return given


def _check_types(given: Mapping[str, Any]) -> None:
    """Python would take "no" as true, True as 1, and a column of numbers as so many names."""
    for name in ("allow_negative", "finite_sample"):
        if given.get(name, False) not in (True, False):
            raise InputError(f"{name} must be True or False, not {given[name]!r}.")
    for name, words in (("lower_bound", ()), ("low_outliers", (str,))):
        value = given.get(name)
        if isinstance(value, bool) or not isinstance(value, (Real, type(None), *words)):
            raise InputError(f"{name} must be a number, not {value!r}.")
    for name in ("location", "scale", "occurrence"):
        value = given.get(name, ())
        if not isinstance(value, Iterable) or not all(isinstance(item, str) for item in value):
            raise InputError(
                f'{name} takes the names of covariates, such as "year". Put their values in the '
                "record: Record(values, years, covariates={name: column})."
            )


def settings_from(options: Mapping[str, Any], **defaults: Any) -> Settings:
    for name in options:
        if name not in Options.__optional_keys__:
            raise unknown("option", name, sorted(Options.__optional_keys__))
    given = {**defaults, **{name: value for name, value in options.items() if value is not None}}
    if given.get("tail") not in (None, "upper", "lower"):
        raise unknown("tail", given["tail"], ("upper", "lower"))
    _check_types(given)
    rule = given.get("low_outliers")
    if rule not in (None, "mgbt", "none") and (isinstance(rule, str) or not np.isfinite(rule)):
        raise InputError(f'Low outliers must be "mgbt", "none" or a number, not {rule!r}.')
    prior, history = _prior(given.get("prior", "default")), None
    if "regional_skew" in given:
        prior = prior.with_regional_skew(*_regional_skew(given["regional_skew"]))
    if "history" in given:
        from bayesfreq.records.history import parse_history

        history = parse_history(*_toml(given["history"], "history"))

    def part(kind: Any) -> Any:
        return kind(
            **{field.name: given[field.name] for field in fields(kind) if field.name in given}
        )

    location, scale, occurrence = (
        names(["year" if str(n).lower() == "year" else str(n) for n in names(given.get(key))])
        for key in ("location", "scale", "occurrence")
    )
    return Settings(
        tail=given.get("tail"),
        prior=prior,
        history=history,
        low_outliers=rule,
        location=location,
        scale=scale,
        occurrence=occurrence,
        lower_bound=given.get("lower_bound"),
        allow_negative=bool(given.get("allow_negative")),
        variants=part(Variants),
        sampling=part(Sampling),
        given=tuple(sorted(name for name, value in options.items() if value is not None)),
    )
