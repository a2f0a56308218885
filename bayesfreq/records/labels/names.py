"""What a column's name says that it holds, in English, Spanish, Portuguese, French or German."""

import re
import unicodedata
from functools import lru_cache


def word_set(words: str) -> frozenset[str]:
    """The words of a text."""
    return frozenset(words.split())


_PLACE = "station|estacion|site|sitio|gauge|gage|stn|sta|estacao|posto|poste|messstelle|pegel"
_RIVER = "river|rio|stream|basin|cuenca|catchment|location|lugar|pluviometro|hidrometrica|gewasser"
_NUMBER = "id|no|nr|num|number|numero|nummer|code|codigo|cod|clave|cve|ref|n"
_NAME = "name|nombre|nm|nome|nom|libelle"
_DAY_OF_YEAR = "doy|yday|jday|julian(?: day)?|day of (?:the )?year|dia juliano"
_OF = "(?: de| del| de la| of| da| do| du)?"

# The first pattern that fits the whole name decides.
_ROLES = {
    "year": r"(?:(?:water|hydro|hydrological|hydrologic|calendar|climatic|climate|peak) ?)?"
    r"(?:years?|yr)|wy|hyear|yyyy|aaaa|(?:pk )?(?:anos?|anio|agno|anyo|ciclo)"
    r"(?: hidrologico| agricola| civil)?|(?:hydrologisches |abfluss|wasser|kalender)?jahr"
    r"|annees?(?: hydrologique)?",
    "month": r"month|(?:pk )?mes|mo|mm|mon|mnth|mth|mois|monat",
    "day": r"day|dia|dd|dy|jour|tag",
    "date": r"(?:peak |obs |observation |local )?(?:dates?|dt)(?: ?time| ?heure)?"
    r"(?: of peak| of max\w*| utc| gmt| local| lst| obs\w*| de l observation)?"
    r"|fecha(?: ?y? ?hora)?(?: del? \w+)?|data ?e? ?hora|time ?stamp"
    r"|(?:mess ?)?datum(?: (?:uhr)?zeit)?"
    r"|zeit(?:stempel|punkt)|(?:yyyy ?mm ?dd|aaaammjj)(?: ?hh ?(?:m[mn])?)?|dd mm (?:yyyy|aaaa)",
    "time": r"(?:time|hora|hour|heure|(?:uhr)?zeit|stunde)(?: utc| gmt| tu| local| lst)?|tiempo|hr"
    r"|hh|hh ?mm|peak tm",
    "minute": r"minutes?|minutos?|mi|mn",
    "zone": r"tz(?: cd)?|time ?zone",
    "station": rf"(?:{_PLACE})s?(?: ?(?:{_NUMBER}))?|(?:{_NUMBER}){_OF} ?(?:{_PLACE})|staid|indroea"
    r"|clave|monitoring location (?:id|number)|(?:\w+ )+station (?:number|id)|messstellen ?(?:nr"
    r"|nummer)",
    "place": rf"(?:{_PLACE}|{_RIVER})s? ?(?:{_NAME})|(?:{_NAME})(?:{_OF} ?(?:{_PLACE}|{_RIVER}))?"
    rf"|(?:{_RIVER})(?: ?(?:{_NUMBER}))?|nom usuel",
    "id": r"id|code|codigo",
    "codes": r"peak (?:cd|codes?)",
    "since": r"year last pk",
    "units": r"units?|unidad(?:e|es)?|unite|einheit|unit of measure|unidad ?medida",
    "variable": r"variable|variavel|param(?:eter|etro|etre)?(?: cd| code)?|element|measure(?: id)?"
    r"|grandeur|messgrosse",
    "other": r"rank|rango?|orden|ordem|order|index|indice|n|no|nr|num|numero|row|unnamed \d+|lat"
    r"|latitude?|latitud|lon|long|longitude?|longitud|elev(?:ation|acion)?|alti(?:tude?)?|notes?"
    r"|notas?|comments?|comentarios?|commentaires?|remarks?|observaciones|observacoes|bemerkung(?:en)?"
    r"|source|fuente|(?:\w+ )*(?:flags?|cd|attributes|quality|qualifiers?|quality code|status)"
    r"|calidad"
    r"|qualidade|qualite|qualitat|statut|qualification|methode|continuite|prufstatus|qc"
    r"|qn(?: \w+)?|eor"
    r"|bandera|symbol|sym|return period|periodo de retorno|periode de retour|jahrlichkeit"
    rf"|date ?num|dec(?:imal)? ?year|{_DAY_OF_YEAR}"
    r"|product code|period over which .*|days of accumulation .*|completeness",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}

