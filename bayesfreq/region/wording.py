"""What a report calls each of a station's estimates."""

from bayesfreq.display.language import Words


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
    }[name]
