"""The names that a gauge's tables and plots share."""

from bayesfreq.display.blocks import with_units
from bayesfreq.display.language import Words
from bayesfreq.idf.answers import Curves
from bayesfreq.options import Statistic
from bayesfreq.options.spans import written


def method_title(method: str, words: Words) -> str:
    own = {
        "lmoments": words("Pooled L-moments"),
        "dwa": "DWA-A 531",
        "moments": words("Each duration alone"),
    }
    return own.get(method) or words.method(method)


def quantity(result: Curves, statistic: Statistic, words: Words) -> str:
    """Such as "Depth (mm)". What was worked out from values with no units names its time."""
    gauge, is_rain = result.gauge, result.prior["name"] == "rain"
    if statistic == "sum":
        name = words("Depth") if is_rain else words("Total")
    else:
        name = words("Intensity") if is_rain else words("Mean")
    units, time = gauge.units_of(statistic), written(gauge.unit).removeprefix("1 ")
    if units is None and statistic != gauge.statistic:
        units = f"× {time}" if statistic == "sum" else f"/{time}"
    return with_units(name, units)