_KINDS = {
    "flow": word_set(
        "flow flows streamflow discharge q qmax qmin qp gasto gastos ngasto caudal caudales "
        "escurrimiento runoff flood avenida vazao vazoes descarga debit debits abfluss durchfluss"
    ),
    "rain": word_set(
        "rain rainfall precip precipitation precipitations precipitacion prcp lluvia chuva chuvas "
        "precipitacao pluie pluies niederschlag niederschlagshohe regen hpcp qpcp ppt rr rsk pr "
        "prec prectot prectotcorr"
    ),
    "level": word_set("level sealevel nivel"),
    "stage": word_set("stage height ht altura cota escala hauteur niveau wasserstand"),
    "weather": word_set(
        "temp temperature temperatura temperatur tmax tmin tmean tavg tas tasmax tasmin tobs evap "
        "evaporation evaporacion evaporacao verdunstung pet srad swe snow snwd vp dayl wind viento "
        "humidity humedad pressure radiation airtc battv t2m"
    ),
}
_NEUTRAL = word_set(
    "value values valor valores valeur valeurs wert werte messwert dato datos data peak peaks pico "
    "amax ams max maximum maxima maximo maximos maximas maximal min minimum minima minimo minimos "
    "mittelwert event"
)
_QUALIFIERS = word_set(
    "annual anual anuales daily diario diaria diarios mean medio media instantaneous instantaneo "
    "low sea water va de del en in cfs cms cumecs mm m m3 m3s s ft3 inches 24 24h h amount depth "
    "total tot avg cumulative accumulated acumulada horario "
    "hourly monthly mensual mensal horaria gage gauge annuel annuelle journalier journaliere "
    "moyen d eau "
    "agua air"
)
_MONTHS = (
    "january enero janeiro janvier januar janner",
    "february febrero fevereiro fevrier februar",
    "march marzo marco mars marz maerz mrz",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juin juni",
    "july julio julho juillet juli",
    "august agosto aout",
    "september septiembre setiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|totales|sum|suma|mean|average|avg|media|median|mediana|promedio"
    r"|(?:max|min)(?:im[oa]s?|imum)?|st ?d\w*|sd|standard|desv|desviacion|varian[cz][ea]|skew\w*"
    r"|count|cv|n|summe|mittel(?:wert)?|moyenne|somme|soma)\b.*"
)
_FLAG = re.compile(
    r"(?:(?:data|quality|qc|value|measurement) )?flags?|quality|qualifiers?|calidad|bandera|symbol"
    r"|sym|status|statut|qualification|qualidade|qualite|qualitat|prufstatus|quality code"
)
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_UNITS = re.compile(
    r"(?:[hkdcm]?m|mm3|ft|l|ml|in|inch(?:es)?|feet|cfs|cms|cumecs|msnm|mms|millimet(?:re|er)s)\^?3?"
    r"(?: ?/ ?(?:s|seg|sec|d|day|dia|h|hr|hora|hour|min)| ?(?:s|d|day|h)\^?[-−]1|s)?"
    r"|iph|l/s[/·* ]ha"
)
_SPELLINGS = {
    "m3s": r"m3·?s(e[gc])?1?|cms|cumecs?",
    "cfs": r"(ft|pies?)3·?s(e[gc])?1?|cusecs?",
    "mm": r"mms|mill?[ií]met(re|er|ro)s",
    "mmh": r"mm·?(h|hr|hour|hora)1|mm(hr|hour|hora)",
    "in": r"inch(es)?",
    "ft": r"feet",
}


