"""The agencies' formats. Most are a few facts about a general shape; some have their own reader."""

import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial

from bayesfreq.readers import (
    blocks,
    grdc,
    habits,
    nrfa_am,
    nrfa_daily,
    nrfa_pot,
    usgs,
    watstore,
    zrxp,
)
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Found, Habits, Loaders
from bayesfreq.readers.table import Table

_HEAD_LINES = 100


@dataclass(frozen=True)
class Format:
    """A file is of this format if its first lines hold the pattern `mark`, or pass that test.

    One that has no reader of its own to `load` it is a table:

    - `cut` takes the table from the lines, if it is not an ordinary one. Otherwise it starts after
      the pattern `start`, and has the `header` that the file lacks.
    - `adjust` then applies what its other columns mean.
    - `columns` hold the values, the first that is there; or `lowest`, for minima.
    - `station` and `units` are patterns whose group is found in the first lines. `units` with no
      group are the units themselves, of any of the `columns`.
    """

    name: str
    mark: str | Callable[[list[str]], bool]
    _: KW_ONLY
    load: Callable[[list[str], ReadOptions], Loaders | Found] | None = None
    cut: Callable[[Sequence[str]], Table] | None = None
    start: str | None = None
    header: tuple[str, ...] = ()
    adjust: Callable[[Table], Table] | None = None
    columns: tuple[str, ...] = ()
    lowest: tuple[str, ...] = ()
    station: str | None = None
    units: str | None = None
    missing: tuple[str, ...] = ()
    habits: Habits = Habits()  # noqa: RUF009


_hidroweb = partial(Format, "ANA Hidroweb", adjust=habits.checked_rows)
_RAIN, _FLOW = Habits("rain"), Habits("flow")

# fmt: off
FORMATS = (
    Format("USGS RDB", usgs.matches, load=usgs.load),
    Format("USGS JSON", r'"timeSeries"\s*:\s*\[|timeSeriesResponseType', load=usgs.load_json),
    Format("NRFA .PT", r"(?i)^\[POT Details\]", load=nrfa_pot.load),
    Format("NRFA .AM", nrfa_am.matches, load=nrfa_am.load),
    Format("NRFA CSV", nrfa_daily.matches, load=nrfa_daily.load),
    Format("GRDC", grdc.matches, load=grdc.load),
    Format("ZRXP", zrxp.matches, load=zrxp.load),
    Format("GHCN-Daily", habits.GHCN_LINE, cut=habits.ghcn, columns=("PRCP",),
           habits=Habits(absent="missing", rejected=".+")),
    Format("WATSTORE", watstore.matches, load=watstore.load),
    Format("ECCC IDF", r"^Table 1 *: *Annual Maximum", cut=habits.eccc_maxima, units="mm",
           station=r"^ ?\S.* [A-Z]{2} +(\d\d\w{5}) *$"),
    Format("IDEAM", r"I D E A M[\s\S]*VALORES \w+ +DIARIOS", cut=blocks.of_text),
    Format("eHYD", r"^HZB-Nummer:", start=r"^Werte:", header=("date", "value"), columns=("value",),
           station=r"^HZB-Nummer:[\s;]*(\d+)", units=r"^ ?Einheit:[ \t;]*([^\s;]+)"),
    Format("NVE vardat2", r"^#DCHA ", header=("date", "value"), columns=("value",),
           station=r"^#DCHA +(\S+)", habits=Habits(absent="missing")),
    Format("CAMELS flow", r"\A\d{8} \d{4} \d\d \d\d +-?\d+\.\d\d [AMP]\S*$", units="cfs",
           header=("station", "year", "month", "day", "flow", "flag"), columns=("flow",)),
    Format("CAMELS forcing", r"^Year Mnth Day Hr\s", columns=("prcp", "PRCP")),
    Format("SMN", r"(?i)BASE DE DATOS CLIMATOL.GICA", columns=("PRECIP",)),
    Format("CONAGUA SIH", r"^Fecha, *Nivel ?\(m\), *Gasto", columns=("Gasto",)),
    Format("CONAGUA BANDAS", r"(?i)\bngasto_d01\b", units="m3/s", habits=_FLOW),
    _hidroweb(r"EstacaoCodigo.*Vazao01", units="m3/s", habits=_FLOW),
    _hidroweb(r"EstacaoCodigo.*Chuva01", units="mm", habits=_RAIN),
    _hidroweb(r"EstacaoCodigo.*Cota01", units="cm"),
    Format("CEDEX", r"(?i)^\W?indroea\W+fecha\b", columns=("caudal",), units="m3/s",
           missing=("-100",)),
    Format("HydroPortail", r'^"?Date \(TU\)"?[,;]"?Valeur', columns=("Valeur",),
           habits=Habits("level")),
    Format("BoM rain", r"^IDCJAC0009,", adjust=habits.bom_totals, columns=("Rainfall amount",),
           habits=Habits("rain", "missing")),
    Format("NCEI hourly rain", r"\bDATE\b.*\b[HQ]PCP\b", adjust=habits.ncei_totals,
           columns=("HPCP", "QPCP"), missing=("99999", "999.99", "25399.75"),
           habits=Habits("rain", "dry", stamps_ends=True, rejected=r"[][{}aA,]")),
    Format("NOAA GSOD", r'\A"?STATION"?,.*\bDATE\b.*\bTEMP\b.*\bPRCP\b', columns=("PRCP",),
           units="in", missing=("99.99", "999.9", "9999.9")),
    Format("NOAA daily", r'\A"?STATION"?,.*\bDATE\b.*\bPRCP\b', columns=("PRCP",),
           adjust=habits.ghcn_tenths),
    Format("DWD", r"\ASTATIONS_ID; *MESS_DATUM", units="mm", habits=_RAIN,
           columns=("RSK", "RS", "R1", "RWS_10", "RS_05", "RS_01")),
    Format("Météo-France", r"\ANUM_POSTE;NOM_USUEL", columns=("RR", "RR1"), units="mm",
           habits=_RAIN),
    Format("FUNCEME", r"\bAnos;Meses;Total;Dia1;", units="mm", missing=("888", "999"),
           habits=_RAIN),
    Format("KNMI", r"^# ?STN,YYYYMMDD,.* RH\b", columns=("RH",), adjust=habits.knmi_rain,
           habits=_RAIN),
    Format("ECA&D", r"^ *(STAID, *)?SOUID, *DATE, *RR, *Q_RR", columns=("RR",),
           adjust=partial(habits.in_tenths, name="RR"), habits=_RAIN),
    Format("NOAA CO-OPS", r"\bHighest\b.*\bMHHW\b", columns=("Highest",), lowest=("Lowest",)),
    Format("USGS water data", r'\bmonitoring_location_id\b', columns=("00060",)),
    Format("Environment Agency", r'"publisher"\s*:\s*"Environment Agency"'),
)
# fmt: on


def format_of(lines: list[str]) -> Format | None:
    head = "\n".join(line[:3000] for line in lines[:_HEAD_LINES])
    for known in FORMATS:
        if isinstance(known.mark, str):
            if re.search(known.mark, head, re.MULTILINE):
                return known
        # A USGS file lists all its sites before its header.
        elif known.mark(lines[: 20_000 if known.load is usgs.load else _HEAD_LINES]):
            return known
    return None
