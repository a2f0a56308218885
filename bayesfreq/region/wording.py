"""What a report calls a station's estimates, and the parts of the regional model."""

from bayesfreq.display.language import Words
from bayesfreq.messages import Json


def estimate_name(name: str, words: Words) -> str:
    return {
        "at_site_lmoments": words("At site, L-moments"),
        "at_site_ml": words("At site, ML"),
        "bivariate_ml": words("Bivariate, ML"),
        "trivariate_ml": words("Trivariate, ML"),
        "index_flood": words("Index flood"),
        "at_site_bayes": words("At site, posterior"),
        "pooled_bayes": words("Pooled posterior"),
        "trivariate_bayes": words("Trivariate, posterior"),
        "regional_bayes": words("Regional model"),
    }[name]


def quantity_name(name: str, is_level: bool, words: Words) -> str:
    if name == "shape":
        return words("Shape")
    if is_level:
        return words("Location") if name == "index" else words("ln scale")
    return words("ln location") if name == "index" else words("ln(scale/location)")


def term_name(effect: Json) -> str:
    return {"log": "ln ", "root": "√"}.get(effect["transform"], "") + effect["descriptor"]


def check_name(test: str, words: Words) -> str:
    return words("Cut") if test == "cut" else words("Hidden")
