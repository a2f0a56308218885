"""From what a user asks to the experiment: what is simulated, and which limits are judged."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Floats
from bayesfreq.calibration.experiment import Experiment, Kinds, OneStation, Stations, with_intervals
from bayesfreq.calibration.imitate import settings_like, world_like
from bayesfreq.classical.variants import OF_LIKELIHOOD
from bayesfreq.errors import InputError
from bayesfreq.families import get_family
from bayesfreq.joint.group import JOINT_METHODS, margin_names, refuse_unused
from bayesfreq.joint.information import block_patterns
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import Message, say, some
from bayesfreq.options.base import check_count
from bayesfreq.records.record import MAX_VALUES, Record
from bayesfreq.results.base import Periods, checked_level, checked_periods
from bayesfreq.results.fit import Fit
from bayesfreq.subject.settings import (
    Options,
    Settings,
    interval_names,
    method_names,
    settings_from,
)
from bayesfreq.subject.unused import unused_by

_KINDS = {
    "moments": ("asymptotic",),
    "lmoments": ("asymptotic", "bootstrap"),
    "ml": ("asymptotic", "profile"),
    "ema": ("cohn",),
    "bayes": ("posterior",),
}


class Truth(NamedTuple):
    """A fit, or a family or joint model with its `parameters`, and its records' length."""

    source: str | Fit
    parameters: Mapping[str, float]
    n: int | None
    blocks: tuple[int, ...] = ()
    covariates: Mapping[str, float] | None = None


def designed(
    truth: Truth, return_period: Periods, level: float, methods: Sequence[str], options: Options
) -> Experiment:
    (period, *others), level = checked_periods(return_period).tolist(), checked_level(level)
    if others:
        raise InputError("calibrate takes one return period at a time. Call again for another.")
    (world, settings), interval = _world(truth, options), interval_names(options.get("interval"))
    if settings.allow_negative and world.model.occurrence == "p_zero":
        raise InputError("With allow_negative, zeros have no probability p_zero. Leave one out.")
    if np.isnan(value := world.truth(period)):
        raise InputError(
            f"The {period:g}-year value lies under the peaks' threshold. Give a longer period."
        )
    if isinstance(world, Stations):
        kinds = tuple(
            (m, _KINDS[m][0]) for m in method_names(methods, JOINT_METHODS) or JOINT_METHODS
        )
    else:
        kinds = _kinds(truth.source, methods, interval)
    warnings = _unused(methods, kinds, interval) + _unused_options(settings, world, kinds)
    warnings += _below_zero(value, world.model, settings)
    if options.get("sampler") is None and isinstance(world, OneStation):
        settings = replace(settings, sampling=replace(settings.sampling, sampler="importance"))
    return Experiment(world, period, level, kinds, settings, tuple(warnings))


def _world(truth: Truth, options: Options) -> tuple[OneStation | Stations, Settings]:
    """What is simulated, and how each sample is fitted."""
    source, parameters, n, blocks, covariates = truth
    if not isinstance(source, str | Fit):
        raise InputError(
            f"calibrate takes a distribution's name or one Fit, not a {type(source).__name__}."
        )
    code = None if isinstance(source, Fit) else re.fullmatch(r"ve[bt]([12]{2,3})", source.lower())
    if blocks and not code:
        raise InputError("Blocks are for a joint model, such as VET222.")
    if n is not None or not (blocks or isinstance(source, Fit)):
        check_count("The record length n", n, 4, MAX_VALUES)
    if isinstance(source, Fit):
        if parameters:
            raise InputError("A fit has parameters of its own. Give the fit or the parameters.")
        settings = settings_like(source, options)
        return world_like(source, n, settings, covariates), settings
    settings = settings_from(options)
    if settings.history or settings.covariates or covariates:
        raise InputError(
            "Records simulated from parameters have no history or covariates. Leave those out, or "
            "calibrate from a fit that has them."
        )
    if code:
        return _stations(source, len(code[1]), parameters, n or 0, blocks, settings), settings
    dry = "p_zero" in parameters
    model = Model(
        get_family(source).name,
        settings.tail or "upper",
        occurrence="p_zero" if dry else None,
        floored=dry,
    )
    return OneStation(model, _vector(model, parameters), Record(np.ones(n or 0))), settings