def fold(name: str) -> str:
    """The name's words in lower case, without accents, punctuation or anything in brackets."""
    text = unicodedata.normalize("NFKD", _BRACKETS.sub("", name[:200]) or name[:200]).lower()
    bare = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


@lru_cache(maxsize=4096)
def role(name: str) -> str | None:
    """One of the keys of `_ROLES`, or None for a column that may hold values."""
    if name == "#":
        return "other"
    folded = fold(name)
    return next((key for key, pattern in _PATTERNS.items() if pattern.fullmatch(folded)), None)


@lru_cache(maxsize=4096)
def measured(name: str) -> str | None:
    """What the name says was measured, if it says nothing else: a key of `_KINDS`, or "value"."""
    words = set(fold(name).split()) - _QUALIFIERS
    kinds = [kind for kind, own in _KINDS.items() if words & own]
    if not words or not words <= _NEUTRAL.union(*_KINDS.values()):
        return None
    return kinds[0] if kinds else "value"


def is_generic(name: str) -> bool:
    """Whether the name says what was measured, as "Peak flow" does, and not where."""
    return measured(name) is not None


def quantity(name: str, units: str | None) -> str | None:
    """Rain, flow or level, as any word of the name or else the units suggest."""
    words = set(fold(name).split())
    kinds = [kind for kind, own in _KINDS.items() if words & own]
    units = unicodedata.normalize("NFKC", units or "").lower()
    if kinds:
        return "level" if kinds[0] in ("stage", "weather") else kinds[0]
    if re.fullmatch(r"mms?|in|inch(es)?|millim\w+", units) or words & {"mm", "tip", "tips"}:
        return "rain"
    return "flow" if re.search(r"3|cfs|cms|cumecs|l/s", units) else None


def is_day_of_year(name: str) -> bool:
    return re.fullmatch(_DAY_OF_YEAR, fold(name)) is not None


def is_flag(name: str, of: str) -> bool:
    """Whether the column grades the values in the column named `of`."""
    return name == f"{of}_cd" or _FLAG.fullmatch(fold(name)) is not None


def is_summary(cell: str) -> bool:
    """Whether the cell labels a total or a mean."""
    return _SUMMARY.fullmatch(fold(cell)) is not None


@lru_cache(maxsize=4096)
def month_number(name: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    return _MONTH_NUMBERS.get(fold(name)) if len(name) < 12 else None


def as_units(text: str) -> str | None:
    """The text, if it is a unit that hydrologists use."""
    text = text.strip("()[] ").removeprefix("en ").removeprefix("in ")
    return text if _UNITS.fullmatch(unicodedata.normalize("NFKC", text).lower()) else None


def units_key(units: str) -> str:
    """The same for the spellings of one unit.

    >>> len({units_key(own) for own in ("m³/s", "m^3 s-1", "cumecs")}), units_key("ft3/s")
    (1, 'cfs')
    """
    text = re.sub(r"[^\w·]|_", "", unicodedata.normalize("NFKC", units).lower())
    return next((key for key, own in _SPELLINGS.items() if re.fullmatch(own, text)), text)


def split_units(name: str) -> tuple[str, str | None]:
    """A column's name without its units, and the units.

    >>> split_units("Jaina (m3/s)"), split_units("Jaina (old gauge)")
    (('Jaina', 'm3/s'), ('Jaina (old gauge)', None))
    """
    found = _BRACKETS.search(name[:200])
    if found and found.start() and (units := as_units(found[1])):
        return name[: found.start()], units
    return name, None
