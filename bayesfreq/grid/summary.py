"""What a finished grid comes to: counts of its cells, and warnings of what many of them share."""

import numpy as np
import xarray as xr

from bayesfreq.grid.dataset import SPAN
from bayesfreq.grid.status import BITS, DOUBTS, Status
from bayesfreq.messages import Message, say, some

_TRENDING = 0.15  # of the cells; chance alone gives 0.05
_SHARED = 0.25  # of the cells, which have one event in two years


def statuses(result: xr.Dataset) -> dict[str, int]:
    """With two spans each cell counts twice."""
    status = result["status"].values
    return {own.name: int(np.sum(status == own)) for own in Status}


def flag_counts(result: xr.Dataset, *among: Status) -> dict[str, int]:
    flags = result["flags"].values[np.isin(result["status"].values, among or list(Status))]
    return {name: count for name, bit in BITS.items() if (count := int(np.sum(flags & bit > 0)))}


def _reasons(result: xr.Dataset, status: Status) -> str:
    counts = flag_counts(result, status)
    grave = {name: count for name, count in counts.items() if BITS[name] & DOUBTS} or counts
    return some(f"{name} {count}" for name, count in grave.items())


def warnings_of(result: xr.Dataset) -> list[Message]:
    counts, total, warnings = statuses(result), result["status"].size, []
    fitted = counts["ok"] + counts["doubtful"]
    if unfitted := {
        s.name: counts[s.name] for s in Status if s > Status.doubtful and counts[s.name]
    }:
        warnings.append(
            say(
                "cells_not_fitted",
                "{count} of the {total} fits could not be made, and have no values. By status: "
                "{kinds}.",
                count=total - fitted,
                total=total,
                kinds=some(f"{name} {count}" for name, count in unfitted.items()),
            )
        )
    if counts["failed"]:
        warnings.append(
            say(
                "cells_failed",
                "The {count} that failed have these flags: {reasons}. Fit one as a station for the "
                "whole reason.",
                count=counts["failed"],
                reasons=_reasons(result, Status.failed),
            )
        )
    if counts["doubtful"]:
        warnings.append(
            say(
                "cells_doubtful",
                "{count} of the {total} fits are doubtful, with these flags: {reasons}. Check the "
                "status before you design on a cell's values.",
                count=counts["doubtful"],
                total=total,
                reasons=_reasons(result, Status.doubtful),
            )
        )
    flags = flag_counts(result, Status.ok, Status.doubtful)
    if flags.get("trend", 0) > _TRENDING * fitted:
        warnings.append(
            say(
                "cells_trending",
                "{count} of the {total} fitted records have a trend, where chance would give one "
                "in twenty. A fit without it may not describe the years to come: add a covariate, "
                "or take fewer years.",
                count=flags["trend"],
                total=fitted,
            )
        )
    if flags.get("shared_event", 0) > _SHARED * fitted:
        warnings.append(
            say(
                "cells_share_events",
                "In {count} of the {total} fitted records one event gives the extreme of two "
                "years. Start the year in another season with --year-start.",
                count=flags["shared_event"],
                total=fitted,
            )
        )
    if flags.get("cut_at_zero"):
        warnings.append(
            say(
                "cells_cut_at_zero",
                "{count} fits go below zero, and are cut off there because their cells have no "
                "negative value. If the variable can be negative, set allow_negative "
                "(--allow-negative).",
                count=flags["cut_at_zero"],
            )
        )
    return warnings


def cell_count(result: xr.Dataset) -> int:
    return result["status"].size // result.sizes.get(SPAN, 1)
