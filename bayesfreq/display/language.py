"""The report's two languages.

Each package's `spanish.toml` has its `messages` by their codes, and its `words` by their English.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bayesfreq import options as opt
from bayesfreq.display.blocks import with_units
from bayesfreq.messages import translated
from bayesfreq.options.chances import in_percent
from bayesfreq.options.spans import DAY, written
from bayesfreq.records.record import Record, window_minutes


@cache
def spanish(table: str) -> dict[str, str]:
    parts = sorted(Path(__file__).parent.parent.glob("*/spanish.toml"))
    tables = [tomllib.loads(part.read_text(encoding="utf-8")).get(table, {}) for part in parts]
    return {key: text for own in tables for key, text in own.items()}


@dataclass(frozen=True)
class Words:
    """Call it with a literal English template and its facts, as `str.format`."""

    lang: str = "en"

    def __post_init__(self) -> None:
        opt.LANG.checked(self.lang)

    def __call__(self, template: str, /, **facts: object) -> str:
        return (template if self.lang == "en" else spanish("words")[template]).format(**facts)

    def sentence(self, text: str) -> str:
        """A message in this language; other text as it is."""
        return text if self.lang == "en" else translated(text, spanish("messages"))

    def chance(self, tail: str) -> str:
        """The short name of 1/T: the annual exceedance, or non-exceedance, probability."""
        return self("ANEP") if tail == "lower" else self("AEP")

    def period(self, period: float, tail: str) -> str:
        return f"T = {period:g} ({self.chance(tail)} {in_percent(period)})"

    def period_headers(self, tail: str) -> list[str]:
        """Over the cells of `period_cells`."""
        return [self("T (years)"), self.chance(tail)]

    def in_units(self, title: str, units: str | None) -> str:
        return self("{title}, in {units}", title=title, units=units) if units else title

    def quantity(self, record: Record, tail: str | None = None) -> str:
        """Such as "Annual minimum over 7 d (m3/s)"."""
        is_low = (tail or record.tail) == "lower"
        name = self("Annual minimum") if is_low else self("Annual maximum")
        name = self("Peak") if record.peaks else name
        if (minutes := window_minutes(record)) not in (None, DAY):
            name = self("{name} over {duration}", name=name, duration=written(minutes or 0))
        return with_units(name, record.units)

    def method(self, name: str) -> str:
        return {
            "moments": self("Moments"),
            "ml": self("ML"),
            "pwm": self("PWM"),
            "lmoments": self("L-moments"),
            "mps": self("MPS"),
            "ema": self("EMA (17C)"),
            "bayes": self("Posterior"),
        }[name]

    def average(self, name: str) -> str:
        return {"loo": self("LOO average"), "aic": self("AIC average"), "stacked": self("Stacked")}[
            name
        ]

    def interval(self, name: str) -> str:
        return {
            "asymptotic": self("asymptotic"),
            "profile": self("profile"),
            "bootstrap": self("bootstrap"),
            "rstar": "r*",
            "bca": self("BCa bootstrap"),
            "cohn": self("Bulletin 17C"),
            "simulated": self("simulated"),
            "posterior": self("posterior"),
            "binomial": self("binomial"),
            "none": self("none"),
        }[name]
