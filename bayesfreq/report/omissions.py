"""What a study asked to be shown, and its form of output has no place for."""

from bayesfreq.analysis.study import Outcome
from bayesfreq.analysis.unused import not_used
from bayesfreq.errors import say

MOST_IN_FULL = 8  # stations; with more, each gets one line


def omissions(outcome: Outcome) -> list[str]:
    study = outcome.study
    if study.out is not None:
        return []
    plotted = ("paper",) if study.command == "rank" else ("paper", "positions")
    warnings = [
        not_used(key, say("It acts only on the files that --out writes."))
        for key in (*plotted, "overwrite")
        if getattr(study, key)
    ]
    is_brief = study.command in ("fit", "rank") and len(outcome.results) > MOST_IN_FULL
    is_brief &= study.format in (None, "table")
    if study.format == "csv" or is_brief:
        asked = (key for key in ("values", "life", "missing_years") if getattr(study, key))
        warnings += [
            not_used(key, say("Its answers are in --format json, and in the files of --out."))
            for key in asked
        ]
    lists = study.return_periods, study.methods, study.distributions
    if is_brief and study.command == "fit" and any(len(given or ()) > 1 for given in lists):
        warnings.append(
            say(
                "With so many stations, the table shows one fit and one return period of each. "
                "--format csv and --out give them all."
            )
        )
    return warnings
