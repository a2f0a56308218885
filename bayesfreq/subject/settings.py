"""The options that every analysis shares, checked once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, cast

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Frozen
from bayesfreq.bayes.priors import NAMED_PRIORS, Prior, have_units
from bayesfreq.bayes.sampling import Sampling
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import InputError, unknown
from bayesfreq.families import get_family
from bayesfreq.messages import Json
from bayesfreq.options import Tail
from bayesfreq.records.record import Record
from bayesfreq.results.base import method_name
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.readers.history import History

METHODS = ("moments", "ml", "pwm", "lmoments", "mps", "ema", "bayes")

Names = str | Sequence[str]
TomlSource = str | PathLike[str] | Mapping[str, object]


class Options(TypedDict, total=False):
    """The keywords of `fit` and the rest, for type checkers. `options` declares each."""

    tail: Tail | None
    prior: Prior | TomlSource
    regional_skew: tuple[float, float] | None
    history: TomlSource | None
    low_outliers: Literal["mgbt", "none"] | float | None
    location: Names
    scale: Names
    occurrence: Names
    lower_bound: float | None
    fixed: Mapping[str, float] | None
    allow_negative: bool
    sampler: str
    draws: int
    seed: int
    interval: Names
    resamples: int
    information: str
    skew: str
    skew_weighting: str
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
    fixed: Mapping[str, float] = field(default_factory=Frozen)
    given: tuple[str, ...] = ()

    @property
    def covariates(self) -> tuple[str, ...]:
        return names([*self.location, *self.scale, *self.occurrence])

    @property
    def has_units(self) -> bool:
        """Whether a prior or a fixed parameter says how large the values are."""
        return self.prior.has_units or have_units(self.fixed)

    def with_one_interval(self, what: str) -> "Settings":
        if self.variants.other_intervals:
            raise InputError(f"{what} takes one kind of interval at a time.")
        return self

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
    methods = [method_name(name) for name in names(given)]
    for method in methods:
        if method not in allowed:
            raise unknown("method", method, allowed)
    return names(methods)


def _toml(source: TomlSource, kind: str) -> tuple[Mapping[str, object], object]:
    from bayesfreq.readers.toml import read_toml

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


def _history(given: TomlSource) -> "History":
    from bayesfreq.readers.history import parse_history

    return parse_history(*_toml(given, "history"))


def _regional_skew(given: Any) -> Any:
    """The skew and its mean square error: by name if they have names, else in that order."""
    named = dict(given.items()) if hasattr(given, "items") else {}
    if named and all(isinstance(key, str) for key in named):
        errors = [
            named.pop(key) for key in list(named) if key.lower() in ("mse", "regional_skew_mse")
        ]
        given = [*named.values(), *errors] if len(errors) == 1 else ()
    is_list = isinstance(given, list | tuple) and not any(map(np.ndim, given))
    if not (is_list or hasattr(given, "shape")) or np.shape(given) != (2,):
        raise InputError(
            "The regional skew needs two numbers, the skew and its mean square error: in that "
            'order, or named "mean" and "mse".'
        )
    return given


def _covariates(keyword: str, given: Names | None) -> tuple[str, ...]:
    """Python would take a column of numbers as so many names."""
    if given is not None and not (
        isinstance(given, Iterable) and all(isinstance(item, str) for item in given)
    ):
        raise InputError(
            f'{keyword} takes the names of covariates, such as "year". Put their values in the '
            "record: Record(values, years, covariates={name: column})."
        )
    return names(["year" if name.lower() == "year" else str(name) for name in names(given)])


def interval_names(given: Names | None) -> tuple[str, ...]:
    kinds = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return () if given is None else names([opt.INTERVAL.checked(str(kind)) for kind in kinds])


def _fixed(given: Any) -> Frozen[float]:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f'Give the fixed parameters by name, as {{"xi": 0.1}}, not {given!r}.')
    pairs = [] if given is None else list(given.items())
    for name, value in pairs:
        if isinstance(value, bool) or not (isinstance(value, Real) and np.isfinite(float(value))):
            raise InputError(f"The fixed {name} must be a finite number, not {value!r}.")
    return Frozen({str(name): float(value) for name, value in pairs})


def settings_from(options: Options, defaults: Options | None = None) -> Settings:
    for name in options:
        if name not in Options.__optional_keys__:
            raise unknown("option", name, sorted(Options.__optional_keys__))
    stated = {name: value for name, value in options.items() if value is not None}
    given = cast(Options, {**(defaults or {}), **stated})
    for name, value in given.items():
        if name in opt.SHARED and name != "interval":
            opt.SHARED[name].checked(value)
    prior, history = _prior(given.get("prior", str(opt.PRIOR.default))), given.get("history")
    if "regional_skew" in given:
        prior = prior.with_regional_skew(*_regional_skew(given["regional_skew"]))

    def part(kind: type[Variants | Sampling]) -> Json:
        return {name: value for name, value in given.items() if name in kind.__annotations__}

    variants = {name: value for name, value in part(Variants).items() if name != "interval"}
    return Settings(
        tail=given.get("tail"),
        prior=prior,
        history=None if history is None else _history(history),
        low_outliers=given.get("low_outliers"),
        location=_covariates("location", given.get("location")),
        scale=_covariates("scale", given.get("scale")),
        occurrence=_covariates("occurrence", given.get("occurrence")),
        lower_bound=given.get("lower_bound"),
        allow_negative=bool(given.get("allow_negative")),
        variants=Variants(**variants).with_intervals(interval_names(given.get("interval"))),
        fixed=_fixed(given.get("fixed")),
        sampling=Sampling(**part(Sampling)),
        given=tuple(sorted(stated)),
    )


def keywords_of(study: Study) -> Options:
    """A study's settings, as the functions take them."""
    found = {
        keyword: study[option]
        for option in opt.SHARED.values()
        if (keyword := option.keyword or option.name) in Options.__optional_keys__
        and option in study
    }
    if opt.REGIONAL_SKEW in study:
        found["regional_skew"] = study[opt.REGIONAL_SKEW], study[opt.REGIONAL_SKEW_MSE]
    return cast(Options, found)


def family_names(study: Study) -> tuple[str, ...]:
    return names([get_family(name).name for name in study[opt.DISTRIBUTIONS]])
