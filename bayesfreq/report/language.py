"""The report's two languages. `spanish/` maps each English template to its Spanish one."""

import re
import string
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from bayesfreq.errors import unknown

LANGUAGES = ("en", "es")


@cache
def spanish() -> dict[str, str]:
    parts = sorted(files(__package__).joinpath("spanish").iterdir(), key=lambda part: part.name)
    return tomllib.loads("\n".join(part.read_text(encoding="utf-8") for part in parts))


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    """Finished sentences are recognised by their templates, the most specific first."""
    found = []
    for english in sorted(spanish(), key=lambda text: -len(re.sub(r"{.*?}", "", text))):
        parts, seen = [], set()
        for literal, name, _, _ in string.Formatter().parse(english):
            parts.append(re.escape(literal))
            if name:
                parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>.*?)")
                seen.add(name)
        if english.endswith((".", "{reason}", "{cause}")):
            found.append(
                (
                    re.compile("".join(parts), re.DOTALL),
                    re.sub(r"{(\w+):.*?}", r"{\1}", spanish()[english]),
                )
            )
    return found


@dataclass(frozen=True)
class Words:
    """Call it with a literal English template and its facts, as `errors.say`."""

    lang: str = "en"

    def __post_init__(self) -> None:
        if self.lang not in LANGUAGES:
            raise unknown("language", self.lang, LANGUAGES)

    def __call__(self, template: str, /, **facts: object) -> str:
        return (template if self.lang == "en" else spanish()[template]).format(**facts)

    def sentence(self, text: str) -> str:
        """Translate what `errors.say` made, perhaps behind a station's name; leave the rest."""
        for pattern, template in _patterns() if self.lang != "en" else ():
            for start in (0, *(found.end() for found in re.finditer(": ", text[:300]))):
                if match := pattern.fullmatch(text, start):
                    facts = {
                        k: self.sentence(v) if k == "reason" else v
                        for k, v in match.groupdict().items()
                    }
                    return text[:start] + template.format(**facts)
        return text

    def method(self, name: str) -> str:
        return {
            "moments": self("Moments"),
            "ml": self("ML"),
            "pwm": self("PWM"),
            "lmoments": self("L-moments"),
            "mps": self("MPS"),
            "ema": self("EMA (17C)"),
            "bayes": self("Posterior"),
            "at_site": self("At site"),
            "bivariate": self("Bivariate"),
            "trivariate": self("Trivariate"),
            "multivariate": self("Multivariate"),
            "at_site_lmoments": self("At site, L-moments"),
            "at_site_ml": self("At site, ML"),
            "bivariate_ml": self("Bivariate, ML"),
            "trivariate_ml": self("Trivariate, ML"),
            "index_flood": self("Index flood"),
            "at_site_bayes": self("At site, posterior"),
            "pooled_bayes": self("Pooled posterior"),
            "trivariate_bayes": self("Trivariate, posterior"),
        }[name]

    def interval(self, name: str) -> str:
        return {
            "asymptotic": self("asymptotic"),
            "profile": self("profile"),
            "bootstrap": self("bootstrap"),
            "cohn": self("Bulletin 17C"),
            "simulated": self("simulated"),
            "posterior": self("posterior"),
            "binomial": self("binomial"),
            "none": self("none"),
        }[name]