def _stations(
    code: str,
    count: int,
    parameters: Mapping[str, float],
    n: int,
    blocks: tuple[int, ...],
    settings: Settings,
) -> Stations:
    refuse_unused(settings, "joint model")
    tail, blocks = (
        settings.tail or "upper",
        blocks or ((0, 0, n, n, 0) if count == 3 else (0, 0, n, 0, n)),
    )
    for years in blocks:
        check_count("Each block", years, 0, MAX_VALUES)
    block_patterns(count, blocks)
    check_count("The record length n1 + n2 + n3", first := sum(blocks[:3]), 4, MAX_VALUES)
    if n not in (0, first):
        raise InputError(
            f"These blocks give the first station {first} years, but n is {n}. Leave n out."
        )
    margins = margin_names([code], count, tail)
    vector = _vector(Model(min(margins), tail), parameters, ["m"])  # gev's, if any margin is one
    return Stations(Model(margins[0], tail), vector, margins, parameters["m"], blocks)


def _vector(model: Model, parameters: Mapping[str, float], extra: Sequence[str] = ()) -> Floats:
    wanted = [*model.names, *extra]
    named = isinstance(parameters, Mapping) and set(parameters) == set(wanted)
    if not (named and all(isinstance(parameters[name], Real) for name in wanted)):
        raise InputError(
            f"{model.distribution} needs exactly these parameters: {', '.join(wanted)}. Give each "
            "a number, by name."
        )
    vector = np.array([parameters[name] for name in model.names], dtype=float)
    valid = (
        model.family.valid(*vector[: len(model.family.parameters)])
        and 0 < parameters.get("p_zero", 0.5) < 1
    )
    if not (np.isfinite(vector).all() and valid and 1 <= parameters.get("m", 1) < np.inf):
        raise InputError(
            f"These parameters are out of range for {model.distribution}: {dict(parameters)}."
        )
    return vector


def _kinds(source: str | Fit, methods: Sequence[str], asked: Sequence[str]) -> Kinds:
    """Each method's usual intervals and a fit's own, or only those that were `asked` for."""
    usual, intervals = ["moments", "lmoments", "ml", "bayes"], dict(_KINDS)
    if isinstance(source, Fit):
        usual = ["ml", "bayes"] if source.model.centres else [*usual, source.method]
        own = [name for name in source.intervals if name in opt.INTERVAL.choices]
        intervals[source.method] = (*_KINDS.get(source.method, ["asymptotic"]), *own)
    kinds = [
        (method, interval)
        for method in methods or usual
        for interval in (
            asked
            if asked and method not in ("ema", "bayes")
            else intervals.get(method, ["asymptotic"])
        )
        if interval not in OF_LIKELIHOOD or method == "ml"
    ]
    if not kinds:
        raise InputError(
            "Only ml has profile limits or r*. Add it to the methods, or choose others."
        )
    return tuple(dict.fromkeys(kinds))


def _unused(methods: Sequence[str], kinds: Kinds, asked: Sequence[str]) -> list[Message]:
    warnings = []
    if left := [method for method in methods if method not in dict(kinds)]:
        warnings.append(
            say(
                "methods_without_profile",
                "Only ml has profile limits or r*, so these are left out: {methods}.",
                methods=some(left, None),
            )
        )
    warnings += [
        say(
            "interval_not_used",
            "The interval {interval} is not used: bayes and ema have limits of their own, and only "
            "ml has profile limits or r*.",
            interval=name,
        )
        for name in asked
        if all(interval != name for _, interval in kinds)
    ]
    return warnings


def _unused_options(
    settings: Settings, world: OneStation | Stations, kinds: Kinds
) -> list[Message]:
    """Those that no kind of interval uses. The option `interval` only picks among the kinds."""
    given, found = tuple(name for name in settings.given if name != "interval"), []
    for method, interval in kinds:
        tried = with_intervals(replace(settings, given=given), [interval])
        found.append(unused_by(tried, [(world.model.distribution, method)]))
    return [warning for warning in found[0] if all(warning in others for others in found)]


def _below_zero(truth: float, model: Model, settings: Settings) -> list[Message]:
    if truth >= 0 or model.tail == "upper" or settings.allow_negative:
        return []
    return [
        say(
            "truth_negative",
            "The true value is negative, but limits are cut at zero for a record with no "
            "negative value. If the variable may be negative, say so with allow_negative.",
        )
    ]
