"""A set of stations with their margins, fitted together or each alone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.bayes.posterior import Regional
from bayesfreq.errors import FitError, InputError
from bayesfreq.families import get_family
from bayesfreq.joint.fit import JointFit, reordered
from bayesfreq.joint.likelihood import MARGINS, JointLikelihood, join
from bayesfreq.joint.maximum import fit_joint_ml
from bayesfreq.joint.posterior import fit_joint_bayes
from bayesfreq.likelihood.model import specify
from bayesfreq.messages import say
from bayesfreq.options import Tail
from bayesfreq.records.network import canonical_order
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.station.analysis import attempt
from bayesfreq.subject.settings import Settings

JOINT_METHODS = ("ml", "bayes")


@dataclass(frozen=True)
class Group:
    """Stations with their margins, ready to be fitted together."""

    records: tuple[Record, ...]
    margins: tuple[str, ...]
    settings: Settings
    by_block: bool = False
    dependence: str = "logistic"

    def subset(self, columns: Sequence[int]) -> "Group":
        records, margins = (
            tuple(items[j] for j in columns) for items in (self.records, self.margins)
        )
        return replace(self, records=records, margins=margins, by_block=False)  # type: ignore[arg-type]

    def by_importance(self) -> "Group":
        sampling = replace(self.settings.sampling, sampler="importance")
        return replace(self, settings=replace(self.settings, sampling=sampling))

    def at_site(self, method: str) -> list[Fit | Failure]:
        fits = []
        for record, name in zip(self.records, self.margins, strict=True):
            prior, family = self.settings.prior, get_family(name)
            kept = {
                key: belief for key, belief in prior.parameters.items() if key in family.parameters
            }
            fits.append(
                attempt(
                    record,
                    family,
                    method,
                    replace(self.settings, prior=replace(prior, parameters=kept)),
                )
            )
        return fits

    def fit(
        self, method: str, starts: Sequence[Fit | Failure], regionals: Sequence[Regional] = ()
    ) -> JointFit | FitError:
        """The stations are fitted in their `canonical_order`, so that their own changes nothing."""
        order = canonical_order(self.records)
        group = replace(self.subset(order), by_block=self.by_block)
        try:
            found = group._fit(
                method, [starts[j] for j in order], [regionals[j] for j in order if regionals]
            )
        except FitError as error:
            return error
        return reordered(found, np.argsort(order).tolist())

    def likelihood(self, method: str) -> JointLikelihood:
        """As this method sees the records."""
        settings, models = self.settings, []
        for record, name in zip(self.records, self.margins, strict=True):
            tail, signed = settings.tail_of(record), settings.allow_negative
            models.append(specify(record, get_family(name), tail=tail, allow_negative=signed))
            if models[-1].occurrence:
                raise FitError(
                    say(
                        "joint_zeros",
                        "{station} has zeros, which the joint model cannot describe. Fit it alone "
                        "or, if zero is an ordinary value, allow negative ones.",
                        station=record.station,
                    )
                )
        ties = "keep" if method == "ml" else "extreme"
        return join(self.records, models, self.dependence, self.by_block, ties)

    def _fit(
        self, method: str, starts: Sequence[Fit | Failure], regionals: Sequence[Regional]
    ) -> JointFit:
        settings, likelihood = self.settings, self.likelihood(method)
        if method == "ml":
            return fit_joint_ml(self.records, likelihood, starts, settings.variants)
        return fit_joint_bayes(
            self.records, likelihood, starts, settings.prior, settings.sampling, regionals
        )

    def both(
        self, methods: Sequence[str], at_site: Sequence[Fit | Failure]
    ) -> dict[str, JointFit | FitError]:
        """ML always, since the posterior starts from it."""
        fits = {"ml": self.fit("ml", at_site)}
        if "bayes" in methods:
            fits["bayes"] = self.fit(
                "bayes", fits["ml"].margins if isinstance(fits["ml"], JointFit) else at_site
            )
        return fits

    def margin(self, fit: JointFit | FitError, method: str, column: int) -> Fit | Failure:
        record = self.records[column]
        if isinstance(fit, JointFit):
            return fit.margins[column]
        return Failure(record.station, len(record), self.margins[column], method, fit.message)


def margin_names(given: Sequence[str], count: int, tail: Tail) -> tuple[str, ...]:
    gumbel, gev = MARGINS[tail]
    if len(given) == 1 and (code := re.fullmatch(r"ve[btm][ _-]?([12]+)", given[0].lower())):
        given = [gumbel if digit == "1" else gev for digit in code[1]]
    elif len(given) <= 1:
        given = list(given or [gev]) * count
    if len(given) != count:
        raise InputError(
            f"There are {count} stations but {len(given)} margins. Give one distribution, or one "
            "each."
        )
    allowed = {"gumbel": gumbel, "gev": gev, gumbel: gumbel, gev: gev}
    for name in given:
        if get_family(name).name not in allowed:
            raise InputError(f"In the {tail} tail a joint margin is {gumbel} or {gev}, not {name}.")
    return tuple(allowed[get_family(name).name] for name in given)


def refuse_unused(settings: Settings, analysis: str) -> None:
    """Options that only an at-site fit honours are refused, so that none is dropped in silence."""
    unused = {
        "history": settings.history,
        "low outliers": settings.low_outliers not in (None, "none"),
        "covariates": settings.covariates,
        "a lower bound": settings.lower_bound is not None,
        "fixed parameters": settings.fixed,
        "profile, r* or bootstrap limits": settings.variants.intervals != ("asymptotic",),
        "a prior on anything but xi": settings.prior.quantiles
        or set(settings.prior.parameters) - {"xi"},
    }
    for name, given in unused.items():
        if given:
            raise InputError(
                f"The {analysis} cannot use {name}. Leave that out, or fit each station alone."
            )
