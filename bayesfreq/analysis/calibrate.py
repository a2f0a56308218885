"""`calibrate`: how often each kind of interval holds the truth, by simulation."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from bayesfreq.analysis.at_site import attempt
from bayesfreq.analysis.group import JOINT_METHODS, Group, margin_names, refuse_unused
from bayesfreq.analysis.information import block_patterns
from bayesfreq.analysis.runner import Runner
from bayesfreq.analysis.settings import Names, Options, Settings, method_names, settings_from
from bayesfreq.arrays import Floats
from bayesfreq.classical.variants import check_count
from bayesfreq.errors import InputError, say, warn
from bayesfreq.families import get_family
from bayesfreq.families.dependence import LOGISTIC
from bayesfreq.likelihood.model import Model
from bayesfreq.records.record import MAX_VALUES, Record
from bayesfreq.results.base import LEVEL, checked_level, checked_periods
from bayesfreq.results.calibration import Calibration
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import design_values

_CHUNK = 10
_KINDS = {
    "moments": ("asymptotic",),
    "lmoments": ("asymptotic", "bootstrap"),
    "ml": ("asymptotic", "profile"),
    "ema": ("cohn",),
    "bayes": ("posterior",),
}


def calibrate(
    distribution: str | Fit,
    parameters: Mapping[str, float] | None = None,
    n: int | None = None,
    return_period: float = 100,
    *,
    level: float = LEVEL,
    samples: int = 400,
    methods: Names | None = None,
    blocks: Sequence[int] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Calibration:
    """Simulate `samples` records of `n` years from a family, or from a `Fit`, and fit each.

    A joint model such as "VET222" takes one margin's parameters and `m`, and is judged at its first
    station; by default its neighbours have n more years, or give the `blocks` n1 … n5.
    """
    with Runner(workers, scheduler) as runner:
        result = calibration(
            distribution,
            parameters,
            n,
            return_period,
            level,
            samples,
            method_names(methods),
            blocks,
            options,
            runner,
        )
    warn(result.warnings)
    return result


@dataclass(frozen=True)
class Experiment:
    """`margins` is empty for one station. Each sample has a seed of its own."""

    model: Model
    vector: Floats
    n: int
    period: float
    level: float
    kinds: tuple[tuple[str, str], ...]
    settings: Settings
    margins: tuple[str, ...] = ()
    m: float = 1.0
    blocks: tuple[int, ...] = ()

    def _joint(self, rng: np.random.Generator, settings: Settings) -> list[Fit | Failure]:
        measured = np.repeat(block_patterns(len(self.margins), self.blocks), self.blocks, axis=0)
        tails = -np.exp(-LOGISTIC.random(rng, measured.shape, self.m))
        records = []
        for j, name in enumerate(self.margins):
            family, chance = get_family(name), np.exp(tails[measured[:, j], j])
            values = family.quantile(
                chance if self.model.tail == "upper" else 1 - chance,
                *self.vector[: len(family.parameters)],
            )
            records.append(Record(values, np.flatnonzero(measured[:, j]), station=str(j + 1)))
        group = Group(tuple(records), self.margins, settings)
        fits = group.both([method for method, _ in self.kinds], group.at_site("ml"))
        return [group.margin(fits[method], method, 0) for method, _ in self.kinds]

    def _single(self, rng: np.random.Generator, settings: Settings) -> list[Fit | Failure]:
        uniform = np.maximum(rng.random(self.n), 2.0**-54)
        values = self.model.invert(self.vector, (np.log(uniform), np.log1p(-uniform)))
        record, fits = Record(np.maximum(values, 0.0) if self.model.occurrence else values), []
        for method, interval in self.kinds:
            variants = replace(
                settings.variants,
                interval=interval if interval in ("profile", "bootstrap") else "asymptotic",
            )
            fits.append(
                attempt(record, self.model.family, method, replace(settings, variants=variants))
            )
        return fits

    def run(self, index: int) -> Floats:
        rng = np.random.default_rng([self.settings.sampling.seed, index])
        seed = int(rng.integers(2**62))
        settings = replace(
            self.settings,
            sampling=replace(self.settings.sampling, seed=seed),
            variants=replace(self.settings.variants, seed=seed),
        )
        rows = np.full((len(self.kinds), 3), np.nan)
        for row, fit in zip(
            rows, (self._joint if self.margins else self._single)(rng, settings), strict=True
        ):
            if isinstance(fit, Fit):
                found = design_values(fit, np.array([self.period]), self.level)
                row[:] = found.estimate[0], found.lower[0], found.upper[0]
        return rows


def _chunk(experiment: Experiment, start: int, stop: int) -> Floats:
    return np.array([experiment.run(index) for index in range(start, stop)])


def _vector(model: Model, parameters: Mapping[str, float], extra: Sequence[str] = ()) -> Floats:
    wanted = [*model.names, *extra]
    if set(parameters) != set(wanted):
        raise InputError(
            f"{model.distribution} needs exactly these parameters: {', '.join(wanted)}."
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


def calibration(
    source: str | Fit,
    parameters: Mapping[str, float] | None,
    n: int | None,
    return_period: float,
    level: float,
    samples: int,
    methods: Sequence[str],
    blocks: Sequence[int] | None,
    options: Mapping[str, Any],
    runner: Runner,
) -> Calibration:
    defaults: dict[str, Any] = {}
    if isinstance(source, Fit):
        if source.model.centres or source.record.peaks or parameters:
            raise InputError(
                "Calibrate from a stationary fit to annual values, with no other parameters."
            )
        defaults = {"tail": source.model.tail, "lower_bound": source.model.lower_bound}
        parameters, n = source.parameters, n or source.n
        source = source.distribution
    settings, parameters = settings_from(options, **defaults), dict(parameters or {})
    if settings.history or settings.location or settings.scale:
        raise InputError("Simulated records have no history or covariates. Leave those out.")
    tail, code = settings.tail or "upper", re.fullmatch(r"ve[bt]([12]{2,3})", source.lower())
    n = sum(blocks[:3]) if blocks else n
    check_count("The record length n", n, 4, MAX_VALUES)
    check_count("samples", samples, 1, 100_000)
    assert n is not None
    periods, level = checked_periods(return_period), checked_level(level)
    if code:
        refuse_unused(settings, "joint model")
        margins = margin_names([source], len(code[1]), tail)
        model, widest = Model(margins[0], tail), Model(min(margins), tail)
        vector = _vector(widest, parameters, ["m"])
        blocks = tuple(blocks or ((0, 0, n, n, 0) if len(margins) == 3 else (0, 0, n, 0, n)))
        block_patterns(len(margins), blocks)
        kinds = [(m, _KINDS[m][0]) for m in method_names(methods, JOINT_METHODS) or JOINT_METHODS]
        experiment = Experiment(
            model,
            vector,
            n,
            periods[0],
            level,
            tuple(kinds),
            settings,
            margins,
            parameters["m"],
            blocks,
        )
    else:
        if blocks:
            raise InputError("Blocks are for a joint model, such as VET222.")
        model = Model(
            get_family(source).name, tail, occurrence="p_zero" if "p_zero" in parameters else None
        )
        asked = options.get("interval")
        kinds = [
            (method, interval)
            for method in methods or ("moments", "lmoments", "ml", "bayes")
            for interval in (
                [asked]
                if asked and method not in ("ema", "bayes")
                else _KINDS.get(method, ["asymptotic"])
            )
            if interval != "profile" or method == "ml"
        ]
        if not kinds:
            raise InputError("Only ml has profile limits.")
        experiment = Experiment(
            model, _vector(model, parameters), n, periods[0], level, tuple(kinds), settings
        )
    truth, warnings = float(model.quantile(experiment.vector[: len(model.names)], periods)[0]), []
    truth = max(truth, 0.0) if model.occurrence else truth
    if truth < 0 and tail == "lower":
        warnings.append(
            say(
                "The true value is negative, but limits are cut at zero for a record with no "
                "negative value."
            )
        )
    jobs = {
        str(start): (experiment, start, min(start + _CHUNK, samples))
        for start in range(0, samples, _CHUNK)
    }
    chunks = list(runner.map("simulating", _chunk, jobs).values())
    for error in (chunk for chunk in chunks if isinstance(chunk, InputError)):
        raise error
    name = source.upper() if code else model.distribution
    return Calibration(
        name,
        parameters,
        n,
        float(periods[0]),
        level,
        tail,
        settings.sampling.seed,
        truth,
        experiment.kinds,
        np.concatenate(chunks),
        warnings=tuple(warnings),
    )
